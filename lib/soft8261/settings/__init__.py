"""From a part and its overrides to one complete, coherent set of settings."""

from __future__ import annotations

from soft8261.data.parts import NEEDED, defaults_of
from soft8261.data.vocabulary import VOCABULARY

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator
    from typing import Any

    Settings = dict[str, Any]

UNUSABLE = object()
DEFAULT_PART: str = VOCABULARY["part"][0]
_SWITCH_WORDS = ("false", "true", "0", "1", "off", "on", "no", "yes")

# Pairs of a lower and a higher setting, wherever both are set. Flat, to save a board's RAM.
# fmt: off
_ORDER = (
    "overcharge_release_min_mv", "overcharge_release_mv",
    "overdischarge_mv", "overdischarge_release_mv",
    "overdischarge_release_mv", "overdischarge_release_max_mv",
    "short_delay_us", "overcurrent_delay_us",
    "overcurrent2_delay_us", "overcurrent_delay_us",
    "charger_overvoltage_release_mv", "charger_overvoltage_mv",
    # These may not be equal.
    "overcharge_release_mv", "overcharge_mv",
    "overcharge_mv", "test_mode_mv",
    "overdischarge_release_mv", "overcharge_release_mv",
    "zero_volt_inhibit_mv", "overdischarge_mv",
    "zero_volt_charger_mv", "overdischarge_mv",
    "overcurrent_mv", "short_mv",
    "overcurrent_mv", "overcurrent2_mv",
    "overcurrent2_mv", "short_mv",
    "over_temperature_release_c", "over_temperature_c",
    "cell_min_mv", "cell_max_mv",
    "charge_min_c", "charge_max_c",
    "discharge_min_c", "discharge_max_c",
)
# fmt: on
_MAY_EQUAL = 12  # the first names
# (a limit as a current, the same as a level of VM, that level's sign)
_AMPERES = (
    ("overcurrent_ma", "overcurrent_mv", 1),
    ("short_ma", "short_mv", 1),
    ("charge_overcurrent_ma", "charge_overcurrent_mv", -1),
)
# The first is of no use without the second.
_NEEDS = (
    ("overcurrent2_mv", "overcurrent2_delay_us"),
    ("charge_overcurrent_mv", "charge_overcurrent_delay_us"),
    ("charger_overvoltage_mv", "charger_overvoltage_release_mv"),
    ("over_temperature_c", "over_temperature_release_c"),
)


class SettingsError(ValueError):
    """Settings that cannot be used. Each line of the message names settings and a remedy."""


def configure(part: str = DEFAULT_PART, **overrides: Any) -> Settings:
    """Every setting of a part, with any of them overridden. Raises SettingsError."""
    overrides["part"] = part
    return resolve({name: parse(name, value) for name, value in overrides.items()})


def resolve(chosen: Settings) -> Settings:
    """As `configure`, for values that `parse` has already read."""
    settings = merge(chosen)
    refuse(incoherences(settings, chosen))
    return settings


def refuse(problems: Iterable[str | None]) -> None:
    text = "\n".join([problem for problem in problems if problem])
    if text:
        raise SettingsError(text)


def merge(chosen: Settings) -> Settings:
    """The defaults, under the part's values, under what the user chose."""
    settings = defaults_of(chosen.get("part", DEFAULT_PART)).copy()  # type: ignore[union-attr]
    settings.update(chosen)
    return settings


def follow_links(settings: Settings) -> None:
    for name in ("overcharge_hold_mv", "charger_mv", "charge_overcurrent_delay_us"):
        if isinstance(settings[name], str) and settings[name] != NEEDED:
            settings[name] = settings[settings[name][1:]]


def trip_ma(settings: Settings, name: str) -> int:
    """The current at which VM reaches a level, in the pack that is emulated."""
    return round(abs(settings[name]) * 1000 / settings["sense_mohm"])  # type: ignore[no-any-return]


def incoherences(settings: Settings, chosen: Settings) -> Iterator[str | None]:
    """Complete merged settings in place, and yield what is wrong with them as a whole.

    A None comes between every few checks: there a board can stop to read the current.
    """
    levels = {}
    for name, level, sign in _AMPERES:
        if settings[name]:
            if level in chosen:
                yield "%s and %s are one limit: give only one of them" % (name, level)
                return
            levels[level] = sign * round(settings[name] * settings["sense_mohm"]) / 1000
            if settings[level] == NEEDED:
                settings[level] = levels[level]
            yield None
    if NEEDED in settings.values():
        names = []
        for name in settings:
            if settings[name] == NEEDED:
                names.append(name)
                yield None
        text = ", ".join(names)
        yield None
        yield settings["part"] + " has no published numbers: set " + text
        return
    yield None
    follow_links(settings)
    if levels:
        yield None
        _take_levels(settings, chosen, levels)
        if settings["overcurrent_mv"] >= settings["short_mv"]:
            yield None
            yield "overcurrent_ma (%d) must be below short_ma (%d): change one of them" % (
                trip_ma(settings, "overcurrent_mv"),
                trip_ma(settings, "short_mv"),
            )
            return
    for n in range(0, len(_ORDER), 2):
        low, high = settings[_ORDER[n]], settings[_ORDER[n + 1]]
        if not n % 16:
            yield None
        if low is not None and high is not None and low >= high + (n < _MAY_EQUAL):
            yield None
            word = "at most" if n < _MAY_EQUAL else "below"
            text = "%s (%d) must be %s %s (%d): change one of them"
            yield text % (_ORDER[n], low, word, _ORDER[n + 1], high)
    for name, needed in _NEEDS:
        if settings[name] is not None and settings[needed] is None:
            yield "%s needs %s: set that too" % (name, needed)


def _take_levels(settings: Settings, chosen: Settings, levels: Settings) -> None:
    # Move the levels that detect a current, and nothing else.
    # With a gate off VM is no measure of the current, so the releases keep the part's own levels.
    by_short = settings["overcurrent_release"] == "short_level"
    kept = {
        "load_mv": settings["overcurrent_mv"],
        "overcurrent_release_mv": settings["short_mv" if by_short else "overcurrent_mv"],
    }
    if settings["charge_overcurrent_ma"]:  # also on a part that has no such limit
        kept["charge_overcurrent_release_mv"] = settings["charge_overcurrent_mv"] or -100
        kept["charge_overcurrent_delay_us"] = settings["overcurrent_delay_us"]
    for name in kept:
        if settings[name] is None:
            settings[name] = kept[name]
    settings.update(levels)
    if settings["short_ma"] and settings["short_mv"] <= 700:  # VM would take a body diode for it
        settings["short_in_overcharge"] = chosen.get("short_in_overcharge", False)
    if not settings["overcurrent_mv"] < (settings["overcurrent2_mv"] or 0) < settings["short_mv"]:
        settings["overcurrent2_mv"] = chosen.get("overcurrent2_mv")  # the part's own gives way


def parse(name: str, value: Any) -> Any:
    """One setting's value, from a number or from text as a person writes it."""
    found = value_of(name, value)
    if found is UNUSABLE:
        raise SettingsError(complaint(name, value, hint_for(name, value)))
    return found


def value_of(name: str, value: Any) -> Any:
    """As `parse`, but it gives UNUSABLE, and leaves the slow wording to `hint_for`."""
    if name not in VOCABULARY:
        return UNUSABLE
    kind = VOCABULARY[name][1]
    form = kind[0].rstrip("?")
    text = str(value).strip().lower()
    if text == "none" and form != kind[0]:
        return None
    if form in ("whole", "decimal"):
        number = _number(text)
        if number is None or not kind[1] <= number <= kind[2]:
            return UNUSABLE
        return int(number) if number == int(number) else number if form == "decimal" else UNUSABLE
    if form == "pin":
        return (
            text.upper()
            if text and not text.strip("_0123456789abcdefghijklmnopqrstuvwxyz")
            else UNUSABLE
        )
    if form == "switch":
        return _SWITCH_WORDS.index(text) % 2 == 1 if text in _SWITCH_WORDS else UNUSABLE
    return text if (defaults_of(text) if form == "part" else text in kind[1:]) else UNUSABLE


def complaint(name: str, value: Any, hint: str) -> str:
    if name not in VOCABULARY:
        return name + " is not a setting: " + hint
    return "".join((name, " = ", str(value), ": ", hint))  # on a board, % is slower


def hint_for(name: str, value: Any) -> str:
    """How to mend a value that is UNUSABLE."""
    if name not in VOCABULARY:
        return "code/settings.toml lists them all"
    kind = VOCABULARY[name][1]
    form = kind[0].rstrip("?")
    if form == "pin":
        return "give a pin's name, such as GP2"
    if form == "switch":
        return "write true or false"
    if form == "part":
        return "`soft8261 parts` lists the parts, such as 8261-g3j"
    if form == "choice":
        return "choose one of " + ", ".join(kind[1:])
    _, lowest, highest = kind
    number = _number(str(value).strip().lower())
    if number is None:
        return "write a plain number, with no unit"
    word = "volts" if name.endswith("_mv") else "amperes" if name.endswith("_ma") else ""
    if word and 0 < abs(number) < 10 and lowest <= number * 1000 <= highest:
        return "that looks like %s; write milli%s, %d" % (word, word, round(number * 1000))
    hint = "use a %s number from %s to %s" % (form, lowest, highest)
    if lowest <= -number <= highest and not lowest <= number <= highest:
        return "the sign is wrong; " + hint
    return hint


def _number(text: str) -> float | None:
    digits = text.replace("_", "")
    try:
        if digits.startswith("0x"):
            return int(digits, 16)
        # Whole numbers never pass through a float: the board's have only 22 bits.
        return int(digits) if digits.lstrip("+-").isdigit() else float(digits)
    except ValueError:
        return None
