"""Find the unit of a time that is a bare number."""

import math
import re
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, pairwise

from ..hints import Hints
from ..spelling import times
from ..spelling.labels import ranked
from ..spelling.vocabulary import UNITS
from ..tables.table import Table
from .column import Column, number_column, typical
from .dates import readings

_UNIX_S = (9e8, 4e9)  # 1998 to 2096
_SPREADSHEET_DAYS = (36_000, 60_000)  # 1998 to 2064
_DATED_LABEL = re.compile(r"date|datum|stamp|unix|epoch|real|absolute|^ts$", re.IGNORECASE)


def with_proven_unit(
    column: Column, dates: list[Column], table: Table, warnings: list[str]
) -> Column:
    """The column in the unit that `dates`, or the size of its own numbers, shows."""
    if proof := _unit_by_dates(column, dates, table):
        unit, witness = proof
        if not column.assumed and unit != column.unit:
            warnings.append(
                f"{column.label!r} was read in {column.unit}, as it says, but by {witness!r} it "
                f"is in {unit}; if so, give --time-unit {unit}"
            )
        elif column.assumed and not (unit == "d" and _is_spreadsheet_days(column, table)):
            return replace(column.in_unit(unit), assumed=False, note=f"as {witness!r} shows")
    if not column.assumed:
        return column
    if since_1970 := _unix_unit(column, table):
        return replace(column.in_unit(since_1970), assumed=False, note="since 1970")
    if _is_spreadsheet_days(column, table):
        is_sure = bool(re.search("(?i)dat[eu]", column.label)) or _is_whole_seconds(column, table)
        if not is_sure:
            warnings.append(
                f"times such as {table.cells(column.index)[0]} were read as a spreadsheet's dates, "
                "in days; if they are seconds, give --time-unit s"
            )
        dated = replace(column, unit="date", parse=times.spreadsheet_s, note="a spreadsheet's")
        return replace(dated, assumed=not is_sure)
    return column


def _unit_by_dates(column: Column, dates: list[Column], table: Table) -> tuple[str, str] | None:
    """The unit in which a column keeps pace with a column of dates, and that column's label."""
    numbers = column.in_unit("s").values(table.sample)
    for witness in chain(dates, _unix_times(column, table)):
        for dates_s in readings(witness, table):
            pace_s = _pace_s(numbers, dates_s)
            for unit, (unit_s, _) in UNITS["time"].items():
                if 0.6 < pace_s / unit_s < 1.6:
                    return unit, witness.label
    return None


def _pace_s(numbers: Sequence[float], dates_s: Sequence[float]) -> float:
    """Seconds for each unit of `numbers`: a median over stretches, so a pause does not count."""
    pairs = [pair for pair in zip(numbers, dates_s, strict=True) if math.isfinite(sum(pair))]
    marks = pairs[:1]
    for pair in pairs:
        if abs(pair[1] - marks[-1][1]) >= 3:  # dates are often cut to whole seconds
            marks.append(pair)
    paces_s = [(b[1] - a[1]) / (b[0] - a[0]) for a, b in pairwise(marks) if b[0] > a[0]]
    return statistics.median_high(paces_s) if paces_s else math.nan


def _unix_unit(column: Column, table: Table) -> str | None:
    """The unit in which a column's numbers are dates of our time, counted from 1970."""
    values = column.in_unit("s").sampled(table)
    for unit in ("s", "ms", "us", "ns") if len(values) > 1 else ():
        if _UNIX_S[0] < typical(values) * UNITS["time"][unit][0] < _UNIX_S[1]:
            # micros() and millis() get as high too, but in far larger steps.
            step = typical([b - a for a, b in pairwise(values)])
            if unit != "s" or step < 1000 or _DATED_LABEL.search(column.label):
                return unit
    return None


def _is_spreadsheet_days(column: Column, table: Table) -> bool:
    """Numbers near 45000, with fractions: by the label, or since they come to whole seconds."""
    days = column.sampled(table)
    if not days or not all(_SPREADSHEET_DAYS[0] < day < _SPREADSHEET_DAYS[1] for day in days):
        return False
    if all(day.is_integer() for day in days):
        return "date" in column.label.lower()
    is_daily = (
        typical([b - a for a, b in pairwise(days)]) >= 1 and "date" not in column.label.lower()
    )
    is_named = bool(_DATED_LABEL.search(column.label))
    return (is_named and not is_daily) or _is_whole_seconds(column, table)


def _is_whole_seconds(column: Column, table: Table) -> bool:
    """Whether days with many digits all come to whole seconds, which is no accident."""
    days = column.sampled(table)
    is_fine = any(round(day, 6) != day for day in days)
    return is_fine and all(abs(math.remainder(day * times.DAY_S, 1)) < 0.01 for day in days)


def _unix_times(column: Column, table: Table) -> Iterator[Column]:
    for index in chain(*ranked("time", table.names)):
        other = number_column("time", index, table, Hints(), column.decimal)
        if index != column.index and (unit := _unix_unit(other, table)):
            yield other.in_unit(unit)
