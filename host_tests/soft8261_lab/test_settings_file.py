"""`--settings FILE` simulates the board that the file describes; without it, `sim` may fit more."""

import pytest

both_levels = pytest.mark.parametrize("level", [[], ["--firmware"]], ids=str)


@pytest.fixture
def run(cli, tmp_path):
    """Runs a command on a file of this text, with a settings.toml of these values."""

    def run(command, text, *words, **values):
        lines = [f'SOFT8261_{name.upper()} = "{value}"\n' for name, value in values.items()]
        (tmp_path / "settings.toml").write_text("".join(lines))
        (tmp_path / "input").write_text(text)
        file = ["--settings", tmp_path / "settings.toml"] * bool(values)
        return cli(command, tmp_path / "input", *file, *words, "--json")

    return run


def at(action, top=""):
    return f"duration_s = 3\n{top}\nat = [{{ time_s = 1, {action} }}]"


def cuts(result):
    events = [event for event in result.json["events"] if event["time_s"] >= 1]
    return [(event["state"][0], event["time_s"]) for event in events]


@both_levels
def test_the_files_limits_apply_and_flags_change_them(run, level):
    load = at("load = { current_a = 2 }")
    assert cuts(run("sim", load, *level, sense_mohm=30)) == []
    changed = run("sim", load, *level, "--set", "overcurrent_mv=50", sense_mohm=30)
    assert cuts(changed) == [("overcurrent", pytest.approx(1.009, abs=0.002))]


def test_a_flag_replaces_a_limit_that_the_file_gives_in_the_other_unit(run):
    load = at("load = { current_a = 2 }")
    assert cuts(run("sim", load, overcurrent_ma=2500)) == []
    assert cuts(run("sim", load, "--set", "overcurrent_mv=100", overcurrent_ma=2500))
    assert cuts(run("sim", load, "--set", "overcurrent_ma=2500", overcurrent_mv=100)) == []


@both_levels
def test_a_short_that_the_declared_shunt_holds_back_is_only_an_overcurrent(run, level):
    # The short level is 16.7 A, and 3.3 V drives 14 A through 60 + 166 + 10 milliohms.
    short = at('load = "short"', "cell = { voltage_v = 3.3, resistance_mohm = 60 }")
    declared = run("sim", short, *level, sense_mohm=30)
    assert (cuts(declared)[0][0], declared.json["fitted"]) == ("overcurrent", {})
    fitted = run("sim", short, *level, "--set", "sense_mohm=30")
    assert (cuts(fitted)[0][0], fitted.json["fitted"]) == (
        "short",
        {"shunt_mohm": 10, "fet_mohm": 5},
    )


def test_other_hardware_is_named_in_the_text(cli, rig):
    assert "not the stock board" not in cli("sim", "glitches").out
    assert "fitted a 10 mΩ shunt, FETs of 5 mΩ, a thermistor." in cli("sim", "cold-charge").out
    assert rig("dp8261-sab").fitted["cell_min_mv"] == 2000


@both_levels
def test_what_the_boards_hardware_lacks_shows(run, level):
    slow = run("sim", at('load = "short"'), *level, comparator="false")
    assert cuts(slow)[0][0] == "short"
    assert 1.00036 < cuts(slow)[0][1] <= 1.004
    # The part allows 21 A of charge, but the shunt reads 3.19 A.
    charger = at('charger = { kind = "supply", voltage_v = 6, current_a = 4 }')
    assert cuts(run("sim", charger, *level, part="jybp8261"))[0][0] == "charge_overcurrent"


def test_calibration_counts_only_against_the_error_that_it_corrects(run):
    near = "cell_v = 4.22"  # read 3 % high, this is an overcharge
    assert cuts(run("sim", at(near), "--firmware", cell_gain_ppm=30_000)) == []
    low = "board = { divider_error_percent = -3 }"
    corrected = run("sim", at("cell_v = 4.31", low), cell_gain_ppm=30_928)
    assert cuts(corrected)[0][0] == "overcharge"
    assert cuts(run("sim", at("cell_v = 4.22", low), cell_gain_ppm=30_928)) == []


def test_the_file_replaces_a_scenarios_settings_and_says_so(run):
    text = at("load = { current_a = 2 }", 'part = "jybp8261"\nsettings = { sense_mohm = 30 }')
    result = run("sim", text, telemetry_ms=500)
    assert (result.json["part"], cuts(result)[0][0]) == ("8261-g3j", "overcurrent")
    assert result.json["warnings"] == ["--settings replaces the scenario's sense_mohm, part"]


def test_another_cell_than_the_files_is_pointed_out(run):
    text = at("load = { current_a = 0.1 }", "cell = { capacity_mah = 400 }")
    assert run("sim", text, cell_capacity_mah=400).json["warnings"] == []
    (warning,) = run("sim", text, cell_capacity_mah=3000).json["warnings"]
    assert "3000 mAh, but the scenario's has 400 mAh" in warning


@pytest.mark.parametrize("command", ["sim", "replay"])
def test_what_a_board_would_refuse_is_refused(run, command):
    for words, values, problem in (
        ([], {"overcharge_vm": 4200}, "line 1: SOFT8261_OVERCHARGE_VM is not a setting"),
        ([], {"sense_mohm": 10}, "shunt_mohm reads up to"),
        (["--set", "overcharge_mv=4400"], {"sense_mohm": 60}, "with --part and --set: overcharge"),
    ):
        result = run(command, "", *words, **values)
        assert (result.status, problem in result.err) == (2, True), result.err


def test_a_bare_chip_says_which_extras_it_lacks(run):
    result = run("sim", "duration_s = 1", "--circuit", "chip", ntc="true", charge_min_c=0)
    assert "has no charge_min_c" in result.json["warnings"][0]


HEAD = "time_s,voltage_v,current_a,temp_c\n0,3.8,0,25\n"


def test_replay_takes_the_files_limits_and_its_shunts_range(run):
    log = HEAD + "1,3.7,-2,25\n2,4.0,4,25\n3,4.0,4,25\n"
    result = run("replay", log, part="jybp8261", sense_mohm=30)
    assert cuts(result) == [("charge_overcurrent", 2.008)]


def test_replay_judges_a_temperature_window(run):
    log = HEAD + "1,3.75,-1,50\n5000,3.7,-1,40\n6000,2.9,-1,40\n6001,2.9,-1,40\n"
    assert cuts(run("replay", log, ntc="true", discharge_max_c=45)) == [
        ("discharge_temperature", 1.5),
        ("normal", 5000.5),
        ("overdischarge", 6000.15),
    ]
    cold = run("replay", "time_s,voltage_v,current_a\n0,3.8,0\n1,3.8,0", ntc=1, charge_min_c=0)
    assert "there is no temperature" in cold.json["warnings"][0]


def test_replay_latches_after_so_many_trips(run):
    log = HEAD + "1,3.7,-2,25\n2,3.8,0,25\n3,3.7,-2,25\n4,3.8,0,25\n5,3.8,0,25\n"
    events = run("replay", log, overcurrent_latch_trips=2).json["events"]
    assert [event["do"] for event in events] == [True, False, True, False, False]
    assert events[-1]["state"] == ["overcurrent_latch"]
