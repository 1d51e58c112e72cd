"""Settle whether 01/02/2024 is in January or February, by the rest of the file."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from ..spelling.times import ORDERS, date_parser
from ..tables.grid import Row, cells_at
from ..tables.table import Table, split
from .column import Column

_STRIDE = 100  # lines. A day after the 12th comes with many more, so a few lines are enough
_MOST_DAYS = 400  # so many different days settle it, if any number does


def _in_each_order(column: Column) -> dict[str, Column]:
    return {order: replace(column, parse=date_parser(order)) for order in ORDERS}


def readings(column: Column, table: Table) -> Iterator[list[float]]:
    """A column's sample, once for each way to read it."""
    dated = column.unit == "date"
    for reading in (column, *(_in_each_order(column).values() if dated else ())):
        yield reading.values(table.sample)


def settle_order(column: Column, table: Table, warnings: list[str]) -> Column:
    """The column in the order that reads the most dates, and then makes the log the shortest."""
    first = column.cells(table.sample[:1])[0]
    orders = _in_each_order(column)
    if column.parts and column.date_index is None:
        return column  # the labels say which is which
    if not re.match(r"\W*(\w{3,9},? )?\d\d?[-/.] ?\d\d?[-/.]", first):
        return column  # the year comes first, or the month has a name
    if re.search(r"[-/.] ?\d{4}", first):
        del orders["year-first"]
    if "." not in first[:6] and re.search(r"(?i)[ap]m|^\W*\d/", first):  # the American habit
        orders = {"month-first": orders["month-first"]} | orders

    days = _a_row_a_day(column, table, orders)
    times = {o: [t for t in c.values(days) if not math.isnan(t)] for o, c in orders.items()}
    most = max(map(len, times.values()))
    spans_s = {
        order: sum(abs(b - a) for a, b in pairwise(times_s))
        for order, times_s in times.items()
        if len(times_s) == most
    }
    best = min(spans_s, key=spans_s.__getitem__)
    other = "month-first" if best == "day-first" else "day-first"
    is_open = other in spans_s and times[other] != times[best] and "." not in first[:6]
    if is_open and spans_s[other] != spans_s[best]:
        warnings.append(
            f"dates such as {first!r} were read {best}, which makes the log the shorter; "
            f"if they are not, give --time-format {other}"
        )
    return replace(orders[best], assumed=is_open, note=best.replace("-", " "))


def _a_row_a_day(column: Column, table: Table, orders: dict[str, Column]) -> list[Row]:
    """A row of each day, until a date rules out the day or the month coming first."""
    index = column.index if column.date_index is None else column.date_index
    days: dict[str, Row] = {}
    for _, lines in table.source():
        count = len(days)
        for line in lines[:: _STRIDE if days else 1] + lines[-1:]:
            row = split(line, table.separator)
            days.setdefault(cells_at(index, [row])[0].lstrip().partition(" ")[0][:10], row)
        if len(days) == count:
            continue
        found = list(days.values())
        misfits = {sum(map(math.isnan, orders[order].values(found))) for order in ORDERS[:2]}
        if len(misfits) > 1 or len(days) > _MOST_DAYS:
            break
    return list(days.values())
