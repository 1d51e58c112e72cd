"""The PCB's supply from the cell, with the typical figures of hardware/README.md."""

import math

from ..physics.pack import Pack

_HOLD_US = 48_000_000
_CHARGER_V = 0.7  # above the cell, to wake it
_LEAST_CELL_V = 2.2
_RUNNING_A, _DOWN_A = 0.043, 15e-6


class Latch:
    """It starts as if WAKE had just been pressed."""

    def __init__(self, pack: Pack) -> None:
        self._pack = pack
        self._has_charger = self._is_held = False
        self._switch(True)
        self.due_us: float = _HOLD_US  # when it will let go

    def hold(self, now_us: float, is_held: bool) -> None:
        """The level of `power_pin`."""
        if is_held != self._is_held and self.is_on:
            self.due_us = math.inf if is_held else now_us + _HOLD_US
        self._is_held = is_held

    def wake(self, now_us: float) -> None:
        if not self.is_on and self._pack.point.vdd_v >= _LEAST_CELL_V:
            self._switch(True)
        if self.is_on and not self._is_held:
            self.due_us = now_us + _HOLD_US

    def see(self, now_us: float) -> None:
        """Only a charger's edge wakes it: one that stays does not keep it up."""
        had_charger, self._has_charger = self._has_charger, self._pack.point.vm_v < -_CHARGER_V
        if self._has_charger and not had_charger:
            self.wake(now_us)

    def let_go(self) -> None:
        self.due_us = math.inf
        self._switch(False)

    def _switch(self, is_on: bool) -> None:
        self.is_on = is_on
        self._pack.drain_a = _RUNNING_A if is_on else _DOWN_A
        self._pack.set_circuit(is_powered=is_on)
