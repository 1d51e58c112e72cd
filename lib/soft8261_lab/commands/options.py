"""Flags and output that several subcommands share."""

import argparse
import json
import sys
from pathlib import Path
from typing import Any

from ..basics.errors import InputError
from ..settings.choices import parse_choices

# setting: the error of a Board that it corrects
_CALIBRATIONS = {
    "cell_gain_ppm": "divider_error_percent",
    "vm_offset_mv": "vm_error_mv",
    "current_gain_ppm": "shunt_error_percent",
    "current_offset_ma": "shunt_offset_uv",
}


def add_settings(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--part", help="the part to emulate (default 8261-g3j)")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="override a setting, such as overcharge_mv=4250; may be repeated",
    )


def add_settings_file(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--settings",
        dest="settings_file",
        type=Path,
        metavar="FILE",
        help="simulate the board that this settings.toml describes; --part and --set change it",
    )


def add_device(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--device",
        metavar="FILE",
        help="test a protector of your own: mine.py:Class, mine.c or a shared library",
    )


def device_files(args: argparse.Namespace) -> list[Path]:
    """What --device may name, for `keep_input`."""
    return [Path(args.device), Path(args.device.rpartition(":")[0])] if args.device else []


def add_corner(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--corner",
        choices=("min", "typ", "max"),
        default="typ",
        help="take every number from this column of the datasheet",
    )


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON document")


def chosen_settings(args: argparse.Namespace) -> dict[str, Any]:
    """What --part and --set chose, over --settings if there is one. Each value is checked."""
    chosen = {}
    for pair in args.set:
        name, equals, value = pair.partition("=")
        if not equals:
            raise InputError(f"--set {pair}: write KEY=VALUE, such as overcharge_mv=4250")
        chosen[name] = value
    if args.part is not None:
        chosen["part"] = args.part
    if path := getattr(args, "settings_file", None):
        from ..settings.described import described

        return described(path, parse_choices(chosen))
    return parse_choices(chosen)


def drop_calibration(args: argparse.Namespace, chosen: dict[str, Any], board: object) -> None:
    """A file's calibration cancels a real board's errors. On a board without them it adds one."""
    for name, error in _CALIBRATIONS.items():
        if not (getattr(board, error) or any(name in pair.lower() for pair in args.set)):
            chosen.pop(name, None)


def print_json(document: object) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr)


def keep_input(source: Path, *outputs: Path | None) -> None:
    """Refuse to write over the file that is being read."""
    for output in outputs:
        if output is not None and output.exists() and source.exists() and output.samefile(source):
            raise InputError(f"{output} is the input: choose another name for the output")
