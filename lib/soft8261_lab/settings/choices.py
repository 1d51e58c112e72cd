"""Settings as people type them on the desktop: any letter case, and a guess at a misspelling."""

import difflib
from collections.abc import Iterable, Mapping
from typing import Any

from soft8261.data.vocabulary import VOCABULARY
from soft8261.settings import SettingsError, parse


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
        parsed[name] = parse(name, value)
    return parsed
