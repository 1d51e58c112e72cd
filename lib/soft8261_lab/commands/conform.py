"""soft8261 conform"""

import argparse
import itertools
import sys
from contextlib import closing, nullcontext
from pathlib import Path

from ..basics.errors import InputError
from ..basics.progress import progress
from ..basics.tables import table
from ..catalogue.datasheets import CLASSIC_PARTS, FAMILIES, NUMBERED_PARTS, PARTS, ROOM
from ..conformance import conform
from ..conformance.explore import SEQUENCES
from ..conformance.junit import junit
from ..conformance.page import page
from ..conformance.report import Report
from ..conformance.sequences import Trace
from ..dut.compiler import HEADER
from ..dut.device import Device
from . import options

_MOST_TABLES = 3  # of the parts that fail under --all


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_settings(parser)
    options.add_device(parser)
    add = parser.add_argument
    add("--header", action="store_true", help="print soft8261.h, for a protector in C")
    add(
        "--all",
        nargs="?",
        const="all",
        choices=("all", *FAMILIES),
        metavar="FAMILY",
        help=f"every part that has numbers, or those of one family: {', '.join(FAMILIES)}",
    )
    add(
        "--level",
        choices=("pins", "firmware"),
        default="pins",
        help="the protector alone (default), or code.py on a virtual board",
    )
    add(
        "--temperature",
        default=ROOM,
        metavar="RANGE",
        help="judge by a wider range of the datasheet, such as --temperature=-30..70",
    )
    add("--no-rules", action="store_true", help="judge only the thresholds and delays")
    add(
        "--skip",
        nargs="+",
        action="extend",
        default=[],
        metavar="ROW",
        help="let these rows not count, where you differ on purpose",
    )
    add(
        "--explore",
        nargs="?",
        type=int,
        const=SEQUENCES,
        default=0,
        metavar="N",
        help=f"also look for a counter-example, in N random sequences (default {SEQUENCES})",
    )
    add("--seed", type=int, default=0, metavar="N", help="choose other sequences")
    add("--save", type=Path, metavar="FILE", help="where the counter-example goes, as CSV")
    add(
        "--trace",
        type=Path,
        nargs="+",
        action="extend",
        default=[],
        metavar="FILE",
        help="also play these pin traces, such as saved counter-examples",
    )
    add("--junit", type=Path, metavar="FILE", help="write JUnit XML")
    add("--html", type=Path, metavar="FILE", help="write a page, with a chart of each failure")
    options.add_json(parser)


def run(args: argparse.Namespace) -> int:
    if args.header:
        sys.stdout.write(HEADER.read_text(encoding="utf-8"))
        return 0
    _check_outputs(args)
    reports = _judge(args)
    for path, render in ((args.junit, junit), (args.html, page)):
        if path:
            path.write_text(render(reports), encoding="utf-8", errors="replace")
    saved = _save(reports, args.save)
    passed = all(report.passed for report in reports)
    if args.json:
        documents = [report.as_json() | {"saved": saved.get(report.part)} for report in reports]
        options.print_json({"parts": documents, "passed": passed} if args.all else documents[0])
    else:
        print(_summary(reports) if args.all else reports[0], end="\n\n")
        for part, name in saved.items():
            print(f"The counter-example for {part} is in {name}: give it to --trace, or to replay.")
        failed = [
            f"{r.part} {', '.join(row.name for row in r.failed)}" for r in reports if r.failed
        ]
        print("\n".join(f"FAILED: {line}" for line in failed) or "Nothing failed.")
    return int(not passed)


def _check_outputs(args: argparse.Namespace) -> None:
    if args.save and not args.explore:
        raise InputError("--save keeps what --explore finds: add --explore")
    outputs = [path for path in (args.junit, args.html, args.save) if path]
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise InputError("--junit, --html and --save each need a file of their own")
    for source in (*args.trace, *options.device_files(args)):
        options.keep_input(source, *outputs)
    for path in outputs:
        if path.is_dir():
            raise InputError(f"{path} is a folder: name a file")
        path.parent.mkdir(parents=True, exist_ok=True)


def _judge(args: argparse.Namespace) -> list[Report]:
    chosen = options.chosen_settings(args)
    parts = [chosen.pop("part", "8261-g3j")]
    if args.all in FAMILIES:
        parts = [part for part in FAMILIES[args.all] if part in NUMBERED_PARTS]
    elif args.all:  # the firmware would take most of an hour over them all
        parts = CLASSIC_PARTS if args.level == "firmware" else NUMBERED_PARTS
    if args.device and chosen and parts[0] in NUMBERED_PARTS:
        options.warn("--set has no effect on --device, which is judged by the datasheet")
    wishes = {
        "level": args.level,
        "temperature": args.temperature,
        "rules": not args.no_rules,
        "skip": args.skip,
        "explore": args.explore,
        "seed": args.seed,
        "traces": [Trace.load(path) for path in args.trace],
    }
    reports = []
    with (
        nullcontext() if args.device is None else closing(Device(args.device)) as device,
        progress("measuring", len(parts), bool(args.all) or args.level == "firmware") as show,
    ):
        for done, part in enumerate(parts, 1):
            reports.append(conform(part, device, **wishes, **chosen))
            show(done)
    return reports


def _save(reports: list[Report], wanted: Path | None) -> dict[str, str]:
    """Each part's counter-example. Under a name of our own, it never replaces another."""
    saved = {}
    for report in reports:
        if trace := report.counter_example:
            path = wanted or Path("counter-example.csv")
            if len(reports) > 1:
                path = path.with_stem(f"{path.stem}-{report.part}")
            numbered = (path.with_stem(f"{path.stem}-{n}") for n in itertools.count(2))
            for free in itertools.chain([path], numbered):
                if wanted or not free.exists() or free.read_bytes() == trace.csv().encode():
                    break
            trace.save(free)
            saved[report.part] = str(free)
    return saved


def _summary(reports: list[Report]) -> str:
    """A line for each family, what a board cannot keep, and the first tables that fail."""
    lines = [["family", "parts", "passed", "rows", "failed", "skipped"]]
    notes: dict[str, list[str]] = {}
    for family, group in itertools.groupby(reports, lambda report: PARTS[report.part].family):
        own = list(group)
        counts = [sum(len(getattr(r, name)) for r in own) for name in lines[0][3:]]
        lines.append([family, *map(str, (len(own), sum(r.passed for r in own), *counts))])
    for report in reports:
        for note in report.notes:
            notes.setdefault(note, []).append(report.part)
    first = reports[0]
    blocks = [f"{first.heading.replace(f'{first.part} at', 'Each part at')}\n{table(lines)}"]
    if notes:
        named = [f"{_some(parts)}: {note}" for note, parts in notes.items()]
        blocks.append("\n  ".join(["On a board:", *named]))
    blocks += [str(report) for report in reports if report.failed][:_MOST_TABLES]
    return "\n\n".join([*blocks, "--part NAME prints one part's rows, and --json or --html all."])


def _some(parts: list[str]) -> str:
    return ", ".join(parts) if len(parts) <= 3 else f"{parts[0]} and {len(parts) - 1} more"
