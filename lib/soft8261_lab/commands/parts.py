"""soft8261 parts"""

import argparse
from typing import Any

from soft8261.data.parts import COLUMNS, NEEDED, PARTS
from soft8261.settings import parse

from ..basics.tables import table
from ..catalogue.datasheets import PART_SETTINGS, ROOM, WINDOWS, is_assumed, typical
from . import options

_CURRENTS = ("overcurrent", "short", "charge_overcurrent")
_LEGEND = "* our assumption, not the maker's.  ? unpublished: supply it with --set.  - none."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("part", nargs="*", help="show these in full, side by side")
    options.add_json(parser)


def run(args: argparse.Namespace) -> int:
    parts = [parse("part", name) for name in args.part]
    if args.json:
        documents = [describe(part) for part in parts or PARTS]
        options.print_json(documents[0] if len(parts) == 1 else {"parts": documents})
    elif parts:
        print(table(details(parts)), _LEGEND, sep="\n\n")
    else:
        print(table(levels()), table(delays()), _LEGEND, sep="\n\n")
    return 0


def describe(part: str) -> dict[str, Any]:
    settings = typical(part)
    return {
        "part": part,
        "settings": {n: None if settings[n] == NEEDED else settings[n] for n in PART_SETTINGS},
        "trip_currents_a": {name: _amps(settings, name) for name in _CURRENTS},
        "windows": WINDOWS[part],
        "assumed": [name for name in PART_SETTINGS if _is_guess(settings, name)],
        "missing": [name for name in PART_SETTINGS if settings[name] == NEEDED],
    }


def levels() -> list[list[str]]:
    rows = [["part", "overcharge V", "release V", "overdischarge V", "release V", "sense mΩ"]]
    rows[0] += ["overcurrent A", "short A", "charge A"]
    for part in PARTS:
        settings = typical(part)
        volts = [cell(settings, name, 1e3, ".3f") for name in COLUMNS[:4]]
        amps = [_amps_cell(settings, name) for name in _CURRENTS]
        rows.append([part, *volts, cell(settings, "sense_mohm"), *amps])
    return rows


def delays() -> list[list[str]]:
    names = COLUMNS[7:]
    rows = [["part", *(name.removesuffix("_delay_us") + " ms" for name in names)]]
    return rows + [[part, *(cell(typical(part), name, 1e3) for name in names)] for part in PARTS]


def details(parts: list[str]) -> list[list[str]]:
    rows = [["setting", *parts]]
    for name in PART_SETTINGS:
        rows.append([name, *(cell(typical(part), name) + _window(part, name) for part in parts)])
    for name in _CURRENTS:
        rows.append([f"{name} trips at (A)", *(_amps_cell(typical(part), name) for part in parts)])
    return rows


def _amps(settings: dict[str, Any], name: str) -> float | None:
    level_mv = settings[f"{name}_mv"]
    return None if level_mv in (None, NEEDED) else round(abs(level_mv) / settings["sense_mohm"], 3)


def _amps_cell(settings: dict[str, Any], name: str) -> str:
    amps = _amps(settings, name)
    return cell(settings, f"{name}_mv") if amps is None else f"{amps:.2f}"


def _is_guess(settings: dict[str, Any], name: str) -> bool:
    return settings[name] != NEEDED and is_assumed(settings["part"], name)


def cell(settings: dict[str, Any], name: str, divisor: float = 1, form: str = ".8g") -> str:
    value = settings[name]
    if value is None:
        return "-"
    text = str(value).lower() if isinstance(value, str | bool) else format(value / divisor, form)
    return text + "*" * _is_guess(settings, name)


def _window(part: str, name: str) -> str:
    if name not in WINDOWS[part][ROOM]:
        return ""
    lowest, highest = WINDOWS[part][ROOM][name]
    return f" (up to {highest})" if lowest is None else f" ({lowest} to {highest})"
