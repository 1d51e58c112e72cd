"""Warn of each assumption that the file does not prove and that changes the answer.

For each, a second protector reads the file the other way, as far as its first cut.
"""

import statistics
from collections.abc import Iterator, Mapping
from functools import partial
from itertools import pairwise
from typing import Any

from ..logs.block import Block
from ..logs.columns.column import Column, typical
from ..logs.columns.layout import Layout
from ..logs.columns.readings import CELL_V
from ..logs.sag import Sag
from ..logs.sign import WORDS, Sign
from ..logs.sketch import Sketch
from ..results.events import Event
from .driver import Driver
from .wiring import Wiring

_MILLIS_STEP = 100  # whole numbers this far apart are as often milliseconds as seconds
_MANY_ROWS = 20
_WIDE_SWING_V, _FASTEST_SWING_S = 0.5, 200  # no cell fills or empties so far, so fast
# A small cell sags at least so much for each ampere. Less means that they were milliamperes.
_LEAST_OHM = 0.005
_MOST_PROVEN_A = 10


class Doubts:
    def __init__(
        self,
        layout: Layout,
        settings: Mapping[str, Any],
        wiring: Wiring | None,
        sign: Sign,
        rest_a: float,
    ) -> None:
        self._layout, self._sign, self._rest_a = layout, sign, rest_a
        rival = partial(Driver, settings, wiring, stops_at_cut=True)
        self._rivals: dict[str, Driver] = {}
        time, current = layout.time, layout.current
        times_s = time.sampled(layout.table)
        self._step_s = typical([b - a for a, b in pairwise(times_s)])
        if time.assumed and time.unit == "s" and all(t.is_integer() for t in times_s):
            self._rivals["ms"] = rival(time_scale=1e-3)
        if current and current.assumed and current.unit == "A":
            self._rivals["mA"] = rival(signal_scale=1e-3)
        self._is_sign_open = not (sign.is_stated or sign.turns_s)
        if self._is_sign_open:
            self._rivals["sign"] = rival(signal_scale=-1)

    def feed(self, block: Block) -> None:
        """Take a block in which charge is positive."""
        if "sign" in self._rivals and self._has_negative(block):
            del self._rivals["sign"]
        for rival in self._rivals.values():
            rival.feed(block)

    def warnings(self, cut: Event | None, sketch: Sketch, sag: Sag) -> Iterator[str]:
        layout = self._layout
        cuts = {name: rival.first_cut for name, rival in self._rivals.items()}
        if layout.time.assumed and layout.time.unit == "s":
            yield from self._seconds_warning(cut, cuts, sketch)
        if layout.current and "mA" in cuts and _differ(cut, cuts["mA"]):
            yield from _amperes_warning(layout.current, cuts["mA"], sag)
        if self._is_sign_open:
            yield from self._sign_warning(cut, cuts.get("sign", cut), sag)
        if layout.is_log:
            yield from _voltage_warning(layout.voltage, sketch)

    def _seconds_warning(
        self, cut: Event | None, cuts: Mapping[str, Event | None], sketch: Sketch
    ) -> Iterator[str]:
        time, span_s = self._layout.time, sketch.time_s[-1] - sketch.time_s[0]
        swing_v = _slow_swing_v(sketch) if self._layout.is_log else 0.0
        if swing_v and span_s < _FASTEST_SWING_S:
            yield (
                f"{time.label!r} states no unit and was read in s, but a cell does not drift by "
                f"{swing_v:.2f} V in {span_s:.3g} s; if it is minutes or hours, give --time-unit "
                "min or --time-unit h"
            )
        elif cut and "ms" in cuts:
            other = cuts["ms"]
            is_other_cut = not other or other.state != cut.state
            is_fast_logger = self._step_s > 1 and len(sketch.time_s) >= _MANY_ROWS
            may_be_ms = not swing_v or span_s / 1e3 >= _FASTEST_SWING_S
            if self._step_s >= _MILLIS_STEP or (may_be_ms and (is_fast_logger or is_other_cut)):
                yield _unit_warning(time, "ms", other)

    def _has_negative(self, block: Block) -> bool:
        """Whether the file has a negative current, and so is not one that lacks its sign."""
        least_a = min(block.signal) if self._sign.first > 0 else -max(block.signal)
        return least_a < -self._rest_a

    def _sign_warning(self, cut: Event | None, other: Event | None, sag: Sag) -> Iterator[str]:
        taken, opposite = WORDS[self._sign.first], WORDS[-self._sign.first]
        if sag.lacks_sign:
            yield (
                "the current is never negative, yet the voltage both rises and falls with it; "
                f"all of it was read as {taken}; give --direction with a column that marks "
                "discharge, or give the current its sign"
            )
        elif sag.is_contrary and not sag.sign:
            yield (
                f"the voltage speaks for both signs of the current; positive was read as {taken}; "
                f"if it is not, give --positive {opposite}"
            )
        elif not sag.sign and _differ(cut, other):
            yield (
                f"the voltage does not show the current's sign, so positive was read as {taken}; "
                f"with --positive {opposite} {_outcome(other)}"
            )


def _slow_swing_v(sketch: Sketch) -> float:
    """How far the voltage moves, if that is much of a cell's range and in no jump; or else 0."""
    swing_v = max(sketch.vdd_v) - min(sketch.vdd_v)
    moves_v = [abs(b - a) for a, b in pairwise(sketch.vdd_v)]
    is_slow = len(moves_v) >= _MANY_ROWS and max(moves_v) < swing_v / 3
    return swing_v if is_slow and swing_v > _WIDE_SWING_V else 0.0


def _amperes_warning(current: Column, other: Event | None, sag: Sag) -> Iterator[str]:
    if sag.ohm is None or (sag.ohm >= _LEAST_OHM and sag.peak_a > _MOST_PROVEN_A):
        yield _unit_warning(current, "mA", other)
    elif sag.ohm < _LEAST_OHM:
        sag_mv = sag.ohm * sag.peak_a * 1e3
        doubt = f", but {sag.peak_a:.3g} A with {sag_mv:.0f} mV of sag is hard to believe"
        yield _unit_warning(current, "mA", other, doubt)


def _unit_warning(column: Column, unit: str, other: Event | None, doubt: str = "") -> str:
    return (
        f"{column.label!r} states no unit and was read in {column.unit}{doubt}; "
        f"with --{column.quantity}-unit {unit} {_outcome(other)}"
    )


def _voltage_warning(voltage: Column, sketch: Sketch) -> Iterator[str]:
    median_v = statistics.median(sketch.vdd_v)
    if median_v > CELL_V[1] or 0 <= max(sketch.vdd_v) < CELL_V[0]:
        yield (
            f"{voltage.label!r} reads about {median_v:.3g} V, unlike the one lithium cell that "
            "the part protects; check --voltage and --voltage-unit"
        )


def _differ(cut: Event | None, other: Event | None) -> bool:
    return (cut and (cut.time_s, cut.state)) != (other and (other.time_s, other.state))


def _outcome(cut: Event | None) -> str:
    if not cut:
        return "there is no cut"
    return f"the first cut is {' + '.join(cut.state)} at {cut.time_s:.6f} s"
