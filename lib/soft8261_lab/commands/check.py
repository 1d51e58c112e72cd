"""soft8261 check"""

import argparse
from pathlib import Path

from soft8261.settings import SettingsError, resolve
from soft8261.settings.board_rules import notes, trip_ma

from ..basics.errors import InputError
from ..deploy import drive
from ..settings.checking import check_file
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
    if args.json:
        options.print_json({"passed": True, "problems": [], "settings": settings, "notes": remarks})
        return 0
    print(f"{path} is good: {settings['part']}")
    for name in ("overcharge", "overdischarge"):
        release_mv = settings[f"{name}_release_mv"]
        print(f"  {name} at {settings[f'{name}_mv']} mV, released at {release_mv} mV")
    for name in ("overcurrent", "overcurrent2", "short", "charge_overcurrent"):
        if settings[f"{name}_mv"] is not None:
            print(f"  {name} at {trip_ma(settings, f'{name}_mv')} mA")
    for remark in remarks:
        print(f"  note: {remark}")
    return 0
