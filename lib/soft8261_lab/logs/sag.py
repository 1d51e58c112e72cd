"""What a log's voltage says of its current: the sign, and the cell's resistance.

Charge raises a cell's voltage, at once by its resistance and slowly by filling it. So each step
in the current is a witness, and so is each stretch of steady current.
"""

import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

_CLEAR_V = 0.02  # the voltage must move this far at the peak current, in all, to say anything
_CLEAR_RATIO = 4  # and so many times as far one way as the other
_BOTH_WAYS_V = 0.1
_NOISE_ROWS = 20  # fewer cannot tell noise from signal

Point = tuple[float, float]  # vdd_v, current_a


@dataclass(frozen=True)
class Sag:
    with_v: float  # how far the voltage moved as if positive current were charge
    against_v: float
    ohm: float | None  # None if the current never steps
    peak_a: float
    has_negative: bool

    @property
    def sign(self) -> int:
        """1 if positive current is clearly charge, -1 if clearly discharge, and else 0."""
        if self.with_v > max(_CLEAR_V, _CLEAR_RATIO * self.against_v):
            return 1
        return -1 if self.against_v > max(_CLEAR_V, _CLEAR_RATIO * self.with_v) else 0

    @property
    def lacks_sign(self) -> bool:
        """Whether a current that is never negative both charged and discharged the cell."""
        return not self.has_negative and min(self.with_v, self.against_v) > _BOTH_WAYS_V

    @property
    def is_contrary(self) -> bool:
        """Whether a good part of the log, at least, speaks against positive being charge."""
        return self.against_v > _CLEAR_V and self.sign != 1


def weigh(points: Sequence[Point], rest_a: float) -> Sag:
    peak_a = max((abs(current_a) for _, current_a in points), default=0.0)
    has_negative = any(current_a < -rest_a for _, current_a in points)
    if peak_a <= rest_a:
        return Sag(0.0, 0.0, None, peak_a, has_negative)
    moves_v = [abs(b[0] - a[0]) for a, b in pairwise(points)]
    noise_v = 4 * statistics.median(moves_v) if len(points) >= _NOISE_ROWS else 0.0
    # The voltage may be read a row before or after the current, so the ends do not count.
    stretches = [s[1:-1] if len(s) > 3 else s for s in _stretches(points, rest_a)]
    steps = [(b[0][0] - a[-1][0], b[0][1] - a[-1][1]) for a, b in pairwise(stretches)]
    drifts = [drift for stretch in stretches for drift in _drifts(stretch, noise_v)]
    votes_v = [
        move_v * current_a / peak_a
        for move_v, current_a in steps + drifts
        if abs(move_v) > noise_v and abs(current_a) > rest_a
    ]
    ohm = abs(sum(v * a for v, a in steps)) / sum(a * a for _, a in steps) if steps else None
    with_v, against_v = sum(v for v in votes_v if v > 0), -sum(v for v in votes_v if v < 0)
    return Sag(with_v, against_v, ohm, peak_a, has_negative)


def _drifts(stretch: Sequence[Point], noise_v: float) -> list[Point]:
    """How far the voltage moved at a steady current: in two legs, if it clearly turned."""
    volts, currents_a = zip(*stretch, strict=True)
    mean_a, first_v, last_v = statistics.fmean(currents_a), volts[0], volts[-1]
    for turn_v in (max(volts), min(volts)):
        if min(abs(turn_v - first_v), abs(last_v - turn_v)) > _BOTH_WAYS_V + 2 * noise_v:
            return [(turn_v - first_v, mean_a), (last_v - turn_v, mean_a)]
    return [(last_v - first_v, mean_a)]


def _stretches(points: Sequence[Point], rest_a: float) -> Iterator[Sequence[Point]]:
    """The points, cut wherever the current halves, doubles or turns."""
    start = 0
    for n, ((_, before_a), (_, after_a)) in enumerate(pairwise(points), 1):
        if abs(after_a - before_a) > max(rest_a, abs(before_a) / 2, abs(after_a) / 2, 1e-6):
            yield points[start:n]
            start = n
    yield points[start:]
