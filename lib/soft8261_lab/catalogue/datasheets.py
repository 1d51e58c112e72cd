"""What the datasheets promise beyond the typical values: tolerance windows, and their gaps."""

from collections.abc import Mapping
from typing import Any

from soft8261.data.parts import NEEDED
from soft8261.settings import DEFAULT_PART, follow_links, merge, resolve

from .reader import PART_SETTINGS as PART_SETTINGS
from .reader import ROOM as ROOM
from .reader import Part as Part
from .reader import Windows as Windows
from .reader import read_all

PARTS = read_all()
FAMILIES: dict[str, list[str]] = {}
for _part in PARTS.values():
    FAMILIES.setdefault(_part.family, []).append(_part.name)
NUMBERED_PARTS = [name for name, part in PARTS.items() if NEEDED not in part.settings.values()]
CLASSIC_PARTS = [name for name in FAMILIES["8261"] if name in NUMBERED_PARTS]
# part: {temperature range in degrees C: windows}
WINDOWS = {name: part.windows for name, part in PARTS.items()}


def is_assumed(part: str, name: str) -> bool:
    """Whether a part's value is our assumption, and not the maker's word."""
    return name in PARTS[part].assumed


def typical(part: str) -> dict[str, Any]:
    """A part's own settings, with NEEDED where the maker gives no number."""
    settings = merge({"part": part})
    follow_links(settings)
    return settings


def at_corner(chosen: Mapping[str, Any], corner: str) -> dict[str, Any]:
    """The user's choices, over the datasheet's "min", "typ" or "max" column at 25 C."""
    if corner == "typ":
        return dict(chosen)
    windows = WINDOWS[chosen.get("part", DEFAULT_PART)][ROOM]
    column = ("min", "max").index(corner)
    moved: dict[str, Any] = {n: w[column] for n, w in windows.items() if w[column] is not None}
    if "overdischarge_mv" in moved:  # the windows overlap, but no chip releases below detection
        release_mv = max(moved["overdischarge_release_mv"], moved["overdischarge_mv"])
        moved["overdischarge_release_mv"] = release_mv
    for limit in ("overcurrent", "short", "charge_overcurrent"):
        if chosen.get(f"{limit}_ma"):  # the user's amperes win, and a second tier gives way to them
            moved.pop(f"{limit}_mv", None)
            moved.pop("overcurrent2_mv", None)
    return moved | dict(chosen)


def settings_for(chosen: Mapping[str, Any], corner: str = "typ") -> dict[str, Any]:
    return resolve(at_corner(chosen, corner))
