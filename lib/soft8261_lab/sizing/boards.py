"""What each build's power path can carry and sense. hardware/README.md has the figures."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from soft8261.settings.board_rules import (
    COMPARATOR_BIAS_MV,
    COMPARATOR_GAIN,
    THRESHOLD_FULL_MV,
    range_ma,
)

from ..bringup.builds import HAND_WIRED, KIT, PCB, SHIPPED

HIGH_CURRENT = "high-current"
KEYS: dict[str, dict[str, Any]] = SHIPPED | {HIGH_CURRENT: {"shunt_mohm": 10}}
SECOND_CUT_MV = 4330  # the PCB's, at its lowest
_LEAST_THRESHOLD_MV = 16  # above the comparator's bias
_OFFSET_MV, _GAIN_ERROR = 5.6, 0.08  # the comparator's offset; the rail and the resistors


@dataclass(frozen=True)
class _Ratings:
    steady_a: float
    overcurrent_a: float  # the highest limit that its shunt, FETs and fuse outlast
    short_a: float
    beside_shunts_ohm: float  # the FETs, the fuse and the copper, in a short
    before_divider_ohm: float  # a current takes this from the measured cell


_STOCK = _Ratings(3, 3.15, 12, 0.1, 0.028)
_LARGE = _Ratings(8, 10, 40, 0.025, 0.005)


def build_of(settings: Mapping[str, Any]) -> str:
    """The build that complete settings describe."""
    if settings["shunt_mohm"] < 100 and not settings["power_pin"]:
        return HIGH_CURRENT
    if settings["power_pin"]:
        return PCB
    is_kit = not settings["comparator"] and settings["body_diode_mw"] == KEYS[KIT]["body_diode_mw"]
    return KIT if is_kit else HAND_WIRED


class PowerPath:
    def __init__(self, settings: Mapping[str, Any]) -> None:
        self.build = build_of(settings)
        ratings = _LARGE if self.build == HIGH_CURRENT else _STOCK
        self.range_a = range_ma(dict(settings)) / 1e3
        self.steady_a = min(ratings.steady_a, 0.95 * self.range_a)
        self.rated_a = ratings.overcurrent_a
        self.overcurrent_a = min(ratings.overcurrent_a, 0.99 * self.range_a)
        self.before_divider_ohm = ratings.before_divider_ohm
        self._low_mohm: float = settings["comparator_shunt_mohm"]
        self.ohm = (settings["shunt_mohm"] + self._low_mohm) / 1e3 + ratings.beside_shunts_ohm
        self.has_comparator: bool = settings["comparator"]
        span_mv = 0.99 * (THRESHOLD_FULL_MV - COMPARATOR_BIAS_MV) / COMPARATOR_GAIN
        self.least_short_a = _LEAST_THRESHOLD_MV / self._low_mohm if self.has_comparator else 0
        self.most_short_a = min(ratings.short_a, span_mv / self._low_mohm)

    def level_above_a(self, current_a: float) -> float:
        """The lowest short level that this current surely does not reach."""
        return (current_a + _OFFSET_MV / self._low_mohm) / (1 - _GAIN_ERROR)

    def level_below_a(self, current_a: float) -> float:
        """The highest that it surely does."""
        return (current_a - _OFFSET_MV / self._low_mohm) / (1 + _GAIN_ERROR)

    def passed_a(self, level_a: float) -> float:
        """The most that surely stays under a short level."""
        return level_a * (1 - _GAIN_ERROR) - _OFFSET_MV / self._low_mohm
