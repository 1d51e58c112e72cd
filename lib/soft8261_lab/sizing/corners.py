"""The ends of a part's windows at 25 C, with a cautious guess for each that is not published."""

from typing import NamedTuple

from ..catalogue.datasheets import PARTS, ROOM, typical

_CELL_LEVEL_MV = 100  # the widest that any maker publishes
_CURRENT_LEVEL_SHARE = 0.4  # likewise, the 8261's short
_DELAY_FACTOR = 3


class Tier(NamedTuple):
    """One level and its delay. A level of the current is its size, whatever its sign."""

    name: str
    low_v: float
    typical_v: float
    high_v: float
    least_s: float
    most_s: float


class Corners:
    def __init__(self, part: str) -> None:
        self._typical, self._windows = typical(part), PARTS[part].windows[ROOM]
        self.guessed: list[str] = []  # the settings that lack a published limit
        self.shares_timer: bool = self._typical["short_timer_shared"]
        self.overcharge = self._tier("overcharge")
        self.overdischarge = self._tier("overdischarge")
        self.overloads = self._tiers("overcurrent", "overcurrent2", "short")
        self.charge = self._tiers("charge_overcurrent")  # some parts have none

    def _tiers(self, *names: str) -> list[Tier]:
        return [self._tier(name) for name in names if self._typical[f"{name}_mv"] is not None]

    def _tier(self, name: str) -> Tier:
        level_mv, delay_us = self._typical[f"{name}_mv"], self._typical[f"{name}_delay_us"]
        is_of_cell = name in ("overcharge", "overdischarge")
        spare_mv = _CELL_LEVEL_MV if is_of_cell else _CURRENT_LEVEL_SHARE * abs(level_mv)
        ends_mv = self._ends(f"{name}_mv", level_mv - spare_mv, level_mv + spare_mv)
        ends_us = self._ends(f"{name}_delay_us", delay_us / _DELAY_FACTOR, delay_us * _DELAY_FACTOR)
        levels_v = sorted(abs(mv) / 1e3 for mv in (level_mv, *ends_mv))
        return Tier(name, *levels_v, *(us / 1e6 for us in ends_us))

    def _ends(self, name: str, low_guess: float, high_guess: float) -> tuple[float, float]:
        low, high = self._windows.get(name, (None, None))
        if low is None or high is None:
            self.guessed.append(name)
        return low_guess if low is None else low, high_guess if high is None else high
