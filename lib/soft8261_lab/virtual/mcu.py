"""The virtual microcontroller: its time, its pins, its guard and its watchdog.

Time passes only in `spend`, which every device calls. Whatever falls due on the way happens
there at its exact time: the pack moves on, the guard cuts, the caller gets control back.
"""

import math
from collections.abc import Callable, Mapping
from types import SimpleNamespace
from typing import Any

from soft8261.data.states import LOOP_STALL, SHORT, names

from ..physics.observer import Observer
from ..physics.setup import Board
from . import costs
from .front_end import FrontEnd
from .latch import Latch
from .peripherals import Nvm, Serial
from .pio import SHORT_REPORT, GuardModel

_CLOCKS_TO_FREE_SDA = 7


class Reset(BaseException):
    """The chip restarts. Nothing that the program does while this unwinds has any effect."""


class Reload(BaseException):
    """CircuitPython's ReloadException."""


class InjectedError(Exception):
    """Stands for any bug."""


class InjectedMemoryError(InjectedError, MemoryError):
    """Stands for a full heap."""


class Watchdog:
    def __init__(self, mcu: "Mcu") -> None:
        self._mcu = mcu
        self.timeout = 0.0
        self.due_us = math.inf

    def _arm(self, mode: str) -> None:
        self.due_us = self._mcu.now_us + self.timeout * 1e6
        self._mcu.replan()

    mode = property(fset=_arm)

    def feed(self) -> None:
        if self.due_us < math.inf:
            self.due_us = self._mcu.now_us + self.timeout * 1e6


class Mcu:
    def __init__(
        self, front_end: FrontEnd, wiring: Mapping[str, Any], board: Board, observer: Observer
    ) -> None:
        self.front_end = front_end
        self.wiring = wiring  # which pin goes where
        self.has_pio = board.pio
        self.now_us = 0.0
        self.interpreter_us = [0.0]  # what the firmware's statements have cost since `spend`
        self.scratch = bytearray(4)  # the watchdog's register, which only a power cut clears
        self.nvm = Nvm(self.spend)
        self.serial = Serial(self)
        self.watchdog = Watchdog(self)
        self.latch: Latch | None = None  # if the board runs from the cell
        self.mount = SimpleNamespace(readonly=True)
        self.runtime = SimpleNamespace(autoreload=True, safe_mode_reason=None)
        self.reset_reason = "POWER_ON"
        self.grounded: set[str] = set()  # pins with a jumper
        self.claimed: set[str] = set()
        self.levels: dict[str, bool | None] = {}
        self.pause_us = 0.0
        self.on_pause: Callable[[], None] = lambda: None
        self.peek_state: Callable[[], int] = lambda: 0
        self.pending: BaseException | None = None  # to raise in the program
        self.stalled_until_us = 0.0
        self.observer = observer
        self._start_us = board.uptime_s * 1e6
        self._guard: GuardModel | None = None
        self._guard_pins = ("", "")
        self._cut = 0  # what the guard has cut for, and the program does not know yet
        self._state = -1
        self._outputs = (False, False, False)
        self._clocks = 0
        self._due_us = 0.0

    @property
    def uptime_us(self) -> float:
        return self._start_us + self.now_us

    def spend(self, duration_us: float) -> None:
        if self.watchdog.due_us < math.inf:  # until it is armed, BOOT_US stands for them all
            duration_us += self.interpreter_us[0]
        self.interpreter_us[0] = 0.0
        end_us = self.now_us + duration_us
        if end_us >= self._due_us:
            end_us = self._catch_up(end_us)
        self.now_us = end_us

    def idle(self, sleep_ms: int) -> tuple[()]:
        """What asyncio calls between two tasks."""
        if self.peek_state() != self._state:
            self.spend(0)
            self.report()
        self.spend(costs.TASK_SWITCH_US + 1000 * max(sleep_ms, 0))
        return ()

    def replan(self) -> None:
        """Find what falls due next, after anything that may have changed it."""
        self._due_us = min(self.front_end.due_us, self.pause_us, self.watchdog.due_us)
        if self.latch is not None:
            self.latch.see(self.now_us)
            self._due_us = min(self._due_us, self.latch.due_us)
        if self._guard is not None:
            self._guard.set_comparator(self.now_us, self.front_end.comparator_is_high)
            self._due_us = min(self._due_us, self._guard.due_us)
        if self.pending is not None:
            self._due_us = 0.0

    def _catch_up(self, end_us: float) -> float:
        while True:
            if self.pending is not None:
                error = self.pending
                if not isinstance(error, Reset):
                    self.pending = None
                raise error
            self.replan()
            if self._due_us > max(end_us, self.stalled_until_us):
                return max(end_us, self.stalled_until_us, self.now_us)
            self.now_us = max(self.now_us, self._due_us)
            if self._guard is not None and self._guard.due_us <= self.now_us:
                self._guard_acts(self._guard)
            elif self.watchdog.due_us <= self.now_us:
                self.reset_soon("WATCHDOG")
            elif self.latch is not None and self.latch.due_us <= self.now_us:
                self.front_end.advance_to(self.now_us)
                self.latch.let_go()
                self.reset_soon("POWER_OFF")
            else:
                self.front_end.advance_to(self.now_us)
                if self.pause_us <= self.now_us:
                    self.on_pause()

    def raise_once(self, fault: str) -> None:
        if fault in self.front_end.faults:
            self.front_end.faults.remove(fault)
            raise (InjectedMemoryError if fault == "out_of_memory" else InjectedError)(fault)

    def reset_soon(self, reason: str) -> None:
        self.pending = Reset(reason)
        self.stalled_until_us = 0.0
        self.watchdog.due_us = math.inf
        self.release_pins()

    def reload(self) -> None:
        raise Reload

    def reset_now(self, reason: str) -> None:
        self.reset_soon(reason)
        self.spend(0)

    def release_pins(self) -> None:
        """They float, so the pull-downs turn both gates off."""
        self._guard = None
        self._cut = 0
        self.claimed.clear()
        self.levels.clear()
        self.front_end.threshold_duty = 0.0
        self.report()
        self.replan()

    def read_pin(self, pin: str) -> bool:
        """With its pull-up on."""
        front_end = self.front_end
        if pin == self.wiring["comparator_pin"]:
            return front_end.comparator_is_high
        held = {self.wiring["sda_pin"]: "sda_low", self.wiring["scl_pin"]: "bus_hung"}.get(pin)
        return held not in front_end.faults and pin not in self.grounded

    def drive_pin(self, pin: str, level: bool | None) -> None:
        if pin == self.wiring["scl_pin"] and level is False and "sda_low" in self.front_end.faults:
            self._clocks = (self._clocks + 1) % _CLOCKS_TO_FREE_SDA
            if not self._clocks:
                self.front_end.faults.remove("sda_low")
        if self.levels.get(pin) != level:
            self.levels[pin] = level
            self.report()

    def start_guard(self, guard: GuardModel, co_pin: str, do_pin: str) -> None:
        self._guard, self._guard_pins = guard, (co_pin, do_pin)

    def order_guard(self, word: int) -> None:
        guard = self._guard
        if guard is not None:
            before = (guard.co, guard.do)
            guard.obey(self.now_us, word)
            if (guard.co, guard.do) != before:
                self._cut = 0
                self._follow_guard(guard)
            elif self.peek_state() != self._state:
                self.report()
            if guard.due_us < self._due_us:
                self.replan()

    def _guard_acts(self, guard: GuardModel) -> None:
        before = (guard.co, guard.do)
        cut = SHORT if guard.act() == SHORT_REPORT else LOOP_STALL
        if (guard.co, guard.do) != before:
            self._cut |= cut
            self._follow_guard(guard)

    def _follow_guard(self, guard: GuardModel) -> None:
        self.levels.update(zip(self._guard_pins, (guard.co, guard.do), strict=True))
        self.report()

    def report(self) -> None:
        """Pass the pins on to the circuit, and the state that explains them to the observer."""
        state = self.peek_state()
        if state != self._state:
            self._state, self._cut = state, 0
        co, do, pull_down = (
            bool(self.levels.get(self.wiring[f"{name}_pin"])) for name in ("co", "do", "pull_down")
        )
        if self.latch is not None:
            self.latch.hold(self.now_us, bool(self.levels.get(self.wiring["power_pin"])))
        self.observer.change(self.now_us, co, do, tuple(names(state | self._cut)))
        if (co, do, pull_down) != self._outputs:
            self._outputs = (co, do, pull_down)
            self.front_end.set_outputs(self.now_us, co, do, pull_down)
            self.replan()
