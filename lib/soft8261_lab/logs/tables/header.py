"""Find a table's header: the line whose labels have the right kind of values beneath them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, groupby

from ..hints import Hints
from ..spelling.labels import is_unit, picked, ranked
from .grid import Row
from .table import is_comment, is_data, is_value, separator_of, split, with_units

PREAMBLE_LIMIT = 2000  # lines
_ENOUGH_ROWS = 20  # under a header that names everything, these end the search
_MOST_WORDS = 20_000  # above the header; so that a file of text is refused in seconds
_LOOKED_LINES = 100
_NO_UNIT = re.compile(r"\W*|[(\[].*[)\]]")
_LABELLED = re.compile(
    r"[^\W\d][\])\"]? ?[:=] *[-+]?\d"
)  # "Voltage: 3.7" is a reading, not a label
_NEEDS = ("time", "voltage", "current")


@dataclass(frozen=True)
class Header:
    index: int  # among the lines, from 0
    separator: str
    labels: list[str]
    units: list[str]
    first_row: int  # the index of the line after the labels and their units


@dataclass(frozen=True)
class Claim:
    header: Header
    needs_met: int  # of time, voltage and current: named, and with values beneath
    rows: int  # that bear it out
    has_names: bool  # and not only units, as a row of units or a cycler's settings have

    @property
    def strength(self) -> tuple[int, ...]:
        is_plain = not is_comment(self.header.labels[0])
        return self.has_names, self.rows >= 3, self.needs_met, self.rows, is_plain


def header_at(head: Sequence[str], index: int, hints: Hints) -> Header:
    separator = hints.separator or separator_of(head[index])
    text = head[index]
    if separator == " ":
        text = re.sub(r" (?=[(\[])", "", text.lstrip("#/% "))  # "Time (s)" is one label
    labels = [cell.strip() for cell in split(text, separator)]
    for below in range(index + 1, min(index + 4, len(head))):
        cells = [cell.strip() for cell in split(head[below], separator)]
        if _is_units(cells):
            return Header(index, separator, labels, cells, below + 1)
        if is_data(cells):
            break
    return Header(index, separator, labels, [], index + 1)


def claims(head: Sequence[str], hints: Hints) -> Iterator[Claim]:
    """The lines that name a time and a voltage, and have values beneath those names."""
    words = 0
    for index, text in enumerate(head[:PREAMBLE_LIMIT]):
        cells = split(text, hints.separator or separator_of(text))
        if len(cells) < 2 or (is_value(cells[0]) and is_data(cells)):
            continue
        if len(_LABELLED.findall(text)) > 1:
            continue
        words += sum(map(bool, cells))
        if words > _MOST_WORDS:
            return
        if claim := _claim(head, header_at(head, index, hints), hints):
            yield claim
            if claim.has_names and (claim.needs_met, claim.rows) == (len(_NEEDS), _ENOUGH_ROWS):
                return


def likeness(head: list[str]) -> int:
    """How much some lines look like a log: 0 for not at all."""
    return max((claim.needs_met for claim in claims(head, Hints())), default=0)


def longest_run(head: Sequence[str], hints: Hints) -> int | None:
    """Where the longest run of rows of values starts, for a header with no name that we know."""
    filled = [(n, text) for n, text in enumerate(head) if text.strip()]
    runs = groupby(filled, lambda it: is_data(split(it[1], hints.separator or separator_of(it[1]))))
    longest = max((list(run) for holds_data, run in runs if holds_data), key=len, default=None)
    return longest[0][0] if longest and longest[0][0] <= PREAMBLE_LIMIT else None


def names_a_table(cells: Sequence[str]) -> bool:
    """Whether a row is the header of a log, by its words alone."""
    named = ranked("time", cells) and ranked("voltage", cells)
    return bool(named) and not is_data(cells) and not _is_units(cells)


def _claim(head: Sequence[str], header: Header, hints: Hints) -> Claim | None:
    needs = [_columns(need, header, hints) for need in _NEEDS]
    if not needs[1] and ranked("series", header.labels):  # long format: one column for all values
        needs[1] = needs[2] = list(chain(*ranked("value", header.labels)))
    if not (needs[1] or hints.needs_voltage):
        needs[1] = needs[2]
    if not (needs[0] and needs[1]):
        return None
    rows, has_current = 0, False
    for cells in _rows_beneath(head, header):
        time, voltage, current = (
            {n for n in need if n < len(cells) and is_value(cells[n])} for need in needs
        )
        if time and voltage and len(time | voltage) > 1:
            rows += 1
            has_current = has_current or bool(current)
            if rows == _ENOUGH_ROWS:
                break
    has_names = not all(is_unit(header.labels[n]) for n in chain(*needs))
    return Claim(header, 2 + has_current, rows, has_names) if rows else None


def _columns(quantity: str, header: Header, hints: Hints) -> list[int]:
    if chosen := hints.columns.get(quantity):
        found = picked(chosen, header.labels)
    else:
        found = list(chain(*ranked(quantity, with_units(header.labels, header.units))))
    return [n for n in found if header.units or not is_value(header.labels[n])]


def _rows_beneath(head: Sequence[str], header: Header) -> Iterator[Row]:
    """The rows down to the header of another table."""
    for text in head[header.first_row : header.first_row + _LOOKED_LINES]:
        cells = [cell.strip() for cell in split(text, header.separator)]
        if is_data(cells):
            # Any prose splits at its spaces, so a table of that kind has to be a neat one.
            if header.separator != " " or _is_neat(list(filter(None, cells)), header):
                yield cells
        elif cells != header.labels and not is_comment(text) and names_a_table(cells):
            return


def _is_neat(cells: Sequence[str], header: Header) -> bool:
    is_as_wide = len(cells) == len(list(filter(None, header.labels)))
    return is_as_wide and 2 * sum(map(is_value, cells)) > len(cells)


def _is_units(cells: Sequence[str]) -> bool:
    """Units and short words; or one unit, and nothing but brackets or dashes beside it."""
    if not cells or is_value(cells[0]):
        return False
    words = [cell for cell in cells if re.search(r"[^\W\d]", cell) and not is_value(cell)]
    units = sum(map(is_unit, words))
    if units < 2:
        others = [cell for cell in cells if not is_unit(cell)]
        return bool(units and others) and all(_NO_UNIT.fullmatch(cell) for cell in others)
    return 2 * units >= len(words) or all(len(word) < 11 for word in words)
