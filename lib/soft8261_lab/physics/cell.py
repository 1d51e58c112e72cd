"""A lithium cell: an open-circuit curve, series resistance, one RC pair, and its own heat."""

import math
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from ..basics.errors import InputError
from ..settings.choices import suggest
from .chemistry import CHEMISTRIES, Chemistry
from .curve import Curve

_TYPICAL = float("nan")  # known by its identity: what suits the chemistry


class CellState(NamedTuple):
    soc: float
    rc_v: float
    temp_c: float


@dataclass(frozen=True)
class Cell:
    """Without a `chemistry` it is a Li-ion 18650. With one, the resistances suit the capacity.

    `curve` is a file with the user's own open-circuit curve.
    """

    voltage_v: float = _TYPICAL  # open-circuit, at the start
    capacity_mah: float = 2500
    resistance_mohm: float = _TYPICAL
    rc_mohm: float = _TYPICAL
    rc_s: float = 30
    heat_capacity_j_per_k: float = 45
    cooling_k_per_w: float = 20
    ambient_c: float = 25
    chemistry: str | None = None
    curve: str | PathLike[str] | Curve | None = field(default=None, repr=False)
    ocv: Curve = field(init=False, repr=False)

    def __post_init__(self) -> None:
        if self.chemistry is not None:
            name = str(self.chemistry).strip().lower()
            if name not in CHEMISTRIES:
                raise InputError(
                    f"the chemistry {name:.40} is unknown: {suggest(name, CHEMISTRIES)}"
                )
            self._fill(chemistry=name)
        if isinstance(self.curve, str | PathLike):
            from ..logs.ocv import read_ocv  # slow to import, and not in the browser

            path = Path(self.curve)
            self._fill(curve=Curve.through(read_ocv(path), path))
        if isinstance(self.curve, Curve):
            ocv, usual_v = self.curve, round(self.curve.volts_at(0.55), 3)
        elif self.curve is None:
            ocv, usual_v = self.kind.ocv, self.kind.usual_mv / 1e3
        else:
            raise InputError("a cell's curve is the name of a file")
        is_sized = self.chemistry and isinstance(self.capacity_mah, int | float)
        mohm = self.kind.resistance_mohm(self.capacity_mah or 1) if is_sized else 30
        typical = {"voltage_v": usual_v, "resistance_mohm": mohm, "rc_mohm": mohm / 2}
        self._fill(ocv=ocv, **{n: v for n, v in typical.items() if getattr(self, n) is _TYPICAL})

    def _fill(self, **values: object) -> None:
        for name, value in values.items():
            object.__setattr__(self, name, value)

    @property
    def kind(self) -> Chemistry:
        return CHEMISTRIES[self.chemistry or "li-ion"]

    def rested(self) -> CellState:
        return CellState(self.ocv.soc_at(self.voltage_v), 0.0, self.ambient_c)

    def emf_v(self, state: CellState) -> float:
        return self.ocv.volts_at(state.soc) + state.rc_v

    def after(self, state: CellState, current_a: float, seconds: float) -> CellState:
        """The state after a steady current. Positive is charge."""
        rc_v = _relax(state.rc_v, current_a * self.rc_mohm / 1e3, seconds / self.rc_s)
        heat_w = current_a * (current_a * self.resistance_mohm / 1e3 + (state.rc_v + rc_v) / 2)
        steady_c = self.ambient_c + heat_w * self.cooling_k_per_w
        thermal_s = self.heat_capacity_j_per_k * self.cooling_k_per_w
        return CellState(
            max(state.soc + current_a * seconds / (3.6 * self.capacity_mah), self.ocv.socs[0]),
            rc_v,
            _relax(state.temp_c, steady_c, seconds / thermal_s),
        )


def _relax(value: float, steady: float, time_constants: float) -> float:
    return value - (steady - value) * math.expm1(-time_constants)
