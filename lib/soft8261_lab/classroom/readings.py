"""Checks a student's reading, by doing the sheet's step on a bench of its own."""

from collections.abc import Callable

from ..basics.errors import InputError
from ..results.events import Sample
from ..sim import fields
from . import setups, words
from .bench import Bench

_SHARE = 0.03  # of a reading: how far off it may be, unless the sheet says
_LEAST = {"V": 0.003, "A": 0.003, "s": 0}


def _at_trip(bench: Bench) -> Sample:
    if bench.scope.before_trip is None:
        raise InputError("No gate goes off in this step")
    return bench.scope.before_trip


# name: how it is read from the bench. A number is in the unit that ends its name.
QUANTITIES: dict[str, Callable[[Bench], float | str | None]] = {
    "co": lambda bench: "on" if bench.sim.observer.sample.co else "off",
    "do": lambda bench: "on" if bench.sim.observer.sample.do else "off",
    "state": lambda bench: " + ".join(bench.state).replace("_", " "),
    "vdd_v": lambda bench: bench.sim.observer.sample.vdd_v,
    "vm_v": lambda bench: bench.sim.observer.sample.vm_v,
    "current_a": lambda bench: bench.sim.observer.sample.current_a,
    "trip_vm_v": lambda bench: _at_trip(bench).vm_v,
    "trip_load_a": lambda bench: -(_at_trip(bench).current_a or 0),
    "trip_s": lambda bench: bench.scope.trip_s,
    "delay_s": lambda bench: bench.scope.delay_s,
    "release_s": lambda bench: bench.sim.observer.events[-1].time_s,
    "limit_a": lambda bench: _setting(bench, "overcurrent_mv") / _setting(bench, "sense_mohm"),
    "overcharge_v": lambda bench: _setting(bench, "overcharge_mv") / 1e3,
    "overdischarge_v": lambda bench: _setting(bench, "overdischarge_mv") / 1e3,
    "overcharge_delay_s": lambda bench: _setting(bench, "overcharge_delay_us") / 1e6,
    "overdischarge_delay_s": lambda bench: _setting(bench, "overdischarge_delay_us") / 1e6,
    "short_delay_s": lambda bench: _setting(bench, "short_delay_us") / 1e6,
}


def _setting(bench: Bench, name: str) -> float:
    return float(bench.sim.settings[name])


def check(setup: str, quantity: str, unit: str, within: str, typed: str) -> tuple[bool, str]:
    """Whether the simulation agrees, and a word on it that does not give the reading away."""
    true = QUANTITIES[fields.word(quantity, QUANTITIES, "The reading")](setups.build(setup))
    differs = False, "Not what the bench gives. Look again."
    if isinstance(true, str):
        return (True, "Agrees with the bench.") if typed == true else differs
    found, size = words.number(typed, unit), words.number(f"1 {unit}", unit[-1:])
    if true is None or size is None or unit[-1:] not in _LEAST:
        raise InputError("The sheet asks for a reading that this step does not give")
    if found is None:
        return False, f"Type a number, in {unit}."
    slack = max(abs(true) * _SHARE, _LEAST[unit[-1]])
    if within:
        slack = fields.number("within", within, "The reading", (0, 1e6)) * size

    def agrees(value: float) -> bool:
        return abs(value * size - true) <= slack * (1 + 1e-9)

    if agrees(found) or agrees(words.number(words.THOUSANDS.sub("", typed), unit) or found):
        return True, "Agrees with the bench."
    if agrees(-found):
        return False, "Check the sign."
    if found and (agrees(found * 1e3) or agrees(found / 1e3)):
        return False, f"Check the unit: this box is in {unit}."
    return differs
