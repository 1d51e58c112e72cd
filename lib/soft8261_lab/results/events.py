"""What a run leaves behind: its events, and a bounded trace of its signals."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple


@dataclass(frozen=True)
class Event:
    """The gates and the state from `time_s` on."""

    time_s: float
    co: bool
    do: bool
    state: tuple[str, ...]
    why: str = ""
    delay_s: float | None = None  # from the cause to this event, where that is known

    def as_json(self) -> dict[str, Any]:
        return {
            "time_s": self.time_s,
            "co": self.co,
            "do": self.do,
            "state": list(self.state),
            "why": self.why,
            "delay_s": self.delay_s,
        }


class Sample(NamedTuple):
    """The signals from `time_s` on. Positive current is charge; a pin trace has none."""

    time_s: float
    vdd_v: float
    vm_v: float
    current_a: float | None
    co: bool
    do: bool
    temp_c: float | None = None


@dataclass
class Trace:
    """Samples in time order, in flat memory: past `limit` it thins all but the gate edges."""

    limit: int = 200_000
    samples: list[Sample] = field(default_factory=list)

    def add(self, sample: Sample) -> None:
        self.samples.append(sample)
        if len(self.samples) >= self.limit:
            self._thin()

    def _thin(self) -> None:
        samples = self.samples
        edges = [n for n in range(1, len(samples)) if samples[n][4:6] != samples[n - 1][4:6]]
        keep = {0, len(samples) - 1}
        for n in edges[: self.limit // 400]:  # the lead-up to a trip is what people zoom in on
            keep.update(range(max(n - 60, 0), min(n + 20, len(samples))))
        # Of each stretch of time, keep the extremes, so that a spike survives.
        span_s = (samples[-1].time_s - samples[0].time_s) / (self.limit // 20) or 1.0
        stretches: dict[int, list[int]] = {}
        for n, sample in enumerate(samples):
            stretches.setdefault(int(sample.time_s // span_s), []).append(n)
        for stretch in stretches.values():
            keep.add(stretch[-1])
            for pick in (min, max):
                keep.add(pick(stretch, key=lambda n: samples[n].vdd_v))
                keep.add(pick(stretch, key=lambda n: samples[n].vm_v))
        self.samples = [samples[n] for n in sorted(keep)]
