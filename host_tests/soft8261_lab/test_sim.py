import csv
from itertools import pairwise

import pytest

from datasheet import NUMBERED, PARTS, for_parts
from soft8261_lab.sim.scenario_file import built_in

SCENARIO = """title = "2 A at 25 °C"
duration_s = 2
part = "8261-g3j"

[cell]
voltage_v = 3.7

[[at]]
time_s = 1
load = { current_a = 2 }

[[expect]]
enters = "overcurrent"
from_s = 1.0072
to_s = 1.011
"""


@pytest.fixture
def run(cli, tmp_path):
    def run(content, *flags):
        path = tmp_path / "case.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return cli("sim", path, *flags)

    return run


def trips(events):
    """state: delay, for each event that turns a gate off."""
    return {
        event["state"][0]: event["delay_s"]
        for before, event in pairwise(events)
        if before["co"] > event["co"] or before["do"] > event["do"]
    }


@for_parts()
def test_the_tour_trips_each_protection_after_its_delay(cli, part):
    sets = [word for pair in part.settings.items() for word in ("--set", "{}={}".format(*pair))]
    result = cli("sim", "--part", part.name.upper(), *sets, "--json")
    states = ("overcharge", "overdischarge", "overcurrent", "short", "charge_overcurrent")
    expected = {state: getattr(part, f"{state}_s") for state in states}
    assert trips(result.json["events"]) == pytest.approx(
        {s: d for s, d in expected.items() if d}, abs=1e-6
    )
    assert (result.status, result.json["part"]) == (0, part.name)
    assert result.json["events"][-1]["state"] == ["normal"]


@for_parts(among=NUMBERED)
@pytest.mark.parametrize("flags", ["--firmware", "--corner min", "--corner max"])
def test_the_tour_passes_at_each_level_and_corner(cli, part, flags):
    assert cli("sim", "--part", part.name, *flags.split()).status == 0


def test_a_corner_takes_the_datasheets_column_under_the_users_own_numbers(cli):
    result = cli("sim", "--corner", "max", "--set", "short_delay_us=280", "--json")
    assert list(trips(result.json["events"]).values()) == [1.4, 0.18, 0.011, 0.00028, 0.011]


@pytest.mark.parametrize("name", built_in())
def test_every_built_in_scenario_is_listed_and_meets_its_expectations(cli, name):
    assert name in cli("sim", "--list").out
    for flags in [[]] if name == "cycle" else [[], ["--firmware"]]:
        result = cli("sim", name, *flags, "--json")
        assert (result.status, len(result.json["expectations"]) > 1) == (0, True)


def test_the_timeline_says_when_what_why_and_how_long(run):
    line = next(line for line in run(SCENARIO).out.splitlines() if "1.009000" in line)
    assert " ".join(line.split()) == "1.009000 on OFF overcurrent 9 ms VM 120 mV at or above 80 mV"


def test_a_failed_expectation_exits_1(run):
    result = run(SCENARIO, "--set", "overcurrent_delay_us=20000")
    assert result.status == 1
    assert "first at 1.020000 s" in result.out
    result = run(SCENARIO + "[[expect]]\ntime_s = 2\ndo = true")
    assert (result.status, "expected DO on at 2 s; found overcurrent" in result.out) == (1, True)


@pytest.mark.parametrize(
    "content",
    [
        SCENARIO.encode("utf-8-sig"),
        SCENARIO.encode("utf-16"),
        SCENARIO.encode("cp1252"),
        SCENARIO.replace("\n", "\r\n"),
        SCENARIO.replace("\n", "\r"),
        SCENARIO.upper(),
        SCENARIO.replace('"8261-g3j"', "“8261-g3j”"),
        SCENARIO.replace("= 3.7", '= "3.7"'),
    ],
    ids=["bom", "utf16", "cp1252", "crlf", "cr", "upper", "curly", "quoted"],
)
def test_a_re_saved_scenario_gives_the_same_events(run, content):
    assert run(content, "--json").json["events"] == run(SCENARIO, "--json").json["events"]


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("duration_s = 2", "", "duration_s"),
        ("duration_s = 2", "duration_s = nan", "duration_s"),
        ("duration_s = 2", "duration_s = 1e99", "duration_s"),
        ("duration_s = 2", "duration_s = 2\nformat = 2", "upgrade"),
        ("duration_s = 2", "duration_s = = 2", "line 2"),
        ("voltage_v", "voltag_v", "did you mean voltage_v"),
        ("3.7", "3700", "voltage_v"),
        ("time_s = 1", "time_s = 5", "past the end"),
        ("time_s = 1\n", "", "[[at]] number 1 needs a time_s"),
        ("[[at]]", "[at]", "two brackets"),
        ("current_a = 2", "current_a = -2", "current_a"),
        ("current_a = 2", "current_a = 2, on_s = 1", "off_s"),
        ("load = { current_a = 2 }", 'fault = "ina_missing"', "did you mean ina219_missing"),
        ("load = { current_a = 2 }", "charger = { current_a = 0 }", "current_a"),
        ("load = { current_a = 2 }", "load = [1]", "load"),
        ('"overcurrent"', '"overcurent"', "did you mean overcurrent"),
        ('part = "8261-g3j"', "settings = { overcharge_mv = 4.2 }", "millivolts"),
        ('part = "8261-g3j"', "settings = 3", "settings"),
    ],
)
def test_a_bad_scenario_is_refused_by_name(run, old, new, named):
    result = run(SCENARIO.replace(old, new))
    assert (result.status, result.out) == (2, "")
    assert "case.toml" in result.err
    assert named in result.err


def test_too_many_pulses_are_refused_before_the_run(run):
    text = SCENARIO.replace("= 2 }", "= 1, on_s = 1e-4, off_s = 1e-4 }")
    assert "200000 is the most" in run(text.replace("duration_s = 2", "duration_s = 9999")).err


@pytest.mark.parametrize(
    ("words", "named"),
    [
        ("sim nothing", "tour"),
        ("sim no/such.toml", "such.toml"),
        ("sim --part xb8886a", "overcharge_mv"),
        ("sim --set overcharge_mv", "KEY=VALUE"),
        ("sim --set overcharg_mv=1", "did you mean overcharge_mv"),
        ("sim --plot chart.txt", ".png"),
        ("sim --csv no/such/folder.csv", "folder.csv"),
        ("sim --firmware --set shunt_mohm=100 --part xb8089", "smaller shunt"),
        ("parts 8262", "8261-g3j"),
    ],
)
def test_bad_usage_exits_2(cli, words, named):
    result = cli(*words.split())
    assert (result.status, named in result.err) == (2, True)


def test_a_scenario_is_never_written_over(run, tmp_path):
    assert run(SCENARIO, "--csv", tmp_path / "case.toml").status == 2
    assert (tmp_path / "case.toml").read_text(encoding="utf-8") == SCENARIO


@pytest.mark.parametrize("name", ["tour", "overcharge"])
def test_the_csv_replays_to_the_same_events(cli, tmp_path, name):
    path = tmp_path / "run.csv"
    simulated = cli("sim", name, "--csv", path, "--json").json
    replayed = cli("replay", path, "--json").json["events"]
    assert [e["state"] for e in replayed] == [e["state"] for e in simulated["events"]]
    times_s = [event["time_s"] for event in simulated["events"]]
    assert [event["time_s"] for event in replayed] == pytest.approx(times_s, abs=2e-6)
    with path.open() as file:
        assert float(list(csv.DictReader(file))[-1]["time_s"]) == simulated["duration_s"]


def test_the_plot_has_a_close_up_of_each_trip(cli, tmp_path):
    assert cli("sim", "--plot", tmp_path / "tour.svg").status == 0
    picture = (tmp_path / "tour.svg").read_text(encoding="utf-8")
    assert all(title in picture for title in ("short: 300 µs", "overcharge: 1.200 s", "CO on"))


def test_parts_gives_trip_currents_and_marks_assumptions(cli):
    listed = {part["part"]: part for part in cli("parts", "--json").json["parts"]}
    assert list(listed)[: len(PARTS)] == [part.name for part in PARTS]
    assert listed["xb8089"]["trip_currents_a"] == {
        "overcurrent": 8,
        "short": 40,
        "charge_overcurrent": 6.667,
    }
    assert "sense_mohm" in listed["8261-g3j"]["assumed"]
    assert "overcurrent_release_delay_us" not in listed["jybp8261"]["assumed"]
    assert "short_mv" in listed["dw02d"]["missing"]
    assert "1.33" in cli("parts").out
    assert "4280 (4255 to 4305) 4200 (4175 to 4225)" in " ".join(
        cli("parts", "8261-G3J", "8261-g3p").out.split()
    )
