"""Timed rules: a rule fires once its condition has held, unbroken, for its delay."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from soft8261.settings import Settings

# Time wraps at 2**29 us (537 s), so that sums of two times are still small integers.
TIME_MASK = (1 << 29) - 1
LONGEST_DELAY_US = 60_000_000


class TimedRules:
    """A set of flags, changed by a table of rules. Rule n has bit n in every mask here.

    A subclass gives the table and says, in `_judge`, which rules' conditions hold. Firing a rule
    must make its condition false.
    """

    # (name, flags that it sets, flags that it clears, delay: a setting's name or microseconds).
    # On a tie the earlier rule fires first.
    RULES: tuple[tuple[str, int, int, str | int], ...] = ()

    def __init__(self, now_us: int) -> None:
        self.flags = 0
        self.time_us = now_us & TIME_MASK
        self.wait_us: int | None = None  # until the next rule fires, if nothing changes
        self.running = 0  # rules whose timers run
        self.ripe = 0  # of those, the ones that may fire when their time is up
        self.held_back = 0  # rules that time alone never fires: the owner calls `fire`
        self.delays_us = [0] * len(self.RULES)
        self.held_us = [0] * len(self.RULES)
        self._unbooked_us = 0  # time not yet added to held_us: a quiet step loops over nothing
        self.next_rule = 0

    def advance(self, now_us: int) -> bool:
        """Let time pass, but stop where a rule fires: then `time_us` is that exact moment.

        Returns whether one fired. While a timer runs, calls must be less than 537 s apart.
        """
        if not self.running:
            self.time_us = now_us & TIME_MASK
            return False
        passed_us = (now_us - self.time_us) & TIME_MASK
        wait_us = self.wait_us
        if wait_us is not None:
            if passed_us > wait_us:
                passed_us = wait_us
            self.wait_us = wait_us - passed_us
        self.time_us = (self.time_us + passed_us) & TIME_MASK
        if self._unbooked_us < LONGEST_DELAY_US:  # enough for any delay, and still a small integer
            self._unbooked_us += passed_us
        if passed_us != wait_us:
            return False
        self.fire(self.next_rule)
        return True

    def left_us(self, n: int) -> int:
        """How much longer the condition of a running rule must hold."""
        return max(self.delays_us[n] - self.held_us[n] - self._unbooked_us, 0)

    def set_delays(self, settings: Settings) -> None:
        rules, delays_us = self.RULES, self.delays_us
        for n in range(len(rules)):
            delay: Any = rules[n][3]
            delays_us[n] = delay and (settings.get(delay, delay) or 0)  # isinstance is slow

    def fire(self, n: int) -> None:
        _, sets, clears, _ = self.RULES[n]
        self.set_flags(self.flags & ~clears | sets)

    def fire_first(self, rules: int) -> None:
        n = 0
        while not rules >> n & 1:
            n += 1
        self.fire(n)

    def set_flags(self, flags: int) -> None:
        self.flags = flags
        self._rejudge()

    def _judge(self) -> None:
        # Call `_run` with the rules whose conditions hold now.
        raise NotImplementedError

    def _rejudge(self) -> None:
        self.ripe = -1  # matches no mask, so the next timer is looked for afresh
        self._judge()

    def _run(self, running: int, ripe: int) -> None:
        # Keep these timers running, start the new ones, and stop all others.
        ripe &= ~self.held_back
        if running == self.running and ripe == self.ripe:
            return
        wait_us = None
        held_us = self.held_us
        n = 0
        while running >> n:
            if not running >> n & 15:
                n += 3  # on the board each turn of this loop costs 10 us
            elif running >> n & 1:
                if self.running >> n & 1:
                    held_us[n] = min(held_us[n] + self._unbooked_us, LONGEST_DELAY_US)
                else:
                    held_us[n] = 0
                left_us = self.delays_us[n] - held_us[n]
                if left_us < 0:
                    left_us = 0
                if ripe >> n & 1 and (wait_us is None or left_us < wait_us):
                    wait_us = left_us
                    self.next_rule = n
            n += 1
        self._unbooked_us = 0
        self.running = running
        self.ripe = ripe
        self.wait_us = wait_us
