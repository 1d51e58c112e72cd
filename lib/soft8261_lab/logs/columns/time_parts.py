"""Join a real-time clock's reading, where the year, the hour and so on each have a column."""

import math
import re
from dataclasses import replace

from ..spelling import times
from ..spelling.labels import rank
from ..tables.table import Table
from .column import Column
from .dates import readings

_DATE = ("year|yr|yy(yy)?|jahr", "month|mon?|monat", "day|dd|tag")
_CLOCK = ("hours?|hr|hh|stunde", "minutes?|min|mm", "seconds?|sec|ss|sekunde")


def from_parts(table: Table, decimal: str) -> Column | None:
    """The whole time, if its date or its clock is spread over several columns."""
    date, clock = _named(_DATE, table), _named(_CLOCK, table)
    first = table.sample[0][: len(table.labels)] if table.sample else []
    if len(clock) < 2:
        of_day = [n for n, cell in enumerate(first) if times.is_clock(cell)]
        clock = [n for n in of_day if rank("time", table.names[n]) != 0][:1]  # not a total time
        if not (clock and len(date) == len(_DATE)):
            return None

    index, template = clock[0], ":".join(["{}"] * len(clock))
    column = Column("time", index, table.labels[index], "date", False, decimal, float)
    bare = [n for n, cell in enumerate(first) if times.is_bare_date(cell)]
    if len(date) == len(_DATE):
        clock, template = date + clock, "{}-{}-{} " + template
        column = replace(column, parse=times.date_parser("year-first"))
    elif bare:
        column = replace(column, parse=times.date_parser(times.ORDERS[0]), date_index=bare[0])
    else:
        if day := _named(_DATE[2:], table):
            clock, template = day + clock, "{}d " + template
        column = replace(column, unit="h:m:s", parse=times.clock_parser(), period_s=times.DAY_S)
    column = replace(column, parts=tuple(clock), template=template)
    # One elapsed time in several units is no clock, and its hours have fractions.
    fits = max(sum(map(math.isfinite, values)) for values in readings(column, table))
    return column if 2 * fits > len(table.sample) else None


def _named(parts: tuple[str, ...], table: Table) -> list[int]:
    """The column of each part, down to the first part that has none."""
    found: list[int] = []
    for names in parts:
        fits = [n for n, label in enumerate(table.labels) if re.fullmatch(names, label, re.I)]
        if not fits:
            break
        found.append(fits[0])
    return found
