"""`soft8261 replay`: when and why a part would have cut, in a cycler log or a pin trace."""

import argparse
import os
import sys
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from ..basics.errors import InputError
from ..catalogue.datasheets import settings_for
from ..logs.hints import FLAGS, SEPARATORS, Hints, hints_from
from ..logs.spelling.vocabulary import UNITS
from ..replay.run import Replay, replay
from ..results.events import Trace
from ..results.explain import timeline
from ..settings.as_built import as_built
from . import options

_COLUMNS = {
    "time": "the time since the start",
    "voltage": "the cell's voltage, VDD",
    "current": "the cell's current; reads the file as a log, even if it has VM",
    "vm": "the VM pin; reads the file as a pin trace",
    "temperature": "the cell's temperature, for a part with over-temperature",
    "direction": "marks discharge (D) where the current has no sign",
}
_LATE_START_S = 600  # a clock that starts later than this did not start with the log
_SEPARATOR_NAMES = {mark: name for name, mark in SEPARATORS.items()}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", type=Path, metavar="FILE", help="a log or a pin trace: text, gzip, zip or .xlsx"
    )
    options.add_settings(parser)
    options.add_settings_file(parser)
    options.add_corner(parser)
    options.add_json(parser)
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw a timing chart")
    add_log_flags(parser)


def add_log_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("columns, by name or by number from 1").add_argument
    for quantity, meaning in _COLUMNS.items():
        add(f"--{quantity}", metavar="COLUMN", help=meaning)

    add = parser.add_argument_group("units and signs").add_argument
    for quantity, units in UNITS.items():
        add(f"--{quantity}-unit", choices=list(units))
    add(
        "--time-format",
        metavar="FORMAT",
        help='day-first, month-first, year-first, or such as "%%d/%%m/%%Y %%H:%%M:%%S"',
    )
    add(
        "--positive",
        choices=("charge", "discharge"),
        help="what positive current is (as the voltage shows, or else charge)",
    )
    add(
        "--rest-ma",
        type=float,
        default=Hints.rest_ma,
        metavar="MA",
        help="after a cut, a current within this is neither load nor charger (%(default)g)",
    )

    add = parser.add_argument_group("file format").add_argument
    add("--separator", type=lambda word: _SEPARATOR_NAMES.get(word, word), choices=SEPARATORS)
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", help="such as cp1251 or shift_jis")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    add("--header-line", type=int, metavar="N", help="the line of the labels; 0 if there is none")
    add("--skip-bad-rows", action="store_true", help="count unreadable rows and carry on")


def run(args: argparse.Namespace) -> int:
    settings = settings_for(options.chosen_settings(args), args.corner)
    if args.settings_file:
        settings = as_built(settings)
    hints = log_hints(args)
    if args.plot:
        from ..results import plot

        plot.check_path(args.plot)
    trace = Trace() if args.plot else None
    result = replay(args.file, settings, hints, trace)
    if args.json or not _is_one_stream():
        for warning in result.warnings:
            options.warn(f"{args.file}: {warning}")
    if trace:
        title = f"{args.file.name} through {settings['part']}"
        plot.draw(args.plot, title, trace.samples, result.events, settings)
    document = _document(args, settings, result)
    if args.json:
        options.print_json(document)
    else:
        print(_summary(document, result), timeline(result.events), _verdict(result), sep="\n\n")
    return 0


def _is_one_stream() -> bool:
    """Whether output and errors go to one place, where a warning would then stand twice."""
    with suppress(OSError, ValueError):
        return os.path.sameopenfile(sys.stdout.fileno(), sys.stderr.fileno())
    return False


def log_hints(args: argparse.Namespace) -> Hints:
    if args.vm and args.current:
        raise InputError("give --vm for a pin trace or --current for a log, not both")
    if not 0 <= args.rest_ma < 1e6:
        raise InputError(f"--rest-ma {args.rest_ma}: give a current from 0 mA up, such as 10")
    return replace(hints_from({name: getattr(args, name) for name in FLAGS}), rest_ma=args.rest_ma)


def _document(args: argparse.Namespace, settings: dict[str, Any], result: Replay) -> dict[str, Any]:
    layout, table, cut = result.layout, result.layout.table, result.first_cut
    document = {
        "part": settings["part"],
        "corner": args.corner,
        "kind": "log" if layout.is_log else "pin trace",
        "shape": table.shape,
        "sheet": result.sheet,
        "header_line": table.header_line,
        "separator": _SEPARATOR_NAMES[table.separator],
        "decimal": layout.voltage.decimal,
        "columns": {
            c.quantity: {"name": c.label, "unit": c.unit, "unit_assumed": c.assumed}
            for c in layout.columns
        },
        "rows": result.rows,
        "end_s": result.end_s,
    }
    if layout.is_log:
        document |= {
            "positive": result.positive,
            "direction": None if layout.direction is None else table.labels[layout.direction],
            "sense_mohm": settings["sense_mohm"],
            "hypothetical_after_s": cut.time_s if cut else None,
        }
    return document | {
        "warnings": result.warnings,
        "events": [event.as_json() for event in result.events],
    }


def _summary(document: dict[str, Any], result: Replay) -> str:
    table = result.layout.table
    form = [] if table.shape == "table" else [table.shape]
    form += [f"sheet {result.sheet!r}"] if result.sheet else []
    form += [f"header line {table.header_line}"] if table.header_line else []
    if not result.sheet and table.shape in ("table", "layered"):
        form.append(f"{document['separator']}-separated")
    facts = {
        "part": "{part}, {corner} values".format_map(document),
        "file": f"a {document['kind']} of {result.rows} rows; "
        + ", ".join([*form, f"decimal mark '{document['decimal']}'"]),
    }
    for column in result.layout.columns:
        labels = " and ".join(repr(table.labels[n]) for n in column.indexes)
        unit = "as dates" if column.unit == "date" else f"in {column.unit}"
        note = f", {column.note}" if column.note else ""
        facts[column.quantity] = f"{labels} {unit}{note}{' (assumed)' * column.assumed}"
    if result.layout.current:
        facts["current"] += f", positive is {result.positive}"
        if document["direction"]:
            facts["current"] += f" unless {document['direction']!r} says otherwise"
        facts["vm"] = f"-current x {document['sense_mohm']:g} mΩ"
    return "\n".join(f"{name:12} {fact}" for name, fact in facts.items())


def _verdict(result: Replay) -> str:
    if cut := result.first_cut:
        lines = [f"First cut at {cut.time_s:.6f} s: {' + '.join(cut.state)}."]
        if result.layout.time.unit == "date" or result.events[0].time_s > _LATE_START_S:
            lines.append(_since_start(result, cut.time_s))
        if result.layout.is_log:
            lines.append("Everything after it is hypothetical: the logged cell was never cut off.")
    else:
        lines = [f"No cut: both gates stay on to the end, at {result.end_s:.6f} s."]
    return "\n".join(lines + [f"warning: {warning}" for warning in result.warnings])


def _since_start(result: Replay, time_s: float) -> str:
    sentence = f"That is {time_s - result.events[0].time_s:.6f} s after the start"
    if result.layout.time.unit == "date":
        moment = datetime(1970, 1, 1) + timedelta(seconds=time_s)
        sentence += f", at {moment.isoformat(' ', 'milliseconds')}"
    return sentence + "."
