"""The newest readings, and for how long they have spoken for turning a gate on."""

from __future__ import annotations

from soft8261.logic.timed_rules import TIME_MASK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from soft8261.logic.timed_rules import TimedRules

_NEAR_US = 15_000  # so much of a delay is watched with no other work
_MOST_WAIT_US = 2200


class Readings:
    """The newest of all that is measured. The sensors write it, and the controller reads it."""

    def __init__(self, now_us: int) -> None:
        self.vdd_uv: int | None = None
        self.vm_uv: int | None = None  # None until one has begun since the last gate change
        self.temp_mc: int | None = None
        self.held_ma = 0  # the current that flowed all through the last step. Positive is charge.
        self.chips_agree = False  # on the newest VDD, and since the last gate change
        self.is_vdd_new = False  # whether the newest reading is of VDD, and since that change
        self.since_us = self.until_us = now_us  # the newest conversion's start; how long it stands
        self.vdd_gap_us = 0  # between the starts of the last two conversions of VDD
        self.is_news = True  # whether any of the values has changed since the controller looked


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
        """A release now needs two more readings."""
        # The chip's delays start again too, as VM is now unknown. The extras' long ones run on.
        self._held = 0  # the rules that held on the last reading, with the chips in agreement
        self._again = 0  # and on the one before it, too
        self.is_near = False  # whether `rule` is among the first, and is due soon

    def restart(self) -> None:
        """The condition may have broken off, so every delay begins again."""
        self.supported = 0
        self.forget()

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
        self._again, self._held = held & self._held, held
        self._due_us, self.is_near = now_us + left_us, held != 0 and left_us < _NEAR_US
        return left_us <= 0 and self._again >> n & 1 != 0

    def pass_on(self, now_us: int) -> bool:
        """`rule` has fired. If another is due as well, that becomes `rule`."""
        self._again &= ~(1 << self.rule)
        for n in self.numbers:
            if self._again >> n & 1 and self.left_us(n, now_us) <= 0:
                self.rule = n
                return True
        return False

    def left_us(self, n: int, now_us: int) -> int:
        """Of a supported rule's delay. It is negative once that is over."""
        return self.delays_us[n] - ((now_us - self._since_us[n]) & TIME_MASK)

    def is_just_short(self, now_us: int) -> bool:
        """Whether a reading begun now would just miss the delay's end, and had better wait."""
        return 0 < (self._due_us - now_us) & TIME_MASK < _MOST_WAIT_US
