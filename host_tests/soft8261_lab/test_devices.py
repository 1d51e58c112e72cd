"""Loads that give back or follow a log, pulsed chargers, and devices past a limit."""

import pytest

from soft8261_lab import Cell, Dp4056, FaultyCharger, InputError, Load, LoggedLoad, Supply
from soft8261_lab.logs import current

every_way = pytest.mark.parametrize(
    "way", [{"circuit": "chip"}, {}, {"level": "firmware"}], ids=str
)


def currents_a(pack, count, step_s=0.01):
    """In the middle of each step."""
    found = []
    for _ in range(count):
        pack.run(step_s / 2)
        found.append(round(pack.current_a, 2))
        pack.run(step_s / 2)
    return found


@pytest.fixture
def log(tmp_path):
    def write(text):
        (tmp_path / "log.csv").write_text(text, encoding="utf-8")
        return tmp_path / "log.csv"

    return write


@every_way
def test_a_motor_gives_current_back_between_its_pulses(rig, way):
    pack = rig(**way)
    pack.attach(Load(current_a=1, back_a=0.4, on_s=0.02, off_s=0.01))
    assert currents_a(pack, 5) == [-1, -1, 0.4, -1, -1]


@every_way
def test_too_much_given_back_is_a_charge_overcurrent(rig, way):
    pack = rig(**way)
    pack.attach(Load(back_a=2.5, back_v=6))
    assert 0.0072 <= pack.run_until("charge_overcurrent") <= 0.011
    pack.run(0.1)
    assert pack.vm_v == pytest.approx(3.8 - 6, abs=0.01)


@every_way
@pytest.mark.parametrize("kind", [Supply, FaultyCharger, Dp4056])
def test_every_charger_can_pulse(rig, way, kind):
    pack = rig(**way)
    pack.attach(kind(current_a=0.5, on_s=0.01, off_s=0.02))
    assert currents_a(pack, 7) == [0.5, 0, 0, 0.5, 0, 0, 0.5]


@every_way
def test_a_load_follows_its_log_from_when_it_is_attached(rig, way, log):
    load = LoggedLoad(log("time (ms),current (mA)\n500,200\n510,900\n520,-300\n530,100\n"))
    pack = rig(**way)
    with pytest.warns(UserWarning, match="flows both ways.*positive is discharge"):
        pack.attach(load)
    assert currents_a(pack, 6) == [-0.2, -0.9, 0.3, -0.1, 0, 0]
    pack.attach(load)
    assert currents_a(pack, 1) == [-0.2]


@every_way
def test_only_a_logged_peak_that_outlasts_the_delay_trips(rig, way, log):
    pack = rig(**way)
    pack.attach(LoggedLoad(log("t_s,i_a\n0,0.1\n0.1,2\n0.105,0.1\n0.2,2\n0.22,0.1\n")))
    assert 0.2072 <= pack.run_until("overcurrent") <= 0.211


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("time_s,current_a\n0,0.5\n1,1\n", {}),
        ("time_s,current_a\n0,-0.5\n1,-1\n", {}),
        ("Radio\n\nZeit [s];Strom [A]\n0;0,5\n1;1,0\n", {}),
        ("Timestamp(ms),Current(uA),D0-D7\n0,500000,00000000\n1000,1000000,00000000\n", {}),
        ("time_s,vdd_v,vm_v,current_a,co,do\n0,3.7,0.03,-0.5,1,1\n1,3.7,0.06,-1,1,1\n", {}),
        ("Time: 0 ms, Current: 500 mA\nTime: 1000 ms, Current: 1000 mA\n", {}),
        ("0,500\n1,1000\n", {"time": 1, "current": 2, "time_unit": "s", "current_unit": "mA"}),
    ],
)
def test_a_log_reads_the_same_however_it_is_written(rig, log, text, keys):
    pack = rig()
    pack.attach(LoggedLoad(log(text), repeat=True, **keys))
    assert currents_a(pack, 5, 1) == [-0.5, -1, -0.5, -1, -0.5]


def test_the_voltage_tells_a_log_of_charging(rig, log):
    pack = rig()
    pack.attach(LoggedLoad(log("time_s,voltage_v,current_a\n0,3.7,0\n1,3.8,1\n2,3.8,1\n3,3.7,0\n")))
    assert currents_a(pack, 3, 1) == [0, 1, 1]


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        ("time_s,voltage_v\n0,3.7\n1,3.7\n", {}, "no current column.* with current$"),
        ("time_s,current_a\n0,1\n", {}, "one row"),
        ("time_s,current_a\n0,1\n1,x\n2,1\n", {}, "line 3.* give skip_bad_rows"),
        ("time_s,current_a\n0,1\n1,1\n", {"current_unit": "kA"}, "current_unit takes one of"),
        ("time_s,current_a\n0,1\n1,1\n", {"postive": "charge"}, "did you mean positive"),
        ("time_s,current_a\n0,1\n1,1\n2,1\n3,1\n", {}, "over 3 rows"),
    ],
)
def test_a_bad_log_is_refused(log, monkeypatch, text, keys, words):
    monkeypatch.setattr(current, "MOST_ROWS", 3)
    with pytest.raises(InputError, match=f"log.csv: .*{words}"):
        LoggedLoad(log(text), **keys)


def play(cli, tmp_path, at, *words, top="duration_s = 2"):
    (tmp_path / "s.toml").write_text(f"{top}\nat = [{{ time_s = 1, {at} }}]", encoding="utf-8")
    return cli("sim", tmp_path / "s.toml", *words)


@pytest.mark.parametrize(
    ("at", "mean_a"),
    [
        ('load = { log = "log.csv", repeat = true, time_unit = "ms" }', -0.75),
        ("load = { current_a = 1, back_a = 0.5, on_s = 0.05, off_s = 0.05 }", -0.25),
        ('charger = { kind = "supply", current_a = 1, on_s = 0.02, off_s = 0.08 }', 0.2),
    ],
)
def test_a_scenario_has_each_device(cli, tmp_path, log, at, mean_a):
    log("time,current_a\n0,0.5\n50,1\n")
    limits = f"{{ min = {mean_a - 0.001}, max = {mean_a + 0.001} }}"
    top = f"duration_s = 2\nexpect = [{{ from_s = 1, mean_current_a = {limits} }}]"
    assert "1 of 1 expectations met" in play(cli, tmp_path, at, top=top).out


@pytest.mark.parametrize(
    ("at", "words"),
    [
        ("charger = { on_s = 1 }", "pulsed charger needs both"),
        ("charger = { on_s = 1e-4, off_s = 1e-4 }", "200000 is the most"),
        ('load = { log = "log.csv", repeat = true }', "200000 is the most"),
        ('load = { log = "log.csv", current_a = 1 }', "current_a is unknown"),
    ],
)
def test_a_scenario_refuses_a_bad_device(cli, tmp_path, log, at, words):
    log("time_us,current_a\n0,0.5\n50,1\n")
    result = play(cli, tmp_path, at, top="duration_s = 1000")
    assert (result.status, words in result.err) == (2, True), result.err


@pytest.mark.parametrize(
    ("at", "words"),
    [
        ('charger = { kind = "supply", voltage_v = 21 }', "21 V is past the board's limit of 12 V"),
        ("load = { back_a = 1, back_v = 13 }", "13 V is past"),
        ("charger = { current_a = 1.2 }", "allows 1 A at most"),
        ("charger = { input_v = 12 }", "allows 9.6 V of input at most"),
    ],
)
def test_a_device_past_a_limit_is_simulated_with_a_warning(cli, tmp_path, at, words):
    result = play(cli, tmp_path, at, "--json")
    assert result.status == 0
    assert [words in warning for warning in result.json["warnings"]] == [True]
    assert words in result.err


def test_a_device_at_its_limit_gets_none(rig):
    pack = rig()
    pack.attach(Supply(12, 1))
    pack.attach(Dp4056(1, input_v=9.6))
    assert pack.warnings == []


def test_a_dp4056_on_a_lifepo4_cell_gets_a_warning(rig):
    with pytest.warns(UserWarning, match="lifepo4 cell is full at 3.65 V"):
        rig(cell=Cell(chemistry="lifepo4")).attach(Dp4056())


@pytest.mark.parametrize(
    ("title", "encoding", "status"), [("470 µF", "cp1252", 0), ("電圧表", "shift_jis", 2)]
)
def test_a_scenario_in_a_legacy_encoding_names_it(cli, tmp_path, title, encoding, status):
    (tmp_path / "s.toml").write_text(f'title = "{title}"\nduration_s = 1', encoding=encoding)
    result = cli("sim", tmp_path / "s.toml")
    assert (result.status, "read as Windows-1252" in result.err) == (status, True)
    assert status or title in result.out
