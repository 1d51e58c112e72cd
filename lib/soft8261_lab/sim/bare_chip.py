"""A protector alone on the datasheet's circuit: no shunt, no fail-safe, only its own pins."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from soft8261 import Protector

from ..basics.errors import InputError
from ..physics import chip_circuit
from ..physics.cell import Cell
from ..physics.circuit import Point
from ..physics.faults import FAULTS
from ..physics.observer import Observer
from ..physics.pack import Step
from ..physics.setup import chip_values
from .stepping import Stepping, ending_delay_us, twin


class Outputs(NamedTuple):
    """What a protector does. The state says which way the chip pulls VM."""

    co: bool
    do: bool
    state: tuple[str, ...]


class BareChip(Stepping):
    """To put another protector on this circuit, override the methods at the end."""

    def __init__(self, chosen: Mapping[str, Any], cell: Cell) -> None:
        super().__init__(chosen, cell, None)
        self.protector = self._new_protector()
        self.observer = Observer(self.settings, True, True, "normal", emulates=False)
        self._outputs: Outputs | None = None
        self._drive(Outputs(True, True, ("normal",)), None)
        self._pack_changed()

    def set_fault(self, name: str, present: bool = True) -> None:
        if name in FAULTS and name not in chip_circuit.FAULTS:
            raise InputError(f"the fault {name} needs the board circuit")
        super().set_fault(name, present)

    def _apply_settings(self) -> None:
        self.protector.set_delays(self.settings)
        self.protector.set_levels(self.settings)
        self.pack.set_circuit(**chip_values(self.settings))

    def _take(self, step: Step) -> None:
        self.pack.take(step)
        self._pack_changed(ending_delay_us(self.protector, step.duration_us))

    def _pack_changed(self, held_us: int | None = None) -> None:
        """Settle this moment: an output changes the point, which may fire a rule with no delay."""
        self.observer.see(self.now_us, self.pack.point)
        while True:
            outputs = self._advance()
            if outputs != self._outputs:
                self._drive(outputs, held_us)
            self._sense(self.pack.point)
            if self._wait_us() != 0:
                return

    def _drive(self, outputs: Outputs, held_us: int | None) -> None:
        co, do, state = self._outputs = outputs
        self.observer.change(self.now_us, co, do, state, held_us)
        is_overloaded = "overcurrent" in state or "short" in state
        self.pack.set_circuit(
            co=co, do=do, pull_up="overdischarge" in state, pull_down=is_overloaded
        )
        self.observer.see(self.now_us, self.pack.point)

    # The protector.

    def _new_protector(self) -> Protector:
        return Protector(self.settings, 0)

    def _advance(self) -> Outputs:
        """Bring it to `now_us`, on the pins that it last sensed."""
        protector = self.protector
        protector.advance(self.now_us)
        return Outputs(protector.co, protector.do, tuple(protector.state))

    def _sense(self, point: Point) -> None:
        self.protector.sense(*_pins(point))

    def _wait_us(self) -> int | None:
        return self.protector.wait_us

    def _starts_or_stops_a_timer(self, point: Point) -> bool:
        protector, probe = self.protector, twin(self.protector)
        probe.sense(*_pins(point))
        return (probe.running, probe.ripe) != (protector.running, protector.ripe)


def _pins(point: Point) -> tuple[int, int, int]:
    return round(point.vdd_v * 1e6), round(point.vm_v * 1e6), round(point.temp_c * 1e3)
