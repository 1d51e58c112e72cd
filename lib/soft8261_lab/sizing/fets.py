"""The pair of FETs across which a chip senses the current, and how far its resistance strays."""

import tomllib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..physics.curve import interpolate

COLD_C, HOT_C = -20, 100  # of the junction
_PER_KELVIN = 0.005  # the AO8810 has half as much again at 125 C, and the AO3400A a little less
_LEAST, _MOST = 2 / 3, 1.5  # of the typical value, for an empty column. The AO8810's least is 2/3
MOST_W = 0.6  # in a package: at about 90 K/W, that takes it from air of 45 C to HOT_C
_MOST_IN_PARALLEL = 3

Rows = Sequence[Sequence[Any]]
FETS: dict[str, Any] = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))


@dataclass(frozen=True)
class Pair:
    """Both FETs in series, at their lowest and their highest."""

    name: str | None
    low_ohm: float
    high_ohm: float
    in_parallel: int = 1
    packages: int = 0  # that share its heat. With none, the heat is not judged

    def is_too_hot(self, heating_a: float) -> bool:
        return 0 < MOST_W * self.packages < heating_a**2 * self.high_ohm

    def __str__(self) -> str:
        if not self.name:
            return f"{self.low_ohm * 1e3:.3g}-{self.high_ohm * 1e3:.3g} mΩ"
        return f"{self.in_parallel} x {self.name}".removeprefix("1 x ")


def listed(names: Iterable[str], empty_v: float, full_v: float) -> Iterator[Pair]:
    """Those that are specified for the least gate drive, which is the cell's voltage."""
    for name in names:
        sheets = [sheet["mohm"] for sheet in FETS[name]["sheets"]]
        if all(rows[0][0] <= empty_v * 1e3 for rows in sheets):
            low_ohm, high_ohm = _spread_ohm(sheets, empty_v, full_v)
            for n in range(1, _MOST_IN_PARALLEL + 1):
                yield Pair(name, 2 * low_ohm / n, 2 * high_ohm / n, n, n * FETS[name]["packages"])


def built_in(rows: Rows, empty_v: float, full_v: float) -> Pair:
    return Pair("built in", *_spread_ohm([rows], empty_v, full_v))


def narrowest_spread() -> float:
    """Of the highest resistance to the lowest, among the listed FETs on a Li-ion cell."""
    return min(pair.high_ohm / pair.low_ohm for pair in listed(FETS, 3.0, 4.2))


def _spread_ohm(sheets: Sequence[Rows], empty_v: float, full_v: float) -> tuple[float, float]:
    low_mohm = min(_column(rows, 1, _LEAST, full_v) for rows in sheets)
    high_mohm = max(_column(rows, 3, _MOST, empty_v) for rows in sheets)
    cold, hot = (1 + _PER_KELVIN * (temp_c - 25) for temp_c in (COLD_C, HOT_C))
    return cold * low_mohm / 1e3, hot * high_mohm / 1e3


def _column(rows: Rows, column: int, share: float, gate_v: float) -> float:
    mohm = tuple(share * row[2] if row[column] in ("-", None) else row[column] for row in rows)
    return interpolate(tuple(row[0] for row in rows), mohm, gate_v * 1e3)
