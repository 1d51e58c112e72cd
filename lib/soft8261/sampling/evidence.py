"""How sure the board must be before a rule may turn a gate on."""

from __future__ import annotations

from soft8261.logic.timed_rules import TIME_MASK

from .readings import NEW_VDD, NEW_VM

TYPE_CHECKING = False
if TYPE_CHECKING:
    from soft8261.logic.timed_rules import TimedRules

    from .readings import Readings

NONE = -1
_NEAR_US = 15_000  # so much of a delay is watched with no other work
_MOST_WAIT_US = 1500


class Evidence:
    """Takes `releases` away from their timers, and counts readings instead.

    A release is proven once its condition has held at every reading for its delay, with the chips
    in agreement, on two readings of VM and on two of VDD.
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
        # A bit for each rule: it held at the last reading; it has held on two readings of VM.
        self._held = self._on_two_vms = 0
        self.wants_vm = 0  # whether a proof lacks its second VM
        self.is_near = False  # whether the next readings may complete a release

    def add(self, supported: int, readings: Readings, renewed: int) -> int:
        """Count a reading. Returns the number of a rule that may now fire, or NONE."""
        begun = supported & ~self.supported
        held = supported if readings.chips_agree else 0
        again = held & self._held
        on_two_vms = again if renewed & NEW_VM else again & self._on_two_vms
        enough = on_two_vms if renewed & NEW_VDD else 0
        self._held, self._on_two_vms = held, on_two_vms
        self.supported = supported
        self.wants_vm = held & ~on_two_vms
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
                if not left_us and enough >> n & 1:
                    proven = n
        return proven

    def is_just_short(self, now_us: int) -> bool:
        """Whether a reading begun now would just miss a delay's end, and had better wait."""
        return 0 < (self._due_us - now_us) & TIME_MASK < _MOST_WAIT_US

    def left_us(self, n: int, now_us: int) -> int:
        left_us = self.delays_us[n] - ((now_us - self._since_us[n]) & TIME_MASK)
        return left_us if left_us > 0 else 0
