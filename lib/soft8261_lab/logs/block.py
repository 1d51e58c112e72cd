"""Many rows at a time, column by column, so that little Python code runs for each row."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import Any


@dataclass(frozen=True)
class Block:
    lines: list[int] = field(default_factory=list)
    time_s: list[float] = field(default_factory=list)
    vdd_v: list[float] = field(default_factory=list)
    signal: list[float] = field(default_factory=list)  # VM in volts, or the current in amperes
    temp_c: list[float] = field(default_factory=list)  # empty, or NaN until the first reading

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, rows: slice) -> "Block":
        return Block(*(column[rows] for column in self._columns))

    def __add__(self, other: "Block") -> "Block":
        return Block(*(a + b for a, b in zip(self._columns, other._columns, strict=True)))

    def only(self, keep: Sequence[bool]) -> "Block":
        return Block(*(list(compress(column, keep)) for column in self._columns))

    @property
    def _columns(self) -> tuple[list[Any], ...]:
        return self.lines, self.time_s, self.vdd_v, self.signal, self.temp_c
