"""Choose the time: a column that advances, in the unit that the file states or proves."""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from itertools import chain, pairwise

from ...basics.errors import InputError
from ..hints import Hints
from ..spelling import times
from ..spelling.labels import rank, ranked
from ..spelling.numbers import is_number
from ..tables.table import Table, is_value
from .column import LIMITS, Column, absent_error, check_unit, number_column, typical, unit_error
from .dates import readings, settle_order
from .time_parts import from_parts
from .time_unit import with_proven_unit

_DAY_FRACTION = re.compile(r"0|0?[.,]\d+")
_SPELL_IT_OUT = (
    "choose another column with --time, or spell it out with --time-format, "
    'in the manner of "%d/%m/%Y %H:%M:%S"'
)


def choose_time(table: Table, hints: Hints, decimal: str, warnings: list[str]) -> Column:
    found = list(chain(*table.claims("time", hints)))
    if "time" not in hints.columns:
        found = [0] if table.tick_s else found + [n for n in _spelled(table) if n not in found]
    columns = [_column(index, table, hints, decimal) for index in found]
    if "time" not in hints.columns and (whole := from_parts(table, decimal)):
        columns = [whole if column.index in whole.indexes else column for column in columns]
    paired = {column.date_index for column in columns}
    columns = [column for column in columns if column.index not in paired]
    if not columns:
        raise absent_error("time", table, hints)
    column = next((c for c in columns if _advances(c, table)), columns[0])

    if column.unit == "date":
        if not hints.time_format:
            column = settle_order(column, table, warnings)
    elif column.unit == "h:m:s":
        if column.assumed:
            warnings.append(
                f"times such as {table.cells(column.index)[0]!r} were read as hours and minutes; "
                "if they are minutes and seconds, give --time-unit min"
            )
    elif column.unit != "samples" and "time" not in hints.units:
        check_unit(column, table)
        others = [_column(index, table, Hints(), decimal) for index in _spelled(table)]
        column = with_proven_unit(column, [c for c in others if not c.assumed], table, warnings)
    _check_values(column, table, hints)
    return column


def spare_dates(time: Column, table: Table, decimal: str) -> int | None:
    """A column of dates, fine enough to stand in for a time that keeps restarting."""
    for index in _spelled(table):
        column = _column(index, table, Hints(), decimal)
        cells = table.cells(index)
        is_fine = 2 * len(set(cells)) > len(cells)
        if index != time.index and column.unit == "date" and is_fine and _advances(column, table):
            return index
    return None


def _spelled(table: Table) -> list[int]:
    """The columns of dates or clock times, whatever their labels."""
    first = table.sample[0][: len(table.labels)] if table.sample else []
    return [n for n, cell in enumerate(first) if times.is_date(cell) or times.is_clock(cell)]


def _column(index: int, table: Table, hints: Hints, decimal: str) -> Column:
    column = number_column("time", index, table, hints, decimal)
    if table.tick_s and index == 0:
        start_s, step_s = table.tick_s
        note = f"{step_s:g} s apart, from {start_s:g} s"
        return replace(column, unit="samples", assumed=False, scale=step_s, zero=start_s, note=note)
    cells = table.cells(index)
    first = next(filter(is_value, cells), cells[0] if cells else "")
    spelled = replace(column, assumed=False, scale=1.0)
    date_index = _date_beside(index, table, times.is_clock(first))
    has_format = hints.time_format not in (None, *times.ORDERS)
    if has_format or date_index is not None or times.is_date(first):
        if has_format and "%d" not in str(hints.time_format):
            date_index = None
        parse = times.date_parser(hints.time_format or times.ORDERS[0])
        if not has_format and first[4:5] == "-":
            parse = times.iso_first(parse)
        return replace(spelled, unit="date", parse=parse, date_index=date_index)
    if times.is_clock(first):
        in_minutes = column.unit == "min" or re.search(r"(?i)(?<![h:m])m+:s", column.label)
        is_said = in_minutes or column.unit == "h" or re.search(r"(?i)h:m", column.label)
        short_unit = "min" if in_minutes else "h"
        parse, period_s = times.clock_parser(short_unit), times.period_s(first, short_unit)
        assumed = times.has_two_readings(first) and not is_said
        return replace(spelled, unit="h:m:s", parse=parse, assumed=assumed, period_s=period_s)
    return column


def _date_beside(index: int, table: Table, is_clock: bool) -> int | None:
    """The column of bare dates that completes a time of day. A total time needs none."""
    if rank("time", table.names[index]) == 0:
        return None
    named = [n for n in chain(*ranked("date", table.labels)) if n != index]
    serial = [n for n in named if _holds_only(times.is_spreadsheet_day, table, n)]
    if not is_clock:
        is_day_fraction = serial and _holds_only(_DAY_FRACTION.fullmatch, table, index)
        return serial[0] if is_day_fraction else None
    near = [n for n in (*named, index - 1, index + 1) if n >= 0]
    return next(chain((n for n in near if _holds_only(times.is_bare_date, table, n)), serial), None)


def _holds_only(fits: Callable[[str], object], table: Table, index: int) -> bool:
    cells = set(table.cells(index))
    return bool(cells) and all(map(fits, cells))


def _advances(column: Column, table: Table) -> bool:
    for values in readings(column, table):
        steps = [b - a for a, b in pairwise(filter(math.isfinite, values))]
        if sum(step > 0 for step in steps) > sum(step < 0 for step in steps):
            return True
    return False


def _check_values(column: Column, table: Table, hints: Hints) -> None:
    values, cells = column.sampled(table), column.cells(table.sample[:1])
    if cells and not values and (hints.time_format or not is_number(cells[0])):
        remedy = "leave out --time-format, or mend it" if hints.time_format else _SPELL_IT_OUT
        raise InputError(f"the time {cells[0][:40]!r} in {column.label!r} cannot be read; {remedy}")
    if typical(values) > LIMITS["time"]:
        raise unit_error(column, f"it holds values such as {cells[0]}")
