"""A cell as its owner describes it, and the worst that it does to a protector's limits."""

import math
from dataclasses import dataclass

from ..physics.chemistry import CHEMISTRIES, Chemistry

NEARLY_EMPTY = 0.05  # of its charge
WEAK = 2  # an aged or a cold cell has this many times the resistance of a new one
SHORT_OHM = 0.03  # a short that must be cut, with its wires
_SLOW_SHARE = 0.5  # of its resistance: what a cell sags further under a load that lasts
_CAPACITOR_OHM = (0.01, 0.03)  # with its wires


@dataclass(frozen=True)
class Battery:
    chemistry: str
    capacity_mah: float
    stated_mohm: float | None = None

    @property
    def kind(self) -> Chemistry:
        return CHEMISTRIES[self.chemistry]

    @property
    def ohm(self) -> float:
        return (self.stated_mohm or self.kind.resistance_mohm(self.capacity_mah)) / 1e3

    @property
    def weak_ohm(self) -> float:
        return WEAK * self.ohm

    def loaded_v(
        self, peak_a: float, steady_a: float, soc: float = NEARLY_EMPTY, is_weak: bool = False
    ) -> float:
        ohm = self.weak_ohm if is_weak else self.ohm
        return self.kind.ocv.volts_at(soc) - ohm * (peak_a + _SLOW_SHARE * steady_a)

    def weakest_short_a(self, empty_v: float, path_ohm: float) -> float:
        """From a weak cell that the protector has let run down to `empty_v`."""
        return empty_v / (self.weak_ohm + path_ohm + SHORT_OHM)

    def inrush_a(self, load_uf: float, path_ohm: float, seconds: float) -> float:
        """Into an empty capacitor from a full cell. A new one gives more, a weak one for longer."""
        if not load_uf:
            return 0.0
        least_ohm = self.ohm + path_ohm + _CAPACITOR_OHM[0]
        most_ohm = self.weak_ohm + path_ohm + _CAPACITOR_OHM[1]
        peak_ohm = seconds / load_uf * 1e6  # with this, the current at that time is highest
        loop_ohm = min(max(peak_ohm, least_ohm), most_ohm)
        return self.kind.full_mv / 1e3 / loop_ohm * math.exp(-peak_ohm / loop_ohm)

    def __str__(self) -> str:
        mohm = f"{'' if self.stated_mohm else 'about '}{self.ohm * 1e3:.0f} milliohms"
        return f"a {self.capacity_mah:g} mAh {self.chemistry} cell of {mohm}"
