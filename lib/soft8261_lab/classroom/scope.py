"""The scope's memory: the latest samples, the latest trip, and a screenful of either."""

import bisect
import math
from itertools import pairwise
from operator import attrgetter
from typing import Any

from ..results import trace_csv
from ..results.events import Sample

MOST_SAMPLES = 40_000
_COLUMNS = 250
_TRIP_AT = 0.7  # of the screen's width: what led to a trip matters more than what follows
_TIME = attrgetter("time_s")


class Scope:
    def __init__(self) -> None:
        self.samples: list[Sample] = []
        self.now_s = 0.0
        self.trip_s: float | None = None  # when a gate last went off
        self.before_trip: Sample | None = None
        self.delay_s: float | None = None  # from its cause, if the session knows

    def add(self, sample: Sample) -> None:
        samples = self.samples
        self.now_s = max(self.now_s, sample.time_s)
        n = bisect.bisect(samples, sample.time_s, key=_TIME)  # a board's may come out of order
        if n:
            before = samples[n - 1]
            if _signals(before) == _signals(sample) and _degrees(before) == _degrees(sample):
                return
            if before.co > sample.co or before.do > sample.do:
                self.trip_s, self.before_trip, self.delay_s = sample.time_s, before, None
        samples.insert(n, sample)
        if len(samples) > MOST_SAMPLES:
            del samples[: MOST_SAMPLES // 4]
            if self.trip_s is not None and self.trip_s < samples[0].time_s:
                self.trip_s = self.delay_s = None

    def screen(self, span_us: int, hold: bool, rolling_s: float = 10) -> dict[str, Any]:
        """Rows of (time, VDD, VM, current, CO, DO), timed from the held trip or else from now."""
        trip_s = self.trip_s if hold else None
        delay_s = None if trip_s is None else self.delay_s
        span_s = span_us / 1e6 or (_round_up(1.6 * delay_s) if delay_s else rolling_s)
        zero_s = self.now_s if trip_s is None else trip_s
        from_s = -span_s * (1 if trip_s is None else _TRIP_AT)
        rows = self._between(zero_s + from_s, min(zero_s + from_s + span_s, self.now_s), span_s)
        return {
            "from_s": from_s,
            "span_s": span_s,
            "trip_s": trip_s,
            "delay_s": delay_s,
            "rows": [(round(row[0] - zero_s, 9), *row[1:]) for row in rows],
        }

    def csv(self) -> str:
        samples = self.samples + [last._replace(time_s=self.now_s) for last in self.samples[-1:]]
        return trace_csv.HEADER + "".join(map(trace_csv.row, samples))

    def _between(self, from_s: float, to_s: float, span_s: float) -> list[tuple[float, ...]]:
        samples = self.samples
        times_s = (min(from_s + span_s * n / _COLUMNS, to_s) for n in range(_COLUMNS))
        edges = [bisect.bisect(samples, time_s, key=_TIME) for time_s in (*times_s, to_s)]
        rows = [(from_s, *_signals(samples[edges[0] - 1]))] if edges[0] else []
        for first, end in pairwise(edges):
            column = samples[first:end]
            if len(column) > 3:  # keep its extremes, so that a spike survives
                channels = list(zip(*column, strict=True))[1:6]
                for pick in (min, max):
                    rows.append((column[0].time_s, *(round(pick(c), 6) for c in channels)))
                column = column[-1:]
            rows += [(sample.time_s, *_signals(sample)) for sample in column]
        return rows + [(to_s, *last[1:]) for last in rows[-1:]]


def _signals(sample: Sample) -> tuple[float, ...]:
    return tuple(round(value or 0, 6) for value in sample[1:6])


def _degrees(sample: Sample) -> float:
    return round(sample.temp_c or 0, 2)


def _round_up(seconds: float) -> float:
    """To 1, 2 or 5 times a power of ten, as on a scope's knob."""
    decade_s = 10.0 ** math.floor(math.log10(seconds))
    return next(step * decade_s for step in (1, 2, 5, 10) if step * decade_s >= seconds)
