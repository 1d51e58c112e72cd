"""Take off what a program wrapped around the lines of a table."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress

from ..files.pages import Page, Source, rewritten
from .table import Table, is_data, separator_of, split

# What a serial monitor puts before each line: "12:00:01.250 -> " or "[2024-03-14 12:00:01] ".
STAMP = re.compile(r"\[?((?:\d{4}-\d\d-\d\d[ T])?\d\d?:\d\d:\d\d(?:[.,:]\d+)?)(?:\] ?| -?> )")
_QUOTED_WHOLE = re.compile(r'"((?:[^"]|"")*+)"[,;\t]*')


def unquoted(source: Source, head: Sequence[str]) -> Source | None:
    """For lines that are each one quoted cell, as after a spreadsheet misread the separator."""
    whole = [text for text in head if _QUOTED_WHOLE.fullmatch(text)]
    if not _mostly_rows([_unquote(text) for text in whole], head):
        return None
    return rewritten(source, _unquote)


def unstamped(source: Source, head: Sequence[str]) -> Source | None:
    """For a table caught by a serial monitor, whose time stamps become its first column."""
    rests = [text[stamp.end() :] for text in head if (stamp := STAMP.match(text))]
    if not _mostly_rows(rests, head) or re.search(r"[^\W\d][:=]", rests[len(rests) // 2]):
        return None
    separator = separator_of(rests[len(rests) // 2])

    def rewrite(line: str) -> str:
        if not (stamp := STAMP.match(line)):
            return line
        rest = line[stamp.end() :]
        is_row = rest[:1].isdigit() or is_data(split(rest, separator))
        return f"{stamp[1].replace(',', '.') if is_row else 'SystemTime'}{separator}{rest}"

    return rewritten(source, rewrite)


def records_only(table: Table, above: Sequence[str]) -> Table:
    """For a file whose samples are indented, and whose other rows are not, or less.

    Neware's layered export has a header each for cycles, steps and records, each further in.
    Gamry's files indent the rows under the word TABLE.
    """
    outer = [split(text, table.separator) for text in above[-2:] if text.strip()]
    depths = [*map(_depth, outer), _depth(table.labels)]
    is_neware = len(depths) == 3 and depths[0] < depths[1] < depths[2]
    if not (is_neware or (outer and depths[-1] and "TABLE" in outer[-1])):
        return table
    is_record = re.compile(rf'(?: *(?:"")?{re.escape(table.separator)}){{{depths[-1]}}}').match

    def pages() -> Iterator[Page]:
        for numbers, lines in table.source():
            keep = list(map(is_record, lines))
            yield Page(list(compress(numbers, keep)), list(compress(lines, keep)))

    layered = replace(table, source=pages, shape="layered")
    return layered if layered.sample else table


def _depth(cells: Sequence[str]) -> int:
    return next((n for n, cell in enumerate(cells) if cell.strip()), 0)


def _unquote(line: str) -> str:
    return next(csv.reader([f'"{m[1]}"']))[0] if (m := _QUOTED_WHOLE.fullmatch(line)) else line


def _mostly_rows(lines: Sequence[str], head: Sequence[str]) -> bool:
    """Whether these lines hold more rows of values than the file does without them."""
    if not lines:
        return False
    rows, others = (sum(is_data(split(t, separator_of(t))) for t in some) for some in (lines, head))
    return rows > 0 and 2 * rows > others
