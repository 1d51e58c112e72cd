"""Forces a subject's pins, watches its gates, and keeps what it did for a timing chart."""

import random
from dataclasses import dataclass, field

from ..basics.errors import DeviceError
from ..dut.drivers import Gates
from ..results.explain import duration
from .spec import SAMPLE_US, Pins, Spec
from .subjects import Subject

SETTLE_US = 12_000
_RECOVER_US = 2_000_000
_MOST_EDGES = 1000  # in one step


@dataclass
class Held:
    """One step: the gates as it began, and each change with its time into the step."""

    pins: Pins
    gates: Gates
    for_us: int = 0
    edges: list[tuple[int, Gates]] = field(default_factory=list)


@dataclass(frozen=True)
class Failure:
    did: str
    expected: str
    happened: str
    steps: tuple[Held, ...] = ()
    wanted: tuple[str, bool] | None = None  # a gate, and its right level at the end of the steps

    def __str__(self) -> str:
        return f"Did: {self.did}.\nExpected: {self.expected}.\nHappened: {self.happened}."


class Bench:
    def __init__(self, subject: Subject, spec: Spec) -> None:
        self.subject, self.spec = subject, spec
        self.steps: list[Held] = []
        self._phases = random.Random(8261)

    @property
    def sample_us(self) -> int:
        return max(self.subject.period_us or 0, SAMPLE_US)

    def is_on(self, gate: str) -> bool:
        return self.subject.gates[gate == "do"]

    def reset(self) -> None:
        """Start afresh, and give the subject time to turn both gates on."""
        self.steps = []
        self.subject.reset()
        self.force(self.spec.rest, 2 * self.sample_us)
        self._recover()

    def rearm(self) -> None:
        """Between two trials of one row. A board is slow to boot, so it is only let recover."""
        if not (self.subject.is_board and self._recover()):
            self.reset()

    def force(
        self, pins: Pins, for_us: float, gate: str | None = None, level: bool = False
    ) -> int | None:
        """Hold the pins for so long, or until a gate has a level. Returns how long that took."""
        subject = self.subject
        start_us, step = subject.now_us, Held(pins, subject.gates)
        self.steps.append(step)
        subject.set(pins)
        took_us = 0
        try:
            while gate is None or self.is_on(gate) != level:
                moved_us = subject.run_to_change(start_us + round(for_us))
                if moved_us is None:
                    return None
                took_us = max(moved_us - start_us, 0)
                step.edges.append((took_us, subject.gates))
                if len(step.edges) > _MOST_EDGES:
                    raise DeviceError(f"the gates moved {_MOST_EDGES} times in {lasting(took_us)}")
            return took_us
        finally:
            step.for_us = subject.now_us - start_us

    def dwell(self, pins: Pins, phase_us: int = 0, more_us: int = 0) -> None:
        """Stay for a while, and end this far past a sample, or else at a random moment."""
        for_us = SETTLE_US + more_us + self._phases.randrange(5000)
        if period_us := self.subject.period_us:
            for_us += period_us + (phase_us - self.subject.now_us - for_us) % period_us
        self.force(pins, for_us)

    def linger(self, protection: str, phase_us: int = 0) -> None:
        """Keep a gate off. An overload stays until the slowest of its timers would have ended."""
        pins = self.spec.aftermath(protection)
        self.dwell(
            pins, phase_us, round(self.spec.found("overcurrent_delay_us")) * (pins.vm_mv > 0)
        )

    def patience_us(self, delay: str) -> int:
        """Long enough for a delay to end."""
        late_us = 3 * SETTLE_US if self.subject.is_board and "release" in delay else SETTLE_US
        return round(1.2 * self.spec.span(delay).most) + late_us + 2 * self.sample_us

    def _recover(self) -> bool:
        rest = self.spec.rest
        took = [self.force(rest, _RECOVER_US, gate, True) for gate in ("co", "do")]
        self.steps = []
        return None not in took


def lasting(time_us: float) -> str:
    return duration(time_us / 1e6)


def on_or_off(level: bool) -> str:
    return "on" if level else "off"
