"""A protector with perfect sensors on a pack, jumping ahead while nothing happens."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, TypeVar

from soft8261.logic.timed_rules import TimedRules
from soft8261.settings import resolve

from ..physics.circuit import Point
from ..physics.pack import Step
from .simulation import Simulation

M = TypeVar("M", bound=TimedRules)


class Stepping(Simulation):
    """Each step ends when a timer does, or in the microsecond in which a level is crossed."""

    def change_settings(self, changes: Mapping[str, Any]) -> None:
        chosen = self.chosen | dict(changes)
        self.settings = self.observer.settings = resolve(chosen)
        self.chosen = chosen
        self._apply_settings()
        self._did("set " + ", ".join(f"{name} to {value}" for name, value in changes.items()))

    def run_to(self, end_us: int) -> None:
        while self.now_us < end_us:
            self.run_to_change(end_us)

    def run_to_change(self, end_us: int) -> None:
        """Go as far toward `end_us` as nothing happens, and through what happens there."""
        wait_us = self._wait_us()
        step = self.pack.plan(end_us if wait_us is None else min(end_us, self.now_us + wait_us))
        if self._starts_or_stops_a_timer(step.point):
            step = self._first_that_does(step)
        self._take(step)

    def _first_that_does(self, step: Step) -> Step:
        before_us = 0
        while step.duration_us - before_us > 1:
            middle = self.pack.try_step((before_us + step.duration_us) // 2)
            if self._starts_or_stops_a_timer(middle.point):
                step = middle
            else:
                before_us = middle.duration_us
        return step

    @abstractmethod
    def _apply_settings(self) -> None: ...

    @abstractmethod
    def _wait_us(self) -> int | None:
        """The longest that the next step may be, if there is a limit."""

    @abstractmethod
    def _starts_or_stops_a_timer(self, point: Point) -> bool: ...

    @abstractmethod
    def _take(self, step: Step) -> None: ...


def twin(machine: M) -> M:
    """A copy to try a sample on. `copy.copy` would take a third of a pulsed load's time."""
    made = object.__new__(type(machine))
    made.__dict__ = machine.__dict__.copy()
    made.held_us = machine.held_us.copy()
    return made


def ending_delay_us(machine: TimedRules, passed_us: int) -> int | None:
    """The delay of the rule that fires when so much time has passed, if one does."""
    return machine.delays_us[machine.next_rule] if machine.wait_us == passed_us else None
