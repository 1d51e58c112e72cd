"""What is watched in each state, and what is not."""

from ..bench import SETTLE_US
from ..spec import GATE_OF, PROMPT_US, Pins
from .story import Skipped, Story

_SHUNT_SEES = "a board's shunt sees an overload that the chip is blind to"
_CHARGE = "charge_overcurrent"


def normal_state(s: Story) -> None:
    s.says("Within the limits, both gates stay on, under load and on charge.")
    spec = s.spec
    full_mv, empty_mv = s.under("overcharge_mv"), s.over("overdischarge_mv")
    charge_mv = spec.span(f"{_CHARGE}_mv").most / 2 if _CHARGE in spec.protections else -20
    load_mv = spec.span("overcurrent_mv").least / 2
    for what, pins, name in (
        ("a full cell on charge", Pins(full_mv, charge_mv), "overcharge"),
        ("a low cell under load", Pins(empty_mv, load_mv), "overdischarge"),
    ):
        s.measured(f"{name}_mv")
        s.stays(GATE_OF[name], True, what, pins, s.delay_us(name))
        s.stays(_other(name), True, what, pins, s.delay_us("overcurrent"))


def separate_gates(s: Story) -> None:
    s.says("Each protection turns off its own gate, and leaves the other on.")
    for name in s.spec.protections:
        s.again()
        s.given(name, linger=False)
        s.stays(_other(name), True, "its cause", s.spec.aftermath(name), PROMPT_US)


def overload_above_overcharge(s: Story) -> None:
    is_blind = s.spec["blind_above_overcharge"]
    if is_blind:
        s.says("No overload is seen while VDD is above the overcharge level.", _SHUNT_SEES)
    else:
        s.says("Until CO is off, an overload is seen above the overcharge level too.")
    for name in ("short", "overcurrent"):
        for_us = 2 * s.measured(f"{name}_delay_us") + 2 * s.bench.sample_us
        if for_us > s.measured("overcharge_delay_us"):
            raise Skipped("the overcharge delay ends before an overload's does")
        s.again()
        pins = Pins(s.spec.cause("overcharge").vdd_mv, s.spec.cause(name).vm_mv)
        if is_blind:
            s.stays("do", True, "an overload on an overfull cell", pins, for_us)
        else:
            s.turns("do", False, "an overload on an overfull cell", pins, for_us)


def overcurrent_with_co_off(s: Story) -> None:
    s.says("With CO off, a load lifts VM by a body diode, which is no overcurrent.", _SHUNT_SEES)
    s.needs("separate_gates", "overcharge_release_by_load")
    s.given("overcharge")
    pins = s.spec.cause("overcharge")._replace(vm_mv=s.spec.cause("overcurrent").vm_mv)
    s.stays("do", True, "a load", pins, 2 * s.delay_us("overcurrent"))


def short_with_co_off(s: Story) -> None:
    is_watched = s.spec["short_in_overcharge"]
    if is_watched:
        s.says(
            "A short is watched in overcharge too.", "a board times this by its shunt, not by VM"
        )
    else:
        s.says("With CO off, no short is seen.", _SHUNT_SEES)
    s.needs("overcurrent_with_co_off", "overload_above_overcharge")
    s.given("overcharge")
    short = s.spec.cause("short")
    pins = s.spec.cause("overcharge")._replace(vm_mv=short.vm_mv)
    if is_watched:
        s.turns("do", False, "a short", pins, s.delay_us("short"))
    else:
        s.stays("do", True, "a short", pins, s.delay_us("short"))
    if s.spec.measured.get(f"{_CHARGE}_release_delay_us"):  # until CO is on again
        s.again()
        s.given(_CHARGE, linger=False)
        s.stays("do", True, "a short", short, s.measured(f"{_CHARGE}_release_delay_us") / 2)


def charge_overcurrent_when_empty(s: Story) -> None:
    if _CHARGE not in s.spec.protections:
        return
    s.says("An empty cell charges through DO's body diode, which is no charge overcurrent.")
    s.needs("separate_gates")
    empty = Pins(s.spec.cause("overdischarge").vdd_mv, s.spec.cause(_CHARGE).vm_mv)
    s.measured("overdischarge_delay_us")
    if s.is_board:  # which reads no voltage while it times a current
        s.hold("an empty cell", empty._replace(vm_mv=0), SETTLE_US)
    for_us = s.delay_us("overdischarge") + s.delay_us(_CHARGE)
    s.stays("co", True, "a charger on an empty cell", empty, for_us)
    # Above the overdischarge level too, for as long as DO is off.
    low_mv, high_mv = s.measured("overdischarge_mv"), s.measured("overdischarge_release_mv")
    pins = Pins((low_mv + high_mv) / 2, s.under(f"{_CHARGE}_mv"))
    is_no_charger = s.spec["charger_mv"] is None or pins.vm_mv > s.over("charger_mv")
    if is_no_charger and high_mv - low_mv > 2 * s.margin_mv:
        s.needs("overdischarge_release_by_charger")
        s.stays("co", True, "a weak charger on a higher cell", pins, s.delay_us(_CHARGE))


def charge_overcurrent_in_overcharge(s: Story) -> None:
    if _CHARGE not in s.spec.protections or s.spec["overcharge_hold_mv"] is not None:
        return  # a charger that holds CO off hides this
    s.says("With CO off, a charger pulls VM down, which is no charge overcurrent.")
    s.needs("overcharge_charger_hold")
    s.given("overcharge")
    vm_mv = s.spec.cause(_CHARGE).vm_mv
    s.hold("a charger", s.spec.cause("overcharge")._replace(vm_mv=vm_mv), s.delay_us(_CHARGE))
    s.releases("overcharge", "a low cell", s.spec.relief("overcharge")._replace(vm_mv=vm_mv))


def overcharge_with_a_gate_off(s: Story) -> None:
    s.says("An overcharge is detected whatever else has tripped, so both gates can be off.")
    s.needs("separate_gates")
    s.measured("overcharge_delay_us")
    full = s.spec.cause("overcharge")
    s.given("short")
    loaded = full._replace(vm_mv=full.vdd_mv)
    s.turns("co", False, "an overfull cell", loaded, s.delay_us("overcharge"))
    s.needs("short_release")
    s.stays("do", False, "the same", loaded, s.release_us("short"))
    if s.spec.measured.get(f"{_CHARGE}_mv") is not None:
        s.again()
        s.given(_CHARGE)
        charged = full._replace(vm_mv=s.spec.cause(_CHARGE).vm_mv)
        s.hold("an overfull cell", charged, s.delay_us("overcharge"))
        s.keeps(_CHARGE, "no charger", full)


def overdischarge_with_a_gate_off(s: Story) -> None:
    s.says("An overdischarge is detected whatever else has tripped.")
    s.needs("separate_gates")
    s.measured("overdischarge_delay_us")
    empty = _empty_under_a_short(s)
    s.keeps("short", "no load", empty)
    if s.spec.measured.get(f"{_CHARGE}_mv") is not None:
        s.again()
        s.given(_CHARGE)
        charged = empty._replace(vm_mv=s.spec.cause(_CHARGE).vm_mv)
        s.turns("do", False, "an empty cell", charged, s.delay_us("overdischarge"))


def overdischarge_ends_overcurrent(s: Story) -> None:
    vdd_mv = s.spec.relief("overdischarge").vdd_mv
    vm_mv = s.spec.unloaded_mv(vdd_mv).most + s.margin_mv
    asleep = s.spec.asleep_mv(vdd_mv, was_asleep=True)
    if asleep and vm_mv > asleep.least - s.margin_mv:
        return  # every VM that would keep an overcurrent keeps power-down too
    s.says("An overload that outlasts the overdischarge delay on an empty cell becomes that.")
    s.needs("overdischarge_with_a_gate_off", "power_down", "wake")
    _empty_under_a_short(s)
    s.releases("overdischarge", "a recovered cell with a light load", Pins(vdd_mv, vm_mv))


def _empty_under_a_short(s: Story) -> Pins:
    s.given("short")
    empty = s.spec.cause("overdischarge")
    s.hold("an empty cell", empty._replace(vm_mv=empty.vdd_mv), s.delay_us("overdischarge"))
    return empty


def _other(protection: str) -> str:
    return "do" if GATE_OF[protection] == "co" else "co"
