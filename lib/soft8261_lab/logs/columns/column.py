"""A column of a table, and how its cells become seconds, volts, amperes or degrees Celsius."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...basics.errors import InputError
from ..hints import Hints
from ..spelling.clocks import in_bulk
from ..spelling.labels import listed, split_label, unit_of
from ..spelling.numbers import Parser, dressed_number, is_missing, number_parser, unit_beside
from ..spelling.vocabulary import UNITS, ZEROS_C
from ..tables.grid import Grid, Row, cells_at
from ..tables.table import Table

# Beyond these a value is no reading of one cell.
LIMITS = {"time": 1e11, "voltage": 50.0, "vm": 50.0, "current": 10_000.0, "temperature": 1000.0}


@dataclass(frozen=True)
class Column:
    quantity: str
    index: int
    label: str
    unit: str  # a key of UNITS, or for a time "h:m:s", "date" or "samples"
    assumed: bool  # neither the file nor a flag settles the unit
    decimal: str
    parse: Parser  # fast, for the plain spelling
    scale: float = 1.0
    zero: float = 0.0
    date_index: int | None = None  # the column of dates that goes with these times of day
    parts: tuple[int, ...] = ()  # the columns of a time whose hour, minute and so on each have one
    template: str = ""  # how those make one cell
    period_s: float = 0  # after which a clock comes round
    note: str = ""  # how the unit is known, where no label states it

    def in_unit(self, unit: str) -> "Column":
        scale = UNITS[self.quantity][unit][0]
        return replace(self, unit=unit, scale=scale, zero=ZEROS_C.get(unit, 0.0))

    @property
    def indexes(self) -> tuple[int, ...]:
        """All the columns that it is read from."""
        own = self.parts or (self.index,)
        return own if self.date_index is None else (self.date_index, *own)

    def cells(self, rows: Sequence[Row]) -> list[str]:
        if self.parts:
            cells = list(map(self.template.format, *(cells_at(n, rows) for n in self.parts)))
        else:
            cells = cells_at(self.index, rows)
        if self.date_index is None:
            return cells
        pairs = zip(cells_at(self.date_index, rows), cells, strict=True)
        return [time and f"{date} {time}" for date, time in pairs]

    def values(self, rows: Sequence[Row]) -> list[float]:
        """A value for each row: NaN where it has none."""
        if isinstance(rows, Grid) and (known := rows.parsed.get((self.index, self.parse))):
            return known
        return self.read(self.cells(rows))

    def read(self, cells: list[str]) -> list[float]:
        if self.unit in ("date", "h:m:s"):
            return in_bulk(cells, self.parse)
        values: list[float] = []
        rest = map(self.parse, cells)
        while len(values) < len(cells):
            try:
                values.extend(rest)  # keeps what came before a misfit, and goes on after it
            except (ValueError, OverflowError):
                values.append(self._dressed(cells[len(values)]))
        scale, zero = self.scale, self.zero
        return values if (scale, zero) == (1, 0) else [value * scale + zero for value in values]

    def sampled(self, table: Table) -> list[float]:
        """The values in the table's first rows, without gaps."""
        return list(filter(math.isfinite, self.values(table.sample)))

    def _dressed(self, cell: str) -> float:
        units = UNITS[self.quantity]
        if not cell or self.unit not in units:
            return math.nan
        try:
            value, word = dressed_number(cell, self.decimal)
        except ValueError:
            return math.nan
        unit = unit_of(self.quantity, word) if word.strip("° ") else self.unit
        if unit is None:
            return math.nan
        if unit == self.unit:
            return value
        return (value * units[unit][0] + ZEROS_C.get(unit, 0.0) - self.zero) / self.scale


def number_column(quantity: str, index: int, table: Table, hints: Hints, decimal: str) -> Column:
    """A column in the unit that a flag, its label, a row of units or its cells state."""
    label = table.labels[index]
    in_row = table.units[index] if index < len(table.units) else ""
    in_cell = unit_beside(next(iter(table.cells(index)), ""))
    unit = (
        hints.units.get(quantity)
        or unit_of(quantity, in_row)
        or split_label(quantity, label)[1]
        or unit_of(quantity, in_cell)
    )
    column = Column(quantity, index, label, "", not unit, decimal, number_parser(decimal))
    return column.in_unit(unit or next(iter(UNITS[quantity])))


def check_unit(column: Column, table: Table) -> None:
    """Refuse a column whose row of units states one that we do not know."""
    stated = cells_at(column.index, [table.units])[0]
    if column.assumed and column.unit in UNITS[column.quantity] and not is_missing(stated):
        raise InputError(
            f"{column.label!r} is in {stated!r}, an unknown unit; "
            f"give --{column.quantity}-unit ({', '.join(UNITS[column.quantity])})"
        )


def typical(values: Sequence[float]) -> float:
    """The size of the larger values, which neither a rest nor a stray reading moves."""
    sizes = sorted(abs(value) for value in values if value)
    return sizes[(len(sizes) - 1) * 3 // 4] if sizes else 0.0


def unit_error(column: Column, evidence: str) -> InputError:
    return InputError(
        f"{column.label!r} may not be in {column.unit}: {evidence}; give --{column.quantity}-unit "
        f"({', '.join(UNITS[column.quantity])}), or check --{column.quantity} and --decimal"
    )


def absent_error(quantity: str, table: Table, hints: Hints) -> InputError:
    chosen = hints.columns.get(quantity)
    wanted = f"{quantity} column" if chosen is None else f"column {chosen!r}"
    remedy = f"give a column's name or number with --{quantity}"
    if chosen is None and table.claims(quantity, hints):
        wanted += " with numbers"
    elif quantity == "time" and chosen is None:
        remedy += ", or log the time too"
    if not hints.encoding and not "".join(table.labels).isascii():
        remedy += "; if the names look garbled, give --encoding, such as gbk or cp1251"
    return InputError(f"{_place(table)} has no {wanted} among {listed(table.labels)}; {remedy}")


def tie_error(quantity: str, columns: Sequence[Column], table: Table) -> InputError:
    choices = " or ".join(f"--{quantity} {name}" for name in _flag_values(columns, table)[:8])
    labels = listed([column.label for column in columns])
    return InputError(f"{_place(table)}: the {quantity} could be any of {labels}; give {choices}")


def _flag_values(columns: Sequence[Column], table: Table) -> list[str]:
    """A column's name, or its number where the name would need quoting or is not its alone."""
    is_plain = re.compile(r"[\w.]+").fullmatch
    return [
        c.label if is_plain(c.label) and table.labels.count(c.label) == 1 else str(c.index + 1)
        for c in columns
    ]


def _place(table: Table) -> str:
    return f"line {table.header_line}" if table.header_line else "the file"
