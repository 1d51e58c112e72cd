"""The ADS1115: one conversion at a time, of VDD or of VM, collected without waiting for it."""

from __future__ import annotations

from soft8261.logic.timed_rules import TIME_MASK

from .chip import Chip

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

VDD, VM = 0, 1
NOTHING, BUSY = -1, -2
VDD_UV_PER_COUNT = 125 * 2  # the divider halves the cell
VM_UV_PER_COUNT = 125 * 5  # the bridge gives a fifth of VM
CONVERSION_US = 1160  # give or take 10 %

_RESULT, _CONFIG = b"\0", b"\1"
# Single-shot at 860 SPS and +-4.096 V, of A0 or of A2 - A3. Read back, the top bit means "done".
_CONFIGS = (0xC3E3, 0xB3E3)
_STARTS = (b"\1\xc3\xe3", b"\1\xb3\xe3")
_POLLS = 3  # in a row: a conversion that is not done is nearly so, as a rule
_STUCK_US = 2000  # by when a conversion is long overdue
_NOISE_COUNTS = 5  # 1.25 mV of VDD, or 3 mV of VM. A smaller change is let pass, to save work.
# VDD's pin stays under the chip's supply. VM stays within -14 V and 8 V.
_LOWEST, _HIGHEST = (-400, -22_400), (28_800, 12_800)


class Ads1115(Chip):
    def __init__(self, address: int, read_clock: Callable[[], int]) -> None:
        super().__init__(address, read_clock)
        self.counts = [1 << 16, 1 << 16]  # by channel; at first, near no real count
        self.has_jumped = False  # whether the last count is a new value
        self.channel = NOTHING  # that is being converted
        self.started_us = 0

    def start(self, channel: int, is_checked: bool) -> None:
        self.i2c.writeto(self.address, _STARTS[channel])
        self.channel, self.started_us = channel, self.read_clock()
        # An order that has lost its start bit would leave the last result in place.
        if is_checked and self._read(None) != _CONFIGS[channel] & 0x7FFF:
            self.channel = self._spoil("ADS1115 did not start")

    def may_be_busy(self, now_us: int) -> bool:
        return self.channel != NOTHING and (now_us - self.started_us) & TIME_MASK <= _STUCK_US

    def collect(self, now_us: int, is_sure: bool) -> int:
        """Returns the channel whose count is now new; or else BUSY or NOTHING.

        I2C has no checksum, so a new value is read twice. If `is_sure`, so is the same value.
        """
        channel, self.has_jumped = self.channel, False
        if channel == NOTHING:
            return NOTHING
        self.channel = NOTHING  # whatever goes wrong from here on, this conversion is spent
        config = self._read(None)  # starting left the pointer there
        polls = 1
        while config == _CONFIGS[channel] & 0x7FFF and polls < _POLLS:
            config, polls = self._read(None), polls + 1
        if config != _CONFIGS[channel]:
            if config != _CONFIGS[channel] & 0x7FFF:
                return self._spoil("ADS1115 lost its set-up")
            if (now_us - self.started_us) & TIME_MASK > _STUCK_US:
                return self._spoil("ADS1115 is stuck")
            self.channel = channel
            return BUSY
        word = self._read(_RESULT)
        count = (word ^ 0x8000) - 0x8000
        change = count - self.counts[channel]
        # After a failure every value counts as new, so that it reaches `succeed`.
        is_same = -_NOISE_COUNTS < change < _NOISE_COUNTS and not self.failures
        # If the pointer was lost, both reads give the set-up.
        if (is_sure or not is_same) and (word == config or self._read(None) != word):
            return self._spoil("ADS1115 contradicts itself")
        if not word and self._read(_CONFIG) != config:  # a chip that has just reset reads zero
            return self._spoil("ADS1115 lost its set-up")
        if is_same:
            return channel
        if not _LOWEST[channel] < count < _HIGHEST[channel]:
            return self._spoil("ADS1115 reads an impossible voltage")
        if self.failures:  # the chip may have been busy with an older order, and ignored this one
            self.succeed()
            return NOTHING
        self.counts[channel], self.has_jumped = count, True
        return channel

    def _spoil(self, problem: str) -> int:
        self.fail(problem)
        return NOTHING
