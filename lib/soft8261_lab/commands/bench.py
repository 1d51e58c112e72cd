"""soft8261 bench"""

import argparse
import itertools
from pathlib import Path

from ..basics.progress import progress
from ..basics.tables import table
from ..emulated import flash, measurements, prerequisites
from ..emulated.emulator import CACHES
from ..emulated.measurements import COMPARED, STAGES, TARGETS, Figures
from . import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--uf2",
        type=Path,
        required=True,
        metavar="IMAGE",
        help="a CircuitPython 9 or 10 image for the Pico, from circuitpython.org",
    )
    parser.add_argument(
        "--cache",
        choices=CACHES,
        default="slow",
        help="the flash cache's model: silicon probably lies between fast and slow (the default)",
    )
    options.add_json(parser)


def run(args: argparse.Namespace) -> int:
    firmware = flash.read_uf2(args.uf2)
    for check in (prerequisites.node, prerequisites.bootrom, prerequisites.rp2040js):
        check()
    stages = itertools.count(1)
    with progress("emulating", STAGES) as show:
        figures = measurements.measure(firmware, args.cache, lambda: show(next(stages)))
    simulated = {name: value for name, value in measurements.simulate().items() if name in COMPARED}
    missed = measurements.misses(figures)
    ran_on = f"an emulated RP2040 (rp2040js, 125 MHz, flash cache: {args.cache}), not on silicon"
    if args.json:
        about = {"image": args.uf2.name, "ran_on": ran_on, "cache": args.cache, "part": "8261-g3j"}
        options.print_json(about | figures | {"simulated": simulated, "missed": missed})
    else:
        print(f"{args.uf2.name} on {ran_on}\n")
        print(table(_rows(figures, simulated, missed)))
    return int(bool(missed))


def _rows(figures: Figures, simulated: Figures, missed: list[str]) -> list[list[str]]:
    rows = [["", "measured", "lowest", "highest", "verdict", "sim --firmware"]]
    for name, value in figures.items():
        numbers = (value, *TARGETS.get(name, (None, None)), simulated.get(name))
        measured, lowest, highest, virtual = ("" if n is None else f"{n:.8g}" for n in numbers)
        verdict = "MISSED" if name in missed else "met" if name in TARGETS else ""
        rows.append([name, measured, lowest, highest, verdict, virtual])
    return rows
