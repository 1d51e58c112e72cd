"""The protector alone, on an unbounded clock, with every change kept as an exact event."""

from collections.abc import Mapping
from typing import Any

from soft8261 import Protector
from soft8261.logic.timed_rules import LONGEST_DELAY_US, TIME_MASK

from ..results.events import Event
from ..results.explain import why


class Pins:
    """Drives a Protector's pins. Each sample holds until the next."""

    def __init__(self, settings: Mapping[str, Any], start_us: int = 0) -> None:
        self.settings = dict(settings)
        self.protector = Protector(self.settings, start_us)
        self.now_us = start_us
        self.events = [Event(start_us / 1e6, True, True, ("normal",), "start")]
        self._vdd_uv = self._vm_uv = 0

    def set(self, vdd_uv: int, vm_uv: int, temp_mc: int | None = None) -> None:
        """Take a sample now."""
        self._vdd_uv, self._vm_uv = vdd_uv, vm_uv
        self.protector.sense(vdd_uv, vm_uv, temp_mc)
        if self.protector.wait_us == 0:
            self.run_to(self.now_us)

    def run_to(self, end_us: int) -> None:
        while self.run_to_change(end_us):
            pass

    def run_to_change(self, end_us: int) -> bool:
        """Run to `end_us`, or to the first change before it. Returns whether there was one."""
        protector = self.protector
        while protector.wait_us is not None and self.now_us + protector.wait_us <= end_us:
            self.now_us += protector.wait_us
            flags, delay_us = protector.flags, protector.delays_us[protector.next_rule]
            while protector.advance(self.now_us):
                pass
            if protector.flags != flags:
                self._record(delay_us)
                return True
        if protector.running:  # a gap of whole wraps must not look like no time at all
            protector.advance(min(end_us, self.now_us + LONGEST_DELAY_US))
            protector.time_us = end_us & TIME_MASK
        else:
            protector.advance(end_us)
        self.now_us = end_us
        return False

    def _record(self, delay_us: int) -> None:
        protector, time_s = self.protector, self.now_us / 1e6
        if len(self.events) > 1 and self.events[-1].time_s == time_s:
            delay_us = round((self.events.pop().delay_s or 0) * 1e6)  # one moment, one event
        before, state = self.events[-1].state, tuple(protector.state)
        if state != before:
            reason = why(before, state, self.settings, self._vdd_uv / 1e6, self._vm_uv / 1e6)
            delay_s = delay_us / 1e6
            self.events.append(Event(time_s, protector.co, protector.do, state, reason, delay_s))
