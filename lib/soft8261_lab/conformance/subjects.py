"""What the bench can test: our protector, the whole firmware, or a protector of the user's."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, Protocol

from soft8261.settings import resolve
from soft8261.settings.board_rules import trip_ma

from ..basics.errors import InputError
from ..physics.circuit import Point
from ..physics.setup import Board, fit
from ..settings.board_files import settings_text
from ..sim.pins import Pins
from ..virtual.runtime import boot


class Device(Protocol):
    """A protector of your own."""

    def reset(self) -> None:
        """Return to the normal state. Time starts again at zero."""

    def step(self, time_us: int, vdd_v: float, vm_v: float) -> tuple[bool, bool]:
        """Take a sample, and return (CO, DO)."""


class Subject(ABC):
    @abstractmethod
    def force(self, vdd_mv: float, vm_mv: float, for_us: int, gate: str, level: bool) -> int | None:
        """Force the pins until a gate has a level, or `for_us` have passed.

        Returns the microseconds that it took, or None if it never did.
        """

    def close(self) -> None:  # noqa: B027 (only the firmware holds anything)
        """Let go of whatever it holds."""


class ProtectorSubject(Subject):
    def __init__(self, chosen: Mapping[str, Any]) -> None:
        self._pins = Pins(resolve(dict(chosen)))

    def force(self, vdd_mv: float, vm_mv: float, for_us: int, gate: str, level: bool) -> int | None:
        pins, start_us = self._pins, self._pins.now_us
        pins.set(round(vdd_mv * 1e3), round(vm_mv * 1e3))
        while getattr(pins.protector, gate) != level:
            if not pins.run_to_change(start_us + for_us):
                return None
        return pins.now_us - start_us


class UsersSubject(Subject):
    """Polled each microsecond at first, then at 0.5 % of the time since the pins last moved."""

    def __init__(self, device: Device) -> None:
        self._device = device
        self._now_us = 0
        device.reset()

    def force(self, vdd_mv: float, vm_mv: float, for_us: int, gate: str, level: bool) -> int | None:
        start_us = self._now_us = self._now_us + 1
        while True:
            gates = self._device.step(self._now_us, vdd_mv / 1e3, vm_mv / 1e3)
            if not isinstance(gates, tuple | list) or len(gates) != 2:
                raise InputError(f"step must return (co, do), not {gates!r}")
            passed_us = self._now_us - start_us
            if bool(gates[gate == "do"]) == level:
                return passed_us
            if passed_us >= for_us:
                return None
            self._now_us += max(passed_us // 200, 1)


class ForcedPins:
    """A world for the virtual board: VDD and VM as forced, and a current that agrees with them."""

    horizon_us = 1 << 62

    def __init__(self, settings: Mapping[str, Any]) -> None:
        self.now_us = 0
        self._sense_ohm = settings["sense_mohm"] / 1e3
        self._diode_a = trip_ma(dict(settings), "overcurrent_mv") / 5e3
        self._co = self._do = False
        self.force(3.5, 0.0)

    def force(self, vdd_v: float, vm_v: float) -> None:
        if self._co and self._do:
            current_a = -vm_v / self._sense_ohm
        elif abs(vm_v) > 0.6 and (self._do if vm_v > 0 else self._co):
            current_a = -math.copysign(self._diode_a, vm_v)
        else:
            current_a = 0.0
        self.point = Point(vdd_v, vm_v, current_a, 25.0)

    def advance_to(self, end_us: int) -> None:
        self.now_us = max(self.now_us, end_us)

    def set_circuit(self, **switches: bool) -> None:
        self._co, self._do = switches["co"], switches["do"]
        self.force(*self.point[:2])


class FirmwareSubject(Subject):
    """The real code.py, with a host reading its telemetry at the fastest rate."""

    def __init__(self, chosen: Mapping[str, Any], board: Board) -> None:
        fitted = {"telemetry_ms": 100} | fit(chosen)
        self._world = ForcedPins(resolve(fitted))
        self._runtime = boot(self._world, resolve(fitted), settings_text(fitted), board)
        self._runtime.mcu.serial.connected = True
        self._runtime.run_to(500_000)

    def force(self, vdd_mv: float, vm_mv: float, for_us: int, gate: str, level: bool) -> int | None:
        world, mcu = self._world, self._runtime.mcu
        start_us, events = world.now_us, mcu.observer.events
        del events[:-1], mcu.serial.from_board[:]
        world.force(vdd_mv / 1e3, vm_mv / 1e3)
        mcu.front_end.refresh()
        while True:
            for event in events:
                if getattr(event, gate) == level:
                    return max(round(event.time_s * 1e6) - start_us, 0)
            if world.now_us >= start_us + for_us:
                return None
            self._runtime.run_to(min(world.now_us + 1000 + for_us // 100, start_us + for_us))

    def close(self) -> None:
        self._runtime.close()
