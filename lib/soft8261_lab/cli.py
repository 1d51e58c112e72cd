"""The `soft8261` command. Exit status: 0 done, 1 a check failed, 2 bad input or usage."""

import argparse
import importlib
import io
import os
import sys
from collections.abc import Sequence

from soft8261 import SettingsError, __version__

from .basics.errors import InputError

COMMANDS = {
    "sim": "run a scenario on a simulated pack; with none, a tour of every protection",
    "replay": "find when and why a part would have cut, in a cycler log or a pin trace",
    "parts": "list and compare the parts",
    "choose": "find the chips that suit a cell and its load",
    "conform": "judge every threshold, delay and rule against the datasheet, in your protector too",
    "bench": "time the firmware on real CircuitPython, in an emulated RP2040",
    "deploy": "put the firmware and its libraries on a board",
    "setup": "write a settings.toml that fits a cell and its load",
    "check": "check a settings.toml by the board's own rules",
    "bringup": "test a new board step by step, before it meets a cell",
    "monitor": "watch a board live, and record it",
    "calibrate": "correct a board's readings against a multimeter",
    "lab": "a bench in the browser, for a classroom",
}


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a legacy console may lack µ or Ω
    parser = argparse.ArgumentParser(
        prog="soft8261", description="The 8261 family of Li-ion protection ICs, in Python."
    )
    parser.add_argument("--version", action="version", version=f"soft8261 {__version__}")
    choices = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        subparser = choices.add_parser(name, help=summary, description=summary)
        if words[:1] == [name]:  # import only what runs, to start quickly
            command = importlib.import_module(f"{__package__}.commands.{name}")
            command.add_arguments(subparser)
            subparser.set_defaults(run=command.run)
    args = parser.parse_args(words)
    try:
        status: int = args.run(args)
        sys.stdout.flush()
        return status
    except (InputError, SettingsError) as error:
        problem = str(error)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # as under `| head`
        return 0
    except OSError as error:
        problem = f"{error.filename}: {error.strerror}" if error.filename else str(error)
    except KeyboardInterrupt:
        return 130
    for line in problem.splitlines():
        print(f"soft8261 {args.command}: {line}", file=sys.stderr)
    return 2
