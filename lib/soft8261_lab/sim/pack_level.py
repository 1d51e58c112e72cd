"""The pack level: the board's controller, with perfect sensors, on the board's circuit."""

import copy
from collections.abc import Mapping
from typing import Any

from soft8261.data.states import names
from soft8261.logic.controller import Controller

from ..physics.cell import Cell
from ..physics.circuit import Point
from ..physics.observer import Observer
from ..physics.pack import Step
from ..physics.setup import Board
from ..settings.as_built import as_built
from .stepping import Stepping, ending_delay_us, twin

_HEAT_STEP_US = 1000  # while a body diode heats toward its limit


class PackLevel(Stepping):
    _is_as_built = False

    def __init__(self, chosen: Mapping[str, Any], cell: Cell, board: Board) -> None:
        super().__init__(chosen, cell, board)
        self.controller = Controller(self.settings, 0)
        self.observer = Observer(self.settings, True, True, "normal")
        self.pack.set_circuit(co=True, do=True)
        self._pack_changed()

    def act_as_built(self) -> None:
        """Take on what a real board's hardware lacks: range, a comparator or a thermistor."""
        self._is_as_built = True
        self._apply_settings()
        self._pack_changed()

    def _apply_settings(self) -> None:
        if self._is_as_built:
            self.settings = self.observer.settings = as_built(self.settings)
        self.controller.apply(self.settings)

    def _wait_us(self) -> int | None:
        wait_us = self.controller.wait_us()
        if self._warm(0) and (wait_us is None or wait_us > _HEAT_STEP_US):
            return _HEAT_STEP_US
        return wait_us

    def _take(self, step: Step) -> None:
        self._warm(step.duration_us)
        self.pack.take(step)
        held_us = ending_delay_us(self.controller.protector, step.duration_us)
        self.controller.advance(self.now_us)
        self._pack_changed(held_us)

    def _warm(self, passed_us: int) -> bool:
        controller = self.controller
        diode_ma = round(self.pack.point.current_a * 1e3) * (controller.co - controller.do)
        return controller.extras.warm(max(diode_ma, 0), passed_us)

    def _starts_or_stops_a_timer(self, point: Point) -> bool:
        probe = copy.copy(self.controller)
        probe.protector, probe.extras = twin(probe.protector), twin(probe.extras)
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
