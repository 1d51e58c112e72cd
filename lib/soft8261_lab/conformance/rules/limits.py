"""The edges of a part's range: a flat cell, a strong charger, heat, and numbers with no window."""

from ..bench import Failure
from ..spec import PROMPT_US, Pins
from .story import Broken, Skipped, Story

_FLAT_MV = 100
_STRONG_CHARGER_MV = 3000  # across a flat pack
_WEAK_CHARGER_MV = 1100


def no_charge_overcurrent(s: Story) -> None:
    if "charge_overcurrent" in s.spec.protections:
        return
    s.says("The charge current has no limit.", "a board cuts a current that saturates its shunt")
    s.stays("co", True, "a heavy charge", s.spec.rest._replace(vm_mv=-2000), 2_000_000)


def zero_volt_charging(s: Story) -> None:
    inhibits = s.spec["zero_volt_inhibit_mv"] is not None
    s.says(f"A cell near 0 V {'must not' if inhibits else 'may'} be charged.")
    s.needs("separate_gates", "charge_overcurrent_when_empty")
    if s.is_board:  # which reads no voltage while it times a current
        s.given("overdischarge")
    if inhibits:
        flat = _charged(max(s.under("zero_volt_inhibit_mv"), 0), _STRONG_CHARGER_MV)
        pins = _charged(s.over("zero_volt_inhibit_mv"), _STRONG_CHARGER_MV)
        for for_us in (0, s.delay_us("overdischarge") + PROMPT_US):
            s.turns("co", False, "a flat cell on a charger", flat, PROMPT_US)
            if for_us:
                s.stays("co", False, "the same", flat, for_us)
            s.turns("co", True, "a higher cell", pins, _release_us(s))
    else:
        pins = _charged(_FLAT_MV, _STRONG_CHARGER_MV)
        s.hold("a flat cell on a charger", pins, _release_us(s))
    s.stays("co", True, "the same", pins, s.delay_us("overdischarge"))


def zero_volt_charger(s: Story) -> None:
    has_level = s.spec["zero_volt_charger_mv"] is not None
    if has_level:
        s.says("A flat cell is charged only once the charger's voltage is high enough.")
    else:
        s.says("A weak charger is enough for a flat cell that may be charged.")
    s.needs("zero_volt_charging")
    vdd_mv: float = _FLAT_MV
    if s.spec["zero_volt_inhibit_mv"] is not None:
        vdd_mv = s.measured("zero_volt_inhibit_mv") + s.margin_mv
    if not has_level:
        s.hold("a flat cell", Pins(vdd_mv, 0), PROMPT_US)
        weak = _charged(vdd_mv, max(_WEAK_CHARGER_MV, vdd_mv + _FLAT_MV))
        s.turns("co", True, "a weak charger", weak, _release_us(s))
        return
    weak_mv = s.under("zero_volt_charger_mv")
    if vdd_mv >= weak_mv:
        raise Skipped("every cell that may be charged is high enough by itself")
    s.turns("co", False, "a flat cell", Pins(vdd_mv, 0), PROMPT_US)
    s.stays("co", False, "a weak charger", _charged(vdd_mv, weak_mv), _release_us(s))
    strong = _charged(vdd_mv, s.over("zero_volt_charger_mv"))
    s.turns("co", True, "a stronger one", strong, _release_us(s))


def charger_overvoltage(s: Story) -> None:
    has_level = s.spec["charger_overvoltage_mv"] is not None
    if has_level:
        s.says("Too high a charger's voltage turns CO off, until it has fallen.")
    else:
        s.says("The charger's voltage has no limit.")
    s.needs("separate_gates", "charge_overcurrent_when_empty", "no_charge_overcurrent")
    s.given("overdischarge")  # or it would be a charge overcurrent as well
    vdd_mv = s.spec.cause("overdischarge").vdd_mv
    fair_mv = s.under("charger_overvoltage_mv") if has_level else 10_500
    s.stays("co", True, "a charger", _charged(vdd_mv, fair_mv), PROMPT_US)
    if has_level:
        high = _charged(vdd_mv, s.over("charger_overvoltage_mv"))
        s.turns("co", False, "too high a charger", high, PROMPT_US)
        level = "charger_overvoltage_release_mv"
        s.stays("co", False, "a lower one", _charged(vdd_mv, s.over(level)), PROMPT_US)
        s.turns("co", True, "a low enough one", _charged(vdd_mv, s.under(level)), PROMPT_US)


def over_temperature(s: Story) -> None:
    if s.spec["over_temperature_c"] is None:
        return
    s.says("Heat turns both gates off, until it has cooled to the release level.")
    if not s.bench.subject.takes_temperature:
        raise Skipped("the protector takes no temperature")
    hot, cool = s.spec.span("over_temperature_c"), s.spec.span("over_temperature_release_c")
    margin_c, late_us = (2, 2 * PROMPT_US) if s.is_board else (0.1, 0)
    for_us = s.bench.patience_us("over_temperature_release_delay_us") + late_us

    def at(temp_c: float) -> Pins:
        return s.spec.rest._replace(temp_c=temp_c)

    for gate in ("co", "do"):
        s.again()
        s.stays(gate, True, "warmth", at(hot.least - margin_c), for_us)
        s.turns(gate, False, "heat", at(hot.most + margin_c), for_us)
        s.stays(gate, False, "less heat", at(cool.most + margin_c), for_us)
        s.turns(gate, True, "a cool chip", at(cool.least - margin_c), for_us)


def near_typical(s: Story) -> None:
    unbounded = [name for name in s.spec.measured if None in s.spec.windows.get(name, (None,))]
    if not unbounded:
        return
    s.says("Where the maker gives no limit, a number is still near its typical value.")
    expected, happened = [], []
    for name in unbounded:
        value, (least, most) = s.spec.measured[name], s.spec.allowed(name)
        is_judged = name in s.not_passed or (s.is_board and "_release_delay" in name)
        if value is not None and not is_judged and not least <= value <= most:
            expected.append(f"{name} is from {least:.8g} to {most:.8g}")
            happened.append(f"{name} is {value:.8g}")
    if expected:
        raise Broken(Failure("measured the numbers", "; ".join(expected), "; ".join(happened)))


def _charged(vdd_mv: float, charger_mv: float) -> Pins:
    return Pins(vdd_mv, vdd_mv - charger_mv)


def _release_us(s: Story) -> int:
    return s.bench.patience_us("zero_volt_release_delay_us")
