"""soft8261 monitor"""

import argparse
import math
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from ..basics.errors import InputError
from ..live.keyboard import Keys, Lines, keyboard
from ..live.ports import Port, SerialPort, SimulatedPort
from ..live.recording import Recording
from ..live.watcher import Watcher
from ..live.words import readings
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

    simulated = SimulatedPort(args.sim, chosen, is_live) if args.sim else None
    if simulated and simulated.fitted_sentence:
        print(simulated.fitted_sentence)

    def connect() -> Port:
        return simulated or SerialPort(args.port)

    with ExitStack() as stack:
        watcher = stack.enter_context(closing(Watcher(connect, all_settings=False)))
        watcher.open()
        if args.csv:
            watcher.on_reading = stack.enter_context(closing(Recording(args.csv))).add
        keys = stack.enter_context(keyboard(is_live))
        show = _screen(watcher, keys, stack) if is_live else _lines(watcher)
        end_s, warned = time.monotonic() + args.duration, 0
        with suppress(KeyboardInterrupt, EOFError):
            while time.monotonic() < end_s and _take_command(keys, watcher):
                watcher.poll()
                for warning in simulated.warnings[warned:] if simulated else ():
                    options.warn(warning)
                    warned += 1
                show()
    for line in watcher.typed:
        options.warn(f"the monitor ended before `{line}` was answered")
    return 0


def _take_command(keys: Keys | Lines, watcher: Watcher) -> bool:
    """Returns whether to go on. `quit` waits for the replies to all that came before it."""
    if not watcher.typed and (line := keys.line()):
        if line.lower() in ("quit", "exit"):
            return False
        watcher.typed.append(line)
    return True


def _screen(watcher: Watcher, keys: Keys | Lines, stack: ExitStack) -> Callable[[], None]:
    """Replies go above the screen, where a long one can be scrolled back to."""
    from rich.live import Live

    from ..live.screen import screen

    live = stack.enter_context(Live(refresh_per_second=20))
    watcher.on_reply = lambda text: live.console.print(text + "\n", markup=False, highlight=False)
    return lambda: live.update(screen(watcher, keys.typing))


def _lines(watcher: Watcher) -> Callable[[], None]:
    """For a pipe or a file: each event, reply and problem, and the readings once a second."""
    watcher.on_event = watcher.on_reply = lambda line: print(line, flush=True)
    last: object = watcher.problem

    def show() -> None:
        nonlocal last
        latest = watcher.problem or watcher.telemetry["uptime_s"]
        if latest != last:
            print(watcher.problem or f"{latest:12.3f} s  {readings(watcher.telemetry)}", flush=True)
        last = latest

    return show
