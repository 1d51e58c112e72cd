"""The INA219. It converts the shunt and the cell in turn by itself."""

from __future__ import annotations

import microcontroller

from soft8261.logic.timed_rules import TIME_MASK
from soft8261.settings.board_rules import STALL_US

from .chip import Chip, signed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_CONFIG, _SHUNT, _BUS, _POWER = b"\0", b"\1", b"\2", b"\3"
# Orders for 16 V and +-320 mV. A reset undoes them, and so shows.
_FINE = b"\0\x18\x8f"  # 10 bits, each 0.3 ms
_QUICK = b"\0\x18\x07"  # 9 bits, each 0.17 ms: then a gap of 0.6 ms shows for two readings or more
_QUICK_CHECKS = 100  # for which it stays quick after an overload: about a second
_LEAST_GAP_US = 600
_AFTER_RESET = 0x399F
_SHUNT_CONVERSION_US = 163  # at most
_READY = 2
_HIGHEST_CELL_UV = 10_000_000


class Ina219(Chip):
    def __init__(self, address: int, read_clock: Callable[[], int]) -> None:
        super().__init__(address, read_clock)
        self.count = 0  # of the shunt, 10 uV each. Positive is charge.
        self.mean_count = self.held_us = 0  # what the last `read_shunt_while` saw, and until when
        self.quick = 0  # checks still to go
        self._is_ordering = False  # in the last check
        self._pointings = 2  # reads that must still set the pointer: two, in case one is lost

    def read_shunt(self, is_timing: int) -> int:
        """While an overload `is_timing`, a zero is checked, or a reset would pass for a gap."""
        # Every other read leaves the pointer out: after a reset, such a read gives _AFTER_RESET.
        # The rest set it, which mends a pointer that was corrupted.
        word, is_pointing = self.word, self._pointings
        if is_pointing:
            self._pointings -= 1
            self.i2c.writeto_then_readfrom(self.address, _SHUNT, word)
        else:
            self._pointings = 1
            self.i2c.readfrom_into(self.address, word)
        count = ((word[0] ^ 0x80) << 8 | word[1]) - 0x8000
        if count == _AFTER_RESET or (is_timing and is_pointing and not count):
            count = self._unless_reset(count)
        self.count = count
        return count

    def read_shunt_while(self, low: int, high: int, since_us: int, left_us: int) -> int:
        """Read faster than the chip converts, while the count stays strictly between these.

        A stall ends it too. Returns the time of the last reading, counted from `since_us`.
        """
        i2c, address = self.i2c, self.address
        word, read_clock = self.word, self.read_clock
        total, reads = self.count, 1
        held_us = 0
        if left_us > _LEAST_GAP_US:  # a short has no time for this
            if not self.quick:
                self._pointings = 2
                i2c.writeto(address, _QUICK)
                microcontroller.delay_us(_SHUNT_CONVERSION_US)  # if it had just reset, it reads 0
            self.quick = _QUICK_CHECKS
        count = self.read_shunt(True)
        while True:
            passed_us = (read_clock() - since_us) & TIME_MASK
            if passed_us >= left_us or not low < count < high or count == _AFTER_RESET:
                break
            if passed_us - held_us > STALL_US:
                break
            total += count
            reads += 1
            held_us = passed_us
            if reads & 7 == 4:  # or one corrupted pointer could have it stare at another register
                self._pointings = 1
                count = self.read_shunt(True)
            else:
                i2c.readfrom_into(address, word)
                count = ((word[0] ^ 0x80) << 8 | word[1]) - 0x8000
        self.mean_count, self.held_us = total // reads, held_us
        if count == _AFTER_RESET:
            count = self._unless_reset(count)
        self.count = count
        return passed_us

    def read_cell_uv(self, tries: int = 1) -> int | None:
        self._pointings = 2
        for _ in range(tries):
            word = self._read(_BUS)
            vdd_uv = (word >> 3) * 4000
            if word & _READY and vdd_uv < _HIGHEST_CELL_UV:
                return vdd_uv
        self.fail("INA219 reads an impossible voltage" if word & _READY else "INA219 is stuck")
        return None

    def expect_news(self) -> None:
        """From now on the cell reads as None, until the chip has converted once more."""
        self._pointings = 2
        self._read(_POWER)

    def check(self) -> None:
        """Prove that it is set up, and converts."""
        # An order clears the "ready" bit too, and restarts the chip's cycle. A load of that very
        # period could otherwise be seen at one phase for ever.
        self._is_ordering = self.quick == 1 or not self._is_ordering
        if self.quick:
            self.quick -= 1
        if self._is_ordering:
            self._pointings = 2
            self.i2c.writeto(self.address, _QUICK if self.quick else _FINE)
        else:
            self.expect_news()
        # A fast processor has to ask more than once.
        if self._is_set_up() and self.read_cell_uv(3) is not None:
            self.succeed()

    def _unless_reset(self, count: int) -> int:
        # After a reset the chip points at its set-up, and its shunt reads zero.
        return count if self._is_set_up() else signed(self._read(_SHUNT))

    def _is_set_up(self) -> bool:
        # If it was not, it is now.
        self._pointings = 2
        order = _QUICK if self.quick else _FINE
        if self._read(_CONFIG) == order[1] << 8 | order[2]:
            return True
        self.i2c.writeto(self.address, order)
        microcontroller.delay_us(_SHUNT_CONVERSION_US)
        self.fail("INA219 lost its set-up")
        return False
