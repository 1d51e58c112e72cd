"""soft8261 bringup"""

import argparse
import sys
from contextlib import closing
from typing import Any, TextIO

from soft8261.settings import merge

from ..basics.errors import InputError
from ..bringup.builds import BUILDS, HAND_WIRED, PCB, SHIPPED
from ..bringup.person import Person
from ..bringup.report import Report
from ..bringup.walk import walk
from ..physics.faults import FAULTS, PASSING_FAULTS
from ..physics.setup import Board
from ..settings.choices import suggest
from ..sizing.boards import build_of
from . import options

_WELCOME = """\
No cell may be connected until this has passed. You need a multimeter, a USB isolator, two bench
supplies that float from earth and from each other, and the resistors of docs/bringup.md.
Supply A stands in for the cell, and B for the charger. Ctrl-C stops at any time."""
# Those of the host or the program are not in the wiring.
_INJECTABLE = FAULTS.keys() - PASSING_FAULTS.keys() - {"loop_stall", "host_stops_reading"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("port", nargs="?", help="such as COM3 or /dev/ttyACM0; found if left out")
    parser.add_argument("--build", choices=BUILDS, help="asked for if left out; pcb with --sim")
    parser.add_argument("--sim", action="store_true", help="run on the virtual board, unattended")
    parser.add_argument(
        "--fault",
        action="append",
        default=[],
        metavar="NAME",
        help="with --sim, inject a fault, such as gates_swapped; may be repeated",
    )
    options.add_settings(parser)
    options.add_settings_file(parser)
    options.add_json(parser)


def run(args: argparse.Namespace) -> int:
    chosen = options.chosen_settings(args)
    if args.port if args.sim else chosen or args.fault:
        raise InputError(
            "give either a port, or --sim with any --fault, --settings, --part and --set"
        )
    out = sys.stderr if args.json else sys.stdout
    if args.settings_file:
        options.drop_calibration(args, chosen, Board())
        build = build_of(merge(chosen))
        build = args.build or (build if build in BUILDS else HAND_WIRED)
        report = _simulate(out, build, chosen, args.fault)
    elif args.sim:
        build = args.build or PCB
        report = _simulate(out, build, SHIPPED[build] | chosen, args.fault)
    else:
        person = Person(out, args.port)
        person.say(_WELCOME)
        report = walk(args.build or person.choose_build(), person)
    if args.json:
        options.print_json(report.as_json())
    print(f"\n{report}", file=out)
    if report.result == "stopped":
        return 130 if report.was_interrupted else 2
    return int(report.result == "failed")


def _simulate(out: TextIO, build: str, chosen: dict[str, Any], faults: list[str]) -> Report:
    from ..bringup.virtual_bench import VirtualBench

    for fault in faults:
        if fault not in _INJECTABLE:
            raise InputError(f"{fault} is not a wiring fault: {suggest(fault, _INJECTABLE)}")
    with closing(VirtualBench(out, chosen, faults)) as bench:
        for fault in faults:
            part = fault.partition("_")[0]
            if bench.sim.settings.get(part) is False:
                raise InputError(f"{fault}: this board has no {part}")
        return walk(build, bench)
