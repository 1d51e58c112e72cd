"""Which way a log's current flows: as the user says, as the voltage shows, or as it is labelled."""

import re
from bisect import bisect_left
from dataclasses import dataclass, replace
from itertools import groupby

from .block import Block
from .columns.layout import Layout
from .hints import Hints
from .sag import Sag, weigh
from .sketch import Sketch

WORDS = {1: "charge", -1: "discharge"}


@dataclass(frozen=True)
class Sign:
    """What positive current is: 1 for charge or -1, and the other from each of `turns_s` on."""

    first: int
    is_stated: bool = False
    turns_s: tuple[float, ...] = ()

    @property
    def word(self) -> str:
        return "either" if self.turns_s else WORDS[self.first]

    def applied(self, block: Block) -> Block:
        """The block with charge positive."""
        if self.first > 0 and not self.turns_s:
            return block
        passed, last = (bisect_left(self.turns_s, block.time_s[end]) for end in (0, -1))
        ends = [bisect_left(block.time_s, turn_s) for turn_s in self.turns_s[passed:last]]
        signal: list[float] = []
        for n, end in enumerate([*ends, len(block)], passed):
            part = block.signal[len(signal) : end]
            signal += part if self.first * (-1) ** n > 0 else [-current_a for current_a in part]
        return replace(block, signal=signal)


def stated_sign(layout: Layout, hints: Hints) -> Sign | None:
    """The sign, where it is not the voltage's to decide."""
    if layout.current and hints.positive:
        return Sign(1 if hints.positive == "charge" else -1, True)
    if not layout.current or layout.direction is not None or _is_ours(layout):
        return Sign(1, True)
    return None


def shown_sign(layout: Layout, sketch: Sketch, rest_a: float) -> Sign:
    """The sign by the voltage or, if that is silent, by a label such as "Load current"."""
    sag = weigh(sketch.points, rest_a)
    if sag.lacks_sign:
        return _run_by_run(sketch, rest_a) or Sign(1 if sag.with_v > sag.against_v else -1)
    label = layout.current.label if layout.current else ""
    is_drain = re.search("(?i)disch|dchg|load", label) and not sag.has_negative
    return Sign(sag.sign or (-1 if is_drain else 1))


def sign_warning(sign: Sign, sag: Sag, layout: Layout) -> str | None:
    if not layout.current or _is_ours(layout):
        return None
    if sign.turns_s:
        return (
            "the current is never negative, so the voltage decided the sign: between one rest "
            "and the next, a fall is discharge and a rise is charge; --positive overrides"
        )
    if sign.is_stated and sag.sign == -sign.first:
        other = WORDS[sag.sign]
        return (
            "the voltage falls on charge or rises on discharge, so the current's sign looks "
            f"reversed; if positive current is {other} here, give --positive {other}"
        )
    if sign.is_stated or sign.first > 0:
        return None
    witness = "the voltage" if sag.sign or sag.lacks_sign else f"the label {layout.current.label!r}"
    return (
        f"{witness} decided the sign: positive current was read as discharge, "
        "as with --positive discharge; --positive charge overrides"
    )


def _run_by_run(sketch: Sketch, rest_a: float) -> Sign | None:
    """A sign for each run of current between two rests, if none speaks both ways."""
    points = sketch.points
    first = way = 0
    turns_s = []
    for flows, group in groupby(range(len(points)), lambda n: points[n][1] > rest_a):
        if not flows:
            continue
        run = list(group)
        start = max(run[0] - 1, 0)  # with the rests around it, for the steps
        sag = weigh(points[start : run[-1] + 2], rest_a)
        if sag.lacks_sign:
            return None
        if sag.sign and way and sag.sign != way:
            turns_s.append(sketch.time_s[start])
        way = sag.sign or way
        first = first or way
    return Sign(first, turns_s=tuple(turns_s)) if turns_s else None


def _is_ours(layout: Layout) -> bool:
    """Whether soft8261 wrote the file: a simulated cell may jump, and a real one is cut off."""
    return {"current_a", "co", "do"} <= set(layout.table.labels)
