"""Keeps the states over a restart, in a register of the RP2's watchdog.

That register outlasts a crash, a reload and the watchdog's own reset. Only a loss of power or the
RUN pin clears it. Unlike the flash, it takes no time to write and does not wear.
"""

from __future__ import annotations

import struct
import sys

# SCRATCH1: CircuitPython uses the first register, and the boot ROM the others.
_ADDRESSES = {"RP2040": 0x4005_8010, "RP2350": 0x400D_8010}
_MARK, _STATES = 1 << 29, (1 << 29) - 1


class Keepsake:
    def __init__(self) -> None:
        self.word = bytearray(4)
        self._register = None  # on a board that has no such register
        try:
            import memorymap

            self._register = memorymap.AddressRange(start=_ADDRESSES[sys.platform], length=4)
        except (ImportError, KeyError, ValueError):
            return
        self._whole = slice(0, 4)  # made once: each [0:4] would allocate

    def recall(self) -> int | None:
        """None if nothing was kept."""
        if self._register is None:
            return None
        word: int = struct.unpack("<I", self._register[self._whole])[0]
        return word & _STATES if word & ~_STATES == _MARK else None

    def write(self, states: int) -> None:
        if self._register is not None:
            struct.pack_into("<I", self.word, 0, _MARK | states)
            self._register[self._whole] = self.word
