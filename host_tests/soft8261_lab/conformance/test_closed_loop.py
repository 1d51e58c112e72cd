"""A user's protector in the chip's place."""

import runpy

import pytest

from soft8261_lab import Board, Cell, Dp4056, InputError, Load, Rig, Short


@pytest.fixture
def example(in_python):
    return runpy.run_path(str(in_python))["Protector"]


class Cutter:
    """DO is off while `cuts` says so."""

    def __init__(self, cuts, period_us=None):
        self.cuts, self.period_us = cuts, period_us

    def reset(self):
        pass

    def step(self, time_us, vdd_v, vm_v, current_a, temp_c):
        return True, not self.cuts(vdd_v=vdd_v, current_a=current_a, temp_c=temp_c)


def test_the_tour_meets_its_expectations_and_is_drawn(cli, in_c, tmp_path):
    result = cli("sim", "--device", in_c, "--json", "--csv", tmp_path / "a.csv")
    assert (result.status, result.json["circuit"]) == (0, "chip")
    events = result.json["events"]
    delays_s = {event["state"][0]: event["delay_s"] for event in reversed(events)}
    assert 1.2 <= delays_s["overcharge"] <= 1.2001
    assert 300e-6 <= delays_s["short"] <= 350e-6
    assert ["overdischarge", "power_down"] in [event["state"] for event in events]
    assert cli("replay", tmp_path / "a.csv").status == 0


def test_the_load_keeps_do_off_until_it_is_removed(rig, example):
    pack = rig(device=example())
    pack.attach(Load(current_a=2))
    assert pack.run_until("overcurrent") == pytest.approx(0.009, rel=0.005)
    pack.run(1)
    assert (pack.do, pack.vm_v) == (False, pytest.approx(pack.vdd_v, abs=0.2))
    pack.remove_load()
    assert pack.run_until("normal") == pytest.approx(0.002, rel=0.005)
    assert "your protector turned DO on" in pack.timeline()


def test_power_down_outlasts_the_load_and_ends_on_a_charger(rig, example):
    pack = rig(device=example, cell=Cell(voltage_v=3.02, capacity_mah=2000, resistance_mohm=100))
    pack.attach(Load(current_a=0.5))
    pack.run_until("power_down")
    pack.remove_load()
    pack.run(5)
    assert (pack.do, pack.vdd_v > 3.0) == (False, True)
    pack.attach(Dp4056(current_a=0.1))
    assert pack.run_until("normal") < 1


def test_a_slow_crossing_is_seen_at_once_by_a_strict_comparison(rig):
    pack = rig(device=Cutter(lambda vdd_v, **_: vdd_v < 3.0), cell=Cell(voltage_v=3.05))
    pack.attach(Load(current_a=0.01))
    pack.run_until("overdischarge", within_s=36_000)
    assert pack.events[1].delay_s < 0.5


def test_a_period_and_the_current(rig):
    pack = rig(device=Cutter(lambda current_a, **_: current_a < -1, period_us=1000))
    pack.run(0.0025)
    pack.attach(Load(current_a=1.1))
    pack.run(0.002)
    assert [(event.time_s, event.do) for event in pack.events[1:]] == [
        (0.003, False),
        (0.004, True),
    ]


@pytest.mark.parametrize("level", ["pins", "pack"])
def test_a_cut_that_no_level_of_the_part_explains(rig, level):
    chip = rig(level=level, device=Cutter(lambda temp_c, **_: temp_c > 60))
    chip.set_pins(temp_c=70) if level == "pins" else chip.set_cell(temp_c=70)
    assert chip.run_until("do_off") == 0
    assert (chip.co, chip.do, chip.state) == (True, False, ["do_off"])


def test_on_forced_pins_the_states_have_the_part_s_names(rig, example):
    chip = rig(level="pins", device=example)
    chip.set_pins(vdd_v=2.5, vm_v=2.5)
    chip.run(1000)
    states = [event.state for event in chip.events]
    assert states == [("normal",), ("short",), ("overdischarge", "power_down")]
    chip.set_pins(vdd_v=3.5, vm_v=-0.05)
    assert chip.run_until("normal") == pytest.approx(0.002, rel=0.005)


def test_a_crash_ends_a_scenario_with_its_timeline(cli, in_python, write):
    crash = "        assert vm_v < 1\n        both_on ="
    name = write("mine.py", in_python.read_text().replace("        both_on =", crash))
    result = cli("sim", "--device", name)
    assert result.status == 1
    assert "overcharge" in result.out
    assert "mine.py raised AssertionError (mine.py, line" in result.out


def test_a_device_needs_the_chip_circuit(cli, example, in_python):
    for wrong in ({"level": "firmware"}, {"circuit": "board"}, {"board": Board()}):
        with pytest.raises(InputError, match="a device runs at"):
            Rig(device=example, **wrong)
    for words in (["--firmware"], ["--circuit", "board"], ["fail-safes"]):
        result = cli("sim", *words, "--device", in_python)
        assert (result.status, "--device" in result.err) == (2, True)


def test_a_short_is_named_as_one(rig, in_c):
    pack = rig(device=in_c)
    pack.attach(Short())
    assert pack.run_until("short") == 300e-6
