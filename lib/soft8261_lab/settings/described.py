"""The board that a settings.toml describes, as a simulation needs it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from soft8261.settings import file as settings_file
from soft8261.settings import resolve
from soft8261.settings.board_rules import as_sampled, range_ma

from .board_files import settings_text
from .checking import check_file

WINDOWS = ("charge_min_c", "charge_max_c", "discharge_min_c", "discharge_max_c")
_EXTRAS = (*WINDOWS, "ideal_diode", "overcurrent_latch_trips")
_HARDWARE = ("part", "shunt_mohm", "comparator_shunt_mohm", "ntc")
_OTHER_UNIT = {"_mv": "_ma", "_ma": "_mv"}
_SOFTWARE_SHORT_US = 4000  # the longest, with no comparator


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


def as_built(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Complete settings by which perfect sensors act as this board's own hardware does."""
    built = dict(settings)
    sampled = as_sampled(built)  # a shunt that saturates is a charge overcurrent
    built |= {name: sampled[name] for name in built if name.startswith("charge_overcurrent")}
    if not built["ntc"]:
        built["over_temperature_c"] = None
    if not built["comparator"]:
        built["short_mv"] = min(built["short_mv"], range_ma(built) * built["sense_mohm"] // 1000)
        built["short_delay_us"] = max(built["short_delay_us"], _SOFTWARE_SHORT_US)
    return built


def extras_in(settings: Mapping[str, Any]) -> list[str]:
    """The settings in use that no chip has."""
    return [name for name in _EXTRAS if settings[name] is not None and settings[name] is not False]
