"""The lines of settings.toml that set nothing of ours: other programs' keys, or mistakes.

A file that is not settings at all must not pass for one that chooses the defaults.
"""

from __future__ import annotations

from soft8261.data.vocabulary import VOCABULARY

from . import SettingsError, complaint, hint_for, refuse
from .file import PREFIX

TYPE_CHECKING = False
if TYPE_CHECKING:
    from . import Settings

_MOST_PROBLEMS = 12
_UNITS = ("mv", "ma", "us", "mohm")
_OF_A_SCENARIO = ("duration_s", "at", "expect")


class OtherLines:
    def __init__(self, path: str, chosen: Settings) -> None:
        self.in_table = False
        self._path, self._chosen = path, chosen
        self._problems: list[str] = []
        self._keys: list[str] = []  # other programs', above any table
        self._has_prose = False  # a line that is not TOML, and names no setting
        self._depth = 0  # of the brackets in a value that goes on over several lines
        self._quote = ""  # that will end such a value's text

    def examine(self, number: int, line: str, key: str, value: str) -> None:
        if len(self._problems) == _MOST_PROBLEMS:
            return
        problem: str | None
        if key.startswith(PREFIX) and key == key.upper():
            problem = self._fault_in_ours(line, key[:60], value[:60])
        else:
            problem = self._fault_in_another(line, key)
        if problem:
            self._problems.append("%s line %d: %s" % (self._path, number, problem))

    def refuse(self) -> None:
        """Raises SettingsError, unless all that was seen belongs to other programs."""
        keys = self._keys
        is_log = len(keys) > 2 * len(set(keys))
        is_foreign = (self._has_prose or is_log or not keys) and not self._problems
        if not self._chosen and (is_foreign or any(key in _OF_A_SCENARIO for key in keys)):
            raise SettingsError(
                '%s is not a settings file: those have lines such as %sPART = "8261-g3j"'
                % (self._path, PREFIX)
            )
        refuse(self._problems)

    def _fault_in_ours(self, line: str, key: str, value: str) -> str:
        name = key[len(PREFIX) :].lower()
        if "=" not in line:
            return key + ": write KEY = value"
        if name not in VOCABULARY:
            return key + " is not a setting: check its spelling"
        if self.in_table:
            return key + " is under a [table], unseen: move it to the top"
        if name in self._chosen:
            return key + " is set twice: keep one"
        return key + complaint(name, value, hint_for(name, value))[len(name) :]

    def _fault_in_another(self, line: str, key: str) -> str | None:
        if self._quote or self._depth:
            self._follow(line)
            return None
        if line.startswith("```"):  # as pasted from a page
            return None
        if line[0] == "[" and line.partition("#")[0].rstrip().endswith("]"):
            self.in_table = True
            return None
        head, equals, value = line.partition("=")
        words = (
            "".join([c if c.isalpha() or c.isdigit() else " " for c in key[:80]]).lower().split()
        )
        is_bare = all(c.isalpha() or c.isdigit() or c in "_-." for c in key.replace(" . ", "."))
        is_key = equals and key and (is_bare or head.strip()[-1] in "\"'")
        if is_key:
            self._follow(value)
            if not self.in_table:
                self._keys.append(key)
        name = _meant_key(words) if is_key else _named_in(words)
        if name:
            return "%s would be unseen: write %s%s = value" % (key[:60], PREFIX, name.upper())
        self._has_prose = self._has_prose or not is_key  # beside our keys, a title does no harm
        return None

    def _follow(self, text: str) -> None:
        """Note the brackets and long strings that this part of a value opens and closes."""
        n = 0
        while n < len(text):
            c = text[n]
            if self._quote:
                if text[n : n + len(self._quote)] == self._quote:
                    n += len(self._quote) - 1
                    self._quote = ""
                elif c == "\\" and self._quote[0] == '"':
                    n += 1
            elif c in "\"'":
                self._quote = c * 3 if text[n : n + 3] == c * 3 else c
                n += len(self._quote) - 1
            elif c == "#":
                break
            else:
                self._depth = max(self._depth + (c in "[{") - (c in "]}"), 0)
            n += 1
        if len(self._quote) == 1:
            self._quote = ""


def _meant_key(words: list[str]) -> str:
    """Other programs' keys are none of our business, but these were meant for us."""
    word, tail = "_".join(words), "_".join(words[1:])
    if word in VOCABULARY:
        return word
    stem = word[:-2] if word[-2:] in ("_v", "_a") else word  # no unit, or not ours
    if stem.startswith("over") and stem + "_mv" in VOCABULARY:
        return stem + ("_ma" if stem == "overcurrent" else "_mv")
    if tail in VOCABULARY and words[0].startswith("so"):
        return tail
    return "<name>" if "8261" in word else ""


def _named_in(words: list[str]) -> str:
    """The setting that a line which is not TOML starts with, perhaps after a word such as "set"."""
    for start in (0, 1, 2):
        for end in range(min(len(words), start + 5), start, -1):
            name = "_".join(words[start:end])
            if name in VOCABULARY and (end > start + 1 or len(words) < 5):
                return name
    if any(word[0].isdigit() for word in words[1:]):  # a misspelt name, with its number
        for word in words[:3]:
            if word + "_mv" in VOCABULARY and word + "_delay_us" in VOCABULARY:
                return word + "_mv"
        if "8261" in words[0] or any(unit in words[1:3] for unit in _UNITS):
            return "<name>"
    return ""
