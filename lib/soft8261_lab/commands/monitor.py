"""soft8261 monitor"""

import argparse
import math
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from ..basics.errors import InputError
from ..live.ports import Port, SerialPort, SimulatedPort
from ..live.recording import Recording
from ..live.watcher import Watcher
from . import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("port", nargs="?", help="such as COM3 or /dev/ttyACM0; found if left out")
    parser.add_argument(
        "--sim",
        nargs="?",
        const="tour",
        metavar="SCENARIO",
        help="watch the simulated firmware instead, until its scenario ends",
    )
    options.add_settings(parser)
    parser.add_argument("--csv", type=Path, metavar="FILE", help="record to a new file")
    parser.add_argument(
        "--duration", type=float, default=math.inf, metavar="SECONDS", help="stop after this long"
    )


def run(args: argparse.Namespace) -> int:
    chosen, is_live = options.chosen_settings(args), sys.stdout.isatty()
    if args.port if args.sim else chosen:
        raise InputError("give either a port, or --sim with any --part and --set")
    if not args.duration > 0:
        raise InputError("--duration must be above 0 seconds")

    def connect() -> Port:
        return SimulatedPort(args.sim, chosen, is_live) if args.sim else SerialPort(args.port)

    with ExitStack() as stack:
        watcher = stack.enter_context(closing(Watcher(connect)))
        watcher.open()
        if args.csv:
            watcher.on_reading = stack.enter_context(closing(Recording(args.csv))).add
        show = _screen(watcher, stack) if is_live else _lines(watcher)
        end_s = time.monotonic() + args.duration
        with suppress(KeyboardInterrupt, EOFError):
            while time.monotonic() < end_s:
                watcher.poll()
                show()
    return 0


def _screen(watcher: Watcher, stack: ExitStack) -> Callable[[], None]:
    from rich.live import Live

    from ..live.screen import screen

    live = stack.enter_context(Live(refresh_per_second=8))
    return lambda: live.update(screen(watcher))


def _lines(watcher: Watcher) -> Callable[[], None]:
    """For a pipe or a file: each event, each problem, and the readings once a second."""
    from ..live.screen import summary

    watcher.on_event = lambda line: print(line, flush=True)
    last: object = watcher.problem

    def show() -> None:
        nonlocal last
        latest = watcher.problem or watcher.telemetry["uptime_s"]
        if latest != last:
            print(watcher.problem or f"{latest:12.3f} s  {summary(watcher)}", flush=True)
        last = latest

    return show
