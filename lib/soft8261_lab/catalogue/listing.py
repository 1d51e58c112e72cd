"""The catalogue as tables of text, and as JSON."""

from collections.abc import Sequence
from typing import Any

from soft8261.data.parts import NEEDED

from .datasheets import FAMILIES, NUMBERED_PARTS, PART_SETTINGS, PARTS, ROOM, is_assumed, typical

Rows = list[list[str]]

_VOLTS = ("overcharge_mv", "overcharge_release_mv", "overdischarge_mv", "overdischarge_release_mv")
_CURRENTS = ("overcurrent", "short", "charge_overcurrent")
_RESISTORS = ("vm_pull_up_kohm", "vm_pull_down_kohm")


def describe(name: str) -> dict[str, Any]:
    settings, part = typical(name), PARTS[name]
    facts = ("family", "maker", "order", "source", *_RESISTORS, "fet_mohm")
    return {
        "part": name,
        "settings": {n: None if settings[n] == NEEDED else settings[n] for n in PART_SETTINGS},
        "trip_currents_a": {limit: _amps(settings, limit) for limit in _CURRENTS},
        "windows": part.windows,
        "assumed": [n for n in PART_SETTINGS if _is_guess(settings, n)],
        "missing": [n for n in PART_SETTINGS if settings[n] == NEEDED],
        **{fact: getattr(part, fact) for fact in facts},
        "assumed_resistors": [n for n in _RESISTORS if is_assumed(name, n)],
    }


def families() -> Rows:
    rows = [["family", "maker", "parts", "such as", "overcharge V", "overdischarge V"]]
    for family, names in FAMILIES.items():
        parts = [name for name in names if name in NUMBERED_PARTS]
        makers = dict.fromkeys(PARTS[part].maker for part in parts)
        row = [
            family,
            "several" if len(makers) > 2 else ", ".join(makers),
            str(len(parts)),
            parts[0],
        ]
        for name in ("overcharge_mv", "overdischarge_mv"):
            volts = sorted(typical(part)[name] / 1e3 for part in parts)
            row.append(" to ".join(dict.fromkeys(f"{v:.3f}" for v in (volts[0], volts[-1]))))
        rows.append(row)
    return rows


def levels(parts: Sequence[str]) -> Rows:
    rows = [["part", "overcharge V", "release V", "overdischarge V", "release V", "sense mΩ"]]
    rows[0] += ["overcurrent A", "short A", "charge A"]
    for settings in map(typical, parts):
        volts = [cell(settings, name, 1e3, ".3f") for name in _VOLTS]
        amps = [_amps_cell(settings, name) for name in _CURRENTS]
        rows.append([settings["part"], *volts, cell(settings, "sense_mohm"), *amps])
    return rows


def delays(parts: Sequence[str]) -> Rows:
    rules = ("overcharge", "overdischarge", *_CURRENTS)
    rows = [["part", *(f"{rule} ms" for rule in rules)]]
    for settings in map(typical, parts):
        rows.append([settings["part"], *(cell(settings, f"{r}_delay_us", 1e3) for r in rules)])
    return rows


def details(parts: Sequence[str]) -> Rows:
    columns = [typical(part) for part in parts]
    rows = [["setting", *parts]]
    for name in PART_SETTINGS:
        rows.append([name, *(cell(one, name) + _window(one["part"], name) for one in columns)])
    for name in _CURRENTS:
        rows.append([f"{name} trips at (A)", *(_amps_cell(one, name) for one in columns)])
    for name in _RESISTORS:
        rows.append(
            [name, *(f"{getattr(PARTS[p], name)}{'*' * is_assumed(p, name)}" for p in parts)]
        )
    return rows


def sources(parts: Sequence[str]) -> list[str]:
    found = [PARTS[part] for part in parts]
    lines = [f"{p.name}: order {p.order}. Maker: {p.maker}. Source: {p.source}" for p in found]
    notes = dict.fromkeys(note for p in found for note in (p.buying_note, p.circuit_note) if note)
    return lines + [f"Note: {note}." for note in notes]


def cell(settings: dict[str, Any], name: str, divisor: float = 1, form: str = ".8g") -> str:
    value = settings[name]
    if value is None:
        return "-"
    text = str(value).lower() if isinstance(value, str | bool) else format(value / divisor, form)
    return text + "*" * _is_guess(settings, name)


def _amps(settings: dict[str, Any], name: str) -> float | None:
    level_mv = settings[f"{name}_mv"]
    return None if level_mv in (None, NEEDED) else round(abs(level_mv) / settings["sense_mohm"], 3)


def _amps_cell(settings: dict[str, Any], name: str) -> str:
    amps = _amps(settings, name)
    return cell(settings, f"{name}_mv") if amps is None else f"{amps:.2f}"


def _is_guess(settings: dict[str, Any], name: str) -> bool:
    return settings[name] != NEEDED and is_assumed(settings["part"], name)


def _window(part: str, name: str) -> str:
    if name not in PARTS[part].windows[ROOM]:
        return ""
    lowest, highest = PARTS[part].windows[ROOM][name]
    return f" (up to {highest})" if lowest is None else f" ({lowest} to {highest})"
