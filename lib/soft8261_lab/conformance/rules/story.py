"""The words in which a rule is written: force the pins, and say what a gate must do."""

from collections.abc import Container
from itertools import groupby

from ..bench import Bench, Failure, lasting, on_or_off
from ..spec import GATE_OF, Pins, release_delay


class Broken(Exception):
    def __init__(self, failure: Failure) -> None:
        self.failure = failure


class Skipped(Exception):
    """The rule cannot be tried on this subject. The text says why."""


class Blocked(Skipped):
    """It cannot be tried because something else is wrong."""


class Story:
    """A rule first `says` what it is. One that says nothing is no rule of this part."""

    def __init__(self, bench: Bench, not_passed: Container[str]) -> None:
        self.bench, self.spec, self.not_passed = bench, bench.spec, not_passed
        self.is_board = bench.subject.is_board
        self.margin_mv = 25 if self.is_board else 5  # how far outside a window a level is forced
        self.rule = ""
        self._deeds: list[str] = []

    @property
    def did(self) -> str:
        return ", then ".join(deed for deed, _ in groupby(self._deeds)) or "a reset"

    def says(self, rule: str, not_on_a_board: str = "") -> None:
        self.rule = rule
        if self.is_board and not_on_a_board:
            raise Skipped(not_on_a_board)
        self.bench.reset()

    def needs(self, *rows: str) -> None:
        for row in rows:
            if row in self.not_passed:
                raise Blocked(f"it builds on {row}")

    def measured(self, name: str) -> float:
        value = self.spec.measured.get(name)
        if value is None:
            raise Blocked(f"it builds on {name}")
        return value

    def again(self) -> None:
        self._deeds = []
        self.bench.rearm()

    def given(self, protection: str, linger: bool = True) -> None:
        """Set a protection off, and leave its cause in place for a moment."""
        bench, pins, gate = self.bench, self.spec.cause(protection), GATE_OF[protection]
        self._deeds.append(f"{protection.replace('_', ' ')} ({pins}) until {gate.upper()} was off")
        took_us = bench.force(pins, self.delay_us(protection), gate, False)
        if took_us is None:
            raise Blocked(f"{pins} did not turn {gate.upper()} off")
        if linger:
            bench.linger(protection)
            if any(gates[gate == "do"] for _, gates in bench.steps[-1].edges):
                raise Blocked(f"{gate.upper()} did not stay off at {bench.steps[-1].pins}")

    def hold(self, what: str, pins: Pins, for_us: float) -> None:
        self._deeds.append(f"{what} ({pins}) for {lasting(for_us)}")
        self.bench.force(pins, for_us)

    def stays(self, gate: str, level: bool, what: str, pins: Pins, for_us: float) -> None:
        self._deeds.append(f"{what} ({pins}) for {lasting(for_us)}")
        was_right = self.bench.is_on(gate) == level
        took_us = self.bench.force(pins, for_us, gate, not level)
        if took_us is not None:
            name, wrong = gate.upper(), on_or_off(not level)
            happened = f"turned {wrong} {lasting(took_us)} into the last step"
            happened = f"{name} {happened if was_right else f'was {wrong} already'}"
            raise self.broken(f"{name} stays {on_or_off(level)}", happened, (gate, level))

    def turns(self, gate: str, level: bool, what: str, pins: Pins, within_us: float) -> int:
        self._deeds.append(f"{what} ({pins})")
        took_us = self.bench.force(pins, within_us, gate, level)
        if took_us is None:
            name = gate.upper()
            expected = f"{name} turns {on_or_off(level)} within {lasting(within_us)}"
            raise self.broken(expected, f"{name} stayed {on_or_off(not level)}", (gate, level))
        return took_us

    def keeps(self, protection: str, what: str, pins: Pins) -> None:
        self.stays(GATE_OF[protection], False, what, pins, self.release_us(protection))

    def releases(self, protection: str, what: str, pins: Pins) -> int:
        return self.turns(GATE_OF[protection], True, what, pins, self.release_us(protection))

    def delay_us(self, protection: str) -> int:
        """Long enough to trip."""
        return self.bench.patience_us(f"{protection}_delay_us")

    def release_us(self, protection: str) -> int:
        """Long enough to release."""
        return self.bench.patience_us(release_delay(protection))

    def under(self, name: str) -> float:
        return self.spec.span(name).least - self.margin_mv

    def over(self, name: str) -> float:
        return self.spec.span(name).most + self.margin_mv

    def broken(self, expected: str, happened: str, wanted: tuple[str, bool] | None) -> Broken:
        return Broken(Failure(self.did, expected, happened, tuple(self.bench.steps), wanted))
