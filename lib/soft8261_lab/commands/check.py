"""soft8261 check"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from soft8261.settings import SettingsError, resolve
from soft8261.settings.board_rules import notes, trip_ma

from ..basics.errors import InputError
from ..deploy import drive
from ..results.explain import duration
from ..settings.as_built import as_built
from ..settings.checking import check_file
from ..sizing.boards import build_of
from ..sizing.cautions import cautions
from . import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("settings", type=Path, help="a settings.toml, or the drive that holds one")
    options.add_json(parser)


def run(args: argparse.Namespace) -> int:
    path = args.settings / "settings.toml" if args.settings.is_dir() else args.settings
    if not path.is_file():
        raise InputError(f"{path}: there is no such file")
    try:
        chosen = check_file(path)
    except SettingsError as error:
        if args.json:
            options.print_json({"passed": False, "problems": str(error).splitlines()})
        else:
            print(f"{error}\nA board would refuse this file, and keep both gates off.")
        return 1
    settings = resolve(chosen)
    remarks = notes(settings, settings["comparator"], lease=True)
    if drive.is_drive(path.parent):
        options.warn(f"this may be the computer's cached copy of the file. {drive.EJECT}")
    warnings = cautions(settings)
    if args.json:
        found = {"settings": settings, "notes": remarks, "warnings": warnings}
        options.print_json({"passed": True, "problems": []} | found)
        return 0
    verdict = (
        "would run, but see the warning" + "s" * (len(warnings) > 1) if warnings else "is good"
    )
    print(f"{path} {verdict}: {settings['part']}, on the {build_of(settings)} build")
    print(*limit_lines(settings), sep="\n")
    for label, lines in (("note", remarks), ("warning", warnings)):
        for line in lines:
            print(f"  {label}: {line}")
    return 0


def limit_lines(settings: dict[str, Any]) -> Iterator[str]:
    """As this board keeps them: its shunt may saturate first, and it may lack a comparator."""
    settings = as_built(settings)
    for name in ("overcharge", "overdischarge"):
        level_v, release_v = (settings[f"{name}{end}_mv"] / 1e3 for end in ("", "_release"))
        delay = duration(settings[f"{name}_delay_us"] / 1e6)
        yield f"  {name} at {level_v:.3f} V after {delay}, released at {release_v:.3f} V"
    for name in ("overcurrent", "overcurrent2", "short", "charge_overcurrent"):
        if settings[f"{name}_mv"] is not None:
            limit_ma = trip_ma(settings, f"{name}_mv")
            delay = duration(settings[f"{name}_delay_us"] / 1e6)
            yield f"  {name} at {limit_ma / 1e3:.2f} A ({limit_ma} mA) after {delay}"
