"""A simulated board's console as a wire: waiting on it makes the board's time pass."""

from typing import Any

from .simulation import Simulation

_STEP_US = 10_000


class SerialWire:
    """It drops the lines that came before it, and leaves later ones there for others to see."""

    def __init__(self, sim: Simulation, serial: Any) -> None:
        self._sim, self._serial = sim, serial
        del serial.from_board[: serial.from_board.rfind(b"\n") + 1]
        self._seen = 0

    def read(self) -> bytes:
        self._sim.run_to(self._sim.now_us + _STEP_US)
        data = bytes(self._serial.from_board[self._seen :])
        self._seen += len(data)
        return data

    def write(self, data: bytes) -> None:
        self._serial.to_board += data

    def now_s(self) -> float:
        return self._sim.now_us / 1e6
