# ruff: noqa: E501
"""Settings as a student meets them: a plain name, a familiar unit and a line of help."""

import re
from typing import Any

from soft8261.data.states import NAMES
from soft8261.data.vocabulary import VOCABULARY

from ..basics.errors import InputError

_HOLDS = "How long that must last."
# fmt: off
GROUPS: dict[str, dict[str, tuple[str, str]]] = {
    "Overcharge": {
        "overcharge_mv": ("Overcharge level", "CO turns off when VDD is at or above this."),
        "overcharge_delay_us": ("Overcharge delay", _HOLDS),
        "overcharge_release_mv": ("Overcharge release level", "CO turns on again when VDD falls to this."),
        "overcharge_release_delay_us": ("Overcharge release delay", _HOLDS),
        "overcharge_reset_delay_us": ("Overcharge reset time", "A dip shorter than this does not restart the overcharge delay."),
        "overcharge_hold_mv": ("Overcharge hold level", "While VM is below this, a charger is still there, and CO stays off."),
        "load_mv": ("Load detection level", "VM at or above this means a load, which ends an overcharge sooner. With none, it is the overcurrent level."),
        "overcharge_release_min_mv": ("Lowest overcharge release", "The maker offers no release level below this."),
        "test_mode_mv": ("Test mode level", "At or above this VDD, the overcharge delay is a hundredth, for the factory."),
    },
    "Overdischarge": {
        "overdischarge_mv": ("Overdischarge level", "DO turns off when VDD is at or below this."),
        "overdischarge_delay_us": ("Overdischarge delay", _HOLDS),
        "overdischarge_release_mv": ("Overdischarge release level", "DO turns on again when VDD rises to this."),
        "overdischarge_release_delay_us": ("Overdischarge release delay", _HOLDS),
        "overdischarge_release_max_mv": ("Highest overdischarge release", "The maker offers no release level above this."),
        "charger_mv": ("Charger detection level", "VM below this means a charger, so any VDD above the overdischarge level releases."),
        "power_down": ("Power-down rule", "The VM at which the part goes to sleep after an overdischarge."),
        "power_down_mv": ("Power-down level", "With fixed levels, the part sleeps when VM is above this."),
        "wake_mv": ("Wake level", "With fixed levels, it wakes when VDD − VM reaches this."),
    },
    "Overcurrent and short": {
        "sense_mohm": ("FET resistance", "Of both FETs together. A trip current is its level divided by this."),
        "overcurrent_mv": ("Overcurrent level", "DO turns off when VM is at or above this."),
        "overcurrent_delay_us": ("Overcurrent delay", _HOLDS),
        "overcurrent2_mv": ("Second overcurrent level", "Some parts have a tier between overcurrent and short."),
        "overcurrent2_delay_us": ("Second overcurrent delay", _HOLDS),
        "short_mv": ("Short level", "DO turns off much sooner when VM is at or above this."),
        "short_delay_us": ("Short delay", _HOLDS),
        "short_timer_shared": ("Shared short timer", "Whether the short's timer starts already at the overcurrent level."),
        "short_in_overcharge": ("Short watched in overcharge", "Whether VM is watched for a short while CO is off."),
        "blind_above_overcharge": ("Blind above overcharge", "Whether overloads go unseen while VDD is at or above the overcharge level."),
        "overcurrent_release": ("Overcurrent release rule", "The level that VM must fall under for the load to count as gone."),
        "overcurrent_release_mv": ("Overcurrent release level", "A level to use in place of the overcurrent or short level in that rule."),
        "overcurrent_release_percent": ("Overcurrent release share", "That level, where the rule is a share of VDD."),
        "overcurrent_release_delay_us": ("Overcurrent release delay", "How long the load must be gone."),
        "release_from_trip": ("Releases timed from the trip", "Whether every release delay counts from the trip, and not from the end of its cause."),
    },
    "A wrong charger": {
        "charge_overcurrent_mv": ("Charge overcurrent level", "CO turns off when VM is below this."),
        "charge_overcurrent_delay_us": ("Charge overcurrent delay", _HOLDS),
        "charge_overcurrent_release_mv": ("Charge overcurrent release level", "The charger counts as gone when VM is above that level, and above this."),
        "charge_overcurrent_release_delay_us": ("Charge overcurrent release delay", "How long the charger must be gone."),
        "charger_overvoltage_mv": ("Charger overvoltage level", "CO turns off at once when the charger's voltage, VDD − VM, reaches this."),
        "charger_overvoltage_release_mv": ("Charger overvoltage release level", "CO turns on again below this."),
    },
    "A flat cell": {
        "zero_volt_inhibit_mv": ("0 V inhibit level", "A cell at or below this is not charged."),
        "zero_volt_charger_mv": ("0 V charger level", "A flat cell starts to charge only from a charger of at least this."),
        "zero_volt_release_delay_us": ("0 V release delay", "How long either must be met before CO turns on."),
    },
    "Temperature": {
        "over_temperature_c": ("Over-temperature level", "Both gates turn off at or above this."),
        "over_temperature_release_c": ("Over-temperature release level", "They turn on again at or below this."),
        "over_temperature_release_delay_us": ("Over-temperature release delay", _HOLDS),
    },
}
# fmt: on
LABELS = {name: label for group in GROUPS.values() for name, (label, _) in group.items()}
# The board's own, which are not set here, but which a reason for a gate to be off may name.
_OTHER_LABELS = {
    "overcurrent_ma": "overcurrent limit",
    "short_ma": "short limit",
    "charge_overcurrent_ma": "charge overcurrent limit",
    "charge_min_c": "lowest charge temperature",
    "charge_max_c": "highest charge temperature",
    "discharge_min_c": "lowest discharge temperature",
    "discharge_max_c": "highest discharge temperature",
    "body_diode_mw": "heat limit",
    "overcurrent_latch_trips": "allowed",
}
_CHOICES: dict[object, str] = {
    "half_vdd": "half of VDD",
    "vdd_percent": "share of VDD",
    "vdd_less_1v": "VDD less 1 V",
    True: "yes",
    False: "no",
}
# A name's ending: the unit on the page, and how many of the setting's own make one.
_UNITS = {"mv": ("mV", 1), "us": ("ms", 1000), "mohm": ("mΩ", 1), "c": ("°C", 1)}
_UNITS |= {"percent": ("%", 1), "ma": ("A", 1000), "mw": ("mW", 1)}
_PREFIXES = {"": 1, "m": 1e-3, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "k": 1e3}
_TYPED = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,2})?) ?(\S*)", re.ASCII)
THOUSANDS = re.compile(r"(?<=\d)(?<!\b0),(?=\d{3}(?!\d))")  # a comma that may also be a decimal one
_NAMED = re.compile(r"\b([a-z\d]+(?:_[a-z\d]+)+)\b(?:( \(| to )(-?[\d.]*\d|\w+))?")


def unit(name: str) -> tuple[str, int]:
    """Levels of the cell are in volts, as the page shows VDD."""
    if name.endswith("_mv") and re.match(
        "over(dis)?charge(?!_hold)|zero_volt|test_mode|charger_over", name
    ):
        return "V", 1000
    return _UNITS.get(name.rpartition("_")[2], ("", 1))


def shown(name: str, value: Any) -> str:
    """A setting's value in the page's unit, which is left off."""
    if value is None or isinstance(value, bool | str):
        return _CHOICES.get(value) or str(value).lower().replace("_", " ")
    symbol, size = unit(name)
    return f"{value / size:.3f}" if symbol == "V" else f"{value / size:.9g}"


def options(name: str) -> dict[str, Any]:
    """The values of a setting that is no number, by their words."""
    form, *choices = VOCABULARY[name][1]
    values = {"switch": [False, True], "choice": choices}.get(form, [])
    return {shown(name, value): value for value in values}


def setting(name: str, typed: str) -> Any:
    """The reverse of `shown`."""
    form, *limits = VOCABULARY[name][1]
    if choices := options(name):
        return choices.get(typed, typed)
    if form.endswith("?") and typed.strip().lower() in ("", "none"):
        return None
    symbol, size = unit(name)
    if symbol != "V" and THOUSANDS.search(typed):
        raise InputError(f"{LABELS[name]}: that comma has two meanings: write a point, or nothing")
    found = number(typed, symbol)
    if found is None or not limits[0] <= found * size <= limits[1]:
        lowest, highest = (shown(name, limit) for limit in limits)
        off = ", or none" if form.endswith("?") else ""
        raise InputError(f"{LABELS[name]}: give a number from {lowest} to {highest} {symbol}{off}")
    return found * size if form == "decimal" else round(found * size)


def number(typed: str, symbol: str) -> float | None:
    """A typed number in the unit `symbol`. It may have a decimal comma, and a unit of its own."""
    match = _TYPED.fullmatch(" ".join(typed.replace(",", ".").replace("−", "-").split()))
    if match is None:
        return None
    given = match[2] or symbol
    if given[-1:].lower() != symbol[-1:].lower():
        return None
    if given[:-1] not in _PREFIXES or symbol[:-1] not in _PREFIXES:
        return float(match[1]) if given.lower() == symbol.lower() else None
    return float(match[1]) * (_PREFIXES[given[:-1]] / _PREFIXES[symbol[:-1]])


def plain(text: str) -> str:
    """A message of the rest of soft8261, with its settings and states in the page's words."""
    return _NAMED.sub(_in_plain_words, text)


def _in_plain_words(match: re.Match[str]) -> str:
    name, joint, value = match.groups("")
    if name in NAMES and joint != " to ":
        return match[0].replace("_", " ")
    if name not in VOCABULARY:
        return match[0]
    label = (LABELS | _OTHER_LABELS).get(name, name.replace("_", " "))
    label = label if label.startswith("FET") else label[0].lower() + label[1:]
    if value[-1:].isdigit():
        value = f"{shown(name, float(value))} {unit(name)[0]}".strip()
    elif value:
        value = shown(name, {"True": True, "False": False}.get(value, value))
    return f"the {label}{joint}{value}"
