"""Numbers, as instruments and spreadsheets spell them. A misfit is a ValueError."""

import re
import unicodedata
from collections.abc import Callable, Iterable

Parser = Callable[[str], float]

LONGEST_VALUE = 64  # characters
OTHER_MARK = {".": ",", ",": "."}
_MISSING = re.compile(
    r"|-*|[+-]?nan|#?n/?a|null|none|unavailable|unknown|#[a-z/0]+[!?]", re.IGNORECASE
)
_DRESSED = re.compile(
    r"(?P<bracket>\()?(?P<number>[-+]?[.,]?\d[\d.,' ’]*(?:[eE][-+]?\d+)?)(?P<minus>-)?\)?"
    r" ?(?P<unit>°? ?[^\W\d_]{0,12}|%)"
)
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}([,' ’]\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}([.' ’]\d{3})+(,\d*)?"),
}


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell.strip()))


def is_number(cell: str) -> bool:
    """Whether a cell is a number in any dress, with or without a unit."""
    return _match(cell) is not None


def unit_beside(cell: str) -> str:
    """The word after a number: "mA" in "200 mA"."""
    return match["unit"] if (match := _match(cell)) else ""


def decimal_marks(cells: Iterable[str]) -> tuple[set[str], dict[str, str]]:
    """The marks that are surely decimal; and those that may group thousands, each with a case."""
    sure: set[str] = set()
    unsure: dict[str, str] = {}
    for number in (match["number"].strip() for match in map(_match, cells) if match):
        for mark, other in OTHER_MARK.items():
            if _GROUPED[other].fullmatch(number) and other not in number:
                if number.count(mark) == 1:
                    unsure.setdefault(mark, number)
                elif mark in number:
                    sure.add(other)
            elif number.count(mark) == 1 and (
                other not in number or _GROUPED[mark].fullmatch(number)
            ):
                sure.add(mark)
    return sure, unsure


def number_parser(decimal: str) -> Parser:
    """The fast parser, for plain numbers only."""
    if decimal == ".":
        return float
    return lambda cell: float(cell.replace(".", "?").replace(",", "."))


def dressed_number(cell: str, decimal: str) -> tuple[float, str]:
    """The slow parser, for grouped thousands, typography, "(1.5)" and "1.5-"; with any unit."""
    if not (match := _match(cell)):
        raise ValueError(cell)
    number = match["number"].strip()
    if _GROUPED[decimal].fullmatch(number):
        number = re.sub(rf"[^-\d{decimal}]", "", number)
    value = number_parser(decimal)(number)
    return -abs(value) if match["bracket"] or match["minus"] else value, match["unit"]


def _match(cell: str) -> re.Match[str] | None:
    cell = cell.strip(" \t\0\x1a'=\"")
    if len(cell) > LONGEST_VALUE:
        return None
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("–", "-").strip()
    return _DRESSED.fullmatch(cell)
