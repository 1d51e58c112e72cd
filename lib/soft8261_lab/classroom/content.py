"""What the page loads before there is a bench: its files, the sheets, the parts and the help."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..catalogue.datasheets import NUMBERED_PARTS, PARTS, typical
from . import sheets, unknown, words
from .sentences import delay, millivolts, volts

PAGE = Path(__file__).parent / "page"
# Not the mimetypes module: on Windows it asks the registry, which may call a script plain text.
TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
TYPES |= {".svg": "image/svg+xml", ".json": "application/json"}


def page_files(with_answers: bool, worker: dict[str, Any] | None = None) -> dict[str, bytes]:
    """By name. `worker` tells an exported page how to start its own Python."""
    content = {
        "worker": worker,
        "sheets": sheets.sheets(with_answers),
        "board": sheets.page("README.md", "## On the board"),
        "terms": sheets.page("terms.md"),
        "parts": [_part(name) for name in PARTS],
        "settings": {title: list(_settings(group)) for title, group in words.GROUPS.items()},
    }
    paths = [path for path in sorted(PAGE.iterdir()) if path.suffix in TYPES]
    files = {path.name: path.read_text(encoding="utf-8").encode() for path in paths}
    return files | {"content.json": json.dumps(content).encode()}


def _part(name: str) -> dict[str, Any]:
    maker = PARTS[name].maker.replace("not named", "")
    part: dict[str, Any] = {"name": name, "maker": maker, "order": PARTS[name].order}
    part["is_candidate"] = name in unknown.CANDIDATES
    if name not in NUMBERED_PARTS:
        return part | {"numbers": []}
    settings = typical(name)
    rules = {"overcharge": volts, "overdischarge": volts, "overcurrent": millivolts}
    numbers = [
        (rule, level(settings[f"{rule}_mv"]), delay(settings[f"{rule}_delay_us"]))
        for rule, level in (rules | {"short": millivolts}).items()
    ]
    return part | {"numbers": numbers}


def _settings(group: dict[str, tuple[str, str]]) -> Iterator[dict[str, Any]]:
    for name, (label, help_) in group.items():
        unit, options = words.unit(name)[0], list(words.options(name))
        yield {"name": name, "label": label, "help": help_, "unit": unit, "options": options}
