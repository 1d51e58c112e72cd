"""Tell how many of the coming rows cannot change the protector, without stepping through them.

Every rule compares readings with levels, so a rule that holds for any row also holds at a corner
of the box around those rows. A box is calm if none of its corners starts a timer.
"""

import math
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import compress, takewhile
from operator import sub
from typing import Any

from soft8261 import Protector

from ..logs.block import Block
from .wiring import Wiring

Reading = tuple[int, int, int | None]  # vdd_uv, the signal in millionths, temp_mc
Box = list[int]  # the least and the most VDD, then the least and the most signal

_ROUNDING_US = 2  # each end of a stretch is rounded to 1 µs


class Lookahead:
    def __init__(
        self, settings: Mapping[str, Any], wiring: Wiring | None, to_us: float, to_micro: float
    ) -> None:
        self._probe = Protector(dict(settings))  # is shown the corners, and never sees time pass
        self._wiring, self._to_us, self._to_micro = wiring, to_us, to_micro
        self._temps_mc: Sequence[int | None] = ()

    def harmless_rows(self, block: Block, flags: int, held: Reading) -> int:
        """In so many rows no timer runs out, and the last of them leaves none running.

        No timer may be running now, in the state `flags` and on the reading `held`.
        """
        temps_c = block.temp_c or [math.nan]
        if math.isnan(temps_c[0]) != math.isnan(temps_c[-1]):
            return 0
        self._probe.flags, self._temps_mc = flags, (milli(min(temps_c)), milli(max(temps_c)))
        box = [round(pick(block.vdd_v) * 1e6) for pick in (min, max)]
        box += sorted(round(pick(block.signal) * self._to_micro) for pick in (min, max))
        if self._is_calm(box):
            return len(block)

        # A pulsed load starts timers all along, but a calm row stops each before it runs out.
        seed = [held[0], held[0], held[1], held[1]]
        limit_s = (self._shortest_delay_us(box, seed) - _ROUNDING_US) / self._to_us
        times_s = block.time_s
        if times_s[-1] - times_s[0] >= limit_s * (len(block) - 1) or not self._is_calm(seed):
            return 0
        calm = self._inside(self._grown(seed, box), block)
        # From the row after one calm row to the next calm row.
        stretches_s = map(sub, compress(times_s, calm), compress(times_s, [True, *calm]))
        count = len(list(takewhile(limit_s.__gt__, stretches_s)))
        return list(compress(range(len(block)), calm))[count - 1] + 1 if count else 0

    def _corners(self, box: Box) -> list[Reading]:
        """As VDD, VM and temperature."""
        vdds_uv, vms_uv = box[:2], box[2:]
        if self._wiring:
            vms_uv = self._wiring.vm_range_uv(self._probe.flags, vdds_uv, vms_uv)
        if vms_uv[0] < 0 < vms_uv[1]:  # the zero-volt rule may hold at 0 V alone
            vms_uv = [*vms_uv, 0]
        pairs = zip(vdds_uv, self._temps_mc, strict=True)
        return [(vdd_uv, vm_uv, temp_mc) for vdd_uv, temp_mc in pairs for vm_uv in vms_uv]

    def _timers(self, corner: Reading) -> int:
        self._probe.running = 0
        self._probe.sense(*corner)
        return self._probe.running

    def _is_calm(self, box: Box) -> bool:
        return not any(map(self._timers, self._corners(box)))

    def _shortest_delay_us(self, box: Box, calm: Box) -> int:
        """Of the rules that may fire in the box; 0 if a calm row would not stop their timers."""
        probe, rules = self._probe, 0
        for corner in self._corners(box):
            self._timers(corner)
            rules |= probe.ripe
            probe.sense(*self._corners(calm)[0])
            if probe.running:  # an overcharge timer may run on through a dip
                return 0
        return min((us for n, us in enumerate(probe.delays_us) if rules >> n & 1), default=0)

    def _grown(self, calm: Box, limits: Box) -> Box:
        """A calm box, with one side after another pushed towards `limits` while it stays calm."""
        for side, outwards in enumerate((-1, 1, -1, 1)):
            places = range(calm[side], limits[side] + outwards, outwards) or [calm[side]]
            is_too_far = partial(self._is_too_far, calm, side)
            end = bisect_left(places, True, 1, key=is_too_far) if is_too_far(places[-1]) else 0
            calm = _moved(calm, side, places[end - 1])
        return calm

    def _is_too_far(self, calm: Box, side: int, place: int) -> bool:
        return not self._is_calm(_moved(calm, side, place))

    def _inside(self, box: Box, block: Block) -> list[bool]:
        low_v, high_v = (box[0] - 0.4) / 1e6, (box[1] + 0.4) / 1e6  # all that rounds into it
        low, high = sorted(((box[2] - 0.4) / self._to_micro, (box[3] + 0.4) / self._to_micro))
        rows = zip(block.vdd_v, block.signal, strict=True)
        return [low_v <= vdd_v <= high_v and low <= signal <= high for vdd_v, signal in rows]


def _moved(box: Box, side: int, place: int) -> Box:
    return [*box[:side], place, *box[side + 1 :]]


def milli(value: float) -> int | None:
    return None if math.isnan(value) else round(value * 1e3)
