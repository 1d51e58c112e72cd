"""soft8261 calibrate"""

import argparse
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from ..basics.errors import InputError
from ..deploy import drive
from ..live.calibration import Calibration, parse_reading, store
from ..live.client import Client
from ..live.ports import SerialPort
from ..settings.checking import check_file

_TRIES = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("port", nargs="?", help="such as COM3 or /dev/ttyACM0; found if left out")
    parser.add_argument("--drive", type=Path, help="the board's CIRCUITPY; found if left out")


def run(args: argparse.Namespace) -> int:
    path = drive.find(args.drive) / "settings.toml"
    check_file(path)
    with closing(SerialPort(args.port)) as port:
        client = Client(port)
        client.send("")  # ends whatever was left half typed
        calibration = Calibration(client)
        _ask(
            "1/3 Take off every load and charger, then press Enter: ", lambda _: calibration.zero()
        )
        _ask(
            "2/3 Measure from VDD (CELL +, behind any fuse) to GND. Volts (Enter skips): ",
            lambda text: calibration.cell(parse_reading(text, "V")) if text else None,
        )
        _ask(
            "3/3 Attach a steady load through the meter. Amperes (Enter skips): ",
            lambda text: calibration.current(parse_reading(text, "A")) if text else None,
        )
        print("Saving. A write to the drive turns both gates off for a moment.")
        backup = store(path, calibration.corrections)
        for name, value in calibration.corrections.items():
            print(f"  {name} = {value}")
        print(f"Stored in {path}. The old file is {backup.name}.")
        print(drive.EJECT)
        try:
            calibration.apply()
        except InputError as error:
            print(f"Reset the board to apply it ({error}).", drive.RESET, sep="\n")
    return 0


def _ask(prompt: str, use: Callable[[str], None]) -> None:
    problem = "the input ended"
    for _ in range(_TRIES):
        try:
            use(input(prompt).strip())
            return
        except InputError as error:
            problem = str(error)
            print(f"Refused: {problem}")
        except EOFError:
            break
    raise InputError(f"{problem}. Nothing was changed")
