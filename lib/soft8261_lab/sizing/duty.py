"""What a load asks of a pack. A protector's timer starts again at each gap, so what counts is how
long a current lasts without a break."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain
from operator import mul, neg, sub

PEAK_SHARE = 0.1  # of the time, at most, for a peak that is given as a number
PEAK_S = 1.0  # unless its length is given
STEADY_S = 10.0  # longer than any delay that times a current


class Envelope:
    """The highest current that has lasted for each length of time."""

    def __init__(self, *steps: tuple[float, float]) -> None:
        """From currents that were held, as (seconds, amperes)."""
        self._lengths_s, self._levels_a = [math.inf], [0.0]  # each is longer and lower
        for step in steps:
            self._add(*step)

    def held_a(self, seconds: float) -> float:
        return self._levels_a[bisect_left(self._lengths_s, seconds - 1e-9)]  # times are rounded

    def __or__(self, other: "Envelope") -> "Envelope":
        lengths_s, levels_a = self._lengths_s + other._lengths_s, self._levels_a + other._levels_a
        return Envelope(*zip(lengths_s, levels_a, strict=True))

    @classmethod
    def of(cls, edges_s: Sequence[float], currents_a: Iterable[float]) -> "Envelope":
        """Of the currents above zero. Each lasts from its edge to the next."""
        found = cls()
        lengths_s, levels_a = found._lengths_s, found._levels_a
        # The levels that the current has been at or above, and since when. `top_a` is the highest.
        under: list[tuple[float, float]] = []
        top_a = since_s = 0.0
        for now_s, current_a in zip(edges_s, chain(currents_a, [0.0]), strict=True):
            start_s = now_s
            while current_a < top_a and under:
                lasted_s, start_s = now_s - since_s, since_s
                if top_a > levels_a[bisect_left(lengths_s, lasted_s)] and lasted_s:
                    found._add(lasted_s if lasted_s < STEADY_S else math.inf, top_a)
                top_a, since_s = under.pop()
            if current_a > top_a:
                under.append((top_a, since_s))
                top_a, since_s = current_a, start_s
        return found

    def _add(self, seconds: float, amperes: float) -> None:
        start = end = bisect_left(self._lengths_s, seconds)
        if amperes > self._levels_a[end]:
            end += self._lengths_s[end] == seconds
            while start and self._levels_a[start - 1] <= amperes:
                start -= 1
            self._lengths_s[start:end], self._levels_a[start:end] = [seconds], [amperes]


@dataclass(frozen=True)
class Duty:
    words: str
    drawn: Envelope
    steady_a: float  # the highest mean over STEADY_S, which sags the cell
    heating_a: float  # the same as a root mean square
    charged: Envelope = field(default_factory=Envelope)
    load_uf: float = 0  # at the load's input
    warnings: list[str] = field(default_factory=list)


def from_numbers(load_a: float, peak_a: float | None = None, peak_s: float = PEAK_S) -> Duty:
    if peak_a is None or peak_a == load_a:
        return Duty(f"a load of {load_a:g} A", Envelope((math.inf, load_a)), load_a, load_a)
    share = PEAK_SHARE if peak_s < STEADY_S else 1
    return Duty(
        f"a load of {load_a:g} A, with peaks of {peak_a:g} A for up to {peak_s * 1e3:g} ms",
        Envelope((peak_s, peak_a), (math.inf, load_a)),
        load_a + share * (peak_a - load_a),
        math.sqrt(load_a**2 + share * (peak_a**2 - load_a**2)),
    )


def from_trace(words: str, edges_s: Sequence[float], drawn_a: Sequence[float]) -> Duty:
    """Each current lasts from its edge to the next, and one below zero is given back."""
    drawn = Envelope.of(edges_s, drawn_a)
    charged = Envelope.of(edges_s, map(neg, drawn_a)) if min(drawn_a) < 0 else Envelope()
    steady_a = heating_a = drawn.held_a(STEADY_S)
    start = 0
    while start < len(drawn_a):  # slow rows are taken several at a time: the envelope has them
        end = max(bisect_left(edges_s, edges_s[start] + STEADY_S, start), start + 50)
        edges, currents = edges_s[start : end + 1], drawn_a[start:end]
        span_s = max(edges[-1] - edges[0], min(STEADY_S, edges_s[-1] - edges_s[0]), 1e-9)
        coulombs = list(map(mul, currents, map(sub, edges[1:], edges)))
        steady_a = max(steady_a, sum(coulombs) / span_s)
        heating_a = max(heating_a, math.sqrt(sum(map(mul, coulombs, currents)) / span_s))
        start = end
    return Duty(words, drawn, steady_a, heating_a, charged)
