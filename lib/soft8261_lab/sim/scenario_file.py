"""Reads a scenario from TOML. docs/scenarios.md describes the format."""

import tomllib
from dataclasses import replace
from pathlib import Path
from typing import Any

from soft8261.data.states import NAMES
from soft8261.settings import SettingsError

from ..basics.errors import InputError
from ..basics.text import read_marked
from ..catalogue.datasheets import at_corner, settings_for
from ..physics.devices import Device
from ..physics.faults import FAULTS
from ..physics.setup import CIRCUITS, Board
from ..settings.choices import parse_choices, suggest
from . import fields
from .limits import MEAN, QUANTITIES, SIGNALS, ExpectWithin
from .scenario import Action, ExpectAt, Expectation, ExpectEntries, Scenario
from .simulation import UNEXPLAINED
from .tour import TITLE, tour

BUILT_IN = Path(__file__).parent / "scenarios"
FORMAT = 1
_MOST_BYTES = 1_000_000
_MOST_PULSES = 200_000
_TABLES = ("settings", "cell", "board", "at", "expect")
_KEYS = ("format", "title", "part", "circuit", "duration_s", *_TABLES)
_ACTIONS = ("cell", "cell_v", "temp_c", "load", "charger", "fault", "mend", "console")
_LEGACY = (
    "its encoding is not UTF-8, so it was read as Windows-1252: if it is another, save it as UTF-8"
)
_TIMES = ("time_s", "from_s", "to_s")


def built_in() -> dict[str, Path]:
    return {path.stem: path for path in sorted(BUILT_IN.glob("*.toml"))}


def titles() -> dict[str, str]:
    return {"tour": TITLE} | {name: read(path).title for name, path in built_in().items()}


def choose(
    name: str, chosen: dict[str, Any], corner: str, is_whole: bool = False
) -> tuple[Scenario, dict[str, Any]]:
    """A scenario, and its settings under those that the user chose, unless those are whole."""
    scenario = tour(settings_for(chosen, corner)) if name.lower() == "tour" else _find(name)
    if is_whole:
        if lost := [key for key, value in scenario.chosen.items() if chosen.get(key) != value]:
            scenario.warnings.append(f"--settings replaces the scenario's {', '.join(lost)}")
        scenario.chosen = {}
        declared_mah, cell_mah = chosen.get("cell_capacity_mah"), scenario.cell.capacity_mah
        if name.lower() != "tour" and declared_mah not in (None, round(cell_mah)):
            scenario.warnings.append(
                f"the settings are for a cell of {declared_mah} mAh, but the scenario's has "
                f"{cell_mah:g} mAh: to try your own cell, write a scenario with it"
            )
    return scenario, at_corner(scenario.chosen | chosen, corner)


def _find(name: str) -> Scenario:
    """A file, or a built-in scenario by its name."""
    if not Path(name).is_file():
        known = built_in()
        if name.lower() in known:
            return read(known[name.lower()])
        if not Path(name).suffix:
            raise InputError(f"{name} is no file or scenario: {suggest(name, ['tour', *known])}")
    return read(Path(name))


def read(path: Path) -> Scenario:
    text, is_legacy = read_marked(path, _MOST_BYTES)
    try:
        scenario = _parsed(path, text)
    except InputError as error:
        raise InputError(f"{error}; {_LEGACY}" if is_legacy else str(error)) from None
    if is_legacy and not scenario.title.isascii():
        scenario.warnings.append(f"{path}: {_LEGACY}")
    return scenario


def _parsed(path: Path, text: str) -> Scenario:
    try:
        try:
            document = tomllib.loads(text)
        except tomllib.TOMLDecodeError:  # word processors curl quotes; pages paste no-break spaces
            document = tomllib.loads(text.translate(str.maketrans("“”\xa0−", '"" -')))
        return _scenario(path, document)
    except RecursionError:
        raise InputError(f"{path}: its tables are nested too deeply") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None
    except ValueError as error:  # InputError and SettingsError too
        raise InputError(f"{path}: {error}") from None


def _scenario(path: Path, document: dict[str, Any]) -> Scenario:
    top = fields.table(document, _KEYS, "top level")
    if str(top.get("format", FORMAT)) != str(FORMAT):
        raise InputError(f"format {top['format']} is of a later soft8261: upgrade")
    if "duration_s" not in top:
        raise InputError("say how long it runs, with duration_s = 10 above the first table")
    settings = top.get("settings", {})
    if not isinstance(settings, dict):
        raise SettingsError("settings must be a table of KEY = VALUE")
    scenario = Scenario(
        path.stem,
        str(top.get("title", path.stem)),
        fields.number("duration_s", top["duration_s"], "top level"),
        parse_choices(settings | ({"part": top["part"]} if "part" in top else {})),
        fields.cell(top.get("cell", {}), "[cell]", path.parent),
        fields.build(Board, top.get("board", {}), "[board]"),
        circuit=fields.word(top.get("circuit", "board"), CIRCUITS, "circuit"),
    )
    for where, entry in _entries(top, "at"):
        scenario.actions += _actions(entry, where, scenario.duration_s, path.parent)
    for where, entry in _entries(top, "expect"):
        scenario.expectations += _expectations(entry, where, scenario.duration_s)
    _limit_pulses(scenario)
    return scenario


def _entries(top: dict[str, Any], key: str) -> list[tuple[str, Any]]:
    entries = top.get(key, [])
    if not isinstance(entries, list):
        raise InputError(f"write [[{key}]], with two brackets, above each entry")
    return [(f"[[{key}]] number {n}", entry) for n, entry in enumerate(entries, 1)]


def _time_s(entry: dict[str, Any], where: str, duration_s: float, key: str = "time_s") -> float:
    if key not in entry:
        raise InputError(f"{where} needs a {key}")
    time_s = fields.number(key, entry[key], where)
    if time_s > duration_s:
        raise InputError(f"{where}: {key} = {time_s:g} is past the end: raise duration_s")
    return time_s


def _actions(value: Any, where: str, duration_s: float, folder: Path) -> list[Action]:
    entry = fields.table(value, ("time_s", *_ACTIONS), where)
    time_s = _time_s(entry, where, duration_s)
    actions = []
    for key in _ACTIONS:
        if key not in entry:
            continue
        made: Any
        if key == "load":
            made = fields.load(entry[key], f"{where}, {key}", folder)
        elif key == "charger":
            made = fields.charger(entry[key], f"{where}, {key}")
        elif key == "cell":
            made = fields.word(entry[key], ("removed", "inserted"), f"{where}, {key}")
        elif key in ("fault", "mend"):
            made = fields.word(entry[key], FAULTS, f"{where}, {key}")
        elif key == "console":
            made = fields.command(entry[key], f"{where}, {key}")
        else:
            made = fields.number(key, entry[key], where)
        actions.append(Action(time_s, key, made))
    if not actions:
        raise InputError(f"{where} does nothing: add one of {', '.join(_ACTIONS)}")
    return actions


def _expectations(value: Any, where: str, duration_s: float) -> list[Expectation]:
    """One for the state and the gates, and one for each quantity."""
    known = (*_TIMES, "state", "co", "do", "enters", "count", *QUANTITIES)
    entry = fields.table(value, known, where)
    rest = {key: item for key, item in entry.items() if key not in QUANTITIES}
    made: list[Expectation] = []
    if rest.keys() - _TIMES:
        made.append(_on_state(rest, where, duration_s))
    made += [_on_quantity(key, entry, where, duration_s) for key in entry if key in QUANTITIES]
    if not made:
        raise InputError(
            f"{where} expects nothing: add state, co, do, enters or one of {', '.join(QUANTITIES)}"
        )
    return made


def _on_quantity(key: str, entry: dict[str, Any], where: str, duration_s: float) -> ExpectWithin:
    lowest, highest = fields.limits(entry[key], f"{where}, {key}")
    has_span = "from_s" in entry or "to_s" in entry
    if "time_s" in entry:
        if key == MEAN:
            raise InputError(f"{where}: a mean needs a span: give from_s and to_s, not time_s")
        if has_span:
            raise InputError(f"{where}: give either time_s, or from_s and to_s")
        return ExpectWithin(key, lowest, highest, None, _time_s(entry, where, duration_s))
    if not (has_span or key in (*SIGNALS, MEAN)):
        return ExpectWithin(key, lowest, highest, None, duration_s)
    span = {"from_s": 0, "to_s": duration_s} | entry
    from_s, to_s = (_time_s(span, where, duration_s, end) for end in ("from_s", "to_s"))
    if round(from_s * 1e6) >= round(to_s * 1e6):
        raise InputError(
            f"{where}: from_s must be before to_s and the end; for a moment, use time_s"
        )
    return ExpectWithin(key, lowest, highest, from_s, to_s)


def _on_state(entry: dict[str, Any], where: str, duration_s: float) -> ExpectAt | ExpectEntries:
    states = ("normal", *NAMES, *UNEXPLAINED)
    if "enters" in entry:
        entries = fields.build(ExpectEntries, entry, where)
        if entries.from_s > min(entries.to_s, duration_s):
            raise InputError(f"{where}: from_s must not be after to_s or duration_s")
        return replace(entries, enters=fields.word(entries.enters, states, where))
    _time_s(entry, where, duration_s)
    at = fields.build(ExpectAt, entry, where)
    return at if at.state is None else replace(at, state=fields.word(at.state, states, where))


def _limit_pulses(scenario: Scenario) -> None:
    pulses = 0.0
    for what in ("load", "charger"):
        actions = sorted((a for a in scenario.actions if a.what == what), key=lambda a: a.time_s)
        ends_s = [action.time_s for action in actions[1:]] + [scenario.duration_s]
        for action, end_s in zip(actions, ends_s, strict=False):
            if isinstance(action.value, Device):
                pulses += action.value.pulses_in(end_s - action.time_s)
    if pulses > _MOST_PULSES:
        raise InputError(
            f"its loads and chargers pulse {pulses:.0f} times, and {_MOST_PULSES} is the most: "
            "shorten duration_s, or use the mean current"
        )
