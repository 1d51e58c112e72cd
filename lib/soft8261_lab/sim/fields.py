"""Checks the values that describe a simulation, wherever they come from, against stated ranges."""

import dataclasses
import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from ..basics.errors import InputError
from ..physics.cell import Cell
from ..physics.devices import CHARGERS, Device, Dp4056, Load, Pulsed, Short
from ..physics.logged_load import LoggedLoad
from ..settings.choices import suggest

T = TypeVar("T")

LONGEST_S = 31 * 86_400
RANGES: dict[str, tuple[float, float]] = {
    **dict.fromkeys(("time_s", "from_s", "to_s"), (0, LONGEST_S)),
    "duration_s": (1e-6, LONGEST_S),
    "count": (0, 1_000_000),
    "cell_v": (0, 7),
    **dict.fromkeys(("temp_c", "ambient_c"), (-60, 200)),
    # [cell]
    "capacity_mah": (0.1, 1e9),
    **dict.fromkeys(("resistance_mohm", "rc_mohm"), (0, 10_000)),
    "rc_s": (0.001, 1e6),
    "heat_capacity_j_per_k": (0.01, 1e9),
    "cooling_k_per_w": (0.01, 1e6),
    # [board]
    "fet_mohm": (0.1, 1000),
    **dict.fromkeys(("divider_error_percent", "shunt_error_percent"), (-50, 50)),
    **dict.fromkeys(("vm_error_mv", "shunt_offset_uv"), (-1000, 1000)),
    "conversion_error_percent": (-10, 10),
    "uptime_s": (0, 1e9),
    "seed": (0, 2**32),
    # loads and chargers
    "resistance_ohm": (0.001, 1e9),
    **dict.fromkeys(("current_a", "back_a"), (0, 200)),
    "power_w": (0, 1000),
    **dict.fromkeys(("on_s", "off_s"), (1e-5, LONGEST_S)),
    "capacitance_uf": (0, 1e7),
    **dict.fromkeys(("voltage_v", "input_v", "back_v"), (0, 30)),
}
_MOST_LIMIT = 1e9
_SWITCHES = ("co", "do", "pio", "usb")
_WORDS = ("state", "enters", "chemistry", "curve")


def table(value: Any, known: Iterable[str], where: str) -> dict[str, Any]:
    """A table with its keys in lower case, all of them known."""
    if not isinstance(value, Mapping):
        raise InputError(f"{where} must be a table of KEY = VALUE")
    found = {str(key).strip().lower(): item for key, item in value.items()}
    for key in found:
        if key not in known:
            raise InputError(f"{where}: {key} is unknown: {suggest(key, known)}")
    if len(found) < len(value):
        raise InputError(f"{where}: a key is there twice, in two letter cases: keep one")
    return found


def number(key: str, value: Any, where: str, limits: tuple[float, float] | None = None) -> float:
    lowest, highest = limits or RANGES[key]
    try:
        if isinstance(value, bool) or not lowest <= float(value) <= highest:
            raise ValueError
    except (TypeError, ValueError, OverflowError):
        problem = f"{key} = {value!r:.40}: give a number from {lowest:g} to {highest:g}"
        raise InputError(f"{where}: {problem}") from None
    return value if isinstance(value, int) else float(value)


def word(value: Any, known: Iterable[str], where: str) -> str:
    text = str(value).strip().lower()
    if text not in known:
        raise InputError(f"{where}: {text:.40} is unknown: {suggest(text, known)}")
    return text


def limits(value: Any, where: str) -> tuple[float, float]:
    """From a table with min, max or both."""
    if not (isinstance(value, Mapping) and value):
        raise InputError(f"{where}: give its limits, such as {{ min = 1, max = 2 }}, or just one")
    given = {
        key: number(key, item, where, (-_MOST_LIMIT, _MOST_LIMIT))
        for key, item in table(value, ("min", "max"), where).items()
    }
    lowest, highest = given.get("min", -math.inf), given.get("max", math.inf)
    if lowest > highest:
        raise InputError(f"{where}: min = {lowest:g} is above max = {highest:g}: swap them")
    return lowest, highest


def command(value: Any, where: str) -> str:
    """One line for the console. The board judges what it says."""
    line = " ".join(value.split()) if isinstance(value, str) else ""
    if not (line and line.isascii() and line.isprintable()) or len(value.strip().splitlines()) > 1:
        raise InputError(f'{where}: write one command, in quotes and in ASCII, such as "off"')
    return line


def build(kind: type[T], value: Any, where: str) -> T:
    """A dataclass from a table of its fields."""
    known = [field.name for field in dataclasses.fields(kind) if field.init]  # type: ignore[arg-type]
    values = table(value, known, where)
    for key, item in values.items():
        if key in _SWITCHES:
            values[key] = _switch(item, f"{where}: {key}")
        elif key not in _WORDS:
            values[key] = number(key, item, where)
    return kind(**values)


def checked(made: T) -> T:
    """A cell, board or device that a program made, if its values are usable."""
    where = type(made).__name__
    for field in dataclasses.fields(made):  # type: ignore[arg-type]
        value = getattr(made, field.name)
        if field.init and field.name in RANGES and value is not None:
            number(field.name, value, where)
    if isinstance(made, LoggedLoad):
        made.back_v = number("back_v", made.back_v, where)
    if isinstance(made, Pulsed) and (made.on_s is None) != (made.off_s is None):
        kind = "load" if isinstance(made, Load) else "charger"
        raise InputError(f"a pulsed {kind} needs both on_s and off_s")
    return made


def cell(value: Any, where: str, folder: Path) -> Cell:
    """A file that it names is looked for in `folder`."""
    values = table(value, [field.name for field in dataclasses.fields(Cell) if field.init], where)
    if "curve" in values:
        values["curve"] = _path(values["curve"], f"{where}: curve", folder)
    made = build(Cell, values, where)
    number("voltage_v", made.voltage_v, where, RANGES["cell_v"])
    return made


def _path(value: Any, where: str, folder: Path) -> Path:
    if not (isinstance(value, str) and value.strip() and value.isprintable()):
        raise InputError(f"{where}: give a file's name, in single quotes if it has a backslash")
    return folder / value.strip()


def _logged_load(value: Any, where: str, folder: Path) -> Device:
    from ..logs.hints import FLAGS

    values = table(value, ("log", "repeat", "back_v", *FLAGS), where)
    values["log"] = _path(values["log"], f"{where}: log", folder)
    values["repeat"] = _switch(values.get("repeat", False), f"{where}: repeat")
    return checked(LoggedLoad(**values))


def _switch(value: Any, where: str) -> bool:
    return word(value, ("true", "false"), where) == "true"


def load(value: Any, where: str, folder: Path = Path()) -> Device | None:
    """From "none", "short", or a table such as { current_a = 1 } or { log = "radio.csv" }."""
    if not isinstance(value, Mapping):
        text = str(value).strip().lower()
        if text not in ("none", "short"):
            raise InputError(
                f'{where}: write "none", "short" or a table such as {{ current_a = 2 }}'
            )
        return Short() if text == "short" else None
    if any(str(key).strip().lower() == "log" for key in value):
        return _logged_load(value, where, folder)
    made = checked(build(Load, value, where))
    if not any(
        (made.resistance_ohm, made.current_a, made.power_w, made.capacitance_uf, made.back_a)
    ):
        raise InputError(f'{where}: give resistance_ohm, current_a or power_w, or write "none"')
    return made


def charger(value: Any, where: str) -> Device | None:
    """From "none", a kind, or a table such as { kind = "supply", voltage_v = 5 }."""
    known = ("kind", "voltage_v", "current_a", "input_v", "on_s", "off_s")
    values = table(value if isinstance(value, Mapping) else {"kind": value}, known, where)
    kind = word(values.pop("kind", "dp4056"), ("none", *CHARGERS), where)
    made = None if kind == "none" else checked(build(CHARGERS[kind], values, where))
    if isinstance(made, Dp4056):
        number("current_a", made.current_a, where, (0.02, RANGES["current_a"][1]))
        number("voltage_v", made.voltage_v, where, (4.158, 4.242))
    return made
