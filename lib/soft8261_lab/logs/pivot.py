"""Put single readings in order of time, and gather those of each moment into a row."""

import math
import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from itertools import accumulate, compress
from operator import iadd, itemgetter, ne
from typing import Any, NamedTuple

from .columns.column import Column
from .spelling.numbers import is_number
from .tables.grid import Grid
from .tables.table import Batch

_NOT_PLAIN = re.compile(r"\n(?!-?\d[\d.,]*\n)(.*)(?=\n)")  # quicker than is_number on each


class Readings(NamedTuple):
    """Many readings, field by field."""

    lines: list[int]
    times: list[str]  # as spelled
    columns: list[int]  # where each goes in a row, which starts with the time
    values: list[str]
    times_s: list[float]  # empty until they are needed

    def only(self, keep: Sequence[object]) -> "Readings":
        fields: list[list[Any]] = [*self]
        return Readings(*(list(compress(field, keep)) for field in fields))


class _Queue:
    """The readings of one series that wait their turn."""

    def __init__(self, readings: Iterator[Readings], time: Column) -> None:
        self._readings, self._time = readings, time
        self._waiting = Readings([], [], [], [], [])
        self._turns_s: list[float] = []
        self.last_s = -math.inf

    def refill(self) -> bool:
        """Whether any readings wait."""
        if not self._turns_s and (more := next(self._readings, None)):
            more = more._replace(times_s=self._time.read(more.times))
            turns_s = [self.last_s, *more.times_s]
            if math.isnan(sum(turns_s)) or turns_s != sorted(turns_s):
                # A time that is missing or steps back goes with the one before, to be reported.
                turns_s = list(accumulate(turns_s, max))
            self._waiting, self._turns_s, self.last_s = more, turns_s[1:], turns_s[-1]
        return bool(self._turns_s)

    def take(self, until_s: float) -> list[list[Any]]:
        """The turns up to a time, then each field of their readings."""
        count = bisect_right(self._turns_s, until_s)
        fields: list[list[Any]] = [self._turns_s, *self._waiting]
        taken = [field[:count] for field in fields]
        for field in fields:
            del field[:count]
        return taken


def merged(series: Iterable[Iterator[Readings]], time: Column) -> Iterator[Readings]:
    """Several series as one. On a tie, the earlier series comes first."""
    queues = [_Queue(readings, time) for readings in series]
    while queues := [queue for queue in queues if queue.refill()]:
        until_s = min(queue.last_s for queue in queues)
        parts = zip(*(queue.take(until_s) for queue in queues), strict=True)
        turns_s, *fields = (reduce(iadd, part) for part in parts)
        order = sorted(range(len(turns_s)), key=turns_s.__getitem__)
        pick = itemgetter(*order, 0)  # with one more, so that it always gives a tuple
        yield Readings(*(list(pick(field)[:-1]) for field in fields))


def pivoted(readings: Iterable[Readings], starts: list[str], time: Column) -> Iterator[Batch]:
    """A row for each moment. A series holds its last value, or the one in `starts`."""
    row = ["", *starts]
    moment, row_line = None, 0
    moments_s: list[float] = []  # of dates, which take too long to be read twice
    hidden: dict[int, str] = {}  # the values behind this row's gaps, such as "unavailable"
    for some in readings:
        odd = set(_NOT_PLAIN.findall("\n".join(["", *some.values, ""])))
        gaps = {value for value in odd if not is_number(value)}
        lines: list[int] = []
        cells: list[str] = []
        if some.times_s and time.unit == "date":
            moments_s += compress(some.times_s, map(ne, some.times, [moment, *some.times]))
        for line, spelled, column, value in zip(*some[:4], strict=True):
            if spelled != moment:
                if row_line:
                    lines.append(row_line)
                    cells += row
                while hidden:
                    place, row[place] = hidden.popitem()
                row[0] = moment = spelled
                row_line = line
            if gaps and value in gaps:
                hidden.setdefault(column, row[column])
                row[column], row_line = "", line
            elif hidden and column in hidden:
                hidden[column] = value
            else:
                row[column] = value
        if lines:
            grid = Grid(cells, len(row), len(row))
            grid.parsed[0, time.parse], moments_s = moments_s[: len(lines)], moments_s[len(lines) :]
            yield lines, grid
    if row_line:
        yield [row_line], [row]
