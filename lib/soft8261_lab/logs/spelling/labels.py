"""What a column's label says: which quantity it holds, and in which unit."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from .vocabulary import STEMS, UNITS

_BRACKET = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_PREFIXED = re.compile(r"[mu][va]|ms", re.IGNORECASE)  # units that no name is mistaken for
_TIME_FORMAT = re.compile(
    r"\b(h+:m+(in)?(:s+)?|m+:s+)([.:]\w+)?\b|\b[dmy]{1,4}([-/.][dmy]{1,4}){2}\b", re.IGNORECASE
)


@lru_cache(maxsize=1024)
def unit_of(quantity: str, word: str) -> str | None:
    """The unit of this quantity that a word spells, if any. "V vs. Ref." spells V."""
    letters = "".join(_words(re.sub(r"(?<=\w) +(vs|in|since)\b.*", "", word[:40])))
    for unit, (_, spellings) in UNITS.get(quantity, {}).items():
        if re.fullmatch(spellings, letters, re.IGNORECASE):
            return unit
    return None


def is_unit(word: str) -> bool:
    return any(unit_of(quantity, word) for quantity in UNITS)


def split_label(quantity: str, label: str) -> tuple[str, str | None]:
    """A label's stem and unit: "Test Time (s)" gives ("TestTime", "s")."""
    for bracket in _BRACKET.finditer(label):
        if unit := unit_of(quantity, bracket[1]):
            rest = label.replace(bracket[0], " ")
            name, _, suffix = rest.rpartition("_")  # "vm_v (V)" says its unit twice
            return "".join(_words(name if name and unit_of(quantity, suffix) else rest)), unit
    words = _words(label)
    for n in reversed(range(len(words))):
        may_be_unit = n == len(words) - 1 or _PREFIXED.fullmatch(words[n])
        if may_be_unit and (unit := unit_of(quantity, words[n])):
            return "".join(words[:n] + words[n + 1 :]), unit
    return "".join(words), None


def ranked(quantity: str, labels: Sequence[str]) -> list[list[int]]:
    """The columns whose labels claim a quantity, in groups of equal claim, the best first."""
    ranks = [rank(quantity, label) for label in labels]
    found = sorted({rank for rank in ranks if rank is not None})
    return [[n for n, rank in enumerate(ranks) if rank == best] for best in found]


def picked(chosen: str, labels: Sequence[str]) -> list[int]:
    """The columns that a user's name, or number from 1, picks."""
    name = chosen.strip().casefold()
    exact = [n for n, label in enumerate(labels) if label == chosen]
    named = [n for n, label in enumerate(labels) if label.casefold() == name]
    return exact or named or [n for n in range(len(labels)) if str(n + 1) == name]


@lru_cache(maxsize=4096)
def rank(quantity: str, label: str) -> int | None:
    """The strength of a label's claim to a quantity, from 0 for the strongest."""
    if len(label) > 80:
        return None  # prose
    label = _TIME_FORMAT.sub("", label)
    if label.count("/") > 1 or re.search(r"\w/\w+[)\]]", label):
        return None  # a ratio, such as "dVdt (V/h)"
    stem, unit = split_label(quantity, label)
    if not unit and any(map(is_unit, _BRACKET.findall(label))):
        return None  # the unit of another quantity
    for n, pattern in enumerate(STEMS[quantity]):
        if re.fullmatch(pattern, stem + "=" * bool(unit), re.IGNORECASE):
            return n
    return None


def listed(labels: Sequence[str]) -> str:
    """Labels for a message."""
    shown = [repr(label[:40]) for label in labels if label]
    return ", ".join(shown[:30]) + ", ..." * (len(shown) > 30)


def _words(label: str) -> list[str]:
    label = unicodedata.normalize("NFKD", _TIME_FORMAT.sub("", label)).replace("μ", "u")
    label = re.sub(r"[\u0300-\u036f]", "", label)  # accents
    label = re.sub(r"<(\w+)>", r"\1 mean", label)  # BioLogic's averages
    label = re.sub(
        r"((?i:curr(ent)?|volt(age)?|batt?(ery)?|bus|cell))(?=[mu][AV]\b)", r"\1 ", label
    )
    label = re.sub(r"(?<=[a-z]{3})(?=[A-Z])|[\W_]+", " ", label)  # camelCase too, but not mA
    return re.sub(r"(?i)\b(m|milli|micro|deg) +(?=\w+ *$)", r"\1", label).split()  # "deg C"
