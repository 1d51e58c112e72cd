"""Turn a long-format export, with one reading on each row, into a column for each series."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, groupby

from ..basics.errors import InputError
from .columns.column import Column
from .columns.decimal_mark import decimal_of
from .columns.time import choose_time
from .files.pages import Page
from .hints import Hints
from .pivot import Readings, merged, pivoted
from .spelling.labels import is_unit, listed, picked, rank, ranked
from .spelling.numbers import is_number
from .tables.grid import Row, cells_at
from .tables.table import Batch, Table

SERIES_LIMIT = 1000
_MOST_KEPT = 4  # of the series that claim one quantity: each may cost a pass over the file


@dataclass
class _Series:
    unit: str
    first_line: int
    last_line: int  # it has no row below this one


@dataclass(frozen=True)
class _Long:
    table: Table
    time: Column
    series: int
    value: int
    unit: int | None

    def readings(self, wanted: dict[str, _Series], names: list[str]) -> Iterator[Readings]:
        """Those of some series, for a row of `names`. Lines above and below them are not split."""
        first_line = min(series.first_line for series in wanted.values())
        last_line = max(series.last_line for series in wanted.values())
        columns = {name: names.index(name) + 1 for name in wanted}
        units = {columns[name]: series.unit for name, series in wanted.items()}

        def pages() -> Iterator[Page]:
            for numbers, lines in self.table.source():
                if (start := bisect_left(numbers, first_line)) < len(lines):
                    yield Page(numbers[start:], lines[start:])

        for numbers, rows in replace(self.table, source=pages).batches():
            cells = cells_at(self.series, rows)
            column_of = {cell: columns.get(cell.strip(), 0) for cell in set(cells)}
            if any(column_of.values()):
                places = list(map(column_of.__getitem__, cells))
                values = self._values(rows, places, units)
                found = Readings(list(numbers), self.time.cells(rows), places, values, [])
                yield found if all(column_of.values()) else found.only(places)
            if numbers[-1] >= last_line:
                return

    def _values(self, rows: Sequence[Row], places: list[int], units: dict[int, str]) -> list[str]:
        """A value takes its unit along if that is not its series', as from a meter that ranges."""
        values = cells_at(self.value, rows)
        if self.unit is None:
            return values
        pairs = partial(zip, places, cells_at(self.unit, rows), strict=True)
        odd = {(n, unit) for n, unit in set(pairs()) if n and unit.strip() not in ("", units[n])}
        if not (odd := {pair for pair in odd if is_unit(pair[1])}):
            return values
        return [
            f"{value} {pair[1].strip()}" if pair in odd else value
            for value, pair in zip(values, pairs(), strict=True)
        ]


@dataclass(frozen=True, kw_only=True)
class _Wide(Table):
    """A table whose rows are made, and so need not be split again."""

    made: Callable[[], Iterator[Batch]]

    def batches(self) -> Iterator[Batch]:
        return self.made()

    def claims(self, quantity: str, hints: Hints) -> list[list[int]]:
        """--time named a column of the long table, which is the first of this one."""
        return [[0]] if quantity == "time" else super().claims(quantity, hints)


def widened(table: Table, hints: Hints, warnings: list[str], needs_temperature: bool) -> Table:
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
    unit = next(chain(*ranked("unit", table.labels)), None)
    long = _Long(table, time, next(naming, series[0]), values[0], unit)
    found, is_grouped = _survey(long)
    names = _wanted({name: one.unit for name, one in found.items()}, hints, needs_temperature)
    wanted = {name: series for name, series in found.items() if name in names}
    warnings += _shared_names(long, names)

    def batches() -> Iterator[Batch]:
        starts = ["" if rank("current", name) is None else "0" for name in names]
        if is_grouped and len(names) > 1:
            each = [long.readings({name: series}, names) for name, series in wanted.items()]
            return pivoted(merged(each, time), starts, time)
        return pivoted(long.readings(wanted, names), starts, time)

    label = "Date and time" if len(time.indexes) > 1 else time.label
    return _Wide(
        table.header_line,
        "\t",
        [label, *names],
        ["", *(found[name].unit for name in names)],
        lambda: (Page(numbers, list(map("\t".join, rows))) for numbers, rows in batches()),
        "long format",
        made=batches,
    )


def _survey(long: _Long) -> tuple[dict[str, _Series], bool]:
    """Each series, and whether the rows come series by series rather than by time."""
    found: dict[str, _Series] = {}
    last, changes = "", 0
    for numbers, rows in long.table.batches():
        cells = cells_at(long.series, rows)
        for cell in dict.fromkeys(cells):
            if (name := cell.strip()) in found:
                found[name].last_line = numbers[-1]
            elif name:
                n = cells.index(cell)
                unit = "" if long.unit is None else cells_at(long.unit, [rows[n]])[0].strip()
                found[name] = _Series(unit if is_unit(unit) else "", numbers[n], numbers[-1])
                if len(found) > SERIES_LIMIT:
                    raise InputError(
                        f"line {numbers[n]}: over the limit of {SERIES_LIMIT} "
                        "series; export only the cell's voltage and current"
                    )
        if changes < 2 * SERIES_LIMIT:  # more would change nothing
            for name in filter(None, (cell.strip() for cell, _ in groupby(cells))):
                changes += name != last
                last = name
    return found, changes < 2 * len(found)


def _shared_names(long: _Long, names: list[str]) -> list[str]:
    """A warning if a series has several values at many of its times, as two devices would give."""
    rows = long.table.sample
    fields = (cells_at(long.series, rows), long.time.cells(rows), cells_at(long.value, rows))
    readings = {(name.strip(), time, value) for name, time, value in zip(*fields, strict=True)}
    for name in names:
        times = [time for series, time, _ in readings if series == name]
        if (lost := len(times) - len(set(times))) > 1 and 4 * lost >= len(times):
            return [
                f"{name!r} has several values at one time, and only the last counts; "
                "if they are of several cells, keep the rows of one"
            ]
    return []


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
