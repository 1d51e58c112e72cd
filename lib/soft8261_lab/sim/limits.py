"""Expectations on a voltage, a current or a counter, and the probes that measure them."""

import math
from dataclasses import dataclass

from ..results.events import Sample
from .simulation import COUNTERS, Simulation

SIGNALS = ("vdd_v", "vm_v", "current_a")
MEAN = "mean_current_a"
QUANTITIES = (*SIGNALS, MEAN, *COUNTERS)


@dataclass(frozen=True)
class ExpectWithin:
    """A quantity is within limits at `to_s`; or, given `from_s`, over the span up to `to_s`."""

    quantity: str
    lowest: float
    highest: float
    from_s: float | None
    to_s: float

    def __str__(self) -> str:
        limits = f"between {self.lowest:.10g} and {self.highest:.10g}"
        if self.lowest == -math.inf:
            limits = f"at most {self.highest:.10g}"
        elif self.highest == math.inf:
            limits = f"at least {self.lowest:.10g}"
        when = "at" if self.from_s is None else f"from {self.from_s:.10g} to"
        return f"{self.quantity} {limits} {when} {self.to_s:.10g} s"


class Probe:
    """Measures for one expectation. Its player calls `begin` at `from_s`, if any, then `end`."""

    def __init__(self, expected: ExpectWithin, sim: Simulation) -> None:
        self.expected = expected
        self.failure: str | None = "the run ended before that"
        self._sim = sim
        self._base = 0.0
        self._last = self._least = self._most = sim.observer.sample

    def begin(self) -> None:
        if self.expected.quantity in SIGNALS:
            self._last = self._least = self._most = self._sim.observer.sample
            self._sim.observer.sinks.append(self._see)
        else:
            self._base = self._total() or 0.0  # firmware that has yet to start will count from 0

    def end(self) -> None:
        expected = self.expected
        if expected.quantity not in SIGNALS:
            total = self._total()
            if total is None:
                self.failure = "the firmware was not running, so it had no counters"
            else:
                self.failure = self._judge(total - self._base)
        elif expected.from_s is None:
            self.failure = self._judge(self._signal(self._sim.observer.sample))
        else:
            self._sim.observer.sinks.remove(self._see)
            self._keep(self._last)
            below = [self._least] * (self._signal(self._least) < expected.lowest)
            above = [self._most] * (self._signal(self._most) > expected.highest)
            failures = [
                self._judge(self._signal(sample), f" at {sample.time_s:.6f} s")
                for sample in below + above
            ]
            self.failure = "; ".join(filter(None, failures)) or None

    def _total(self) -> float | None:
        """What grows, over the span, by the value that is sought."""
        expected, pack = self.expected, self._sim.pack
        if expected.quantity == MEAN:
            span_s = expected.to_s - (expected.from_s or 0)
            return (pack.charged_mah - pack.discharged_mah) * 3.6 / span_s
        counters = self._sim.counters()
        return None if counters is None else counters[expected.quantity]

    def _see(self, sample: Sample) -> None:
        # Of one moment's samples only the first and the last are real: the rest lie between
        # changes that happen at once.
        if sample.time_s > self._last.time_s:
            self._keep(self._last)
            self._keep(sample)
        self._last = sample

    def _keep(self, sample: Sample) -> None:
        self._least = min(self._least, sample, key=self._signal)
        self._most = max(self._most, sample, key=self._signal)

    def _signal(self, sample: Sample) -> float:
        return float(getattr(sample, self.expected.quantity))

    def _judge(self, value: float, when: str = "") -> str | None:
        # Rounded as it is shown, so that no failure reads "at most 1; found 1".
        value = round(value, 6) + 0.0
        if self.expected.lowest <= value <= self.expected.highest:
            return None
        return f"found {value:.6f}".rstrip("0").rstrip(".") + when
