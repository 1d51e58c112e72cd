"""Settings as people type them on the desktop: any letter case, and a guess at a misspelling."""

import difflib
from collections.abc import Iterable, Mapping
from typing import Any

from soft8261.data.vocabulary import VOCABULARY
from soft8261.settings import SettingsError, parse

from ..catalogue.datasheets import PARTS


def suggest(word: str, known: Iterable[str]) -> str:
    """The remedy for an unknown word: its nearest neighbour, or else all that is known."""
    words = sorted(known)
    close = difflib.get_close_matches(word, words, n=1)
    return f"did you mean {close[0]}?" if close else f"choose from {', '.join(words)}"


def parse_choices(chosen: Mapping[str, Any]) -> dict[str, Any]:
    parsed = {}
    for key, value in chosen.items():
        name = key.strip().lower().removeprefix("soft8261_")
        if name not in VOCABULARY:
            raise SettingsError(f"{key} is not a setting: {suggest(name, VOCABULARY)}")
        parsed[name] = parse_part(value) if name == "part" else parse(name, value)
    return parsed


def parse_part(value: Any) -> str:
    try:
        return str(parse("part", value))
    except SettingsError as error:
        raise SettingsError(f"{error}{guess_part(str(value))}") from None


def guess_part(text: str) -> str:
    """What to add to the refusal of a part: the one whose name or order number is nearest."""
    known = {part.order.lower(): name for name, part in PARTS.items()} | {n: n for n in PARTS}
    close = difflib.get_close_matches(text.strip().lower(), known, n=1, cutoff=0.7)
    return f"; did you mean {known[close[0]]}?" if close else ""
