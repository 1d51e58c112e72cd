"""Decides what goes into the fault log, and when: never at a load's cost, nor the flash's."""

from __future__ import annotations

import struct

from soft8261.data.states import HOUSEKEEPING, POWER_DOWN, STARTING, SWITCHED_OFF

from . import events, fault_log
from .events import NO_READING
from .fault_log import FORMAT, KEEP, RECORD_BYTES, VERSION, FaultLog, field

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from soft8261.program.loop import Loop

_NO_FAULT = STARTING | SWITCHED_OFF | HOUSEKEEPING | POWER_DOWN
# After a burst, one record each ten minutes: under five erases a day, of the 100,000 it bears.
_BURST = 100
_EARN_S = 600
_SETTLE_S = 5  # a repeat count is written once the repeats pause for this long
_SHORT_RUN_S = 60
_MOST_COUNT = 0xFFFF
_LOW_SLOTS = 32
_EVENTS_PER_TURN = 4


class LogWriter:
    """Entries wait in a ring in RAM until the flash may be written."""

    def __init__(self, nvm: Any) -> None:
        self.log = log = FaultLog(nvm)
        self._is_looping = self._find_boot_loop()
        if log.free < _LOW_SLOTS and not self._is_looping:
            log.compact()  # at start-up the gates are off anyway
        self._number = self._last(fault_log.NUMBER) if log.size else 0  # of the newest entry
        self._boot = (self._last(fault_log.BOOT) + 1) & 0xFFFF if log.size else 1
        self._ring = bytearray(KEEP * RECORD_BYTES)
        self._stored = self._number  # entries up to this one are in flash
        self._cause = self._count = 0  # of the newest entry, if it is of this boot
        self._causes = 0  # all those of this boot
        self._stored_count = 0  # of entry `_stored`
        self._allowance = 0 if self._is_looping else _BURST
        self._earned_s = self._noted_s = self._written_s = 0
        self._seen = 0
        self._is_sealed = False  # whether `_record` waits to be written

    def note_at_once(self, cause: int, uptime_s: int = 0) -> None:
        """Log something that has no readings. Only while the gates are off."""
        self._note(cause, uptime_s, 0, NO_READING, NO_READING, NO_READING)
        if self._is_sealed:
            self._write()
        while self._allowance and self.log.free and self._seal_next(uptime_s + _SETTLE_S):
            self._write()

    def work(self, loop: Loop) -> bool:
        """Do one small thing. Returns False if there was nothing to do."""
        entries, uptime_s = loop.gates.events, loop.meter.uptime_s
        # Only the RP2's flash is known to take a record in much less than the lease.
        may_write = (loop.guard.has_lease or not loop.controller.do) and not loop.gates.may_fade
        if self._is_sealed and may_write:
            self._write()
            return True
        if self._seen < entries.count:
            self._take(entries)
            return True
        if not may_write or (self._stored == self._number and self._stored_count == self._count):
            return False
        self._earn(uptime_s)
        if not self._allowance:
            return False
        if not self.log.free:
            if loop.controller.do:  # a load may have power to lose, whatever the shunt says now
                return False
            loop.gates.pause(HOUSEKEEPING)
            self.log.compact()
            return True
        return self._seal_next(uptime_s)

    @property
    def size(self) -> int:
        """How many entries there are: those in flash, then those that wait."""
        return self.log.size + min(self._number - self._stored, KEEP)

    def records_with(self, n: int) -> Any:
        return self._ring if self._is_in_ring(n) else self.log.records

    def slot_of(self, n: int) -> int:
        return (
            (self._number - (self.size - 1 - n)) % KEEP if self._is_in_ring(n) else self.log.slot(n)
        )

    def _is_in_ring(self, n: int) -> bool:
        # The newest entry of this boot always is, with its latest count.
        return n >= self.log.size or (n == self.size - 1 and self._count > 0)

    def _take(self, entries: events.Events) -> None:
        # Releases and repeats are quick, so several go in one turn.
        first = entries.oldest(self._seen)
        for n in range(first, min(first + _EVENTS_PER_TURN, entries.count)):
            self._seen = n + 1
            cause = entries.get(n, events.CAUSE) & ~_NO_FAULT
            if cause and cause == self._cause:
                self._repeat(entries.get(n, events.UPTIME_S))
            elif cause:
                self._note(
                    cause,
                    entries.get(n, events.UPTIME_S),
                    entries.get(n, events.CURRENT_MA),
                    entries.get(n, events.VDD_MV),
                    entries.get(n, events.VM_MV),
                    entries.get(n, events.TEMP_DC),
                )
                return

    def _repeat(self, uptime_s: int) -> None:
        self._noted_s, self._count = uptime_s, min(self._count + 1, _MOST_COUNT)
        at = self._number % KEEP * RECORD_BYTES + fault_log.COUNT[0]
        struct.pack_into("<H", self._ring, at, self._count)

    def _note(
        self, cause: int, uptime_s: int, current_ma: int, vdd_mv: int, vm_mv: int, temp_dc: int
    ) -> None:
        if cause == self._cause:
            self._repeat(uptime_s)
            return
        self._noted_s = uptime_s
        self._cause, self._count = cause, 1
        self._number += 1
        if cause & ~self._causes and not self._is_looping:  # news must not queue behind chatter
            self._causes |= cause
            self._allowance = max(self._allowance, self.size - self.log.size + 1)
        # fmt: off
        struct.pack_into(
            FORMAT, self._ring, self._number % KEEP * RECORD_BYTES, VERSION, 0xFF, 1,
            self._number, cause, uptime_s, current_ma, vdd_mv, vm_mv, temp_dc, self._boot,
        )
        # fmt: on

    def _seal_next(self, uptime_s: int) -> bool:
        # Prepare a record. Writing it is a turn of its own.
        number = self._stored
        if number <= self._number - KEEP:
            number = self._number - KEEP + 1  # the older ones were overwritten as they waited
        elif field(self._ring, number % KEEP, fault_log.COUNT) == self._stored_count:
            number += 1
        elif number == self._number:
            paused = uptime_s - self._noted_s >= _SETTLE_S
            if not paused and uptime_s - self._written_s < _EARN_S:
                return False
        if number > self._number:
            return False
        at = number % KEEP * RECORD_BYTES
        self.log.seal(self._ring, at)
        self._is_sealed = True
        self._allowance -= 1
        self._written_s = uptime_s
        return True

    def _write(self) -> None:
        self._is_sealed = False
        self._stored = field(self.log.sealed, 0, fault_log.NUMBER)
        self._stored_count = field(self.log.sealed, 0, fault_log.COUNT)
        self.log.append()

    def _earn(self, uptime_s: int) -> None:
        if self._is_looping and uptime_s >= _SHORT_RUN_S:
            self._is_looping, self._allowance = False, _BURST
        earned = (uptime_s - self._earned_s) // _EARN_S
        self._earned_s += earned * _EARN_S
        self._allowance = min(self._allowance + earned, _BURST)

    def _last(self, where: tuple[int, int, bool], back: int = 1) -> int:
        return field(self.log.records, self.log.slot(self.log.size - back), where)

    def _find_boot_loop(self) -> bool:
        # Whether each of the last eight boots logged only in its first minute.
        boots = set()
        for back in range(1, self.log.size + 1):
            if self._last(fault_log.UPTIME_S, back) >= _SHORT_RUN_S:
                return False
            boots.add(self._last(fault_log.BOOT, back))
            if len(boots) == 8:
                return True
        return False
