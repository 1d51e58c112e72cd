"""How sure the board must be before a rule may turn a gate on."""

from __future__ import annotations

from soft8261.logic.timed_rules import TIME_MASK

from .readings import NEW_VDD, NEW_VM

TYPE_CHECKING = False
if TYPE_CHECKING:
    from soft8261.logic.timed_rules import TimedRules

    from .readings import Readings

NONE = -1
_STEP_US = 2000  # the least that a reading takes
_NEAR_US = 5000  # about as long as two more take


class Evidence:
    """Takes `releases` away from their timers, and counts readings instead.

    A release is proven once its condition has held at every reading for its delay, and both VDD
    and VM have been read again since it first held with the chips in agreement.
    """

    def __init__(self, rules: TimedRules, releases: int) -> None:
        rules.held_back = releases
        self.delays_us = rules.delays_us
        self.numbers = tuple(n for n in range(len(rules.RULES)) if releases >> n & 1)
        self._since_us = [0] * len(rules.RULES)
        self._due_us = 0  # when the delay of a release that is near ends
        self.supported = 0  # the rules whose conditions held at the last reading
        self.forget()

    def forget(self) -> None:
        # Each has a bit for each rule: it has held once; and again on a new VDD, and a new VM.
        self._once = self._on_vdd = self._on_vm = 0
        self.wants_vm = 0  # whether a rule has held, but on no second VM as yet
        self.is_near = False  # whether the next readings may complete a release

    def add(self, supported: int, readings: Readings, renewed: int) -> int:
        """Count a reading. Returns the number of a rule that may now fire, or NONE."""
        begun = supported & ~self.supported
        sure = supported if readings.chips_agree else 0
        again = sure & self._once
        self._on_vdd = again if renewed & NEW_VDD else again & self._on_vdd
        self._on_vm = again if renewed & NEW_VM else again & self._on_vm
        self._once, self.supported = sure, supported
        self.wants_vm = sure & ~self._on_vm
        self.is_near = False
        now_us = readings.since_us
        proven = NONE
        for n in self.numbers:
            if supported >> n & 1:
                if begun >> n & 1:
                    self._since_us[n] = now_us
                left_us = self.left_us(n, now_us)
                if left_us < _NEAR_US:
                    self.is_near, self._due_us = readings.chips_agree, now_us + left_us
                if not left_us and (self._on_vdd & self._on_vm) >> n & 1:
                    proven = n
        return proven

    def is_just_short(self, now_us: int) -> bool:
        """Whether a reading begun now would miss a delay's end, by less than another takes."""
        return 0 < (self._due_us - now_us) & TIME_MASK < _STEP_US

    def left_us(self, n: int, now_us: int) -> int:
        left_us = self.delays_us[n] - ((now_us - self._since_us[n]) & TIME_MASK)
        return left_us if left_us > 0 else 0
