"""Every rule, for every part that has it. Levels are tried to the microvolt, delays to the us."""

import pytest

from datasheet import XB, for_parts
from soft8261 import Protector, configure
from soft8261.data.states import (
    CHARGE_OVERCURRENT,
    CHARGER_OVERVOLTAGE,
    OVER_TEMPERATURE,
    OVERCHARGE,
    OVERDISCHARGE,
    POWER_DOWN,
    SHORT,
    names,
)
from soft8261.logic.protector import RELEASES
from soft8261_lab import Rig

UV, US = 1e-6, 1e-6
REST_V, RELEASE_S, LONG_S = 3.6, 0.002, 5
NORMAL = ["normal"]


def chip(part, **settings):
    rig = Rig(part.name, "pins", **part.settings | settings)
    rig.set_pins(REST_V, 0)
    return rig


def becomes(rig, state, after_s, **pins):
    """With these pins the state holds until just before `after_s`, and is `state` at it."""
    count = len(rig.events)
    rig.set_pins(**pins)
    if after_s:
        rig.run(after_s - US)
        assert len(rig.events) == count
        rig.run(US)
    assert rig.state == state


def stays(rig, for_s=LONG_S, **pins):
    events = list(rig.events)
    rig.set_pins(**pins)
    rig.run(for_s)
    assert rig.events == events


def overcharged(part):
    rig = chip(part)
    becomes(rig, ["overcharge"], part.overcharge_s, vdd_v=part.overcharge_v)
    return rig


def overdischarged(part):
    rig = chip(part)
    becomes(rig, ["overdischarge"], part.overdischarge_s, vdd_v=part.overdischarge_v)
    return rig


def overloaded(part, state="overcurrent"):
    rig = chip(part)
    level_v, delay_s = getattr(part, f"{state}_v"), getattr(part, f"{state}_s")
    becomes(rig, [state], delay_s, vm_v=level_v)
    rig.set_pins(vm_v=REST_V)  # as a real load would
    return rig


def has_charge_limit(part):
    return part.charge_overcurrent_v is not None


@for_parts()
def test_nothing_trips_just_inside_the_levels(part):
    rig = chip(part)
    stays(rig, vdd_v=part.overcharge_v - UV, vm_v=part.overcurrent_v - UV)
    stays(rig, vdd_v=part.overdischarge_v + UV, vm_v=part.charge_overcurrent_v or -20)
    assert (rig.state, rig.co, rig.do) == (NORMAL, True, True)


@for_parts()
def test_each_detection_turns_off_only_its_own_gate(part):
    assert (overcharged(part).co, overcharged(part).do) == (False, True)
    for rig in (overdischarged(part), overloaded(part), overloaded(part, "short")):
        assert (rig.co, rig.do) == (True, False)


@for_parts()
@pytest.mark.parametrize("state", ["overcharge", "overdischarge", "overcurrent", "short"])
def test_a_break_restarts_a_detection(part, state):
    pin = "vdd_v" if "charge" in state else "vm_v"
    pins, delay_s = {pin: getattr(part, f"{state}_v")}, getattr(part, f"{state}_s")
    forgives = part.name == "bm117-ycsa-de" and state == "overcharge"
    rig = chip(part)
    stays(rig, delay_s - US, **pins)
    stays(rig, 0.008 if forgives else US, vdd_v=REST_V, vm_v=0)
    becomes(rig, [state], delay_s, **pins)


@for_parts()
def test_a_break_restarts_a_release(part):
    rig = overloaded(part)
    stays(rig, RELEASE_S - US, vm_v=0)
    stays(rig, US, vm_v=REST_V)
    becomes(rig, NORMAL, RELEASE_S, vm_v=0)


@for_parts()
def test_both_gates_can_be_off_and_each_returns_alone(part):
    rig = overloaded(part)
    becomes(rig, ["overcharge", "overcurrent"], part.overcharge_s, vdd_v=4.6, vm_v=4.6)
    assert (rig.co, rig.do) == (False, False)
    becomes(rig, ["overcharge"], RELEASE_S, vm_v=0)
    becomes(rig, NORMAL, part.overcharge_release_s, vdd_v=REST_V)


@for_parts()
def test_just_under_the_short_level_is_only_an_overcurrent(part):
    becomes(chip(part), ["overcurrent"], part.overcurrent_s, vm_v=part.short_v - UV)


@for_parts(lambda part: part.name not in XB)
def test_the_overcurrent_timer_runs_on_above_the_short_level(part):
    rig = chip(part)
    stays(rig, part.short_s - US, vm_v=part.short_v)
    stays(rig, 0.001, vm_v=part.overcurrent_v)
    stays(rig, part.short_s - US, vm_v=part.short_v)
    left_s = part.overcurrent_s - 0.001 - 2 * (part.short_s - US)
    becomes(rig, ["overcurrent"], left_s, vm_v=part.overcurrent_v)


@for_parts()
def test_the_short_timer_starts_at_the_overcurrent_level_only_on_xb_parts(part):
    rig = chip(part)
    stays(rig, 50 * US, vm_v=part.overcurrent_v)
    becomes(rig, ["short"], part.short_s - 50 * US * (part.name in XB), vm_v=part.short_v)


@for_parts(XB)
def test_a_shared_timer_that_has_run_out_cuts_a_short_at_once(part):
    rig = chip(part)
    stays(rig, 0.005, vm_v=part.overcurrent_v)
    becomes(rig, ["short"], 0, vm_v=part.short_v)


@for_parts()
def test_a_body_diode_drop_in_overcharge_is_no_overcurrent(part):
    stays(overcharged(part), vm_v=part.short_v - UV)


@for_parts()
def test_a_short_in_overcharge_is_seen_only_by_xb_parts(part):
    if part.name in XB:
        becomes(overcharged(part), ["overcharge", "short"], part.short_s, vm_v=part.short_v)
    else:
        stays(overcharged(part), vm_v=3)


@for_parts()
def test_no_overload_is_seen_in_overdischarge(part):
    rig = overdischarged(part)
    rig.set_pins(vm_v=1.0)
    rig.run(LONG_S)
    assert not any({"short", "overcurrent"} & set(event.state) for event in rig.events)


@for_parts(has_charge_limit)
def test_charge_overcurrent_trips_below_its_level_and_releases_above(part):
    rig, level_v = chip(part), part.charge_overcurrent_v
    stays(rig, part.charge_overcurrent_s - US, vm_v=level_v - UV)
    stays(rig, US, vm_v=level_v)
    becomes(rig, ["charge_overcurrent"], part.charge_overcurrent_s, vm_v=level_v - UV)
    assert (rig.co, rig.do) == (False, True)
    stays(rig, vm_v=level_v)
    becomes(rig, NORMAL, RELEASE_S, vm_v=level_v + UV)


@for_parts(has_charge_limit)
def test_no_overload_is_seen_in_charge_overcurrent(part):
    rig = chip(part)
    becomes(rig, ["charge_overcurrent"], part.charge_overcurrent_s, vm_v=-2)
    becomes(rig, NORMAL, RELEASE_S, vm_v=2)


@for_parts(has_charge_limit)
def test_an_empty_cell_charges_through_the_body_diode_undisturbed(part):
    rig = chip(part)
    becomes(rig, ["overdischarge"], part.overdischarge_s, vdd_v=part.overdischarge_v, vm_v=-2)
    stays(rig)
    becomes(rig, NORMAL, part.overdischarge_release_s, vdd_v=REST_V)
    becomes(rig, ["charge_overcurrent"], part.charge_overcurrent_s)


@for_parts(has_charge_limit)
def test_no_charge_overcurrent_is_seen_in_overcharge(part):
    stays(overcharged(part), vm_v=-5)


@for_parts(has_charge_limit)
def test_overcharge_is_seen_in_charge_overcurrent(part):
    rig = chip(part)
    becomes(rig, ["charge_overcurrent"], part.charge_overcurrent_s, vm_v=-2)
    becomes(rig, ["overcharge", "charge_overcurrent"], part.overcharge_s, vdd_v=4.6)
    becomes(rig, ["overcharge"], RELEASE_S, vm_v=0)


@for_parts()
@pytest.mark.parametrize("state", ["overcurrent", "short"])
def test_an_overload_on_a_low_cell_becomes_overdischarge(part, state):
    asleep = [] if part.name == "bp8261hx" else ["power_down"]
    low_v = part.overdischarge_v
    rig = overloaded(part, state)
    becomes(rig, ["overdischarge", *asleep], part.overdischarge_s, vdd_v=low_v, vm_v=low_v)


@for_parts()
def test_overcharge_releases_at_its_release_level(part):
    rig = overcharged(part)
    stays(rig, vdd_v=part.overcharge_release_v + UV, vm_v=part.overcurrent_v - UV)
    becomes(rig, NORMAL, part.overcharge_release_s, vdd_v=part.overcharge_release_v)


@for_parts()
def test_a_load_releases_overcharge_only_below_the_detection_level(part):
    rig = overcharged(part)
    stays(rig, vm_v=part.overcurrent_v)
    becomes(rig, NORMAL, part.overcharge_release_s, vdd_v=part.overcharge_v - UV)


@for_parts()
def test_a_charger_holds_overcharge_on_some_parts(part):
    rig = overcharged(part)
    if part.hold_v is not None:
        stays(rig, vdd_v=REST_V, vm_v=part.hold_v - UV)
    becomes(rig, NORMAL, part.overcharge_release_s, vdd_v=REST_V, vm_v=part.hold_v or -9)


@for_parts()
def test_overdischarge_releases_at_its_release_level(part):
    rig, level_v = overdischarged(part), part.overdischarge_release_v
    if level_v == part.overdischarge_v:
        level_v += UV  # at the level itself, the detection holds
    stays(rig, vdd_v=level_v - UV, vm_v=part.charger_v)
    becomes(rig, NORMAL, part.overdischarge_release_s, vdd_v=level_v)


@for_parts()
def test_a_charger_releases_overdischarge_above_the_detection_level(part):
    rig = overdischarged(part)
    stays(rig, vm_v=part.charger_v - UV)
    becomes(rig, NORMAL, part.overdischarge_release_s, vdd_v=part.overdischarge_v + UV)


@for_parts(lambda part: part.name not in ("bp8261hx", *XB))
def test_power_down_follows_vm_and_bars_every_release(part):
    rig = overdischarged(part)
    awake_v = part.overcurrent_v - UV if part.name == "bm117-ycsa-de" else part.overdischarge_v / 2
    stays(rig, vm_v=awake_v)
    becomes(rig, ["overdischarge", "power_down"], 0, vm_v=awake_v + UV)
    rig.run(1)
    becomes(rig, ["overdischarge"], 0, vm_v=awake_v)
    rig.run(1)
    becomes(rig, ["overdischarge", "power_down"], 0, vm_v=REST_V)
    stays(rig, vdd_v=REST_V)
    becomes(rig, ["overdischarge"], 0, vm_v=0)
    becomes(rig, NORMAL, part.overdischarge_release_s)


@for_parts(XB)
def test_xb_parts_sleep_above_1_5_v_until_1_3_v_is_across_the_pack(part):
    rig = overdischarged(part)
    stays(rig, vm_v=1.5)
    becomes(rig, ["overdischarge", "power_down"], 0, vm_v=1.5 + UV)
    stays(rig, vdd_v=REST_V, vm_v=REST_V)
    stays(rig, vdd_v=2.3, vm_v=1.0 + UV)
    becomes(rig, ["overdischarge"], 0, vm_v=1.0)


@for_parts(("bp8261hx",))
def test_a_self_waking_part_never_powers_down(part):
    rig = overdischarged(part)
    stays(rig, vdd_v=3.1 - UV, vm_v=3.0)
    becomes(rig, NORMAL, RELEASE_S, vdd_v=3.1)


@for_parts()
@pytest.mark.parametrize("state", ["overcurrent", "short"])
def test_an_overload_releases_at_the_parts_own_level(part, state):
    if part.name.startswith("8261"):
        gone_v = part.short_v
    else:
        gone_v = (0.85 * REST_V if part.name == "bm117-ycsa-de" else part.overcurrent_v) - UV
    rig = overloaded(part, state)
    stays(rig, vm_v=gone_v + UV)
    becomes(rig, NORMAL, RELEASE_S, vm_v=gone_v)


@for_parts(("8261-g3j",))
def test_a_forced_vm_between_the_levels_trips_and_releases_over_and_over(part):
    rig = chip(part)
    rig.set_pins(vm_v=0.25)
    rig.run(0.025)
    assert [event.time_s for event in rig.events] == [0, 0.009, 0.011, 0.020, 0.022]


@for_parts(lambda part: part.inhibit_v is not None)
def test_a_flat_cell_is_not_charged(part):
    rig = overdischarged(part)
    stays(rig, vdd_v=part.inhibit_v + UV, vm_v=-4)
    becomes(rig, ["zero_volt_inhibit", "overdischarge"], 0, vdd_v=part.inhibit_v)
    assert not rig.co
    stays(rig)
    becomes(rig, ["overdischarge"], RELEASE_S, vdd_v=part.inhibit_v + UV)


@for_parts(lambda part: part.inhibit_v is None)
def test_a_flat_cell_is_charged(part):
    rig = overdischarged(part)
    stays(rig, vdd_v=0, vm_v=-4)
    stays(rig, vm_v=-0.7)  # once it flows, the charger is pulled down
    assert rig.co


@pytest.mark.parametrize(("name", "least_v"), [("jybp8261", 1.4), ("dp8261-sab", 1.2)])
def test_starting_a_flat_cell_takes_a_least_charger_voltage(name, least_v):
    rig = Rig(name, "pins")
    rig.set_pins(least_v, 0)
    rig.run(1)
    assert rig.state == ["overdischarge"]
    becomes(rig, ["zero_volt_inhibit", "overdischarge"], 0, vdd_v=least_v - UV)
    stays(rig, vdd_v=0.2, vm_v=0.2 - least_v + UV)
    becomes(rig, ["overdischarge"], RELEASE_S, vm_v=0.2 - least_v)
    becomes(rig, ["zero_volt_inhibit", "overdischarge"], 0, vm_v=0)
    becomes(rig, ["overdischarge"], RELEASE_S, vdd_v=least_v, vm_v=0.1)


@for_parts()
def test_only_jybp8261_has_a_test_mode(part):
    becomes(chip(part), ["overcharge"], part.overcharge_s, vdd_v=6.5 - UV)
    rig = chip(part)
    becomes(
        rig, ["overcharge"], part.overcharge_s / (100 if part.name == "jybp8261" else 1), vdd_v=6.5
    )
    stays(rig)


@for_parts(("bm117-ycsa-de",))
def test_dips_shorter_than_the_reset_time_are_ignored(part):
    rig = chip(part)
    for _ in range(3):
        stays(rig, 0.1, vdd_v=4.6)
        stays(rig, 0.008 - US, vdd_v=4.4)
    becomes(rig, ["overcharge"], 0.7 - 3 * (0.008 - US), vdd_v=4.6)


@for_parts(("bm117-ycsa-de",))
@pytest.mark.parametrize(("dip_s", "delay_s"), [(0.007, 0), (0.008, 1.0)])
def test_a_delay_that_ends_in_a_dip_waits_for_the_dip_to_end(part, dip_s, delay_s):
    rig = chip(part)
    stays(rig, 0.999, vdd_v=4.6)
    stays(rig, dip_s, vdd_v=4.4)
    becomes(rig, ["overcharge"], delay_s, vdd_v=4.6)


@for_parts()
def test_only_xb_parts_mind_the_temperature(part):
    rig = chip(part)
    stays(rig, temp_c=119.999 if part.name in XB else 200)
    if part.name in XB:
        becomes(rig, ["over_temperature"], 0, temp_c=120)
        assert (rig.co, rig.do) == (False, False)
        stays(rig, temp_c=100.001, vm_v=REST_V)
        becomes(rig, NORMAL, RELEASE_S, temp_c=100, vm_v=0)


@for_parts(("dw02d", "8261-g3j"))
def test_a_second_overcurrent_tier(part):
    tier = {"overcurrent2_mv": 300, "overcurrent2_delay_us": 2500}
    becomes(chip(part, **tier), ["overcurrent"], part.overcurrent_s, vm_v=0.3 - UV)
    becomes(chip(part, **tier), ["overcurrent"], 0.0025, vm_v=0.3)


@for_parts(XB)
def test_the_charge_overcurrent_delay_follows_the_overcharge_delay(part):
    becomes(chip(part, overcharge_delay_us=77_000), ["charge_overcurrent"], 0.077, vm_v=-1)


def test_step_catches_up_and_tells_when_its_next_timer_ends():
    protector = Protector(configure(), now_us=1000)
    assert (protector.co, protector.do, protector.wait_us) == (True, True, None)
    protector.step(1000, 4_400_000, 0)
    protector.step(201_000, 4_400_000, 0)
    assert (protector.co, protector.wait_us) == (True, 1_000_000)
    protector.step(9_000_000, 4_200_000, 0)
    assert (protector.co, protector.state, protector.wait_us) == (False, ["overcharge"], None)


def test_step_acts_at_once_on_a_rule_with_no_delay():
    protector = Protector(configure("xb8089"))
    protector.step(0, 3_600_000, 0, 130_000)
    assert protector.state == ["over_temperature"]


def run_to(protector, now_us):
    while protector.advance(now_us):
        pass


def test_no_rule_fires_on_an_unknown_reading():
    protector = Protector(configure("dp8261-sab"))
    protector.sense(None, None)
    run_to(protector, 1_000_000)
    assert protector.state == NORMAL
    protector.sense(1_000_000, None)
    run_to(protector, 2_000_000)
    protector.sense(3_600_000, None)
    run_to(protector, 3_000_000)
    assert protector.state == ["overdischarge"]


def test_with_a_shunt_an_overload_is_seen_while_co_is_off():
    protector = Protector(configure())
    protector.step(0, 4_400_000, 0)
    run_to(protector, 1_200_000)
    protector.sense(4_400_000, 700_000, None, 80_000)
    run_to(protector, 1_209_000)
    assert protector.state == ["overcharge", "overcurrent"]


def test_a_measured_vm_is_dropped_when_a_gate_changes():
    protector = Protector(configure())
    protector.sense(3_600_000, 100_000, None, 100_000)
    run_to(protector, 1_000_000)  # held for this long, 100 mV would release it again
    assert (protector.state, protector.wait_us) == (["overcurrent"], None)


def test_a_board_is_told_which_overloads_to_time():
    protector = Protector(configure())
    protector.step(0, 3_600_000, 0)
    assert names(protector.overloads_watched()) == ["charge_overcurrent", "overcurrent", "short"]
    assert protector.sag_uv() == protector.sag_uv(3_000_001) == 0
    assert protector.sag_uv(3_000_000) == 3_000_000
    protector.step(0, 2_000_000, 0)  # an empty cell may be charged
    assert protector.sag_uv() == 3_000_000
    assert names(protector.overloads_watched()) == ["overcurrent", "short"]
    run_to(protector, 150_000)
    assert protector.overloads_watched() == 0


def test_a_board_begins_and_ends_the_states_that_it_has_timed():
    protector = Protector(configure())
    protector.step(0, 4_400_000, 0)
    run_to(protector, 2_000_000)
    protector.trip(SHORT)
    assert (protector.state, protector.co, protector.do) == (["overcharge", "short"], False, False)
    assert protector.wait_us is None  # the VM from before the trip releases nothing
    assert protector.release(rule_names(-1).index("overcurrent_release"), None)
    assert (protector.state, protector.co, protector.do) == (["overcharge"], False, True)


def test_a_board_that_releases_an_overload_keeps_the_overdischarge_timer():
    protector = Protector(configure())
    protector.step(0, 2_800_000, 0)
    run_to(protector, 100_000)
    protector.trip(SHORT)
    protector.release(rule_names(-1).index("overcurrent_release"), None)
    run_to(protector, 149_999)
    assert protector.do
    run_to(protector, 150_000)
    assert protector.state == ["overdischarge"]


def test_a_release_turns_no_gate_on_that_another_state_holds():
    protector = Protector(configure())
    protector.trip(OVERCHARGE | CHARGE_OVERCURRENT)
    assert not protector.release(rule_names(-1).index("overcharge_release"), None)
    assert (protector.state, protector.co) == (["charge_overcurrent"], False)


def rule_names(rules):
    return [rule[0] for n, rule in enumerate(Protector.RULES) if rules >> n & 1]


@pytest.mark.parametrize(
    ("part", "states", "sample", "rules"),
    [
        ("8261-g3j", SHORT, (3_600_000, 500_001, None), []),
        ("8261-g3j", SHORT, (3_600_000, 500_000, None), ["overcurrent_release"]),
        ("8261-g3j", OVERDISCHARGE, (3_100_000, 3_000_000, 25_000), ["power_down"]),
        (
            "8261-g3j",
            OVERDISCHARGE | POWER_DOWN,
            (3_100_000, 0, None),
            ["wake", "overdischarge_release"],
        ),
        ("jybp8261", OVERDISCHARGE | POWER_DOWN, (1_399_999, 1_000_000, None), ["zero_volt"]),
        ("jybp8261", OVERDISCHARGE | POWER_DOWN, (1_400_000, 1_000_000, None), []),
        ("xb8089", OVER_TEMPERATURE, (3_600_000, 0, 100_000), ["over_temperature_release"]),
        ("xb8089", OVER_TEMPERATURE, (3_600_000, 0, None), []),
    ],
)
def test_a_board_can_ask_which_rules_a_sample_would_meet(part, states, sample, rules):
    protector = Protector(configure(part))
    protector.trip(states)
    assert rule_names(protector.rules_at(*sample)) == rules
    assert protector.state == names(states)


def test_a_rule_that_is_held_back_waits_to_be_fired():
    protector = Protector(configure())
    protector.held_back = RELEASES
    protector.trip(SHORT)
    protector.step(0, 3_600_000, 0)
    run_to(protector, 1_000_000)
    assert protector.state == ["short"]
    protector.fire_first(protector.running)
    assert protector.state == ["normal"]


def test_a_new_delay_counts_the_time_already_run():
    protector = Protector(configure())
    protector.step(0, 4_400_000, 0)
    run_to(protector, 500_000)
    protector.set_delays(configure(overcharge_delay_us=600_000))
    assert protector.wait_us == protector.left_us(5) == 100_000
    assert protector.delays_us[7] == 0  # a delay that is not set
    protector.set_delays(configure(overcharge_delay_us=400_000))
    assert protector.wait_us == protector.left_us(5) == 0


def test_a_cell_is_reduced_to_the_level_that_it_has_reached():
    protector = Protector(configure("jybp8261"))
    cells_mv = (1399, 1400, 3000, 3001, 4279, 4280, 6499, 6500, 6501)
    levels_mv = (1399, 3000, 3000, 4080, 4080, 4280, 4280, 6500, 6501)
    assert [protector.cell_level_of(mv * 1000) for mv in cells_mv] == [
        1000 * mv for mv in levels_mv
    ]
    assert protector.cell_level_of(None) is None
    inhibited = Protector(configure("8261-g2j"))
    assert [inhibited.cell_level_of(uv) for uv in (300_000, 300_001)] == [300_000, 2_500_000]


def test_a_drop_is_reduced_to_the_level_that_it_has_reached():
    protector = Protector(configure(overcurrent2_mv=200, overcurrent2_delay_us=1000))
    drops = (-900_000, -100_000, 79_999, 80_000, 199_999, 200_000, 499_999, 500_000, 900_000)
    levels = (-100_001, 0, 0, 80_000, 80_000, 200_000, 200_000, 500_000, 500_000)
    assert tuple(map(protector.level_of, drops)) == levels


@for_parts(XB)
def test_a_timer_that_waits_for_days_is_still_ripe(part):
    rig = overcharged(part)
    stays(rig, 2**29 * US * 1000, vm_v=0.6)
    stays(rig, 100, vm_v=0.61)
    becomes(rig, ["overcharge", "short"], 0, vm_v=1)


def times_s(rig):
    return [(event.time_s, " ".join(event.state)) for event in rig.events[1:]]


def test_step_takes_vm_and_time_starts_at_zero():
    protector = Protector(configure())
    assert protector.time_us == 0
    protector.step(0, 3_600_000, -200_000)
    protector.step(9000, 3_600_000, -200_000)
    assert protector.state == ["charge_overcurrent"]


@for_parts()
def test_an_overload_does_not_disturb_the_overcharge_timer(part):
    rig = chip(part)
    rig.set_pins(4.6, 4.6)
    rig.run(LONG_S)
    assert times_s(rig) == [(part.short_s, "short"), (part.overcharge_s, "overcharge short")]


@for_parts(("8261-g3j",))
def test_charge_overcurrent_does_not_disturb_the_overcharge_timer(part):
    rig = chip(part)
    rig.set_pins(4.6, -1)
    rig.run(LONG_S)
    assert [time_s for time_s, _ in times_s(rig)] == [0.009, 1.2]


@for_parts(("bm117-ycsa-de",))
def test_a_dip_disturbs_no_other_timer(part):
    rig = chip(part)
    assert rig._engine.protector.wait_us is None
    stays(rig, 0.1, vdd_v=4.6)
    becomes(rig, ["overdischarge"], part.overdischarge_s, vdd_v=2.0)
    rig = chip(part)
    stays(rig, 0.1, vdd_v=4.6)
    stays(rig, 0.009, vdd_v=4.4)
    becomes(rig, ["overcurrent"], part.overcurrent_s, vm_v=0.1)


@for_parts(("bm117-ycsa-de",))
def test_no_timer_runs_on_once_an_overcharge_has_tripped(part):
    rig = chip(part)
    becomes(rig, ["overcharge"], part.overcharge_s, vdd_v=4.6)
    assert rig._engine.protector.wait_us is None


@for_parts(XB)
def test_a_dip_is_forgiven_beside_a_shared_short_timer(part):
    rig = chip(part, overcharge_reset_delay_us=5000)
    stays(rig, 0.1, vdd_v=4.6)
    stays(rig, 0.001, vdd_v=4.0, vm_v=0.3)
    becomes(rig, ["overcharge"], part.overcharge_s - 0.101, vdd_v=4.6, vm_v=0)


@for_parts(lambda part: part.inhibit_v is not None)
def test_a_flat_cell_is_inhibited_at_once_and_overdischarged_on_time(part):
    rig = chip(part)
    rig.set_pins(0.1)
    assert rig._engine.protector.wait_us == round(part.overdischarge_s * 1e6)
    rig.run(LONG_S)
    assert [time_s for time_s, _ in times_s(rig)] == [0, part.overdischarge_s]
    assert rig._engine.protector.wait_us is None


@for_parts(("8261-g3p",))
def test_the_overdischarge_timer_runs_on_into_a_flat_cell(part):
    rig = chip(part)
    stays(rig, 0.1, vdd_v=2.0)
    rig.set_pins(0.1)
    becomes(rig, ["zero_volt_inhibit", "overdischarge"], 0.05)


@for_parts(("dw02d",))
def test_the_overcurrent_timer_runs_on_above_the_second_tier(part):
    rig = chip(part, overcurrent2_mv=300, overcurrent2_delay_us=2500)
    stays(rig, 0.009, vm_v=0.2)
    becomes(rig, ["overcurrent"], 0.001, vm_v=0.3)


@for_parts(("8261-g3p",))
@pytest.mark.parametrize(
    "steps",
    [[(3.6, -1), (4.6, -1)], [(3.6, 3.6), (4.6, 4.6)], [(4.6, -1), (0.1, -1)]],
    ids=["charge_overcurrent", "short", "zero_volt_inhibit"],
)
def test_releases_that_are_due_together_come_together(part, steps):
    rig = chip(part)
    for vdd_v, vm_v in steps:
        rig.set_pins(vdd_v, vm_v)
        rig.run(2)
    assert "overcharge" in rig.state
    assert len(rig.state) > 1
    becomes(rig, NORMAL, RELEASE_S, vdd_v=REST_V, vm_v=0)


@for_parts(("8261-g3j",))
def test_with_no_charger_level_only_the_release_level_counts(part):
    rig = chip(part, charger_mv=None, overdischarge_release_mv=3200)
    becomes(rig, ["overdischarge"], part.overdischarge_s, vdd_v=2.9)
    stays(rig, vdd_v=3.1, vm_v=-9)


@for_parts()
def test_no_timer_runs_in_a_state_that_nothing_is_ending(part):
    assert overloaded(part)._engine.protector.wait_us is None


# The rules of the market's families. The numbers are their makers'.


def bare(name, *steps, **settings):
    """A chip after some steps of (VDD, VM), each held until nothing more happens."""
    rig = Rig(name, "pins", **settings)
    for vdd_v, vm_v in [(3.3, 0), *steps]:
        rig.set_pins(vdd_v, vm_v)
        rig.run(LONG_S)
    return rig


def test_a_dw01_cuts_a_short_in_5_us_and_has_no_charge_limit():
    rig = bare("dw01a")
    stays(rig, vm_v=-5)
    stays(rig, 4 * US, vm_v=1.35)
    stays(rig, vm_v=0)
    becomes(rig, ["short"], 5 * US, vm_v=1.35)


def test_a_charger_does_not_release_a_dw01_under_its_release_level():
    rig = bare("dw01a", (2.3, 0))
    stays(rig, vdd_v=3 - UV, vm_v=-2)
    becomes(rig, NORMAL, RELEASE_S, vdd_v=3)


@pytest.mark.parametrize(
    ("waking", "sleeping"),
    [
        ("dw01a", "dw01+"),
        ("s-8261aci", "s-8261aaj"),
        ("ap9101ca-aa", "ap9101c-aa"),
        ("hy2111-kb", "hy2111-eb"),
    ],
)
def test_a_recovered_cell_wakes_one_variant_and_only_a_charger_the_other(waking, sleeping):
    steps = [(2.2, 2.2), (3.3, 3.3)]
    assert ("normal",) in [event.state for event in bare(waking, *steps).events[1:]]
    rig = bare(sleeping, *steps)
    assert rig.state == ["overdischarge", "power_down"]
    rig.set_pins(vm_v=-0.05)
    rig.run(RELEASE_S)
    assert rig.state == NORMAL


@pytest.mark.parametrize("name", ["s-8261aag", "bq29701"])
def test_some_sleep_with_under_1_3_v_across_the_pack_whatever_vm_is(name):
    rig = bare(name, (2.0, 0))
    stays(rig, vm_v=0.7 - UV)
    becomes(rig, ["overdischarge", "power_down"], 0, vm_v=0.7 + UV)


def test_an_s_8261_has_three_tiers_on_one_timer():
    becomes(bare("s-8261abj"), ["overcurrent"], 0.009, vm_v=0.5 - UV)
    becomes(bare("s-8261abj"), ["overcurrent"], 0.00224, vm_v=0.5)
    for vm_v, state, left_s in ((0.5, "overcurrent", 0.00204), (1.2, "short", 120 * US)):
        rig = bare("s-8261abj")
        stays(rig, 200 * US, vm_v=0.08)
        becomes(rig, [state], left_s, vm_v=vm_v)


def test_an_s_8261_takes_an_overcharge_delay_to_cut_an_abnormal_charge():
    rig = bare("s-8261aat")
    stays(rig, vm_v=-0.7)
    becomes(rig, ["charge_overcurrent"], 4.6, vm_v=-0.7 - UV)
    becomes(rig, NORMAL, RELEASE_S, vm_v=-0.7 + UV)


@pytest.mark.parametrize(
    ("name", "hold_v"), [("s-8261abj", -0.7), ("bq29700", -0.1), ("hy2111-gb", -0.1)]
)
def test_a_charger_holds_the_overcharge_of_three_families(name, hold_v):
    rig = bare(name, (4.5, 0), (3.6, hold_v - UV))
    assert rig.state == ["overcharge"]
    rig.set_pins(vm_v=hold_v)
    rig.run(RELEASE_S)
    assert rig.state == NORMAL


@pytest.mark.parametrize(
    ("name", "level_v", "charger_v"),
    [
        ("s-8261aaj", 2.5, -0.7),
        ("bq29700", 2.8, -0.7),
        ("ap9101c-cp", 2.1, -0.7),
        ("hy2111-gb", 2.9, -0.1),
    ],
)
def test_a_charger_releases_four_families_at_the_overdischarge_level(name, level_v, charger_v):
    rig = bare(name, (level_v, 0), (level_v + UV, charger_v))
    assert rig.state == ["overdischarge"]
    rig.set_pins(vm_v=charger_v - UV)
    rig.run(RELEASE_S)
    assert rig.state == NORMAL


@pytest.mark.parametrize(
    ("name", "full_v", "short_s"), [("s-8261abj", 4.28, 320e-6), ("bq29700", 4.275, 250e-6)]
)
def test_some_see_no_overload_while_the_cell_is_above_overcharge(name, full_v, short_s):
    rig = bare(name)
    stays(rig, 0.5, vdd_v=full_v, vm_v=2)
    becomes(rig, ["short"], short_s, vdd_v=full_v - UV)


def test_a_shunt_is_not_blinded_by_a_full_cell():
    protector = Protector(configure("bq29700"))
    protector.sense(4_400_000, 100_000, None, 100_000)
    run_to(protector, 20_000)
    assert protector.state == ["overcurrent"]


@pytest.mark.parametrize(
    ("state", "pins", "delay_s", "least_s"),
    [
        ("overcharge", (4.5, 0), 1.25, 0.012),
        ("overdischarge", (2.5, 0), 0.144, 0.008),
        ("short", (3.3, 3.3), 250e-6, 0.008),
        ("charge_overcurrent", (3.3, -1), 0.008, 0.008),
    ],
)
def test_a_bq297_stays_tripped_for_a_least_time_counted_from_the_trip(
    state, pins, delay_s, least_s
):
    rig = bare("bq29700")
    for held_s, left_s in ((0.003, least_s - 0.003), (1000, 0), (0, least_s)):
        becomes(rig, [state], delay_s, vdd_v=pins[0], vm_v=pins[1])
        rig.run(held_s)
        becomes(rig, NORMAL, left_s, vdd_v=3.3, vm_v=0)


def test_a_bq297_times_the_release_of_each_state_from_its_own_trip():
    rig = bare("bq29700", (4.5, 0))
    becomes(rig, NORMAL, 0, vdd_v=3.3)
    rig = bare("bq29700", (3.3, 3.3))
    becomes(rig, ["overcharge", "short"], 1.25, vdd_v=4.5, vm_v=4.5)
    becomes(rig, ["overcharge"], 0, vdd_v=3.3, vm_v=0)
    becomes(rig, NORMAL, 0.012)


def test_a_bq297_releases_an_overload_one_volt_under_the_cell():
    rig = bare("bq29700", (3.6, 3.6), (3.6, 2.6 + UV))
    becomes(rig, NORMAL, 0, vm_v=2.6)


def test_an_ap9101c_cuts_a_charger_of_8_v_at_once_until_it_is_under_7_3_v():
    rig = bare("ap9101c-aa", charge_overcurrent_mv=None)
    stays(rig, vm_v=3.3 - 8 + UV)
    becomes(rig, ["charger_overvoltage"], 0, vm_v=3.3 - 8)
    assert (rig.co, rig.do) == (False, True)
    stays(rig, vm_v=3.3 - 7.3)
    becomes(rig, NORMAL, 0, vm_v=3.3 - 7.3 + UV)


def test_a_high_charger_keeps_co_off_when_an_ap9101cs_overcharge_ends():
    assert bare("ap9101c-aa", (4.5, 0), (4.5, -4.5), (4.0, -5)).state == ["charger_overvoltage"]
    protector = Protector(configure("ap9101c-aa"))
    protector.trip(OVERDISCHARGE)
    assert rule_names(protector.rules_at(2_000_000, -6_000_000, None)) == ["charger_overvoltage"]


def test_a_part_with_no_such_rule_ends_a_charger_overvoltage_that_it_inherits():
    protector = Protector(configure())
    protector.trip(CHARGER_OVERVOLTAGE)
    protector.step(0, 3_600_000, 0)
    assert protector.state == NORMAL


def test_a_negative_load_level_ends_overcharge_once_the_charger_is_gone():
    rig = bare("dp8261-sab", (4.3, 0), (4.28 - UV, -0.15 - UV), load_mv=-150)
    becomes(rig, NORMAL, RELEASE_S, vm_v=0)


def test_a_board_can_ask_whether_a_vdd_would_start_or_stop_a_timer():
    protector = Protector(configure("8261-g3j"))  # which cuts at 4.28 V and 3.0 V
    protector.step(0, 3_700_000, 0)
    levels_uv = (4_280_000, 4_279_999, 3_000_001, 3_000_000)
    assert [bool(protector.retimes(uv)) for uv in levels_uv] == [True, False, False, True]
    protector.step(1, 2_900_000, 0)
    assert [bool(protector.retimes(uv)) for uv in levels_uv] == [True, True, True, False]
