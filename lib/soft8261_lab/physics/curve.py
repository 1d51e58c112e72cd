"""A cell's open-circuit voltage against its state of charge."""

import bisect
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

_KNEE_V = 0.412  # how far a curve keeps rising steeply past its top


@dataclass(frozen=True)
class Curve:
    """Straight between its points. Both columns rise, and a full cell is at 1."""

    socs: tuple[float, ...]
    volts: tuple[float, ...]
    path: Path | None = None  # of a user's own

    @classmethod
    def through(cls, points: Sequence[tuple[float, float]], path: Path | None = None) -> "Curve":
        """From measured (state of charge, volts), with our guess at an abused cell beyond them."""
        (low_soc, low_v), (next_soc, next_v), (top_soc, top_v) = points[0], *points[-2:]
        knee_soc = top_soc + min(0.1, _KNEE_V * (top_soc - next_soc) / (top_v - next_v))
        flat = [(low_soc - 0.03, 0.0), (low_soc - 0.015, min(2.0, 0.75 * low_v))]
        overfull = [(knee_soc, top_v + _KNEE_V), (knee_soc + 0.6, 7.0)]
        socs, volts = zip(*flat, *points, *overfull, strict=True)
        return cls(socs, volts, path)

    def volts_at(self, soc: float) -> float:
        return interpolate(self.socs, self.volts, soc)

    def soc_at(self, voltage_v: float) -> float:
        return interpolate(self.volts, self.socs, voltage_v)


def interpolate(xs: tuple[float, ...], ys: tuple[float, ...], x: float) -> float:
    if not xs[0] < x < xs[-1]:
        return ys[0] if x <= xs[0] else ys[-1]
    n = bisect.bisect(xs, x)
    return ys[n - 1] + (ys[n] - ys[n - 1]) * (x - xs[n - 1]) / (xs[n] - xs[n - 1])
