"""The gates and the clock on RP2040 and RP2350, in PIO. guard.pio and clock.pio are the source."""

from __future__ import annotations

import time
from array import array

import digitalio
import pwmio
import rp2pio

from soft8261.data.states import LOOP_STALL, SHORT
from soft8261.logic.timed_rules import TIME_MASK
from soft8261.settings.board_rules import EXTENSION_US, LEASE_US, THRESHOLD_FULL_MV, threshold_mv

from .wiring import pin, pulled_up

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from soft8261.settings import Settings

# Assembled beforehand, to keep the assembler off the board's heap. A test keeps them true.
GUARD_PROGRAM = (
    "80a0 6021 0020 6001 6021 0027 e000 6021 002a e001 604d a0c7 e020 8080 a027 0056 "
    "a026 0098 e000 a003 a0c2 8000 6061 0003 00da 000c 0551 e000 8000 4025 000c"
)
GUARD_WRAP = 21
CLOCK_PROGRAM = "413b 8000 0040"

_TICK_US = 4
_WAKE, _CO, _DO_OFF, _DO_ON = 1, 2, 4, 8
_EXTENSION = EXTENSION_US // _TICK_US << 4
_SETTLE_S = 0.015  # nine time constants of the threshold's filter


def assembled(program: str) -> array[int]:
    return array("H", [int(word, 16) for word in program.split()])


class Clock:
    """Microseconds. time.monotonic_ns allocates, and ticks_ms is too coarse for a 9 ms delay."""

    def __init__(self) -> None:
        self._machine = rp2pio.StateMachine(
            assembled(CLOCK_PROGRAM), frequency=1_000_000, in_shift_right=False
        )
        self.word = array("I", [0])

    def now_us(self) -> int:
        machine, word = self._machine, self.word
        machine.clear_rxfifo()
        machine.readinto(word)
        return -_TICK_US * word[0] & TIME_MASK


class Guard:
    """Both gates, on a lease. With a comparator it also cuts DO on a short."""

    has_lease = True

    def __init__(self, settings: Settings) -> None:
        self.has_comparator: bool = settings["comparator"]
        self.comparator_works = True
        self._do = False
        self.word = array("I", [_WAKE | _DO_OFF])
        self._report = array("i", [0])
        self._threshold: Any = None
        program = assembled(GUARD_PROGRAM)
        options = {}
        if self.has_comparator:
            self._threshold = pwmio.PWMOut(pin(settings, "threshold_pin"), frequency=100_000)
            self.comparator_works = self._test_comparator(settings)
            # Pulled up, a wire that comes off later reads as a short.
            options = {
                "jmp_pin": pin(settings, "comparator_pin"),
                "jmp_pin_pull": digitalio.Pull.UP,
            }
        else:
            for n, word in enumerate(program):
                if word & 0xE0E0 == 0x00C0:
                    program[n] = 0xA042  # each "jmp pin" becomes a "nop"
        self.apply(settings)
        self._machine = rp2pio.StateMachine(
            program,
            frequency=2_000_000,
            first_out_pin=pin(settings, "co_pin"),
            first_set_pin=pin(settings, "do_pin"),
            in_shift_right=False,
            wait_for_txstall=False,
            wrap=GUARD_WRAP,
            **options,
        )
        self.reports = self._machine  # its `in_waiting` is the quickest sign of a cut
        self._test_lease()

    def apply(self, settings: Settings) -> None:
        short_ticks = 0
        if self.has_comparator:
            self._set_threshold(settings)
            short_ticks = -(-settings["short_delay_us"] // _TICK_US)
        self._times = LEASE_US // _TICK_US << 4 | short_ticks << 17
        self.word[0] = self._times | self.word[0] & 15

    def drive(self, co: bool, do: bool) -> None:
        """Once the lease has run out, only an order for both gates off starts a new one."""
        renewal = self._times | (_CO if co else 0 if do else _WAKE) | (0 if do else _DO_OFF)
        self.word[0] = renewal | (_DO_ON if do and not self._do else 0)
        self._machine.write(self.word)
        self.word[0] = renewal
        self._do = do

    def extend(self) -> None:
        """Renew the lease for long enough to time an overload."""
        word = self.word
        word[0] += _EXTENSION
        self._machine.write(word)
        word[0] -= _EXTENSION

    def renew(self) -> None:
        self._machine.write(self.word)

    def cuts(self) -> int:
        """What the guard has cut for since it was last asked: SHORT, LOOP_STALL or 0."""
        machine = self._machine
        cuts, count = 0, machine.in_waiting
        while count:
            count -= 1
            machine.readinto(self._report)
            # With DO off by order, a high comparator has cut nothing.
            cuts |= LOOP_STALL if self._report[0] == -1 else SHORT if self._do else 0
        return cuts

    def _test_lease(self) -> None:
        # Grant a lease of one tick, with both gates off, and see that it runs out.
        self._machine.write(array("I", [_WAKE | _DO_OFF | 1 << 4]))
        time.sleep(0.002)
        if not self._machine.in_waiting:
            raise RuntimeError("the gate guard's lease does not run out on this CircuitPython")
        self._machine.clear_rxfifo()

    def _set_threshold(self, settings: Settings) -> None:
        self._threshold.duty_cycle = round(65_535 * threshold_mv(settings) / THRESHOLD_FULL_MV)

    def _test_comparator(self, settings: Settings) -> bool:
        # With no current its input rests at a small bias: above zero, below the threshold.
        with pulled_up(settings, "comparator_pin") as line:
            time.sleep(0.001)  # for the pull-up; the threshold has long been zero
            high_at_zero = line.value
            self._set_threshold(settings)
            time.sleep(_SETTLE_S)
            return bool(high_at_zero and not line.value)
