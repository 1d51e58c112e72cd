"""A limit in milliamperes trips at that current, and moves nothing else."""

from functools import partial

import pytest

from market import ONE_OF_EACH
from soft8261 import SettingsError, configure
from soft8261.settings import file as settings_file
from soft8261.settings.board_rules import notes, trip_ma
from soft8261_lab import Cell, FaultyCharger, Load, Rig, Short, Supply

LIMITS = ("overcurrent", "short", "charge_overcurrent")
PARTS = ("8261-g3j", "jybp8261", "bp8261hx", "bm117-ycsa-de", "xb8089", *ONE_OF_EACH)
SMALL = {"overcurrent_ma": 400, "short_ma": 2001, "charge_overcurrent_ma": 205}
LARGE = {"overcurrent_ma": 15_000, "short_ma": 61_000, "charge_overcurrent_ma": 12_000}


def states(rig):
    return [" ".join(event.state) for event in rig.events if event.time_s > 0.5]


@pytest.mark.parametrize("part", PARTS)
@pytest.mark.parametrize(
    ("limit", "current_ma"), list(zip(LIMITS, (401, 12_345, 333), strict=True))
)
def test_each_sets_one_limit_and_moves_no_other(part, limit, current_ma):
    before, after = configure(part), configure(part, **{f"{limit}_ma": current_ma})
    assert trip_ma(after, f"{limit}_mv") == current_ma
    moved = {name for name in before if before[name] not in (None, after[name])}
    assert moved <= {f"{limit}_mv", "short_in_overcharge"}


def trip_and_release_each(rig, limits):
    """Carries 98 % of each limit, cuts 102 % once, and holds the cut until its cause has gone."""
    rig.run(0.6)
    for name, make, remove in (
        ("overcurrent_ma", Load, rig.remove_load),
        ("charge_overcurrent_ma", partial(FaultyCharger, voltage_v=7), rig.remove_charger),
    ):
        for share in (0.98, 1.02):
            assert rig.state == ["normal"]
            rig.attach(make(current_a=share * limits[name] / 1e3))
            rig.run(1.3 if rig.level == "pack" else 0.1)
        remove()
        rig.run(0.1)
    rig.attach(Short(0.001))
    rig.run(0.02)
    rig.remove_load()
    rig.run(0.1)
    return states(rig)


STORY = ["overcurrent", "normal", "charge_overcurrent", "normal", "short", "normal"]


@pytest.mark.parametrize("part", PARTS)
@pytest.mark.parametrize("circuit", ["board", "chip"])
def test_small_limits_protect_a_pack(part, circuit):
    rig = Rig(part, circuit=circuit, cell=Cell(3.4, 1e6, rc_mohm=0), **SMALL)
    assert trip_and_release_each(rig, SMALL) == STORY


@pytest.mark.parametrize("part", ["8261-g3j", "dw01a", "s-8261abj"])
def test_large_limits_protect_a_pack(part):
    rig = Rig(part, cell=Cell(3.8, 1e6, 3, rc_mohm=0), **LARGE)
    assert trip_and_release_each(rig, LARGE) == STORY


@pytest.mark.parametrize("limits", [SMALL, LARGE], ids=["small", "large"])
def test_the_firmware_trips_at_those_currents(rig, limits):
    board = rig(level="firmware", cell=Cell(3.8, 1e6, 3, rc_mohm=0), **limits)
    assert trip_and_release_each(board, limits) == STORY


@pytest.mark.parametrize("limits", [SMALL, LARGE], ids=["small", "large"])
def test_a_charger_still_holds_overcharge_and_a_load_still_ends_it(limits):
    rig = Rig(cell=Cell(4.3, 1e6), **limits)
    rig.attach(Supply(voltage_v=4.4, current_a=0.1))
    rig.run_until("overcharge")
    rig.set_cell(4.0)
    rig.run(1)
    assert rig.state == ["overcharge"]
    rig.set_cell(4.2)
    rig.remove_charger()
    rig.attach(Load(current_a=0.1))
    assert rig.run_until("normal") == pytest.approx(0.002)


def test_a_body_diode_is_not_taken_for_a_small_short():
    rig = Rig("xb8089", circuit="chip", cell=Cell(4.35, 1e6), **SMALL)
    rig.run_until("overcharge")
    rig.attach(Load(current_a=0.1))
    rig.run(1)
    assert rig.state == ["overcharge"]


def test_a_parts_second_tier_gives_way_and_says_so_but_the_users_own_does_not():
    assert configure("s-8261abj", overcurrent_ma=2000)["overcurrent2_mv"] == 500
    for limits in (SMALL, LARGE):
        settings = configure("s-8261abj", **limits)
        assert settings["overcurrent2_mv"] is None
        assert any("no second tier" in note for note in notes(settings, True, True))
    with pytest.raises(SettingsError, match="overcurrent2_mv"):
        configure("s-8261abj", overcurrent2_mv=450, **SMALL)


def test_amperes_win_over_a_corner():
    rig = Rig("s-8261abj", corner="max", **SMALL)
    rig.attach(Load(current_a=0.41))
    assert rig.run_until("overcurrent") == pytest.approx(0.011)


def test_amperes_supply_a_level_that_is_not_published():
    with pytest.raises(SettingsError) as caught:
        configure("dw02d", **SMALL)
    assert "overcharge_mv" in str(caught.value)
    assert "short_mv" not in str(caught.value)


@pytest.mark.parametrize(
    ("chosen", "named"),
    [
        ({"overcurrent_ma": 9000}, "overcurrent_ma (9000),short_ma (8333)"),
        ({"short_ma": 1000}, "overcurrent_ma (1333),short_ma (1000)"),
        ({"overcurrent_ma": 2.5}, "amperes,2500"),
        ({"charge_overcurrent_ma": -500}, "sign"),
        ({"short_ma": 0}, "SHORT_MA,10 to"),
        ({"overcurrent_ma": 3500}, "3500 mA,smaller shunt"),
        ({"overcurrent_ma": 50, "shunt_mohm": 10}, "overcurrent_ma,noise"),
        ({"overcurrent_ma": 400, "short_ma": 1000}, "1000 mA,comparator_shunt_mohm"),
    ],
)
def test_a_current_that_cannot_be_kept_is_refused(chosen, named):
    lines = [f"SOFT8261_{name.upper()} = {value}".encode() for name, value in chosen.items()]
    with pytest.raises(SettingsError) as caught:
        settings_file.read(lines, "settings.toml")
    assert all(word in str(caught.value) for word in named.split(","))


@pytest.mark.parametrize(("limit", "level_mv"), list(zip(LIMITS, (120, 120, -120), strict=True)))
def test_a_limit_given_both_ways_is_refused_everywhere(cli, tmp_path, limit, level_mv):
    said = f"{limit}_ma and {limit}_mv are one limit"
    pair = [f"{limit}_ma = 2000", f"{limit}_mv = {level_mv}"]
    settings, scenario = tmp_path / "settings.toml", tmp_path / "scenario.toml"
    settings.write_text("".join(f"SOFT8261_{line.upper()}\n" for line in pair))
    scenario.write_text("\n".join(["duration_s = 1", "[settings]", *pair]))
    assert said in cli("check", settings).out
    for arguments in ([scenario], ["--set", pair[0], "--set", pair[1]]):
        result = cli("sim", *arguments)
        assert (result.status, said in result.err) == (2, True)


def test_the_console_takes_amperes_but_not_both_ways(rig):
    board = rig(level="firmware", short_mv=400)
    assert "one limit" in board.console("set short_ma 5000")[-1]["text"]
    assert board.console("set overcurrent_ma 400")[-1]["type"] == "ok"
    assert "one limit" in board.console("set overcurrent_mv 90")[-1]["text"]
    board.attach(Load(current_a=0.42))
    assert board.run_until("overcurrent") < 0.011
    for line in ("set overcurrent_ma none", "set overcurrent_mv 90"):
        assert board.console(line)[-1]["type"] == "ok"
