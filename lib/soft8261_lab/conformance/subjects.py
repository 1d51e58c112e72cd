"""What the bench can test: our protector, the whole firmware, or a protector of the user's."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

from soft8261.settings import resolve

from ..dut.device import COARSE, FINE, Device, forced_current_a
from ..dut.drivers import Gates
from ..physics.circuit import Point
from ..physics.setup import Board, fit
from ..settings.board_files import settings_text
from ..sim.pins import Pins as Engine
from ..virtual.runtime import Runtime, boot
from .spec import Pins

_BOOT_US = 500_000
_LONGEST_SAMPLED_US = 61_000_000  # longer than any delay


class Subject(ABC):
    is_board = False
    is_hurried = False  # then a delay may read 4 % long
    takes_temperature = True
    period_us: int | None = None
    gates: Gates

    @property
    @abstractmethod
    def now_us(self) -> int: ...

    @abstractmethod
    def reset(self) -> None: ...

    @abstractmethod
    def set(self, pins: Pins) -> None: ...

    @abstractmethod
    def run_to_change(self, end_us: int) -> int | None:
        """Run to `end_us`, or until a gate moves. Returns when one did."""

    def close(self) -> None:  # noqa: B027 (only the firmware holds anything)
        """Let go of whatever it holds."""


class ProtectorSubject(Subject):
    def __init__(self, settings: Mapping[str, Any]) -> None:
        self._settings = settings
        self.reset()

    @property
    def now_us(self) -> int:
        return self.engine.now_us

    def reset(self) -> None:
        self.engine, self.gates = Engine(self._settings), (True, True)

    def set(self, pins: Pins) -> None:
        self.engine.set(round(pins[0] * 1e3), round(pins[1] * 1e3), round(pins[2] * 1e3))

    def run_to_change(self, end_us: int) -> int | None:
        protector = self.engine.protector
        while (protector.co, protector.do) == self.gates:
            if not self.engine.run_to_change(end_us):
                return None
        self.gates = protector.co, protector.do
        return self.now_us


class UsersSubject(Subject):
    def __init__(self, device: Device, settings: Mapping[str, Any]) -> None:
        self._device, self._settings = device, settings

    @property
    def now_us(self) -> int:
        return self._device.now_us

    def reset(self) -> None:
        self.gates = (True, True)
        self._device.fineness = COARSE if self.is_hurried else FINE
        self._device.reset()
        self.period_us, self.takes_temperature = self._device.traits

    def set(self, pins: Pins) -> None:
        self._pins = pins

    def run_to_change(self, end_us: int) -> int | None:
        device, (vdd_mv, vm_mv, temp_c) = self._device, self._pins
        device.force(vdd_mv / 1e3, vm_mv / 1e3, temp_c, self._settings)
        is_idle = end_us - device.now_us > _LONGEST_SAMPLED_US and vm_mv == 0 and all(self.gates)
        moved = is_idle and device.skip_to_change(end_us - 10_000)
        if not (moved or device.run_to_change(end_us)):
            return None
        self.gates = device.gates
        return device.now_us


class ForcedPins:
    """A world for the virtual board: VDD and VM as forced, and a current that agrees with them."""

    horizon_us = 1 << 62

    def __init__(self, settings: Mapping[str, Any]) -> None:
        self.now_us = 0
        self._settings = settings
        self._co = self._do = False
        self.force(3.5, 0.0)

    def force(self, vdd_v: float, vm_v: float, temp_c: float = 25.0) -> None:
        current_a = forced_current_a(vm_v, self._co, self._do, self._settings)
        self.point = Point(vdd_v, vm_v, current_a, temp_c)

    def advance_to(self, end_us: int) -> None:
        self.now_us = max(self.now_us, end_us)

    def set_circuit(self, **switches: bool) -> None:
        self._co, self._do = switches["co"], switches["do"]
        self.force(self.point.vdd_v, self.point.vm_v, self.point.temp_c)


class FirmwareSubject(Subject):
    """The real code.py, with a host reading its telemetry at the fastest rate."""

    is_board = True

    def __init__(self, chosen: Mapping[str, Any], board: Board) -> None:
        self._fitted, self._board = {"telemetry_ms": 100} | fit(chosen), board
        self._runtime: Runtime | None = None

    @property
    def now_us(self) -> int:
        return self._world.now_us

    def reset(self) -> None:
        self.close()
        settings = resolve(self._fitted)
        self._world = ForcedPins(settings)
        self._runtime = boot(self._world, settings, settings_text(self._fitted), self._board)
        self._mcu = self._runtime.mcu
        self._mcu.serial.connected = True
        self._runtime.run_to(_BOOT_US)
        events = self._mcu.observer.events
        del events[:-1]
        self.gates = events[0].co, events[0].do

    def set(self, pins: Pins) -> None:
        del self._mcu.serial.from_board[:]
        self._world.force(pins.vdd_mv / 1e3, pins.vm_mv / 1e3, pins.temp_c)
        self._mcu.front_end.refresh()
        self._set_us = self.now_us

    def run_to_change(self, end_us: int) -> int | None:
        """It may run on for a millisecond or so after the change."""
        assert self._runtime
        events = self._mcu.observer.events
        while True:
            while True:
                event = events[0]
                if (event.co, event.do) != self.gates:
                    self.gates = event.co, event.do
                    return round(event.time_s * 1e6)
                if len(events) == 1:
                    break
                del events[0]
            if self.now_us >= end_us:
                return None
            stride_us = 1000 + (self.now_us - self._set_us) // 50
            self._runtime.run_to(min(self.now_us + stride_us, end_us))

    def close(self) -> None:
        if self._runtime:
            self._runtime.close()
            self._runtime = None
