"""Stream a table's rows as numbers, mending or refusing the rows that are not plain."""

import math
from collections.abc import Iterator, Sequence

from ..basics.errors import InputError
from .block import Block
from .columns.column import LIMITS, Column
from .columns.layout import Layout
from .hints import Hints
from .spelling.numbers import is_missing
from .spelling.vocabulary import CHARGING, DISCHARGING
from .tables.grid import Row, cells_at, widest
from .tables.header import names_a_table
from .tables.table import COMMENT, is_comment, is_value
from .tally import Tally

_NEGATIVE_V = -0.1  # more than an instrument's offset on a cell at 0 V


class RowReader:
    """Iterates over a table's blocks, once. A charging current in them has the sign `sign`."""

    def __init__(self, layout: Layout, hints: Hints, sign: int) -> None:
        self._layout, self._table, self._sign = layout, layout.table, sign
        self._columns = [c for c in (layout.time, layout.voltage, layout.signal) if c]
        self._skips_bad_rows = hints.skip_bad_rows
        self._held_v = self._held_signal = self._held_c = math.nan
        self._has_rows = False
        self._refusal = ""  # stands only if another row follows: loggers die in mid-line
        self._gaps = Tally("blank or NaN readings, so the last reading holds")
        self._text = Tally("no time, skipped")
        self._bad = Tally("unreadable or cut short, skipped")
        self._negative = Tally(
            "the cell's voltage is negative, which counts as a flat cell; "
            "if those are no readings of the cell, remove them or check --voltage"
        )

    @property
    def warnings(self) -> list[str]:
        tallies = (self._gaps, self._text, self._bad, self._negative)
        return [str(tally) for tally in tallies if tally.count]

    def __iter__(self) -> Iterator[Block]:
        for lines, rows in self._table.batches():
            self._refuse_before(rows)
            if block := self._block(lines, rows):
                yield block

    def _block(self, lines: Sequence[int], rows: Sequence[Row]) -> Block:
        layout = self._layout
        values = [column.values(rows) for column in self._columns]
        lacking = list(map(_out_of_range, self._columns, values))
        odd = self._misshapen(rows).union(lacking[0])
        for column, some in zip(self._columns[1:], lacking[1:], strict=True):
            odd.update(_not_left_out(column, rows, some))
        self._has_rows = self._has_rows or len(odd) < len(rows)

        time_s, vdd_v, signal = values if layout.signal else (*values, [0.0] * len(rows))
        block = Block(list(lines), time_s, vdd_v, self._directed(signal, rows), self._temps_c(rows))
        if odd:
            block = block.only(self._sift(lines, rows, values, odd))
        if block and (any(lacking[1:]) or block.temp_c):
            block = self._filled(block)
        if block:
            self._held_v, self._held_signal = block.vdd_v[-1], block.signal[-1]
            self._count_negative(block)
        return block

    def _directed(self, currents_a: list[float], rows: Sequence[Row]) -> list[float]:
        if self._layout.direction is None:
            return currents_a
        modes = cells_at(self._layout.direction, rows)
        ways = {mode: self._sign * _way(mode.strip()) for mode in set(modes)}
        pairs = zip(map(ways.__getitem__, modes), currents_a, strict=True)
        return [way * abs(current_a) if way else current_a for way, current_a in pairs]

    def _temps_c(self, rows: Sequence[Row]) -> list[float]:
        """NaN for a blank, and infinity for anything else that is no reading."""
        if not (column := self._layout.temperature):
            return []
        temps_c, cells = column.values(rows), column.cells(rows)
        for n in _out_of_range(column, temps_c):
            temps_c[n] = math.inf if cells[n] else math.nan
        return temps_c

    def _filled(self, block: Block) -> Block:
        """Each gap filled with the last reading. Rows before there is one to hold are dropped."""
        gaps = [n for n, temp_c in enumerate(block.temp_c) if temp_c == math.inf]
        _hold(block.temp_c, self._held_c)
        gaps += _hold(block.vdd_v, self._held_v) + _hold(block.signal, self._held_signal)
        if gaps:
            self._gaps.add(block.lines[min(gaps)], len(set(gaps)))
        self._held_v, self._held_signal = block.vdd_v[-1], block.signal[-1]
        self._held_c = block.temp_c[-1] if block.temp_c else math.nan
        if math.isnan(block.vdd_v[0] + block.signal[0]):
            pairs = zip(block.vdd_v, block.signal, strict=True)
            return block.only([not math.isnan(vdd_v + signal) for vdd_v, signal in pairs])
        return block

    def _count_negative(self, block: Block) -> None:
        if min(block.vdd_v) < _NEGATIVE_V:
            below = [n for n, vdd_v in enumerate(block.vdd_v) if vdd_v < _NEGATIVE_V]
            self._negative.add(block.lines[below[0]], len(below))

    def _misshapen(self, rows: Sequence[Row]) -> set[int]:
        """The rows whose numbers may read well, yet that are too long or commented out."""
        width, odd = len(self._table.labels), set()
        if widest(rows) > width:
            odd = {n for n, row in enumerate(rows) if any(row[width:])}
        if self._layout.time.index:
            firsts = cells_at(0, rows)
            if COMMENT.search("\n" + "\n".join(firsts)):
                odd.update(n for n, cell in enumerate(firsts) if is_comment(cell))
        return odd

    def _sift(
        self, lines: Sequence[int], rows: Sequence[Row], values: list[list[float]], odd: set[int]
    ) -> list[bool]:
        """Which rows are samples, after a close look at the odd ones."""
        keep = [True] * len(rows)
        for n in sorted(odd):
            was_refused = bool(self._refusal)
            keep[n] = self._is_sample(lines[n], rows[n], [column[n] for column in values])
            if self._refusal and not was_refused:
                self._refuse_before(rows[n + 1 :])
        return keep

    def _is_sample(self, line: int, row: Row, values: list[float]) -> bool:
        cells, table = [cell.strip(" \t\0\x1a\ufeff") for cell in row], self._table
        if not any(cells) or is_comment(cells[0]) or cells in (table.labels, table.units):
            return False
        if math.isnan(values[0]) and not self._starts_as_a_time(cells):
            if names_a_table(cells):
                raise InputError(
                    f"line {line} starts a table with other columns; "
                    f"split the file there, or give --header-line {line} for the second"
                )
            self._text.add(line)
        elif any(map(is_value, cells[len(table.labels) :])):
            self._reject(line, f"{len(cells)} cells under {len(table.labels)} labels")
        elif cause := next(filter(None, map(_fault, self._columns, values, [cells] * 3)), ""):
            self._reject(line, cause)
        else:
            return True
        return False

    def _starts_as_a_time(self, cells: Row) -> bool:
        cell = cells_at(self._layout.time.index, [cells])[0]
        return cells == ['"'] or is_value(cell) or cell.lstrip("-+")[:1].isdigit()

    def _reject(self, line: int, cause: str) -> None:
        self._bad.add(line)
        if self._skips_bad_rows:
            return
        remedy = "mend that line, or give --skip-bad-rows"
        if not self._has_rows:  # skipping would leave nothing
            remedy = (
                "check --separator, --decimal and the units; if commas are both the separator "
                "and the decimal mark, export the log again with semicolons"
            )
        self._refusal = self._refusal or f"line {line}: {cause}; {remedy}"

    def _refuse_before(self, rows: Sequence[Row]) -> None:
        if self._refusal and any(cell.strip(" \t\0\x1a") for row in rows for cell in row):
            raise InputError(self._refusal)


def _out_of_range(column: Column, values: list[float]) -> set[int]:
    """Where the values are NaN, or no reading of one cell."""
    limit = LIMITS[column.quantity]
    size = math.hypot(*values)  # at least the largest, and far quicker to find
    if size < limit or (math.isfinite(size) and -limit < min(values) and max(values) < limit):
        return set()
    return {n for n, value in enumerate(values) if not abs(value) < limit}


def _not_left_out(column: Column, rows: Sequence[Row], lacking: set[int]) -> list[int]:
    """Of the rows that lack a reading, those whose cell is not simply blank or NaN."""
    index = column.index
    cells = {n: rows[n][index] if index < len(rows[n]) else "cut short" for n in lacking}
    gaps = set(filter(is_missing, set(cells.values())))
    return [n for n, cell in cells.items() if cell not in gaps]


def _hold(values: list[float], held: float) -> list[int]:
    """Put the value before it in each gap. Returns where the gaps were."""
    if math.isfinite(sum(values)):
        return []
    gaps = [n for n, value in enumerate(values) if not math.isfinite(value)]
    for n in gaps:
        values[n] = values[n - 1] if n else held
    return gaps


def _fault(column: Column, value: float, cells: Row) -> str:
    """Why a cell is neither a reading nor left out; "" if it is."""
    if abs(value) < LIMITS[column.quantity]:
        return ""
    if column.index >= len(cells):
        return f"the row ends before {column.label!r}"
    cell = cells[column.index]
    if column.quantity != "time" and is_missing(cell):
        return ""
    if column.unit == "date":
        return f"{cell[:40]!r} in {column.label!r} is no date"
    cause = f"{cell[:40]!r} in {column.label!r} is no reading in {column.unit}"
    return cause + f" (--{column.quantity}-unit names another)" * math.isfinite(value)


def _way(mode: str) -> int:
    """1 for a mode that charges, -1 for one that discharges, and 0 for any other."""
    return -1 if DISCHARGING.fullmatch(mode) else 1 if CHARGING.fullmatch(mode) else 0
