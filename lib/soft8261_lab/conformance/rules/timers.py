"""When a timer starts, and what stops it."""

from ..bench import lasting
from ..spec import GATE_OF, Pins, release_delay
from .story import Skipped, Story

_PULSES = 3
_SHARE = 0.7  # of a delay: one such pulse must not trip, and two together would
_SEES_NO_GAP = "a board's readings may all miss a short gap"


def glitch(name: str, s: Story) -> None:
    if name not in s.spec.protections:
        return
    gate = GATE_OF[name]
    s.says(f"{_a(name).capitalize()} that ends before its delay does nothing, then or later.")
    delay_us = _sure_us(s, f"{name}_delay_us")
    s.stays(gate, True, _a(name), s.spec.cause(name), _SHARE * delay_us)
    s.stays(gate, True, "rest", s.spec.calm(name), 2 * delay_us)


def timer_restart(name: str, s: Story) -> None:
    if name not in s.spec.protections:
        return
    s.says(f"A break in {_a(name)} restarts its timer.")
    s.needs(f"{name}_glitch")
    delay_us = _sure_us(s, f"{name}_delay_us")
    if name in ("overcharge", "overdischarge"):
        gap_us = 15_000.0 if s.is_board else 2000.0
    else:
        gap_us = max(delay_us / 20, 1000 * s.is_board)
    if name == "overcharge" and s.spec["overcharge_reset_delay_us"]:
        gap_us += s.spec.span("overcharge_reset_delay_us").most
    gap_us = max(gap_us, 3 * s.bench.sample_us)
    for _ in range(_PULSES):
        s.stays(GATE_OF[name], True, _a(name), s.spec.cause(name), _SHARE * delay_us)
        s.stays(GATE_OF[name], True, "a break", s.spec.calm(name), gap_us)


def overcharge_reset_time(s: Story) -> None:
    if not s.spec["overcharge_reset_delay_us"]:
        return
    s.says("A dip shorter than the reset time does not restart the overcharge timer.")
    delay_us, cause = s.measured("overcharge_delay_us"), s.spec.cause("overcharge")
    s.hold("an overcharge", cause, 0.6 * delay_us)
    dip_us = 0.8 * s.spec.span("overcharge_reset_delay_us").least
    s.hold("a dip", s.spec.calm("overcharge"), dip_us)
    s.turns("co", False, "the overcharge again", cause, 0.7 * delay_us + 2 * s.bench.sample_us)


def overcurrent_timer_above_short(s: Story) -> None:
    if s.spec["short_timer_shared"]:  # then the spike itself cuts
        return
    s.says("The overcurrent timer runs on while VM is above the short level.")
    delay_us, cause = s.measured("overcurrent_delay_us"), s.spec.cause("overcurrent")
    s.hold("an overcurrent", cause, 0.6 * delay_us)
    s.hold("a spike", s.spec.cause("short"), _SHARE * _sure_us(s, "short_delay_us"))
    left_us = (0.85 if s.is_board else 0.7) * delay_us + 3 * s.bench.sample_us
    s.turns("do", False, "the overcurrent again", cause, left_us)


def short_timer_start(s: Story) -> None:
    if s.spec["short_timer_shared"]:
        s.says(
            "The short's timer starts at the overcurrent level.",
            not_on_a_board="a board's comparator times a short by itself",
        )
    else:
        s.says("The short's timer starts at the short level, and not at the overcurrent level.")
    delay_us, short = _sure_us(s, "short_delay_us"), s.spec.cause("short")
    lead_us = min(2 * s.measured("short_delay_us"), s.measured("overcurrent_delay_us") / 2)
    s.hold("an overcurrent", s.spec.cause("overcurrent"), lead_us)
    if s.spec["short_timer_shared"]:
        s.turns("do", False, "a short", short, 0.9 * delay_us)
    else:
        s.stays("do", True, "a short", short, _SHARE * delay_us)


def one_overcurrent_delay(s: Story) -> None:
    if s.spec["overcurrent2_mv"] is not None:
        return
    s.says("There is no second overcurrent level: up to the short level, the whole delay applies.")
    s.needs("overcurrent_glitch")
    pins = s.spec.rest._replace(vm_mv=0.9 * s.measured("short_mv"))
    s.stays("do", True, "almost a short", pins, _SHARE * _sure_us(s, "overcurrent_delay_us"))


def test_mode(s: Story) -> None:
    has_it, why_not = s.spec["test_mode_mv"] is not None, "a board cannot read so high a VDD"
    if has_it:
        s.says("In test mode, at a very high VDD, the overcharge delay is a hundredth.", why_not)
    else:
        s.says("There is no test mode: a very high VDD takes the whole overcharge delay.", why_not)
    delay_us = _sure_us(s, "overcharge_delay_us")
    plain_mv = s.under("test_mode_mv") if has_it else 7000
    if s.spec["charger_overvoltage_mv"] is not None:
        plain_mv = min(plain_mv, s.under("charger_overvoltage_mv"))
    s.stays("co", True, "a high VDD", Pins(plain_mv, 0), delay_us / 2)
    if has_it:
        s.again()
        pins = Pins(s.over("test_mode_mv"), 0)
        s.stays("co", True, "test mode", pins, delay_us / 200)
        s.turns("co", False, "the same", pins, delay_us / 100 + 3 * s.bench.sample_us)


def release_timer_start(s: Story) -> None:
    from_trip = s.spec["release_from_trip"]
    if from_trip:
        s.says(
            "A release delay counts from the trip, so a later release comes at once.",
            not_on_a_board="a board counts a release delay from the end of its cause",
        )
    else:
        s.says(
            "A release delay counts from the end of the cause, and not from the trip.",
            not_on_a_board="a board's release takes longer just after a cut",
        )
    s.needs("short_release")
    for name in ("short", "overdischarge", "overcharge"):
        s.measured(release_delay(name))
        s.again()
        s.given(name, linger=False)
        delay_us = s.releases(name, "its end", s.spec.relief(name))
        s.again()
        s.given(name)
        s.hold("its cause", s.spec.aftermath(name), delay_us)
        if from_trip:
            within_us = delay_us / 4 + 2 * s.bench.sample_us
            s.turns(GATE_OF[name], True, "its end", s.spec.relief(name), within_us)
        elif delay_us > 4 * s.bench.sample_us:
            s.stays(GATE_OF[name], False, "its end", s.spec.relief(name), delay_us / 2)


def release_restart(name: str, s: Story) -> None:
    if name not in s.spec.protections or s.spec["release_from_trip"]:
        return
    s.says(f"A break in the release of {_a(name)} restarts its timer.", _SEES_NO_GAP)
    s.needs("release_timer_start", f"{name}_release")
    delay_us, gap_us = _sure_us(s, release_delay(name)), 3 * s.bench.sample_us
    for cause in (name, "short") if name == "overcurrent" else (name,):
        s.again()
        s.given(cause)
        for _ in range(_PULSES):
            s.stays(GATE_OF[name], False, "its end", s.spec.relief(name), _SHARE * delay_us)
            s.stays(GATE_OF[name], False, "its return", s.spec.aftermath(name), gap_us)


def second_trip(s: Story) -> None:
    s.says("After a release, each protection trips again, and takes its whole delay.")
    s.needs("overcurrent_release", "short_release", "charge_overcurrent_release")
    for name in s.spec.protections:
        s.needs(f"{name}_timer_restart", f"{name}_delay_us", release_delay(name))
    for name in s.spec.protections:
        s.again()
        s.given(name)
        s.releases(name, "its end", s.spec.relief(name))
        if s.measured(f"{name}_delay_us") > 3 * s.bench.sample_us:
            for_us = _SHARE * _sure_us(s, f"{name}_delay_us")
            s.stays(GATE_OF[name], True, f"{_a(name)} at once", s.spec.cause(name), for_us)
        s.turns(GATE_OF[name], False, "more of it", s.spec.cause(name), s.delay_us(name))


def _sure_us(s: Story, delay: str) -> float:
    """A measured delay, less what sampling may have added to it."""
    measured_us, sample_us = s.measured(delay), s.bench.sample_us
    sure_us = max(min(measured_us, s.spec[delay]), measured_us - 2 * sample_us)
    if sure_us <= sample_us:
        raise Skipped(f"{delay} is too short to fit a pulse into: at most {lasting(sample_us)}")
    return float(sure_us)


def _a(name: str) -> str:
    words = "second-level overcurrent" if name == "overcurrent2" else name.replace("_", " ")
    return f"{'an' if words[0] == 'o' else 'a'} {words}"
