"""A user's protector in virtual time. This decides when it is given a sample."""

import math
import os
import weakref
from collections.abc import Mapping
from typing import Any, Protocol

from soft8261.settings.board_rules import trip_ma

from ..basics.errors import DeviceError
from .drivers import Burst, Gates, Reading, Traits
from .hosts import HangError, Host, OwnProcess, ThisProcess

FINE, COARSE = 200, 25  # gaps of 0.5 % and 4 %
_MOST_HANGS = 3
_SKIP_STRIDE_US = 10_000_000


class Protector(Protocol):
    """A protector of your own.

    It may have a `period_us`, and its `step` may also name `current_a` and `temp_c`.
    """

    def reset(self) -> None:
        """Return to the normal state. Time starts again at zero."""

    def step(self, time_us: int, vdd_v: float, vm_v: float) -> tuple[bool, bool]:
        """Take a sample, and return (CO, DO)."""


# An object, its class, or the name of a file: "mine.py:Class", "mine.c" or a shared library.
Source = Protector | type[Protector] | str | os.PathLike[str]


class Device:
    """With a period, it gets every sample on that beat. Without, it gets one each microsecond
    after a reading or a gate moves, and then one each 0.5 % of the time since.
    """

    fineness = FINE
    reading: Reading

    def __init__(self, source: Source) -> None:
        self._host: Host
        if isinstance(source, str | os.PathLike):
            self.name = os.fspath(source)
            self._host = OwnProcess(self.name)
        else:
            self.name = getattr(source, "__name__", type(source).__name__)
            self._host = ThisProcess(source)
        self._close = weakref.finalize(self, self._host.close)
        self._hangs = 0
        self.traits = Traits(None, False)  # known from the first reset on
        self._rewind()

    def close(self) -> None:
        self._close()

    def reset(self) -> None:
        self._rewind()
        if self._hangs >= _MOST_HANGS:
            raise DeviceError(f"{self.name} has hung {_MOST_HANGS} times, and is not run again")
        self.traits = self._call("reset")

    def set(self, reading: Reading) -> None:
        if reading != self.reading:
            self.reading, self._moved_us = reading, self.now_us

    def force(self, vdd_v: float, vm_v: float, temp_c: float, settings: Mapping[str, Any]) -> None:
        """Set pins that no circuit drives. Call it again once a gate has moved."""
        self.set(Reading(vdd_v, vm_v, forced_current_a(vm_v, *self.gates, settings), temp_c))

    def run_to_change(self, end_us: int) -> bool:
        """Give the samples before `end_us`, but stop at one that moves a gate. Did one?"""
        period_us = self.traits.period_us
        return self._run(end_us, period_us or 1, period_us or 0)

    def skip_to_change(self, end_us: int) -> bool:
        """The same with a sample every 10 s, so that an idle hour costs nothing."""
        period_us = self.traits.period_us or 1
        return self._run(end_us, period_us, _SKIP_STRIDE_US // period_us * period_us)

    def _rewind(self) -> None:
        self.now_us = self._moved_us = self._next_us = 0
        self.gates: Gates = (True, True)
        self.reading = Reading(0.0, 0.0)
        self._failure: DeviceError | None = None

    def _run(self, end_us: int, beat_us: int, stride_us: int) -> bool:
        first_us = -(-max(self.now_us, self._next_us) // beat_us) * beat_us
        last_us = (end_us - 1) // beat_us * beat_us
        if first_us <= last_us:
            timing = first_us, last_us, stride_us, self._moved_us, self.fineness
            gates = self._call("run", Burst(self.reading, self.gates, *timing))
            self._next_us = self._host.clock.value + 1
            if gates != self.gates:
                self.gates = gates
                self.now_us = self._moved_us = self._next_us - 1
                return True
        self.now_us = max(self.now_us, end_us)
        return False

    def _call(self, method: str, *arguments: Any) -> Any:
        if self._failure:  # its state is lost
            raise self._failure
        try:
            return self._host.call(method, *arguments)
        except DeviceError as error:
            self._hangs += isinstance(error, HangError)
            where = "reset"
            if method == "run":
                self.now_us = max(self.now_us, self._host.clock.value)
                vdd_v, vm_v = self.reading[:2]
                where = f"step, at time_us = {self.now_us}, VDD {vdd_v:.3f} V and VM {vm_v:.3f} V"
            self._failure = DeviceError(f"{self.name} {error} in {where}")
            raise self._failure from error.__cause__


def forced_current_a(vm_v: float, co: bool, do: bool, settings: Mapping[str, Any]) -> float:
    """A current that agrees with a forced VM. Through a body diode, it is a light one."""
    if co and do:
        return float(-vm_v / (settings["sense_mohm"] / 1e3))
    if abs(vm_v) > 0.6 and (do if vm_v > 0 else co):
        return -math.copysign(trip_ma(dict(settings), "overcurrent_mv") / 5e3, vm_v)
    return 0.0
