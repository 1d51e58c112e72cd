"""Read a column of dates or clock times a day at a time, whatever their spelling.

The cells of one day differ only in their clock. So the parser of single cells reads the day
once, and the clocks are cut out and added up in bulk.
"""

import math
import re
from bisect import bisect_left
from collections.abc import Iterator
from functools import lru_cache

from .numbers import LONGEST_VALUE, Parser

_FEWEST_CELLS = 6  # fewer are read faster one by one
_CLOCKS = (  # the mark between the fields, the seconds, and the mark before a fraction
    re.compile(r"\d\d?(:)\d\d?(:\d\d?(?:([.,]|:(?=\d{3}))\d+)?)?"),
    re.compile(r"\d\d([-.]?)\d\d(\1\d\d(?:([.,])\d+)?)(?=\D*$)"),
)
_NUMBERS = {f"{n:0{digits}}": n for n in range(100) for digits in (1, 2)}
_HOURS_S = {  # by what 12 o'clock adds: nothing, where AM or PM follows
    0.0: {text: 3600.0 * (n % 12) for text, n in _NUMBERS.items()},
    12 * 3600.0: {text: 3600.0 * n for text, n in _NUMBERS.items()},
}
_MINUTES_S = {text: 60.0 * n for text, n in _NUMBERS.items()}


def in_bulk(cells: list[str], parse: Parser) -> list[float]:
    """What `parse` gives for each cell, and NaN for a misfit."""
    times_s: list[float] = []
    singles = 1
    while (start := len(times_s)) < len(cells):
        times_s += _run_s(cells, start, parse)
        if len(times_s) > start:
            singles = 1
        else:
            times_s += (_single_s(cell, parse) for cell in cells[start : start + singles])
            singles *= 2  # so that a spelling with no runs costs few tries
    return times_s


def _single_s(cell: str, parse: Parser) -> float:
    try:
        return parse(cell)
    except (ValueError, OverflowError):
        return math.nan


def _run_s(cells: list[str], start: int, parse: Parser) -> list[float]:
    """The times from `start` on, for as long as only the clock changes."""
    first = cells[start]
    clock = _CLOCKS[0].search(first) or _CLOCKS[1].search(first[:LONGEST_VALUE])
    if not clock:
        return []
    before, after = first[: clock.start()], first[clock.end() :]
    mark, has_seconds, point = clock[1], bool(clock[2]), clock[3] or ""
    if mark == "." and point:
        return []  # the fraction would be taken for one more field
    # Only a guess at the end, which saves work: each cell is checked below.
    end = bisect_left(
        cells, True, start, key=lambda cell: not (cell.startswith(before) and cell.endswith(after))
    )
    if end - start < _FEWEST_CELLS:
        return []
    if not (day := _day(parse, before, mark, has_seconds, point, after)):
        return []
    day_s, hours_s = day

    # No cell holds a line break, so a bar is left before one wherever more than the clock differs.
    text = "|\n".join([*cells[start:end], before])[len(before) :]
    text = text.replace(f"{after}|\n{before}", "\n")
    fields = _fields(text, mark, has_seconds, point, mark != ":" or before[-1:].isdigit())
    if not has_seconds:
        return [day_s + hours_s[h] + _MINUTES_S[m] for h, m in zip(fields, fields, strict=False)]
    clocks = zip(fields, fields, fields, strict=False)
    return [day_s + hours_s[h] + _MINUTES_S[m] + float(s) for h, m, s in clocks]


def _fields(text: str, mark: str, has_seconds: bool, point: str, is_padded: bool) -> Iterator[str]:
    """The hours, minutes and any seconds of each line, down to the first that is no such clock."""
    sixty = f"{re.escape(mark)}[0-5]{'?' * (mark == ':')}[0-9]"
    fraction = {"": "", ":": ":[0-9]{3}"}.get(point, f"(?:[{point}][0-9]+|)")
    clock = f"[0-9][0-9]{'' if is_padded else '?'}{sixty}{(sixty + fraction) * has_seconds}"
    valid = re.match(f"(?:{clock}\n)*", text)
    text = valid[0] if valid else ""
    if point == ",":
        text = text.replace(",", ".")
    elif point == ":":
        text = re.sub(r":(?=\d{3})", ".", text)
    if not mark and point:
        return iter(re.findall(r"\d\d(?:\.\d+)?", text))
    if not mark:  # the same, but far faster: hex() puts a mark after every two digits
        return iter(bytes.fromhex(text).hex(":").split(":"))
    return iter(text.replace("\n", mark).split(mark))


@lru_cache(maxsize=8)
def _day(
    parse: Parser, before: str, mark: str, has_seconds: bool, point: str, after: str
) -> tuple[float, dict[str, float]] | None:
    """When a day, or its half, starts and what each hour adds; None if this was no clock."""

    def at_s(hour: str, minute: str, second: str, millis: str) -> float:
        seconds = f"{mark}{second}{point}{millis if point else ''}" if has_seconds else ""
        return parse(f"{before}{hour}{mark}{minute}{seconds}{after}")

    try:
        day_s = at_s("01", "00", "00", "000") - 3600
        twelve_s = at_s("12", "34", "56", "500") - 34 * 60 - 56 * has_seconds - 0.5 * bool(point)
    except (ValueError, OverflowError):
        return None
    hours_s = _HOURS_S.get(twelve_s - day_s)
    return (day_s, hours_s) if hours_s else None
