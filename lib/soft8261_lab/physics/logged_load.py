"""A load that follows a recorded current."""

import bisect
import math
import re
from array import array
from os import PathLike
from pathlib import Path
from typing import Any

from ..basics.errors import InputError
from .devices import BACK_V, Device, given_a, sunk_a


class LoggedLoad(Device):
    """Draws what a log shows, from when it is attached. What it shows as charge is given back.

    After the last row it draws nothing, unless it is to `repeat`. Further keywords are the flags
    with which `soft8261 replay` reads a file, such as `current_unit="mA"`.
    """

    def __init__(
        self, log: str | PathLike[str], repeat: bool = False, back_v: float = BACK_V, **flags: Any
    ) -> None:
        from ..logs.current import read_currents  # slow to import, and not in the browser
        from ..logs.hints import hints_from

        super().__init__()
        self.log, self.repeat, self.back_v = Path(log), repeat, back_v
        try:
            found = read_currents(self.log, hints_from(flags))
            if len(found.times_s) < 2:
                raise InputError("it has one row, so no length: give a load of current_a instead")
        except InputError as error:
            raise InputError(f"{log}: {_with_keys(str(error))}") from None
        self._warnings = [f"{log}: {_with_keys(warning)}" for warning in found.warnings]
        self._times_us, self._currents_a = array("q", [0]), array("d", found.currents_a[:1])
        for time_s, current_a in zip(found.times_s, found.currents_a, strict=True):
            if current_a != self._currents_a[-1]:
                self._times_us.append(round(time_s * 1e6))
                self._currents_a.append(current_a)
        # The last row lasts as long as the one before it.
        self._times_us.append(max(round((2 * found.times_s[-1] - found.times_s[-2]) * 1e6), 1))
        self._gives_back = max(self._currents_a) > 0
        self._start_us: int | None = None
        self._current_a = 0.0

    def draw_a(self, pack_v: float, seconds: float) -> float:
        if self._current_a > 0:
            return -given_a(self.back_v, self._current_a, pack_v)
        return sunk_a(-self._current_a, pack_v) if self._current_a else 0.0

    def update(self, now_us: int, pack_v: float, seconds: float, temp_c: float) -> bool:
        if self._start_us is None:
            self._start_us = now_us
        elif now_us < self.edge_us:
            return False
        rounds, into_us = divmod(now_us - self._start_us, self._times_us[-1])
        if rounds and not self.repeat:
            self._current_a, self.edge_us = 0.0, math.inf
        else:
            n = bisect.bisect(self._times_us, into_us)
            self._current_a = self._currents_a[n - 1]
            self.edge_us = now_us - into_us + self._times_us[n]
        return True

    def pulses_in(self, seconds: float) -> float:
        # One pass is bounded by the log's own limit.
        rounds = seconds * 1e6 / self._times_us[-1]
        return (rounds - 1) * len(self._currents_a) / 2 if self.repeat and rounds > 1 else 0

    @property
    def most_v(self) -> float:
        return self.back_v if self._gives_back else 0

    @property
    def warnings(self) -> list[str]:
        return self._warnings

    def __str__(self) -> str:
        drawn_a, length_s = max(0, -min(self._currents_a)), self._times_us[-1] / 1e6
        words = f"a load that follows {self.log.name}: up to {drawn_a:.3g} A, for {length_s:g} s"
        return words + ", repeated" * self.repeat


def _with_keys(message: str) -> str:
    """The reader names its remedies as flags."""
    return re.sub(r"(?<![\w-])--([a-z-]+)", lambda flag: flag[1].replace("-", "_"), message)
