"""A settings file, judged by the board's own rules, with a guess at each misspelt key."""

import re
from pathlib import Path
from typing import Any

from soft8261.data.vocabulary import VOCABULARY
from soft8261.settings import SettingsError
from soft8261.settings import file as settings_file

from .choices import suggest

_KEYS = [settings_file.PREFIX + name.upper() for name in VOCABULARY]


def check_file(path: Path) -> dict[str, Any]:
    """What the file chooses. Raises SettingsError."""
    try:
        return settings_file.load(str(path))
    except SettingsError as error:
        pattern = r"(\w+) is not a setting: check its spelling"
        raise SettingsError(re.sub(pattern, _with_guess, str(error))) from None


def _with_guess(match: re.Match[str]) -> str:
    guess = suggest(match[1], _KEYS)
    return f"{match[1]} is not a setting: {guess}" if guess.endswith("?") else match[0]
