"""A Li-ion cell: an open-circuit curve, series resistance, one RC pair, and its own heat."""

import bisect
import math
from dataclasses import dataclass
from typing import NamedTuple

# (state of charge, volts). From 0 to 1 it is a Molicel INR18650-P28A, as measured by the
# Piecewise-Battery-OCV project (github.com/soorajsunil, MIT licence). Beyond, it is our guess.
# fmt: off
CURVE = (
    (-0.03, 0.0), (-0.015, 2.0),
    (0.0, 2.703), (0.005, 2.805), (0.015, 2.953), (0.025, 3.051), (0.05, 3.195), (0.1, 3.351),
    (0.15, 3.435), (0.2, 3.485), (0.3, 3.586), (0.4, 3.655), (0.5, 3.738), (0.6, 3.840),
    (0.7, 3.922), (0.8, 4.023), (0.855, 4.066), (0.905, 4.084), (0.955, 4.111), (0.99, 4.162),
    (1.0, 4.188),
    (1.1, 4.6), (1.7, 7.0),
)
# fmt: on
_SOCS, _VOLTS = (tuple(column) for column in zip(*CURVE, strict=True))


def _interpolate(xs: tuple[float, ...], ys: tuple[float, ...], x: float) -> float:
    if not xs[0] < x < xs[-1]:
        return ys[0] if x <= xs[0] else ys[-1]
    n = bisect.bisect(xs, x)
    return ys[n - 1] + (ys[n] - ys[n - 1]) * (x - xs[n - 1]) / (xs[n] - xs[n - 1])


def ocv_v(soc: float) -> float:
    return _interpolate(_SOCS, _VOLTS, soc)


def soc_at(voltage_v: float) -> float:
    return _interpolate(_VOLTS, _SOCS, voltage_v)


class CellState(NamedTuple):
    soc: float
    rc_v: float
    temp_c: float

    @property
    def emf_v(self) -> float:
        return ocv_v(self.soc) + self.rc_v


@dataclass(frozen=True)
class Cell:
    """The defaults are typical of an 18650."""

    voltage_v: float = 3.8  # open-circuit, at the start
    capacity_mah: float = 2500
    resistance_mohm: float = 30
    rc_mohm: float = 15
    rc_s: float = 30
    heat_capacity_j_per_k: float = 45
    cooling_k_per_w: float = 20
    ambient_c: float = 25

    def rested(self) -> CellState:
        return CellState(soc_at(self.voltage_v), 0.0, self.ambient_c)

    def after(self, state: CellState, current_a: float, seconds: float) -> CellState:
        """The state after a steady current. Positive is charge."""
        rc_v = _relax(state.rc_v, current_a * self.rc_mohm / 1e3, seconds / self.rc_s)
        heat_w = current_a * (current_a * self.resistance_mohm / 1e3 + (state.rc_v + rc_v) / 2)
        steady_c = self.ambient_c + heat_w * self.cooling_k_per_w
        thermal_s = self.heat_capacity_j_per_k * self.cooling_k_per_w
        return CellState(
            max(state.soc + current_a * seconds / (3.6 * self.capacity_mah), _SOCS[0]),
            rc_v,
            _relax(state.temp_c, steady_c, seconds / thermal_s),
        )


def _relax(value: float, steady: float, time_constants: float) -> float:
    return value - (steady - value) * math.expm1(-time_constants)
