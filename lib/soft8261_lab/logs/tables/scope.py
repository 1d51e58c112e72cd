"""The oscilloscopes' files that have no plain column of times, or no header."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from ...basics.errors import InputError
from ..files.pages import Page, Source, rewritten, without_first
from .table import Table, separator_of, split

_SHAPE = "oscilloscope"
_TITLE_LINES = 10
_SETTINGS_LINES = 20
_TEKTRONIX_WIDTH = 6  # of each channel: a setting's name, value and unit, then time, volts, nothing


def scope_table(source: Source, head: Sequence[str]) -> Table | None:
    """The table, if one of these shapes starts within the first lines."""
    starts = range(min(len(head), _TITLE_LINES))
    return next(filter(None, (_starting_at(index, source, head) for index in starts)), None)


def _starting_at(index: int, source: Source, head: Sequence[str]) -> Table | None:
    separator = separator_of(head[index])
    lines = head[index : index + _SETTINGS_LINES]
    rows = [[cell.strip() for cell in split(text, separator)] for text in lines]
    table = Table(index + 1, separator, rows[0], [], without_first(index, source), _SHAPE)
    if len(rows) < 2:
        return None
    if {"start", "increment"} <= set(map(str.lower, rows[0])) and rows[0][0].lower() == "x":
        return _counted(table, rows)
    if any(re.match(r"tInc *=", label) for label in rows[0]):
        return _uncounted(table)
    if rows[0][:1] == ["Record Length"] and len(rows[0]) >= 5:
        with suppress(ValueError):
            _number(rows[0][3]), _number(rows[0][4])
            return _beside_settings(table, rows)
    return None


def _counted(table: Table, rows: list[list[str]]) -> Table:
    """Rigol's "X,CH1,Start,Increment": rows count samples, and the next line has the time base."""
    at = [label.lower() for label in table.labels].index("start")
    base = next((row[at : at + 2] for row in rows[1:3] if any(row[at : at + 2])), [])
    source = without_first(2, table.source)
    labels, units = table.labels[:at], rows[1][:at]
    if not any(rows[1][at : at + 2]):  # the time base is beside the first sample
        labels = table.labels
    tick_s = _tick_s(base, table.header_line + 1)
    return replace(table, labels=labels, units=units, source=source, tick_s=tick_s)


def _uncounted(table: Table) -> Table:
    """Rigol's "CH1V,CH2V,t0 = -1e-3,tInc = 1e-6", with no column for the time."""
    base = [label.partition("=")[2] for label in table.labels if "=" in label]
    first = table.header_line + 1

    def pages() -> Iterator[Page]:
        for numbers, lines in without_first(1, table.source)():
            pairs = zip(numbers, lines, strict=True)
            yield Page(
                numbers, [line and f"{n - first}{table.separator}{line}" for n, line in pairs]
            )

    channels = [label for label in table.labels if label and "=" not in label]
    return replace(table, labels=["X", *channels], source=pages, tick_s=_tick_s(base, first - 1))


def _beside_settings(table: Table, rows: list[list[str]]) -> Table:
    """Tektronix's TDS and TBS: no header, and the settings in three columns left of the samples."""
    starts = range(0, len(rows[0]) - 4, _TEKTRONIX_WIDTH)
    named = next((row for row in rows if row[:1] == ["Source"]), [])
    names = [named[n + 1] if n + 1 < len(named) else f"CH{k}" for k, n in enumerate(starts, 1)]

    def samples(line: str) -> str:
        cells = split(line, table.separator)
        return "\t".join(cells[3:4] + cells[4::_TEKTRONIX_WIDTH])

    labels = ["Time (s)", *names]
    return Table(0, "\t", labels, [], rewritten(table.source, samples), _SHAPE)


def _tick_s(base: Sequence[str], line: int) -> tuple[float, float]:
    with suppress(ValueError):
        start_s, step_s = map(_number, base)
        if abs(start_s) < 1e9 and 0 < step_s < 1e9:
            return start_s, step_s
    raise InputError(
        f"line {line} lacks the oscilloscope's start time and increment; save the trace again"
    )


def _number(cell: str) -> float:
    return float(cell.replace(",", "."))
