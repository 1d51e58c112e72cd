"""The gates and the clock on a board with no PIO: no lease, no fast short cut, 1 ms ticks."""

from __future__ import annotations

from adafruit_ticks import ticks_diff, ticks_ms

from soft8261.logic.timed_rules import TIME_MASK

from .wiring import output

TYPE_CHECKING = False
if TYPE_CHECKING:
    from soft8261.settings import Settings


class Clock:
    def __init__(self) -> None:
        self._ticks_ms = ticks_ms()
        self._now_us = 0

    def now_us(self) -> int:
        before_ms, self._ticks_ms = self._ticks_ms, ticks_ms()
        self._now_us = (self._now_us + 1000 * ticks_diff(self._ticks_ms, before_ms)) & TIME_MASK
        return self._now_us


class Guard:
    """The same interface as guard.Guard, on plain pins."""

    has_lease = False
    has_comparator = False
    comparator_works = True
    in_waiting = 0  # reports of cuts

    def __init__(self, settings: Settings) -> None:
        self._co = output(settings, "co_pin")
        self._do = output(settings, "do_pin")
        self.reports = self

    def apply(self, settings: Settings) -> None:
        """Plain pins have nothing to set."""

    def drive(self, co: bool, do: bool) -> None:
        self._do.value = do
        self._co.value = co

    def extend(self) -> None:
        """There is no lease."""

    def renew(self) -> None:
        """Nor is there one to renew."""

    def cuts(self) -> int:
        """Plain pins cut nothing by themselves."""
        return 0
