"""What the page's panels show, worked out alike for a simulated pack and a board."""

from collections.abc import Mapping, Sequence
from typing import Any

from soft8261.logic.protector import Protector

from .sentences import Settings, condition, delay, sentences

LEAST_A = 0.005  # above all that the pull-down and the dividers draw
_RULES = [rule[0] for rule in Protector.RULES]
# rule: the scope channel that its level is drawn on
_DETECTIONS = {
    "overcharge": "vdd_v",
    "overdischarge": "vdd_v",
    "overcurrent": "vm_v",
    "overcurrent2": "vm_v",
    "short": "vm_v",
    "charge_overcurrent": "vm_v",
}


def protector_panels(
    state: Sequence[str], settings: Settings | None, left_us: Mapping[str, int]
) -> dict[str, Any]:
    """`left_us` has the running timers. With no `settings`, none of the part's numbers show."""
    return {
        "state": list(state),
        "sentences": sentences(state, settings),
        "timers": [] if settings is None else _timers(state, settings, left_us),
        "levels": [] if settings is None else _levels(settings),
    }


def current_path(co: bool, do: bool, current_a: float) -> list[str]:
    """The pieces of the drawing that the cell's current runs through."""
    if abs(current_a) < LEAST_A:
        return []
    return [
        "cell",
        "do-diode" if current_a > 0 and not do else "do-channel",
        "co-diode" if current_a < 0 and not co else "co-channel",
    ]


def _spoken(rule: str) -> str:
    return rule.replace("_", " ").replace("overcurrent2", "second overcurrent")


def _detections(settings: Settings) -> list[str]:
    return [rule for rule in _DETECTIONS if settings[f"{rule}_mv"] is not None]


def _timers(
    state: Sequence[str], settings: Settings, left_us: Mapping[str, int]
) -> list[dict[str, Any]]:
    """A row for each detection, and one for whichever other timer will end first."""
    delays_us = dict(zip(_RULES, Protector(dict(settings)).delays_us, strict=True))

    def row(rule: str, when: str) -> dict[str, Any]:
        delay_us = delays_us[rule]
        held_us = delay_us - left_us.get(rule, delay_us)
        text = f"{delay(held_us)} of {delay(delay_us)}" if rule in left_us else delay(delay_us)
        return {
            "name": _spoken(rule),
            "condition": when,
            "share": 1 if rule in state else held_us / delay_us,
            "text": "tripped" if rule in state else text,
            "is_tripped": rule in state,
        }

    rows = [row(rule, condition(rule, settings)) for rule in _detections(settings)]
    others = [rule for rule in left_us if rule not in _DETECTIONS and delays_us.get(rule)]
    idle = {"name": "release", "condition": "", "share": 0, "text": "", "is_tripped": False}
    return [*rows, row(min(others, key=left_us.__getitem__), "") if others else idle]


def _levels(settings: Settings) -> list[dict[str, Any]]:
    channels = {rule: _DETECTIONS[rule] for rule in _detections(settings)}
    channels |= {"overcharge_release": "vdd_v", "overdischarge_release": "vdd_v"}
    return [
        {"name": _spoken(rule), "channel": channel, "value": settings[f"{rule}_mv"] / 1e3}
        for rule, channel in channels.items()
    ]
