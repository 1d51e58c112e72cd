"""What turns a gate on again, and what must not."""

from ..spec import PROMPT_US, Pins
from .story import Skipped, Story

_BODY_DIODE_MV = 700


def overcharge_release_by_load(s: Story) -> None:
    s.says("A load releases an overcharge, once VDD is below the detection level.")
    s.measured("overcharge_release_delay_us")
    between_mv = _between(s, "overcharge")
    s.given("overcharge")
    load_mv = max(_BODY_DIODE_MV, s.over("load_mv"))
    full_mv = s.spec.cause("overcharge").vdd_mv
    s.keeps("overcharge", "a load on a cell that is still too full", Pins(full_mv, load_mv))
    if not s.is_board:  # which takes VM for a load only if its shunt agrees
        s.keeps("overcharge", "a lower cell with no load", Pins(between_mv, s.under("load_mv")))
        load_mv = s.over("load_mv")
    s.releases("overcharge", "a load", Pins(between_mv, load_mv))


def overcharge_charger_hold(s: Story) -> None:
    holds = s.spec["overcharge_hold_mv"] is not None
    if holds:
        s.says("A charger keeps CO off after an overcharge, even below the release level.")
    else:
        s.says("An overcharge ends at its release level, even with a charger attached.")
    s.measured("overcharge_release_delay_us")
    low_mv = s.spec.relief("overcharge").vdd_mv
    s.given("overcharge")
    if holds:
        s.keeps(
            "overcharge", "a low cell on a charger", Pins(low_mv, s.under("overcharge_hold_mv"))
        )
        s.releases("overcharge", "no charger", Pins(low_mv, s.over("overcharge_hold_mv")))
    else:
        s.releases("overcharge", "a low cell on a charger", Pins(low_mv, charger_mv(s)))


def overdischarge_release_by_charger(s: Story) -> None:
    s.says("With a charger, an overdischarge ends at the detection level, and no lower.")
    s.measured("overdischarge_release_delay_us")
    s.given("overdischarge")
    empty = s.spec.cause("overdischarge")._replace(vm_mv=charger_mv(s))
    s.keeps("overdischarge", "a charger on the empty cell", empty)
    if s.spec["overdischarge_release_mv"] == s.spec["overdischarge_mv"]:
        return
    between_mv = _between(s, "overdischarge")
    if s.spec["charger_mv"] is None:
        s.keeps("overdischarge", "a higher cell", Pins(between_mv, charger_mv(s)))
    else:
        no_charger = Pins(between_mv, s.over("charger_mv"))
        s.keeps("overdischarge", "a higher cell, with VM too high for a charger", no_charger)
        s.releases("overdischarge", "a charger", Pins(between_mv, s.under("charger_mv")))


def power_down(s: Story) -> None:
    if s.spec["power_down"] == "never":
        s.says(
            "There is no power-down: an overdischarge ends at its release level, under load too."
        )
    else:
        s.says("In overdischarge, a high VM means power-down, and DO stays off however VDD rises.")
    s.measured("overdischarge_release_delay_us")
    for vdd_mv in _recovered_mv(s):
        asleep = s.spec.asleep_mv(vdd_mv)
        _fall_asleep(s)
        if asleep is None:
            _release_under_load(s, Pins(vdd_mv, vdd_mv))
            continue
        s.keeps("overdischarge", "a recovered cell under load", Pins(vdd_mv, vdd_mv))
        s.again()
        s.given("overdischarge")
        high, low = (
            Pins(vdd_mv, asleep.most + s.margin_mv),
            Pins(vdd_mv, asleep.least - s.margin_mv),
        )
        s.keeps("overdischarge", "a recovered cell with VM just high enough", high)
        s.again()
        s.given("overdischarge")
        s.releases("overdischarge", "a recovered cell with VM just too low", low)


def wake(s: Story) -> None:
    vdd_mv = _recovered_mv(s)[-1]
    asleep = s.spec.asleep_mv(vdd_mv, was_asleep=True)
    if asleep is None:
        return
    s.says("Power-down ends when VM falls, as it does with a charger.")
    s.needs("power_down")
    for what, vm_mv in (("a charger", charger_mv(s)), ("a lower VM", asleep.least - s.margin_mv)):
        _fall_asleep(s)
        s.keeps("overdischarge", "a recovered cell under load", Pins(vdd_mv, vdd_mv))
        s.releases("overdischarge", what, Pins(vdd_mv, vm_mv))


def release(name: str, s: Story) -> None:
    s.says(f"After {'a' if name == 'short' else 'an'} {name}, DO stays off until the load is gone.")
    vdd_mv = s.spec.rest.vdd_mv
    least_mv, most_mv = s.spec.unloaded_mv(vdd_mv)
    for what, vm_mv in (("VM just low enough", least_mv - s.margin_mv), ("a charger", -300)):
        s.again()
        s.given(name, linger=False)
        s.stays("do", False, "the load", s.spec.aftermath(name), 4 * s.release_us(name))
        s.keeps(name, "VM just too high", Pins(vdd_mv, most_mv + s.margin_mv))
        s.releases(name, what, Pins(vdd_mv, vm_mv))


def charge_overcurrent_release(s: Story) -> None:
    name, level = "charge_overcurrent", "charge_overcurrent_release_mv"
    if name not in s.spec.protections:
        return
    s.says("After a charge overcurrent, CO stays off until the charger is gone.")
    vdd_mv = s.spec.rest.vdd_mv
    for what, vm_mv in (("VM just high enough", s.over(level)), ("a load", _BODY_DIODE_MV)):
        s.again()
        s.given(name, linger=False)
        s.stays("co", False, "the charger", s.spec.cause(name), 4 * s.release_us(name))
        s.keeps(name, "VM just too low", Pins(vdd_mv, s.under(level)))
        s.releases(name, what, Pins(vdd_mv, vm_mv))


def charger_mv(s: Story) -> float:
    """A VM that every rule takes for a charger."""
    names = ("charger_mv", "overcharge_hold_mv", "charge_overcurrent_mv")
    return min([-1000, *(s.under(name) for name in names if s.spec[name] is not None)])


def _between(s: Story, name: str) -> float:
    """A VDD between a detection level and its release level."""
    levels_mv = s.measured(f"{name}_mv"), s.measured(f"{name}_release_mv")
    if abs(levels_mv[0] - levels_mv[1]) < 2 * s.margin_mv:
        raise Skipped(f"no VDD lies between {name}_mv and {name}_release_mv")
    return sum(levels_mv) / 2


def _recovered_mv(s: Story) -> tuple[float, float]:
    """Two values of VDD, as the rules of power-down differ in how they follow it."""
    low_mv = s.spec.relief("overdischarge").vdd_mv
    return low_mv, max(low_mv, s.spec.calm("overcharge").vdd_mv)


def _release_under_load(s: Story, pins: Pins) -> None:
    if s.spec.found("short_delay_us") > 2 * s.bench.sample_us:
        s.releases("overdischarge", "a recovered cell under load", pins)
    else:  # DO is on too briefly to be seen, so look for the short that follows in its place
        s.needs("overcurrent_release_delay_us")
        s.hold("a recovered cell under load", pins, s.release_us("overdischarge"))
        s.releases("short", "a lower cell with no load", Pins(_between(s, "overdischarge"), 0))


def _fall_asleep(s: Story) -> None:
    s.again()
    s.given("overdischarge")
    empty_mv = s.spec.cause("overdischarge").vdd_mv
    s.hold("a load", Pins(empty_mv, empty_mv), PROMPT_US)
