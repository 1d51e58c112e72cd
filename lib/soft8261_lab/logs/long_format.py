"""Turn a long-format export, with one reading on each row, into a column for each series."""

import heapq
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, groupby

from ..basics.errors import InputError
from .columns.column import Column, cells_at
from .columns.decimal_mark import decimal_of
from .columns.time import choose_time
from .files.pages import paged
from .hints import Hints
from .spelling.labels import is_unit, listed, picked, rank, ranked
from .spelling.numbers import is_number
from .tables.table import Table

SERIES_LIMIT = 1000
_PLAIN = re.compile(r"-?\d+\.?\d*").fullmatch  # quicker than is_number
_MOST_KEPT = 4  # of the series that claim one quantity: each may cost a pass over the file

Reading = tuple[float, int, str, str, str]  # time_s, line, the time as spelled, series, value


@dataclass(frozen=True)
class _Long:
    table: Table
    time: Column
    series: int
    value: int

    def readings(self, names: set[str]) -> Iterator[Reading]:
        for numbers, rows in self.table.batches():
            series = list(map(str.strip, cells_at(self.series, rows)))
            kept = [n for n, name in enumerate(series) if name in names]
            rows = [rows[n] for n in kept]
            yield from zip(
                self.time.values(rows),
                (numbers[n] for n in kept),
                self.time.cells(rows),
                (series[n] for n in kept),
                cells_at(self.value, rows),
                strict=True,
            )


def widened(table: Table, hints: Hints, needs_temperature: bool) -> Table:
    """The table itself, unless it has a column of names and one of values, but no voltage."""
    values = list(chain(*ranked("value", table.labels)))
    series = [
        index
        for index in chain(*ranked("series", table.labels))
        if not all(map(is_number, table.cells(index)))
    ]
    if not (values and series) or ranked("voltage", table.names):
        return table
    if picked(hints.columns.get("voltage", ""), table.labels) == values[:1]:
        return table
    naming = (n for n in series if ranked("voltage", list(set(table.cells(n)))))
    time = choose_time(table, hints, decimal_of(table, hints, []), [])
    long = _Long(table, time, next(naming, series[0]), values[0])
    units, is_grouped = _survey(long)
    names = _wanted(units, hints, needs_temperature)

    def lines() -> Iterator[tuple[int, str]]:
        if is_grouped:
            return _rows(heapq.merge(*(_timed(long.readings({n})) for n in names)), names)
        return _rows(long.readings(set(names)), names)

    label = "Date and time" if time.date_index is not None else time.label
    return replace(
        table,
        separator="\t",
        labels=[label, *names],
        units=["", *(units[name] for name in names)],
        source=lambda: paged(lines()),
        shape="long format",
    )


def _survey(long: _Long) -> tuple[dict[str, str], bool]:
    """Each series with its unit, and whether the rows come series by series rather than by time."""
    unit_index = next(chain(*ranked("unit", long.table.labels)), None)
    units: dict[str, str] = {}
    last, changes = "", 0
    for numbers, rows in long.table.batches():
        names = list(map(str.strip, cells_at(long.series, rows)))
        for name, _ in groupby(filter(None, names)):
            changes += name != last
            last = name
            if name not in units:
                row = rows[names.index(name)]
                unit = "" if unit_index is None else cells_at(unit_index, [row])[0].strip()
                units[name] = unit if is_unit(unit) else ""
                if len(units) > SERIES_LIMIT:
                    raise InputError(
                        f"line {numbers[names.index(name)]}: over the limit of {SERIES_LIMIT} "
                        "series; export only the cell's voltage and current"
                    )
    return units, changes < 2 * len(units)


def _wanted(units: dict[str, str], hints: Hints, needs_temperature: bool) -> list[str]:
    names = list(units)
    titles = [f"{name} ({unit})" if unit else name for name, unit in units.items()]
    wanted: list[int] = []
    for quantity in ("voltage", "vm", "current", "temperature")[: 3 + needs_temperature]:
        if chosen := hints.columns.get(quantity):
            found = [] if chosen.isdigit() and chosen not in names else picked(chosen, names)
        else:
            found = list(chain(*ranked(quantity, titles)))[:_MOST_KEPT]
        if not found and (chosen or (quantity == "voltage" and len(names) > 1)):
            raise InputError(
                f"no series is the {quantity}, among {listed(names)}; "
                f"give the name of one with --{quantity}"
            )
        wanted += found
    return [names[n] for n in dict.fromkeys(wanted or [0])]


def _timed(readings: Iterator[Reading]) -> Iterator[Reading]:
    """A row with no time cannot be merged by it, so it comes at once, to be reported."""
    for reading in readings:
        yield (-math.inf, *reading[1:]) if math.isnan(reading[0]) else reading


def _rows(readings: Iterator[Reading], names: list[str]) -> Iterator[tuple[int, str]]:
    """A row for each moment. A series holds its last value; a current is 0 until its first."""
    held = {name: "" if rank("current", name) is None else "0" for name in names}
    for time, group in groupby(readings, key=lambda reading: reading[2]):
        gaps, first = {}, 0
        for _, line, _, name, value in group:
            first = first or line
            if _PLAIN(value) or is_number(value):
                held[name] = value.strip()
            else:
                gaps[name], first = "", line  # such as "unavailable"
        yield first, "\t".join([time.strip(), *(held | gaps).values()])
