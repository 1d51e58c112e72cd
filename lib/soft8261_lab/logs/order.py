"""Keep time running forward: join the parts where a clock restarts, and drop stray times."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise, takewhile

from ..basics.errors import InputError
from .block import Block
from .tally import Tally

_AHEAD_ROWS = 8  # a time is judged by so many of the rows that follow
_WILD_RATIO = 10  # a leap this many times the span of the rows around it is a bad timestamp
_ROUND_GAP = 1 / 12  # of the period: a clock that came round skipped no more, two hours in a day


class Order:
    def __init__(self, period_s: float = 0) -> None:
        self._period_s = period_s  # after which the clock comes round, if it does
        self._first_s = self._last_s = -math.inf  # of this part, by the file's own clock
        self._step_s = 0.0  # the last step forward
        self._offset_s = 0.0
        self.rows = 0
        self.restarts = Tally(
            "the clock restarts, so the parts were joined end to end; "
            "the time that passed between them is not known"
        )
        self._back = Tally("time steps back, skipped")
        self._wild = Tally("time leaps ahead and returns, skipped")

    @property
    def warnings(self) -> list[str]:
        return [str(tally) for tally in (self.restarts, self._back, self._wild) if tally.count]

    def forward(self, blocks: Iterable[Block]) -> Iterator[Block]:
        waiting = Block()
        for block in blocks:
            waiting += block
            if (count := len(waiting) - _AHEAD_ROWS) > 0:
                if settled := self._settle(waiting, count):
                    yield settled
                waiting = waiting[count:]
        if waiting and (settled := self._settle(waiting, len(waiting))):
            yield settled
        self._check()

    def _settle(self, block: Block, count: int) -> Block:
        """The first `count` rows, in order."""
        times_s, settled = block.time_s, block[:count]
        if self.rows and self._last_s <= times_s[0] and times_s == sorted(times_s):
            self._pass(times_s[max(count - 2, 0)])
            self._pass(times_s[count - 1])
            self.rows += count
            offset_s = self._offset_s
            if offset_s:
                return replace(settled, time_s=[time_s + offset_s for time_s in settled.time_s])
            return settled
        keep = []
        for n, next_s in zip(range(count), [*times_s[1:], math.inf], strict=False):
            time_s = times_s[n]
            is_plain = self._last_s <= time_s <= next_s
            keep.append(is_plain or self._admits(times_s[n : n + _AHEAD_ROWS], block.lines[n]))
            if keep[-1]:
                self._pass(time_s)
                settled.time_s[n] += self._offset_s
        self.rows += sum(keep)
        return settled.only(keep)

    def _pass(self, time_s: float) -> None:
        if self._last_s == -math.inf:
            self._first_s = time_s
        elif time_s > self._last_s:
            self._step_s = time_s - self._last_s
        self._last_s = time_s

    def _admits(self, ahead_s: list[float], line: int) -> bool:
        """Whether to keep the first of these times, which is out of step with a neighbour."""
        time_s = ahead_s[0]
        if time_s >= self._last_s:
            if self._comes_round(time_s, ahead_s[1]) or not self._is_wild(ahead_s):
                return True
            self._wild.add(line)
            return False
        if self._comes_round(self._last_s, time_s):
            self._offset_s += self._period_s
        elif self._is_restart(ahead_s):
            # A clock that starts from 0 tells how long it has run. Any other gets one step.
            gap_s = time_s if 0 <= time_s <= _WILD_RATIO * self._step_s else self._step_s
            self._offset_s += self._last_s + gap_s - time_s
            self.restarts.add(line)
        else:
            self._back.add(line)
            return False
        self._last_s = -math.inf
        return True

    def _comes_round(self, before_s: float, after_s: float) -> bool:
        period_s = self._period_s
        longest_s = min(max(_ROUND_GAP * period_s, 3 * self._step_s), period_s / 2)
        return max(before_s, 0) < period_s and after_s + period_s - before_s <= longest_s

    def _is_wild(self, ahead_s: list[float]) -> bool:
        if len(ahead_s) < 3:
            return False
        suspect_s, after_s, next_s = ahead_s[:3]
        before_s = after_s if self._last_s == -math.inf else self._last_s
        is_steady = before_s <= after_s <= next_s and before_s < next_s
        return is_steady and suspect_s - before_s > _WILD_RATIO * (next_s - before_s)

    def _is_restart(self, ahead_s: list[float]) -> bool:
        """Whether time runs on from a step back: from near its start, or without catching up."""
        behind_s = list(takewhile(lambda time_s: time_s < self._last_s, ahead_s))
        steps_s = (b - a for a, b in pairwise(behind_s))
        runs_on = next(filter(None, steps_s), 0) > 0
        is_at_start = 4 * (ahead_s[0] - self._first_s) <= self._last_s - self._first_s
        return runs_on and (is_at_start or len(behind_s) == len(ahead_s))

    def _check(self) -> None:
        if not self.rows:
            raise InputError("no row has a time and its readings; check the columns and --decimal")
        stands_still = not (self._step_s or self._offset_s)
        if self._back.count > 2 * self.rows or (self._back.count and stands_still):
            raise InputError(
                f"time runs backwards from line {self._back.first_line}; "
                "sort the rows oldest first, or choose another column with --time"
            )
        if stands_still and self.rows > 1:
            raise InputError("the time never advances; choose another column with --time")
