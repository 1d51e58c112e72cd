"""Byte streams to a board's console. Each raises OSError once the board is gone."""

import time
from typing import Any, Protocol

from ..basics.console import Wire
from ..basics.errors import InputError

_BAUD = 115_200  # any but 1200, which would put the board into its bootloader
_POLL_S = 0.02


class Port(Wire, Protocol):
    name: str

    def close(self) -> None: ...


def find_port() -> str:
    """The one CircuitPython console on this computer."""
    # By the name of its USB interface, which pyserial lacks on Windows and mixes up on macOS.
    from adafruit_board_toolkit.circuitpython_serial import repl_comports

    names = sorted(port.device for port in repl_comports())
    if len(names) > 1:
        raise InputError(f"there are several boards: name one of {', '.join(names)}")
    if not names:
        raise FileNotFoundError("no CircuitPython board is on USB: plug one in, or name its port")
    return names[0]


class SerialPort:
    def __init__(self, name: str | None) -> None:
        import serial

        self.name = name or find_port()
        try:
            self._serial = serial.Serial(self.name, _BAUD, timeout=_POLL_S, write_timeout=1)
        except serial.SerialException as error:
            hint = "on Linux, join the dialout group" if error.errno == 13 else "is it plugged in?"
            raise OSError(f"{self.name} does not open ({error}): {hint}") from None

    def read(self) -> bytes:
        return self._serial.read(4096)

    def write(self, data: bytes) -> None:
        self._serial.write(data)

    def now_s(self) -> float:
        return time.monotonic()

    def close(self) -> None:
        self._serial.close()


class SimulatedPort:
    """The console of the virtual board, while a scenario plays on it."""

    def __init__(self, name: str, chosen: dict[str, Any], real_time: bool) -> None:
        from ..sim.firmware_level import FirmwareLevel
        from ..sim.scenario import Player
        from ..sim.scenario_file import choose

        scenario, chosen = choose(name, chosen, "typ")
        if scenario.circuit != "board":
            raise InputError(
                f'{name} has circuit = "{scenario.circuit}", and a bare chip has no console: '
                "remove that line, or run it with `soft8261 sim`"
            )
        self.name = f"simulated firmware, {scenario.name}"
        self._board = FirmwareLevel(chosen, scenario.cell, scenario.board)
        self._board.serial.connected = True
        self.fitted_sentence = self._board.fitted_sentence
        self.warnings = self._board.warnings  # more come as the scenario attaches its devices
        self.warnings += scenario.warnings
        self._player = Player(scenario, self._board)
        self._end_s = scenario.duration_s
        self._start_s = time.monotonic() if real_time else None

    def read(self) -> bytes:
        if self.now_s() >= self._end_s:
            raise EOFError
        self._player.run_to(round((self.now_s() + _POLL_S) * 1e6))
        if self._start_s is not None:
            time.sleep(max(self._start_s + self.now_s() - time.monotonic(), 0))
        data = bytes(self._board.serial.from_board)
        self._board.serial.from_board.clear()
        return data

    def write(self, data: bytes) -> None:
        self._board.serial.to_board += data

    def now_s(self) -> float:
        return self._board.now_us / 1e6

    def close(self) -> None:
        self._board.close()
