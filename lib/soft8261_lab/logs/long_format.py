"""Turn a long-format export, with one reading on each row, into a column for each series."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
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
from .tables.grid import cells_at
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

    def readings(
        self, columns: dict[str, int], first_line: int, last_line: int
    ) -> Iterator[Readings]:
        """Those of some series, each with its column. Other lines are not even split."""

        def pages() -> Iterator[Page]:
            for numbers, lines in self.table.source():
                if numbers and numbers[-1] >= first_line:
                    start = bisect_left(numbers, first_line)
                    yield Page(numbers[start:], lines[start:])

        for numbers, rows in replace(self.table, source=pages).batches():
            names = cells_at(self.series, rows)
            column_of = {name: columns.get(name.strip(), 0) for name in set(names)}
            places = list(map(column_of.__getitem__, names))
            found = Readings(
                list(numbers), self.time.cells(rows), places, cells_at(self.value, rows)
            )
            if all(column_of.values()):
                yield found
            elif any(column_of.values()):
                yield found.only(places)
            if numbers[-1] >= last_line:
                return


@dataclass(frozen=True, kw_only=True)
class _Wide(Table):
    """A table whose rows are made, and so need not be split again."""

    made: Callable[[], Iterator[Batch]]

    def batches(self) -> Iterator[Batch]:
        return self.made()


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
    found, is_grouped = _survey(long)
    names = _wanted({name: one.unit for name, one in found.items()}, hints, needs_temperature)
    columns = {name: n for n, name in enumerate(names, 1)}

    def readings(*names: str) -> Iterator[Readings]:
        first_line = min(found[name].first_line for name in names)
        last_line = max(found[name].last_line for name in names)
        return long.readings({name: columns[name] for name in names}, first_line, last_line)

    def batches() -> Iterator[Batch]:
        starts = ["" if rank("current", name) is None else "0" for name in names]
        if is_grouped and len(names) > 1:
            return pivoted(merged([readings(n) for n in found if n in columns], time), starts)
        return pivoted(readings(*names), starts)

    label = "Date and time" if time.date_index is not None else time.label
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
    unit_index = next(chain(*ranked("unit", long.table.labels)), None)
    found: dict[str, _Series] = {}
    last, changes = "", 0
    for numbers, rows in long.table.batches():
        cells = cells_at(long.series, rows)
        for cell in dict.fromkeys(cells):
            if (name := cell.strip()) in found:
                found[name].last_line = numbers[-1]
            elif name:
                n = cells.index(cell)
                unit = "" if unit_index is None else cells_at(unit_index, [rows[n]])[0].strip()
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
