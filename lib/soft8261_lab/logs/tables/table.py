"""A table: its labels, its first rows to judge it by, and the way to all its rows."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress, islice

from ...basics.errors import InputError
from ..files.pages import LINE_LIMIT, Source, numbered
from ..hints import Hints
from ..spelling.labels import is_unit, picked, ranked
from ..spelling.numbers import is_missing, is_number
from ..spelling.times import is_clock, is_date
from .grid import Row, grid_of

SAMPLE_ROWS = 500
COLUMN_LIMIT = 1000
# At the start of a line: a comment, but not a spreadsheet's error; a code fence; a row of totals.
COMMENT = re.compile(
    r"\n[ \t]*(#(?![A-Z/0]+[!?]|N/A)|//|%|```|(?i:totals?|sum|average|mean):?(?![^\n]))"
)

Batch = tuple[Sequence[int], Sequence[Row]]  # many rows, and the line on which each starts


@dataclass(frozen=True)
class Table:
    header_line: int  # from 1; 0 where there is none
    separator: str
    labels: list[str]
    units: list[str]  # the cells of a units row, or none
    source: Source  # the lines below the header and its units
    shape: str = "table"
    tick_s: tuple[float, float] | None = None  # the start and step, if column 1 counts samples

    @cached_property
    def sample(self) -> list[Row]:
        lines = islice(numbered(self.source()), 4 * SAMPLE_ROWS)
        rows = (split(line, self.separator) for _, line in lines)
        return list(islice(filter(is_data, rows), SAMPLE_ROWS))

    @cached_property
    def names(self) -> list[str]:
        return with_units(self.labels, self.units)

    def cells(self, index: int) -> list[str]:
        """A column of the sample, without its gaps."""
        column = (row[index].strip() for row in self.sample if index < len(row))
        return [cell for cell in column if not is_missing(cell)]

    def claims(self, quantity: str, hints: Hints) -> list[list[int]]:
        """The columns that may hold a quantity, in groups of equal claim, the best first."""
        if (chosen := hints.columns.get(quantity)) is None:
            return ranked(quantity, self.names)
        return [found] if (found := picked(chosen, self.labels)) else []

    def batches(self) -> Iterator[Batch]:
        """All rows, many at a time, with their lines. A last line cut inside quotes is ["\\""]."""
        numbers: Sequence[int] = []
        lines: list[str] = []
        for page in self.source():
            if not lines and (grid := grid_of(page.lines, self.separator)):
                yield page.numbers, grid
                continue
            numbers, lines = ([*numbers, *page.numbers], lines + page.lines) if lines else page
            starts, rows, used = self._parse(numbers, lines)
            if not all(rows):  # blank lines
                starts, rows = list(compress(starts, rows)), list(filter(None, rows))
            if rows:
                yield starts, rows
            numbers, lines = numbers[used:], lines[used:]  # a quoted cell that goes on
            if sum(map(len, lines)) + len(lines) > LINE_LIMIT:
                raise _stray_quote(numbers[0])
        if any(map(str.strip, lines[1:])):
            raise _stray_quote(numbers[0])
        if lines:
            yield numbers[:1], [['"']]

    def _parse(
        self, numbers: Sequence[int], lines: list[str]
    ) -> tuple[Sequence[int], list[Row], int]:
        """The whole rows in some lines, where each starts, and how many lines they take."""
        dialect = {"delimiter": self.separator, "skipinitialspace": True, "strict": True}
        try:
            rows = list(csv.reader(lines, **dialect))  # type: ignore[arg-type]
            if len(rows) == len(lines):
                return numbers, rows, len(lines)
        except csv.Error:
            pass
        reader = csv.reader(lines, **dialect)  # type: ignore[arg-type]
        starts, rows, used = [], [], 0
        try:
            for row in reader:
                starts.append(numbers[used])
                rows.append(row)
                used = reader.line_num
        except csv.Error:
            if reader.line_num < len(lines):
                raise _stray_quote(numbers[used]) from None
        return starts, rows, used


def split(line: str, separator: str) -> Row:
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True))[:COLUMN_LIMIT]


def separator_of(line: str) -> str:
    line = re.sub(r'"[^"]*"|(?<=[,;])\t', "", line)
    for least in (2, 1):
        for separator in "\t;,|":
            # In "3,7;0,5", and in "t, s;U, V", the commas part nothing.
            if line.count(separator) >= (1 if separator == ";" and "\t" not in line else least):
                return separator
    return " "


def with_units(labels: Sequence[str], units: Sequence[str]) -> list[str]:
    """Labels that carry what a row of units says."""
    stated = {n: unit.strip("()[] ") for n, unit in enumerate(units) if is_unit(unit)}
    return [f"{label} ({stated[n]})" if n in stated else label for n, label in enumerate(labels)]


def is_value(cell: str) -> bool:
    return is_number(cell) or is_clock(cell) or is_date(cell)


def is_data(cells: Sequence[str]) -> bool:
    two_values = len(list(islice(filter(is_value, filter(None, cells)), 2))) == 2
    return two_values and not is_comment(cells[0])


def is_comment(line: str) -> bool:
    """Whether a line, or its first cell, marks a comment or a spreadsheet's row of totals."""
    return bool(COMMENT.match("\n" + line))


def _stray_quote(line: int) -> InputError:
    return InputError(f"line {line}: a quotation mark is astray; remove it")
