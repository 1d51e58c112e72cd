"""soft8261 conform"""

import argparse

from ..basics.progress import progress
from ..catalogue.datasheets import NUMBERED_PARTS, ROOM
from ..conformance import conform
from . import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_settings(parser)
    parser.add_argument("--all", action="store_true", help="every part that has numbers")
    parser.add_argument(
        "--level",
        choices=("pins", "firmware"),
        default="pins",
        help="the protector alone (default), or code.py on a virtual board",
    )
    parser.add_argument(
        "--temperature",
        default=ROOM,
        metavar="RANGE",
        help="judge by a wider range of the datasheet, such as --temperature=-30..70",
    )
    options.add_json(parser)


def run(args: argparse.Namespace) -> int:
    chosen = options.chosen_settings(args)
    parts = [chosen.pop("part", "8261-g3j")]
    if args.all:
        parts = NUMBERED_PARTS
    reports = []
    with progress("measuring", len(parts), args.level == "firmware") as show:
        for done, part in enumerate(parts, 1):
            reports.append(conform(part, level=args.level, temperature=args.temperature, **chosen))
            show(done)
    passed = all(report.passed for report in reports)
    if args.json:
        documents = [report.as_json() for report in reports]
        options.print_json({"parts": documents, "passed": passed} if args.all else documents[0])
    else:
        failed = [
            f"{r.part} {row.name}" for r in reports for row in r.rows if row.verdict == "fail"
        ]
        print(*reports, "Nothing failed." if passed else f"FAILED: {', '.join(failed)}", sep="\n\n")
    return int(not passed)
