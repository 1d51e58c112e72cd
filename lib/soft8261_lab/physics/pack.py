"""The cell, the circuit and what is attached, carried through time in self-sizing steps."""

from copy import copy
from dataclasses import replace
from typing import NamedTuple

from .cell import Cell, CellState
from .circuit import Circuit, Point
from .devices import Device

_LONGEST_STEP_US = 60_000_000
# What one step may change.
_MOST_VDD_V, _MOST_VM_V, _MOST_C = 0.004, 0.05, 0.25
_MOST_CURRENT_SHARE, _MOST_CURRENT_A = 0.02, 2e-4
_AMP_US_PER_MAH = 3.6e6


class Step(NamedTuple):
    """A step that has been worked out, but not taken."""

    duration_us: int
    state: CellState
    point: Point
    pack_v: float


class Pack:
    point: Point

    def __init__(self, cell: Cell, circuit: Circuit) -> None:
        self.cell = cell
        self.circuit = circuit
        self.load = Device()
        self.charger = Device()
        self.has_cell = True
        self.drain_a = 0.0  # what the board takes from the cell, past both shunts
        self.now_us = 0
        self.state = cell.rested()
        # Running totals, at the cell's terminals.
        self.charged_mah = self.discharged_mah = self.charged_mwh = self.discharged_mwh = 0.0
        self._pack_v = cell.voltage_v
        self._jump()

    @property
    def horizon_us(self) -> int:
        """Until when `point` may be taken as constant."""
        return int(min(self.now_us + self._step_us, self.load.edge_us, self.charger.edge_us))

    def attach(self, load: Device | None = None, charger: Device | None = None) -> None:
        """Replace the load, the charger or both, by fresh copies of these."""
        if load is not None:
            self.load = copy(load)
        if charger is not None:
            self.charger = copy(charger)
        self._jump()

    def set_cell(self, voltage_v: float | None = None, temp_c: float | None = None) -> None:
        """Swap in a rested cell, or move the cell and the air around it to a temperature."""
        if voltage_v is not None:
            self.state = self.state._replace(soc=self.cell.ocv.soc_at(voltage_v), rc_v=0.0)
        if temp_c is not None:
            self.cell = replace(self.cell, ambient_c=temp_c)
            self.state = self.state._replace(temp_c=temp_c)
        self._jump()

    def set_cell_in(self, is_in: bool) -> None:
        """A cell that is out rests, and its terminals are held only by what is attached."""
        self.has_cell = is_in
        self._jump()

    def set_circuit(self, **values: float) -> None:
        for name, value in values.items():
            setattr(self.circuit, name, value)
        self._jump()

    def advance_to(self, end_us: int) -> None:
        while self.now_us < end_us:
            self.take(self.plan(end_us))

    def plan(self, end_us: int) -> Step:
        """The longest accurate step that ends by `end_us`."""
        while True:
            step = self.try_step(min(end_us, self.horizon_us) - self.now_us)
            error = self._error(step.point)
            if error <= 1 or step.duration_us == 1:
                break
            self._step_us = max(int(step.duration_us * max(0.8 / error, 0.1)), 1)
        if step.duration_us == self._step_us and error < 0.6:
            self._step_us = min(self._step_us * 3 // 2 + 1, _LONGEST_STEP_US)
        return step

    def try_step(self, duration_us: int) -> Step:
        seconds, current_a = duration_us / 1e6, self.point.current_a
        if not self.has_cell:
            return self._solve(self.cell.after(self.state, 0.0, seconds), duration_us)
        step = self._solve(
            self.cell.after(self.state, current_a - self.drain_a, seconds), duration_us
        )
        if abs(step.point.current_a - current_a) > 1e-7:  # once more, with the mean current
            mean_a = (current_a + step.point.current_a) / 2 - self.drain_a
            step = self._solve(self.cell.after(self.state, mean_a, seconds), duration_us)
        return step

    def take(self, step: Step) -> None:
        old, new = self.point, step.point
        mah = (old.current_a + new.current_a) * step.duration_us / (2 * _AMP_US_PER_MAH)
        mah *= self.has_cell
        mwh = mah * (old.vdd_v + new.vdd_v) / 2
        if mah > 0:
            self.charged_mah += mah
            self.charged_mwh += mwh
        else:
            self.discharged_mah -= mah
            self.discharged_mwh -= mwh
        self.now_us += step.duration_us
        _, self.state, self.point, self._pack_v = step
        if self._update_devices(step.duration_us / 1e6):
            self._jump()

    def _jump(self) -> None:
        """Something changed at once: find the new point, and start with short steps."""
        for _ in range(3):  # a charger may answer the change with one of its own
            _, _, self.point, self._pack_v = self._solve(self.state, 0)
            if not self._update_devices(0.0):
                break
        else:
            _, _, self.point, self._pack_v = self._solve(self.state, 0)
        self._step_us = 1 if self.load.is_fast else 20_000

    def _update_devices(self, seconds: float) -> bool:
        args = (self.now_us, self._pack_v, seconds, self.state.temp_c)
        return self.load.update(*args) | self.charger.update(*args)

    def _solve(self, state: CellState, duration_us: int) -> Step:
        load, charger, seconds = self.load.draw_a, self.charger.draw_a, duration_us / 1e6
        emf_v, cell_ohm = self.cell.emf_v(state), self.cell.resistance_mohm / 1e3
        if not self.has_cell:
            emf_v, cell_ohm = 0.0, self.circuit.BLEED_OHM
        vm_v, current_a, pack_v = self.circuit.solve(
            emf_v, cell_ohm, lambda v: load(v, seconds) + charger(v, seconds)
        )
        point = Point(emf_v + current_a * cell_ohm, vm_v, current_a, state.temp_c)
        return Step(duration_us, state, point, pack_v)

    def _error(self, new: Point) -> float:
        """The step's largest change, as a share of what is allowed."""
        old = self.point
        allowed_a = _MOST_CURRENT_A + _MOST_CURRENT_SHARE * abs(old.current_a)
        return max(
            abs(new.vdd_v - old.vdd_v) / _MOST_VDD_V,
            abs(new.vm_v - old.vm_v) / _MOST_VM_V,
            abs(new.current_a - old.current_a) / allowed_a,
            abs(new.temp_c - old.temp_c) / _MOST_C,
        )
