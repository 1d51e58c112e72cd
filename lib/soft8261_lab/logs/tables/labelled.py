"""Make a table of a sketch's serial output: "Time: 0 ms, Voltage: 3.70 V", on one line or many."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, pairwise

from ..files.pages import Page, Source, numbered, paged, rewritten
from ..spelling.labels import is_unit
from ..spelling.vocabulary import UNITS
from .table import Table

_STAMP_LABEL = "Line stamp"
_MOMENT = (
    r"(?:\d{1,4}[-/.]\d\d?[-/.]\d{1,4}[ T])?\d+:\d\d:\d\d(?:\.\d+)?(?: ?[AP]M|Z|[-+][\d:]{4,5})?"
)
_STAMP = re.compile(rf"\[?(?P<time>{_MOMENT})")
# A time with no label, at the start of a line: "[1000 ms]", or ESP-IDF's "I (1000) tag:" in ms.
_LEVEL = re.compile(r"[EWIDV] \((?P<time>\d+)\) [\w.-]+:")
_COUNT = re.compile(r"\[? *(?P<time>\d+(?:\.\d+)?) ?(?P<unit>[mu]?s\b)?(?=[\]:,;|\s])")
_UNIT = "|".join(
    [spellings for units in UNITS.values() for _, spellings in units.values()]
    + ["[µμ][avs]|m?[aw]h|m?w|m?ohms?|hz"]
).replace("(", "(?:")
_PAIR = re.compile(
    r"(?<!\w)([^\W\d][\w ()\[\]/°.]{0,39}?)"
    r"(?!(?<= \d\d):\d\d(?![\d.]))"  # "Mar 4 20:15" is a date
    r"[\"']?[ \t]*[:=][ \t\"']*"
    rf"({_MOMENT}|[-+]?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?|(?i:nan|inf|ovf))"
    rf" ?((?:°?(?i:{_UNIT})\b(?! *(?:[(\[]\w+[)\]])?[\"']? *[:=]))?)"  # unless it is the next label
)
_COLOUR = re.compile(r"\x1b\[[\d;]*m")
_LONGEST_LINE = 2000  # characters; a sketch prints far fewer
_MOST_LABELS = 100

Record = dict[str, tuple[str, str]]  # label: its value and the word after that


def labelled_table(source: Source, head: Sequence[str]) -> Table | None:
    """The table, if most numbers in the first lines come with labels that recur."""
    pairs = [pair for text in head for pair in _pairs(text)]
    counts = Counter(label for label, _, _ in pairs)
    most = max((count for label, count in counts.items() if label != _STAMP_LABEL), default=0)
    labels = [label for label, count in counts.items() if count > 1 and 10 * count > most]
    labels = labels[:_MOST_LABELS]
    if not labels or 20 * most < sum(map(bool, head)):
        return None
    units = {label: unit if is_unit(unit) else "" for label, _, unit in reversed(pairs)}

    def row(record: Record) -> str:
        return "\t".join(_cell(*record.get(label, ("", "")), units[label]) for label in labels)

    table = Table(0, "\t", labels, [units[label] for label in labels], source, "labelled lines")
    if usual := _usual_line(head, labels, units):

        def rewrite(text: str) -> str:
            if match := usual.fullmatch(text):
                return "\t".join(match.groups())
            return "".join(row(record) for _, record in _records([(0, text)], set(labels), None))

        return replace(table, source=rewritten(source, rewrite))
    opener = _opener(head)

    def pages() -> Iterator[Page]:
        records = _records(numbered(source()), set(labels), opener)
        return paged((number, row(record)) for number, record in records)

    return replace(table, source=pages)


def _usual_line(
    head: Sequence[str], labels: list[str], units: dict[str, str]
) -> re.Pattern[str] | None:
    """For speed where each line is a whole record: one of them, with its values left open."""
    text = head[len(head) // 2]
    pairs = _pairs(text)
    if [(label, unit if is_unit(unit) else "") for label, _, unit in pairs] != [
        (label, units[label]) for label in labels
    ]:
        return None
    stamp = _stamp(text)
    spans = [stamp.span("time")] if stamp else []
    spans += [pair.span(2) for pair in _PAIR.finditer(text, stamp.end() if stamp else 0)]
    if [text[start:end] for start, end in spans] != [value for _, value, _ in pairs]:
        return None
    ends = [0, *chain(*spans), len(text)]
    fixed = [re.escape(text[start:end]) for start, end in zip(ends[::2], ends[1::2], strict=True)]
    return re.compile(r"([-+.:\d]++)".join(fixed))


def _opener(head: Sequence[str]) -> str | None:
    """The label that always follows a blank line or a rule, for a capture begun in mid-record."""
    firsts = [
        next((label for label, _, _ in _pairs(text) if label != _STAMP_LABEL), "") for text in head
    ]
    openers = Counter(label for before, label in pairwise(firsts) if label and not before)
    recurring = [label for label, count in openers.items() if count > 1]
    return recurring[0] if len(recurring) == 1 else None


def _records(
    lines: Iterable[tuple[int, str]], labels: set[str], opener: str | None
) -> Iterator[tuple[int, Record]]:
    """A record runs to the next opener, or a label that it has. It keeps its first line's stamp."""
    first = 0
    record: Record = {}
    for number, text in lines:
        found = {label: (value, unit) for label, value, unit in _pairs(text) if label in labels}
        readings = found.keys() - {_STAMP_LABEL}
        if not readings:
            continue
        if record and (opener in readings or not readings.isdisjoint(record)):
            yield first, record
            record = {}
        if not record:
            first = number
        record = found | record
    if record:
        yield first, record


def _stamp(text: str) -> re.Match[str] | None:
    return _STAMP.match(text) or _COUNT.match(text) or _LEVEL.match(text)


def _pairs(text: str) -> list[tuple[str, str, str]]:
    text = _COLOUR.sub("", text[:_LONGEST_LINE]).replace("\xa0", " ")
    stamp = _stamp(text)
    pairs = []
    if stamp:
        unit = "ms" if stamp.re is _LEVEL else stamp.groupdict().get("unit") or ""
        pairs = [(_STAMP_LABEL, stamp["time"], unit)]
    found = _PAIR.findall(text, stamp.end() if stamp else 0)
    return pairs + [(label.strip(), value, unit) for label, value, unit in found]


def _cell(value: str, unit: str, column_unit: str) -> str:
    """A unit stays in its cell only if it is not the column's, as from a meter that ranges."""
    return value if unit == column_unit or not is_unit(unit) else f"{value} {unit}"
