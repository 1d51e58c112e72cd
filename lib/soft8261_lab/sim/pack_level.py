"""The pack level: the controller with perfect sensors, jumping ahead while nothing happens."""

import copy
from collections.abc import Mapping
from typing import Any, TypeVar

from soft8261.data.states import names
from soft8261.logic.controller import Controller
from soft8261.logic.timed_rules import TimedRules
from soft8261.settings import resolve

from ..physics.cell import Cell
from ..physics.circuit import Point
from ..physics.observer import Observer
from ..physics.pack import Step
from ..physics.setup import Board
from .simulation import Simulation

_HEAT_STEP_US = 1000  # while a body diode heats toward its limit

M = TypeVar("M", bound=TimedRules)


class PackLevel(Simulation):
    def __init__(self, chosen: Mapping[str, Any], cell: Cell, board: Board) -> None:
        super().__init__(chosen, cell, board)
        self.controller = Controller(self.settings, 0)
        self.observer = Observer(self.settings, True, True, "normal")
        self.pack.set_circuit(co=True, do=True)
        self._pack_changed()

    def change_settings(self, changes: Mapping[str, Any]) -> None:
        chosen = self.chosen | dict(changes)
        self.settings = self.observer.settings = resolve(chosen)
        self.chosen = chosen
        self.controller.apply(self.settings)
        self._did("set " + ", ".join(f"{name} to {value}" for name, value in changes.items()))

    def run_to(self, end_us: int) -> None:
        while self.now_us < end_us:
            self.run_to_change(end_us)

    def run_to_change(self, end_us: int) -> None:
        """Go as far toward `end_us` as nothing happens, and through what happens there."""
        wait_us = self.controller.wait_us()
        if self._warm(0):
            end_us = min(end_us, self.now_us + _HEAT_STEP_US)
        step = self.pack.plan(end_us if wait_us is None else min(end_us, self.now_us + wait_us))
        if self._starts_or_stops_a_timer(step.point):
            step = self._first_that_does(step)
        self._warm(step.duration_us)
        self.pack.take(step)
        protector = self.controller.protector
        is_due = protector.wait_us == step.duration_us
        held_us = protector.delays_us[protector.next_rule] if is_due else None
        self.controller.advance(self.now_us)
        self._pack_changed(held_us)

    def _warm(self, passed_us: int) -> bool:
        controller = self.controller
        diode_ma = round(self.pack.point.current_a * 1e3) * (controller.co - controller.do)
        return controller.extras.warm(max(diode_ma, 0), passed_us)

    def _first_that_does(self, step: Step) -> Step:
        """Narrow a step down to the microsecond in which a level is crossed."""
        before_us = 0
        while step.duration_us - before_us > 1:
            middle = self.pack.try_step((before_us + step.duration_us) // 2)
            if self._starts_or_stops_a_timer(middle.point):
                step = middle
            else:
                before_us = middle.duration_us
        return step

    def _starts_or_stops_a_timer(self, point: Point) -> bool:
        probe = copy.copy(self.controller)
        probe.protector, probe.extras = _twin(probe.protector), _twin(probe.extras)
        _sense(probe, point)
        return _timers(probe) != _timers(self.controller)

    def _pack_changed(self, held_us: int | None = None) -> None:
        """Settle this moment: an output changes the point, which may fire a rule with no delay."""
        controller, circuit, observer = self.controller, self.pack.circuit, self.observer
        observer.see(self.now_us, self.pack.point)
        while True:
            co, do, pull_down = controller.co, controller.do, controller.pull_down
            observer.change(self.now_us, co, do, tuple(names(controller.state)), held_us)
            if (co, do, pull_down) != (circuit.co, circuit.do, circuit.pull_down):
                self.pack.set_circuit(co=co, do=do, pull_down=pull_down)
                observer.see(self.now_us, self.pack.point)
            _sense(controller, self.pack.point)
            if controller.wait_us() != 0:
                return
            controller.advance(self.now_us)


def _sense(controller: Controller, point: Point) -> None:
    vdd_v, vm_v, current_a, temp_c = point
    controller.look_for_the_cause(round(vm_v * 1e6))
    controller.sense(
        round(vdd_v * 1e6), round(vm_v * 1e6), round(current_a * 1e3), round(temp_c * 1e3)
    )


def _timers(controller: Controller) -> tuple[int, int, int]:
    return controller.protector.running, controller.protector.ripe, controller.extras.running


def _twin(machine: M) -> M:
    twin = copy.copy(machine)
    twin.held_us = machine.held_us.copy()
    return twin
