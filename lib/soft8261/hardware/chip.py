"""What the ADS1115 and the INA219 share: 16-bit registers behind a pointer, and ways to fail.

Adafruit's drivers are not used. They wait for conversions and allocate, and compiling them would
add a second to start-up.
"""

from __future__ import annotations

from soft8261.logic.timed_rules import TIME_MASK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

# A chip is given up after this many failures in a row, if they also span this long.
_TRIES = 3
_MEND_US = 3000


def signed(word: int) -> int:
    return (word ^ 0x8000) - 0x8000


class Chip:
    def __init__(self, address: int, read_clock: Callable[[], int]) -> None:
        self.i2c: Any = None
        self.failures = 0  # in a row
        self.problem = ""  # the last one
        self.address = address
        self.read_clock = read_clock
        self.word = bytearray(2)
        self._failing_since_us = 0
        self.has_failed = False  # for long enough to be given up

    def fail(self, problem: str) -> None:
        now_us = self.read_clock()
        if not self.failures:
            self._failing_since_us = now_us
        self.failures, self.problem = min(self.failures + 1, _TRIES), problem
        if self.failures == _TRIES and (now_us - self._failing_since_us) & TIME_MASK > _MEND_US:
            self.has_failed = True

    def succeed(self) -> None:
        self.failures, self.has_failed = 0, False

    def _read(self, pointer: bytes | None) -> int:
        # A register; with None, the one that the chip already points at.
        word = self.word
        if pointer is None:
            self.i2c.readfrom_into(self.address, word)
        else:
            self.i2c.writeto_then_readfrom(self.address, pointer, word)
        return word[0] << 8 | word[1]
