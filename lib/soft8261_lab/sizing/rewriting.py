"""A settings.toml with new limits, that keeps all else of the old one."""

import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from textwrap import wrap
from typing import Any

from soft8261.settings import SettingsError, parse
from soft8261.settings import file as settings_file

from ..basics.errors import InputError
from ..basics.text import read_text
from ..catalogue.datasheets import PART_SETTINGS
from ..settings.board_files import ROOT_FILES, settings_line
from .limits import Limits

# Of a part's settings, these go with the hardware or the cell, and stay.
_STAYING = ("sense_mohm", "zero_volt_inhibit_mv", "over_temperature")
_REPLACED = {
    *(name for name in PART_SETTINGS if not name.startswith(_STAYING)),
    *("part", "cell_max_mv", "cell_min_mv", "cell_capacity_mah", "cell_mohm"),
    *("overcurrent_ma", "short_ma", "charge_overcurrent_ma"),
}
_OURS = re.compile(rf"""\s*["']?{settings_file.PREFIX}(\w+)["']?\s*=([^#]*)""")
_HEADING = "# ---- "
_WIDTH = 100


@dataclass
class Old:
    """What a file holds. A kept line keeps the comments that stand right above it."""

    newline: str = "\n"
    replaced: dict[str, str] = field(default_factory=dict)
    kept: dict[str, Any] = field(default_factory=dict)
    lines: dict[str, list[str]] = field(default_factory=dict)  # of each kept setting
    others: list[str] = field(default_factory=list)  # other programs' lines, and its owner's notes


def read_old(path: Path) -> Old:
    old = Old()
    if not path.exists() or not path.stat().st_size:
        return old
    text = read_text(path, settings_file.MOST_BYTES).rstrip("\0")
    old.newline = "\r\n" if b"\r\n" in path.read_bytes().replace(b"\0", b"") else "\n"
    lines = [*text.split("\n"), ""]
    try:
        settings_file.read(text.encode().splitlines(), str(path))
    except SettingsError as error:  # a limit that is about to be replaced may well be wrong
        if lasting := [it for it in str(error).splitlines() if _outlasts_setup(it)]:
            raise InputError("\n".join([*lasting, "Mend that, or name another --out"])) from None
    shipped = set((ROOT_FILES / "settings.toml").read_text(encoding="utf-8").split("\n"))
    comments: list[str] = []
    is_note = True  # this paragraph of comments is its owner's, and not one that we shipped
    while lines:
        line = lines.pop(0)
        if line.lstrip().startswith("["):
            old.others += [*comments, line, *lines]
            break
        if line.lstrip().startswith("#"):
            is_ours = line in shipped or line.startswith(_HEADING) or _OURS.match(line.lstrip("# "))
            comments = [] if is_ours else [*comments, line]
            is_note = is_note and not (is_ours or re.search(r"soft8261|settings\.toml", line))
            continue
        if match := _OURS.match(line):
            name, value = match[1].lower(), match[2].strip().strip("\"'")
            if name in _REPLACED:
                old.replaced[name] = value
            else:
                old.kept[name], old.lines[name] = parse(name, value), [*comments, line]
        elif line.strip():
            old.others += [*comments, line, *_rest_of_value(line, lines)]
        elif is_note:
            old.others += comments
        comments, is_note = [], True
    return old


def _outlasts_setup(problem: str) -> bool:
    """Whether a refusal is of the file's own text, and not of a limit."""
    if match := re.search(
        rf" line \d+: (?:{settings_file.PREFIX}(\w+)(?: =| is set twice))?", problem
    ):
        return (match[1] or "").lower() not in _REPLACED
    return "is not a settings file" in problem


def _rest_of_value(first: str, lines: list[str]) -> list[str]:
    """Take the further lines of a list or a long string, which may look like anything."""
    for count in range(len(lines) + 1) if re.search(r"\[|\{|\"{3}|'{3}", first) else ():
        with suppress(tomllib.TOMLDecodeError, RecursionError):
            tomllib.loads("\n".join([first, *lines[:count]]))
            return [lines.pop(0) for _ in range(count)]
    return []


def rewritten(old: Old, heading: str, limits: Limits, build: Mapping[str, Any]) -> str:
    """`build` is the hardware's settings that the old file lacks or must change."""
    lines = _comment(heading)
    written = set(build)
    for why, settings in limits.groups:
        # A switch that its owner has set otherwise stays as it is.
        if new := {name: it for name, it in settings.items() if old.kept.get(name, it) == it}:
            written |= new.keys()
            lines += ["", *_comment(why), *(settings_line(*pair) for pair in new.items())]
    board = [settings_line(*pair) for pair in build.items()]
    board += [line for name in old.lines if name not in written for line in old.lines[name]]
    for title, block in (("The board", board), ("Other programs, and notes", old.others)):
        if block:
            lines += ["", _HEADING + title, "", *block]
    return old.newline.join(lines).rstrip("\r\n") + old.newline


def _comment(text: str) -> list[str]:
    return wrap(text, _WIDTH, initial_indent="# ", subsequent_indent="# ")
