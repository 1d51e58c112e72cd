"""A row for each rule. A rule is a function that tells a `Story`, and the row takes its name.

What is expected comes from the part's settings. The levels and times that are forced also follow
what was measured, so that a wrong number fails its own row and no rule's.
"""

from collections.abc import Callable
from functools import partial

from ..spec import GATE_OF
from . import blindness, limits, releases, timers
from .story import Story

_RELEASED = ("overcharge", "overdischarge", "overcurrent", "charge_overcurrent")


def _each(rule: Callable[..., None], names: tuple[str, ...]) -> dict[str, Callable[[Story], None]]:
    return {f"{name}_{rule.__name__}": partial(rule, name) for name in names}


def _rows(*rules: Callable[[Story], None]) -> dict[str, Callable[[Story], None]]:
    return {rule.__name__: rule for rule in rules}


# A rule stands after those that it needs.
RULES = {
    **_rows(blindness.normal_state, blindness.separate_gates),
    **_each(timers.glitch, tuple(GATE_OF)),
    **_each(timers.timer_restart, tuple(GATE_OF)),
    **_rows(
        timers.overcharge_reset_time,
        timers.overcurrent_timer_above_short,
        timers.short_timer_start,
        timers.one_overcurrent_delay,
        timers.test_mode,
        releases.overcharge_release_by_load,
        releases.overcharge_charger_hold,
        releases.overdischarge_release_by_charger,
        releases.power_down,
        releases.wake,
    ),
    **_each(releases.release, ("overcurrent", "short")),
    **_rows(releases.charge_overcurrent_release, timers.release_timer_start),
    **_each(timers.release_restart, _RELEASED),
    **_rows(
        timers.second_trip,
        blindness.overload_above_overcharge,
        blindness.overcurrent_with_co_off,
        blindness.short_with_co_off,
        blindness.charge_overcurrent_when_empty,
        blindness.charge_overcurrent_in_overcharge,
        blindness.overcharge_with_a_gate_off,
        blindness.overdischarge_with_a_gate_off,
        blindness.overdischarge_ends_overcurrent,
        limits.no_charge_overcurrent,
        limits.zero_volt_charging,
        limits.zero_volt_charger,
        limits.charger_overvoltage,
        limits.over_temperature,
        limits.near_typical,
    ),
}
