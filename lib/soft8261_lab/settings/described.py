"""The board that a settings.toml describes, as a simulation needs it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from soft8261.settings import file as settings_file
from soft8261.settings import resolve

from .board_files import settings_text
from .checking import check_file

_HARDWARE = ("part", "shunt_mohm", "comparator_shunt_mohm", "ntc")
_OTHER_UNIT = {"_mv": "_ma", "_ma": "_mv"}


def described(path: Path, flags: Mapping[str, Any]) -> dict[str, Any]:
    """The file's choices under `flags`, both judged by the board's rules. Raises SettingsError.

    They name all the hardware, stock or not, so that a simulation fits none of its own.
    """
    chosen = check_file(path)
    if flags:
        for name in flags:  # a limit may be in either unit, but not in both
            if name[-3:] in _OTHER_UNIT:
                chosen.pop(name[:-3] + _OTHER_UNIT[name[-3:]], None)
        lines = settings_text(chosen | dict(flags)).encode().splitlines()
        chosen = settings_file.read(lines, f"{path}, with --part and --set")
    settings = resolve(chosen)
    return {name: settings[name] for name in _HARDWARE} | chosen
