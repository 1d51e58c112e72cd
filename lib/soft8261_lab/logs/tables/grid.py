"""Rows of equal width in one flat list, from which a whole column is cut at once."""

from collections.abc import Sequence
from typing import overload

from ..spelling.numbers import Parser

Row = list[str]


class Grid(Sequence[Row]):
    def __init__(self, cells: list[str], width: int, stride: int) -> None:
        """A row starts every `stride` cells, and is `width` cells long."""
        self.width, self._cells = width, cells
        self._starts = range(0, len(cells), stride)
        self.parsed: dict[tuple[int, Parser], list[float]] = {}  # columns that were read before

    def __len__(self) -> int:
        return len(self._starts)

    @overload
    def __getitem__(self, n: int) -> Row: ...
    @overload
    def __getitem__(self, n: slice) -> list[Row]: ...
    def __getitem__(self, n: int | slice) -> Row | list[Row]:
        if isinstance(n, slice):
            return [self._cells[start : start + self.width] for start in self._starts[n]]
        return self._cells[self._starts[n] : self._starts[n] + self.width]

    def column(self, index: int) -> list[str]:
        return self._cells[index :: self._starts.step] if index < self.width else [""] * len(self)


def grid_of(lines: list[str], separator: str) -> Grid | None:
    """What `csv` would read, if the lines are of one width and need no more than splitting."""
    if not lines or separator == " " or (width := lines[0].count(separator) + 1) < 2:
        return None
    text = f"{separator}\n{separator}".join(lines)  # a cell of its own ends each row
    if '"' in text or "\r" in text:
        return None
    if " " in text and (text[0] == " " or f"{separator} " in text):
        return None
    cells = text.split(separator)
    ends = cells[width :: width + 1]
    is_even = len(cells) + 1 == len(lines) * (width + 1) and ends.count("\n") == len(ends)
    return Grid(cells, width, width + 1) if is_even else None


def cells_at(index: int, rows: Sequence[Row]) -> list[str]:
    if isinstance(rows, Grid):
        return rows.column(index)
    try:
        return [row[index] for row in rows]
    except IndexError:
        return [row[index] if index < len(row) else "" for row in rows]


def widest(rows: Sequence[Row]) -> int:
    return rows.width if isinstance(rows, Grid) else max(map(len, rows))
