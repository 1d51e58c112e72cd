"""Find the table in a file, whichever of the known shapes it has."""

from collections.abc import Sequence
from itertools import islice

from ...basics.errors import InputError
from ..files.pages import Source, numbered, without_first
from ..hints import Hints
from .framing import records_only, unquoted, unstamped
from .header import PREAMBLE_LIMIT, Header, claims, header_at, longest_run
from .labelled import labelled_table
from .scope import scope_table
from .table import Table, is_comment, is_data, separator_of, split

_HEAD_LINES = PREAMBLE_LIMIT + 100
_HEAD_CHARACTERS = 1_000_000


def find_table(source: Source, hints: Hints, warnings: list[str]) -> Table:
    source, head = _unwrapped(source)
    table = scope_table(source, head)
    if hints.header_line is not None and not (table and table.header_line == hints.header_line):
        table = _at_line(source, head, hints, hints.header_line)
    table = table or _by_names(source, head, hints, warnings)
    table = table or labelled_table(source, head) or _by_values(source, head, hints)
    if not table.sample and table.shape != "labelled lines":
        raise _no_rows(table.header_line)
    return table


def find_numbers(source: Source) -> Table:
    """A table that is no log, so that no name marks it. It may have no header."""
    source, head = _unwrapped(source)
    try:
        return _by_values(source, head, Hints())
    except InputError:
        return _headless(source, head, Hints())


def _unwrapped(source: Source) -> tuple[Source, list[str]]:
    """The lines without what wraps each of them, and the first of those."""
    head = _head(source)
    if not any(map(str.strip, head)):
        raise InputError("the file is empty; export the log again")
    for unwrap in (unquoted, unstamped):
        if unwrapped := unwrap(source, head):
            source, head = unwrapped, _head(unwrapped)
    return source, head


def _head(source: Source, count: int = _HEAD_LINES) -> list[str]:
    head, characters = [], 0
    for _, line in islice(numbered(source()), count):
        head.append(line)
        characters += len(line)
        if characters > _HEAD_CHARACTERS:
            break
    return head


def _at_line(source: Source, head: Sequence[str], hints: Hints, line: int) -> Table:
    if not line:
        return _headless(source, head, hints)
    skipped = max(line - 3, 0)  # a layered export has two more headers above
    near = _head(without_first(skipped, source), 10)
    if line - skipped > len(near):
        raise InputError(f"--header-line {line} is past the end of the file; leave it out")
    return _under(header_at(near, line - skipped - 1, hints), source, near, skipped)


def _by_names(
    source: Source, head: Sequence[str], hints: Hints, warnings: list[str]
) -> Table | None:
    found = list(claims(head, hints))
    if not found:
        return None
    best = max(found, key=lambda claim: claim.strength).header
    first = next(claim.header for claim in found if claim.header.labels == best.labels)
    for claim in found:
        is_table = claim.has_names and claim.rows > 1 and claim.header.separator == best.separator
        if is_table and claim.header.first_row + claim.rows <= first.index:
            warnings.append(
                f"line {claim.header.index + 1} starts another table, which was left out; "
                f"to replay it, save the lines above line {first.index + 1} as a file"
            )
            break
    return _under(first, source, head)


def _by_values(source: Source, head: Sequence[str], hints: Hints) -> Table:
    """With no name to go by, the header is the line above the values, if it is as wide."""
    start = longest_run(head, hints)
    if start is None:
        filled = [n for n, text in enumerate(head, 1) if text.strip()]
        if len(head) < PREAMBLE_LIMIT:
            raise _no_rows(filled[0])
        raise InputError(
            f"no header with rows of numbers in the first {PREAMBLE_LIMIT} lines; "
            "give its line with --header-line"
        )
    above = [n for n in range(start) if head[n].strip()]
    for index in above[-2:]:
        header = header_at(head, index, hints)
        width = len(split(head[start].rstrip(header.separator), header.separator))
        is_next = header.units or index == above[-1]
        if is_next and len(header.labels) >= width > 1:
            return _under(header, source, head)
    if {"time", "voltage" if hints.needs_voltage else "current"} <= hints.columns.keys():
        return _headless(source, head, hints)
    raise InputError(
        f"line {start + 1} starts rows such as {head[start][:60]!r}, under no header; number "
        "the columns from 1, as in --header-line 0 --time 1 --voltage 2, and --current if any"
    )


def _under(header: Header, source: Source, head: Sequence[str], skipped: int = 0) -> Table:
    rows = without_first(skipped + header.first_row, source)
    table = Table(skipped + header.index + 1, header.separator, header.labels, header.units, rows)
    return records_only(table, head[: header.index])


def _headless(source: Source, head: Sequence[str], hints: Hints) -> Table:
    for index, text in enumerate(head):
        separator = hints.separator or separator_of(text)
        if is_data(cells := split(text, separator)) and not is_comment(text):
            labels = [str(n + 1) for n in range(len(cells))]
            return Table(0, separator, labels, [], without_first(index, source))
    raise _no_rows(0)


def _no_rows(line: int) -> InputError:
    where = f" follow line {line}" if line else ""
    return InputError(
        f"no rows of numbers{where}; export the log again or, if there are some, "
        "check --header-line and --separator"
    )
