"""Reads the files in families/, each of which holds one datasheet. docs/parts.md has their form."""

import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from soft8261.data.vocabulary import VOCABULARY

# setting: (minimum, maximum). None where the datasheet leaves that column empty.
Windows = dict[str, tuple[int | None, int | None]]

ROOM = "25"
FOLDER = Path(__file__).parent / "families"
_NAMES = list(VOCABULARY)
# Those that describe the chip, and not the cell or the board.
PART_SETTINGS = _NAMES[_NAMES.index("sense_mohm") : _NAMES.index("cell_max_mv")]
_RELEASE_DELAYS = {name for name in PART_SETTINGS if name.endswith("_release_delay_us")}


@dataclass(frozen=True)
class Part:
    name: str
    family: str
    maker: str
    order: str  # the maker's order number
    source: str
    settings: Mapping[str, Any]  # typical values, where they are not the vocabulary's defaults
    windows: dict[str, Windows]  # by temperature range, in degrees C
    assumed: frozenset[str]  # settings and resistors whose values are ours, and not the maker's
    vm_pull_up_kohm: float  # from VM to VDD, in overdischarge
    vm_pull_down_kohm: float  # from VM to VSS, in overcurrent
    buying_note: str  # what to know before ordering it, or empty
    circuit_note: str  # where the chip circuit differs from this chip, or empty
    # Built-in FETs, as rows of (VDD in mV, minimum, typical, maximum). Empty for external ones.
    fet_mohm: tuple[tuple[float | None, ...], ...]


def read_all() -> dict[str, Part]:
    return {part.name: part for path in sorted(FOLDER.glob("*.toml")) for part in read(path)}


def read(path: Path) -> Iterator[Part]:
    sheet = tomllib.loads(path.read_text(encoding="utf-8"))
    for name_form, order_form, series_groups in sheet.get("series", [("{}", "{}", "")]):
        for name, order, *numbers, groups in sheet["parts"]:
            layers = [sheet["groups"][group] for group in f"{groups} {series_groups}".split()]
            row = {"settings": dict(zip(sheet.get("columns", ()), numbers, strict=True))}
            yield _part(name_form.format(name), order_form.format(order), [sheet, *layers, row])


def _part(name: str, order: str, layers: Sequence[Mapping[str, Any]]) -> Part:
    """Each layer adds to those before it."""

    def merged(key: str) -> dict[str, Any]:
        return {k: value for layer in layers for k, value in layer.get(key, {}).items()}

    facts = {key: value for layer in layers for key, value in layer.items()}
    settings: dict[str, Any] = {}
    room: Windows = {}
    for setting, value in merged("settings").items():
        if isinstance(value, list):
            lowest, value, highest = _cells(value)
            room[setting] = lowest, highest
        settings[setting] = None if value == "-" else value
    for setting, tolerance in merged("tolerances").items():
        middle = settings[setting]
        if isinstance(tolerance, str):
            tolerance = middle * int(tolerance.removesuffix("%")) // 100
        room[setting] = middle - tolerance, middle + tolerance
    windows = {ROOM: room}
    for span, table in merged("windows").items():
        wider = windows[table["within"]] if "within" in table else windows.get(span, {})
        windows[span] = wider | {k: _cells(pair) for k, pair in table.items() if k != "within"}
    assumed = {word for layer in layers for word in layer.get("assumed", ())}
    return Part(
        name=name,
        order=order,
        settings=settings,
        windows=windows,
        assumed=frozenset(assumed | _RELEASE_DELAYS - settings.keys()),
        **{key: facts.get(key, "") for key in ("buying_note", "circuit_note")},
        fet_mohm=tuple(map(_cells, facts.get("fet_mohm", ()))),
        **{key: facts[key] for key in ("family", "maker", "source")},
        **{key: facts[key] for key in ("vm_pull_up_kohm", "vm_pull_down_kohm")},
    )


def _cells(row: Sequence[Any]) -> Any:
    return tuple(None if cell == "-" else cell for cell in row)
