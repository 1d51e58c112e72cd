"""Holds the ADS1115's reading of the cell against the INA219's, with or without ripple.

The ADS1115 gives the mean of 1.2 ms, and the INA219 a moment. Under a steady current they must
match. Under ripple they match only on average, and only if the moment is drawn at random from
within that 1.2 ms: then no load's rhythm can bias the difference.
"""

from __future__ import annotations

_MISMATCH_UV = 100_000
_GROSS_UV = 250_000
WILD_UV = 1_500_000  # more than any ripple
_GROSS_POINTS, _BROKEN_POINTS = 7, 32  # so five gross differences in a row, or 32 small ones
_AVERAGE_BITS = 6  # the averages are over about 64 differences
_WARY, _MOST_WARY = 16, 128  # a disagreement adds half of the first, and an agreement takes one


class CrossCheck:
    def __init__(self) -> None:
        # The loop sets these three.
        self.second_uv: int | None = None  # the INA219's reading, during the conversion under way
        self.is_random = False  # whether its moment was
        self.is_steady = False  # whether the current has been, since the last pair
        self.wants_random = False  # the pairs disagree too often for a step of VDD to explain
        self.is_suspect = False  # the ADS1115 is probably wrong, and the next pairs will tell
        self.is_wild = False  # the last pair differed by more than any ripple
        self.wants_more = False  # pairs, and soon
        self.is_broken = False
        self.offset_uv = 0  # by which the INA219 reads higher, under a steady current
        self._wary = 0  # a score of recent disagreements
        self._points = 0  # a score of those in a row that no ripple explains
        # Of the random pairs' differences: their mean, how much they vary, and the last.
        self._mean_uv = self._scatter_uv = self._last_uv = 0

    def add(self, vdd_uv: int) -> bool:
        """Take the ADS1115's half of the pair. Returns whether the two agree."""
        difference_uv = (self.second_uv or 0) - vdd_uv
        agree = -_MISMATCH_UV < difference_uv < _MISMATCH_UV
        if agree and self.is_steady:
            # In small steps, as a load's edge may yet have fallen within this conversion.
            self.offset_uv += 2000 if difference_uv > self.offset_uv else -2000
        self.wants_more = False
        if self._wary or not agree:
            self._weigh(difference_uv)
            self._wary = self._wary - 1 if agree else min(self._wary + _WARY // 2, _MOST_WARY)
            self.wants_random = self._wary > _WARY
            is_off = abs(self._mean_uv) > _MISMATCH_UV if self.wants_random else not agree
            self.wants_more = self.is_suspect or is_off
            if self.is_broken or not self._wary:
                self._mean_uv = self._scatter_uv = 0
        self.is_steady = True
        return agree

    def _weigh(self, difference_uv: int) -> None:
        is_wild = self.is_wild = not -WILD_UV < difference_uv < WILD_UV
        if is_wild:
            difference_uv = WILD_UV if difference_uv > 0 else -WILD_UV
        beyond_uv = abs(difference_uv) - self._scatter_uv if self.is_steady else 0
        self.is_suspect = is_wild or beyond_uv >= _GROSS_UV
        if beyond_uv < _MISMATCH_UV and not is_wild:
            self._points = 0
        elif self._points < _BROKEN_POINTS:
            self._points += _GROSS_POINTS if self.is_suspect else 1
        if self.is_random:
            self._mean_uv += (difference_uv - self._mean_uv) >> _AVERAGE_BITS
            step_uv = abs(difference_uv - self._last_uv)
            self._scatter_uv += (step_uv - self._scatter_uv) >> _AVERAGE_BITS
            self._last_uv = difference_uv
        self.is_broken = (
            self._points >= _BROKEN_POINTS
            or abs(self._mean_uv) >= _MISMATCH_UV + self._scatter_uv // 2
        )
