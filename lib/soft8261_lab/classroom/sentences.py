"""In one sentence: why a gate is off, and what would release it, in the part's own numbers."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from soft8261.data.advice import ADVICE
from soft8261.data.states import CUTS_CO, CUTS_DO, NAMES

from ..results.explain import duration
from .words import plain

Settings = Mapping[str, Any]


def sentences(state: Sequence[str], settings: Settings | None) -> list[str]:
    """One for each reason. Without settings they name the levels, and give no numbers."""
    if list(state) == ["normal"]:
        return ["Both gates are on: the cell can charge and discharge."]
    folded = []  # into the sentence of the state that they qualify
    if settings is not None:
        folded = ["power_down", "body_diode_overload"]
    return [_sentence(name, state, settings) for name in state if name not in folded]


def volts(level_mv: float) -> str:
    return f"{level_mv / 1e3:.3f} V"


def millivolts(level_mv: float) -> str:
    return f"{level_mv:g} mV".replace("-", "−")


def delay(delay_us: int) -> str:
    return f"{delay_us / 1e6:g} s" if delay_us >= 1e6 else duration(delay_us / 1e6)


def condition(rule: str, settings: Settings) -> str:
    """What starts the timer of a detection."""
    level_mv = settings[f"{rule}_mv"]
    if rule in ("overcharge", "overdischarge"):
        return f"VDD {'≥' if rule == 'overcharge' else '≤'} {volts(level_mv)}"
    return f"VM {'<' if level_mv < 0 else '≥'} {millivolts(level_mv)}"


def _sentence(name: str, state: Sequence[str], settings: Settings | None) -> str:
    if name not in NAMES:
        return f"The board reports {name}, which only a later soft8261 knows."
    n = NAMES.index(name)
    off = [gate for gate, cuts in (("CO", CUTS_CO), ("DO", CUTS_DO)) if cuts >> n & 1]
    subject = f"{off[0]} is off" if len(off) == 1 else "Both gates are off"
    story = None if settings is None else _story(name, state, settings)
    if story is None:
        return f"{subject}: {_with_values(ADVICE[n], settings or {})}."
    return f"{subject} for {story[0]}, until {story[1]}."


def _with_values(advice: str, settings: Settings) -> str:
    def with_value(word: re.Match[str]) -> str:
        value = settings.get(word[0])
        return word[0] if value is None else f"{word[0]} ({value})"

    return plain(re.sub(r"\w+_\w+", with_value, advice))


def _story(name: str, state: Sequence[str], settings: Settings) -> tuple[str, str] | None:
    """The cause and the release of a state that the chip itself knows."""
    if name == "overcharge":
        return f"overcharge ({_rule(name, settings)})", _overcharge_release(settings)
    if name == "overdischarge":
        release = _overdischarge_release(settings)
        if "power_down" in state:
            release = f"a charger ends power-down ({_wake(settings)}) and {release}"
        return f"overdischarge ({_rule(name, settings)})", release
    if name in ("overcurrent", "short"):
        cause = _rule(name, settings)
        if name == "overcurrent" and settings["overcurrent2_mv"] is not None:
            cause += f", or {_rule('overcurrent2', settings)}"
        if "body_diode_overload" in state:
            cause = "measured by the shunt while CO was off"
        words = ("a short", "short") if name == "short" else ("overcurrent", "load")
        return f"{words[0]} ({cause})", f"the {words[1]} is removed ({_unloaded(settings)})"
    if name == "charge_overcurrent" and settings["charge_overcurrent_mv"] is not None:
        level_mv = settings["charge_overcurrent_mv"]
        gone_mv = max(level_mv, settings["charge_overcurrent_release_mv"] or level_mv)
        release = f"the charger is removed (VM > {millivolts(gone_mv)})"
        return f"charge overcurrent ({_rule(name, settings)})", release
    if name == "charger_overvoltage" and settings["charger_overvoltage_mv"] is not None:
        cause = f"charger overvoltage (VDD − VM ≥ {volts(settings['charger_overvoltage_mv'])})"
        return cause, f"it falls below {volts(settings['charger_overvoltage_release_mv'])}"
    if name == "zero_volt_inhibit":
        return "a cell too flat to charge", _zero_volt_release(settings)
    if name == "over_temperature" and settings["over_temperature_c"] is not None:
        cause = f"over-temperature ({settings['over_temperature_c']} °C or more)"
        return cause, f"it cools to {settings['over_temperature_release_c']} °C"
    return None


def _rule(rule: str, settings: Settings) -> str:
    text = condition(rule, settings)
    if text.startswith("VM"):
        text += f", or {abs(settings[f'{rule}_mv']) / settings['sense_mohm']:.2f} A,"
    return f"{text} for {delay(settings[f'{rule}_delay_us'])}"


def _overcharge_release(settings: Settings) -> str:
    rested = f"VDD falls to {volts(settings['overcharge_release_mv'])}"
    if settings["overcharge_hold_mv"] is not None:
        rested += f" with no charger (VM ≥ {millivolts(settings['overcharge_hold_mv'])})"
    return f"{rested}, or a load draws current with VDD below {volts(settings['overcharge_mv'])}"


def _overdischarge_release(settings: Settings) -> str:
    detect_mv, release_mv = settings["overdischarge_mv"], settings["overdischarge_release_mv"]
    if release_mv == detect_mv:
        return f"VDD rises above {volts(detect_mv)}"
    release = f"VDD reaches {volts(release_mv)}"
    if settings["charger_mv"] is not None:
        charger = f"a charger pulls VM below {millivolts(settings['charger_mv'])}"
        release += f", or passes {volts(detect_mv)} while {charger}"
    return release


def _wake(settings: Settings) -> str:
    if settings["power_down"] == "fixed_levels":
        return f"VDD − VM ≥ {volts(settings['wake_mv'])}"
    if settings["power_down"] == "overcurrent_level":
        load_mv = settings["load_mv"]
        return f"VM < {millivolts(settings['overcurrent_mv'] if load_mv is None else load_mv)}"
    return "VM ≤ VDD/2"


def _unloaded(settings: Settings) -> str:
    rule, level_mv = settings["overcurrent_release"], settings["overcurrent_release_mv"]
    if rule == "short_level":
        return f"VM ≤ {millivolts(level_mv or settings['short_mv'])}"
    if rule == "vdd_percent":
        return f"VM < {settings['overcurrent_release_percent']} % of VDD"
    if rule == "vdd_less_1v":
        return "VM ≤ VDD − 1 V"
    return f"VM < {millivolts(level_mv or settings['overcurrent_mv'])}"


def _zero_volt_release(settings: Settings) -> str:
    needs = {
        "zero_volt_inhibit_mv": "VDD rises above",
        "zero_volt_charger_mv": "a charger lifts the pack to",
    }
    met_by = [f"{words} {volts(settings[name])}" for name, words in needs.items() if settings[name]]
    return " and ".join(met_by) or "its release delay ends"
