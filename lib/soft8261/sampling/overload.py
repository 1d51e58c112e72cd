"""Times overloads from the shunt's counts. Judging each by the protector would take too long."""

from __future__ import annotations

from soft8261.data.states import CHARGE_OVERCURRENT, OVERCURRENT, SHORT
from soft8261.logic.timed_rules import TIME_MASK
from soft8261.settings.board_rules import SATURATED_COUNT, shunt_count, trip_ma

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from soft8261.settings import Settings

# (the protector's rule, its state, the sign of its current)
_RULES = (
    ("short", SHORT, -1),
    ("overcurrent2", OVERCURRENT, -1),
    ("overcurrent", OVERCURRENT, -1),
    ("charge_overcurrent", CHARGE_OVERCURRENT, 1),
)
_READING_AGE_US = 400  # since the middle of its conversion, plus part of a cut's own time
_BEYOND = 1 << 15


class Overload:
    def __init__(self, has_comparator: bool) -> None:
        self.has_comparator = has_comparator
        self._ends_us = [0] * len(_RULES)
        self._timing = 0  # a bit for each rule
        self.state = 0  # that the first timer to end will begin, or 0 if none runs
        self.name = ""
        self.left_us = 0
        self.low = self.high = 0  # strictly between these counts, no timer starts or stops

    def applying(self, settings: Settings) -> Iterator[None]:
        """Take new settings in parts, each short enough to fit between two currents."""
        tiers = []
        for n, (name, state, sign) in enumerate(_RULES):
            if settings[name + "_mv"] is not None and not (state == SHORT and self.has_comparator):
                count = shunt_count(settings, sign * trip_ma(settings, name + "_mv"))
                level = sign * min(sign * count, SATURATED_COUNT)
                tiers.append((n, sign, level, settings[name + "_delay_us"]))
                yield
        # Each zone is a range of counts in which the same timers run: (its last count, those).
        lasts = sorted([level - (sign > 0) for _, sign, level, _ in tiers]) + [_BEYOND]
        self._zones = [
            (last, [tier for tier in tiers if tier[1] * (last - tier[2]) >= 0]) for last in lasts
        ]
        self.calm_low = max([level for _, sign, level, _ in tiers if sign < 0])
        self.calm_high = tiers[-1][2]
        self.low = self.high = 0

    def stop(self) -> None:
        """The same as `see` with a count between `calm_low` and `calm_high`, but quicker."""
        self._timing = self.state = 0
        self.low, self.high = self.calm_low, self.calm_high

    def see(self, count: int, now_us: int, gap_us: int, watched: int) -> None:
        """Take a reading, `gap_us` after the last. Only the `watched` states are timed."""
        low = -_BEYOND - 1
        for last, tiers in self._zones:  # noqa: B007 (it is the loop's result)
            if count <= last:
                break
            low = last
        self.low, self.high = low, last + 1
        timing = self.state = 0
        for n, _, _, delay_us in tiers:
            name, state, _ = _RULES[n]
            if not state & watched:
                self.high = low  # no count lies between these, so the next reading asks again
                continue
            timing |= 1 << n
            if not self._timing >> n & 1:
                early_us = gap_us // 2 + _READING_AGE_US  # the gap's middle halves the error
                most_us = delay_us // 5
                self._ends_us[n] = now_us + delay_us - (most_us if early_us > most_us else early_us)
            left_us = (self._ends_us[n] - now_us) & TIME_MASK
            if left_us > delay_us:
                left_us = 0  # it is past its end
            if not self.state or left_us < self.left_us:
                self.name, self.state = name, state
                self.left_us = left_us
        self._timing = timing
