"""How long a rule that would turn a gate on has held, counted in readings."""

from __future__ import annotations

from soft8261.logic.timed_rules import TIME_MASK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from soft8261.logic.timed_rules import TimedRules

    from .readings import Readings

_NEAR_US = 15_000  # so much of a delay is watched with no other work
_MOST_WAIT_US = 1500


class Evidence:
    """Takes `releases` away from their timers, which would let one reading stand for a delay."""

    def __init__(self, rules: TimedRules, releases: int) -> None:
        rules.held_back = releases
        self.delays_us = rules.delays_us
        self.numbers = tuple(n for n in range(len(rules.RULES)) if releases >> n & 1)
        self._since_us = [0] * len(rules.RULES)
        self.supported = 0  # the rules whose conditions held at the last reading
        self.rule = 0  # the number of the one among them that is due first
        self._due_us = 0
        self.forget()

    def forget(self) -> None:
        self._held = 0  # `supported`, if that reading still counts
        self.is_near = False  # whether `rule` held on it, and is due soon

    def add(self, supported: int, readings: Readings) -> bool:
        """Count a reading.

        Returns whether `rule` has held at every reading for its delay, and on these last two with
        the chips in agreement.
        """
        now_us = readings.since_us
        if supported != self.supported:
            soonest_us = TIME_MASK
            for n in self.numbers:
                if supported >> n & 1:
                    if not self.supported >> n & 1:
                        self._since_us[n] = now_us
                    left_us = self.left_us(n, now_us)
                    if left_us < soonest_us:
                        self.rule, soonest_us = n, left_us
            self.supported = supported
        n, held = self.rule, supported if readings.chips_agree else 0
        left_us = self.left_us(n, now_us)
        again, self._held = held & self._held, held
        self._due_us, self.is_near = now_us + left_us, held != 0 and left_us < _NEAR_US
        return left_us <= 0 and again >> n & 1 != 0

    def left_us(self, n: int, now_us: int) -> int:
        """Of a supported rule's delay. It is negative once that is over."""
        return self.delays_us[n] - ((now_us - self._since_us[n]) & TIME_MASK)

    def is_just_short(self, now_us: int) -> bool:
        """Whether a reading begun now would just miss the delay's end, and had better wait."""
        return 0 < (self._due_us - now_us) & TIME_MASK < _MOST_WAIT_US
