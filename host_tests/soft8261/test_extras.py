"""What the chip would not do. Each is off until it is set."""

import pytest

from soft8261_lab import Dp4056, Load, Short, Supply

pytestmark = pytest.mark.filterwarnings("error")
both_levels = pytest.mark.parametrize("level", ["pack", "firmware"])
WINDOWS = {"charge_min_c": 0, "charge_max_c": 45, "discharge_min_c": -20, "discharge_max_c": 60}


def settled(rig, temp_c):
    rig.set_cell(temp_c=temp_c)
    rig.run(0.8)
    return rig.co, rig.do


@both_levels
def test_temperature_is_ignored_by_default(rig, level):
    board = rig(level=level, ntc=True)
    assert settled(board, -40) == settled(board, 90) == (True, True)


@both_levels
def test_each_window_turns_its_gate_off_with_three_degrees_of_hysteresis(rig, level):
    board = rig(level=level, **WINDOWS)
    temps_c = (0.5, -0.5, -20.5, -17.5, -16.5, 2.5, 3.5, 45.5, 60.5, 56.5, 42.5, 41.5)
    gates = ["".join("-+"[on] for on in settled(board, temp_c)) for temp_c in temps_c]
    assert " ".join(gates) == "++ -+ -- -- -+ -+ ++ -+ -- -+ -+ ++"


@pytest.mark.parametrize("fault", ["ntc_open", "ntc_shorted"])
def test_a_failed_ntc_turns_both_gates_off(rig, fault):
    board = rig(level="firmware", ntc=True)
    board.inject(fault)
    assert board.run_until("ntc_fault") < 0.2
    assert (board.co, board.do) == (False, False)
    board.mend(fault)
    assert 1 <= board.run_until("normal") <= 1.2


def test_a_cold_cell_is_not_charged_even_at_start_up(rig):
    board = rig(level="firmware", booted=False, **WINDOWS)
    board.set_cell(temp_c=-5)
    board.run(2)
    assert board.do
    assert not any(event.co for event in board.events)


def test_the_ntc_serves_a_parts_own_over_temperature(rig):
    board = rig("xb8089", "firmware")
    assert [settled(board, temp_c)[0] for temp_c in (118, 122, 102, 98)] == [
        True,
        False,
        False,
        True,
    ]


@both_levels
@pytest.mark.parametrize("ideal_diode", [False, True])
def test_the_ideal_diode_turns_co_on_only_while_discharging(rig, level, ideal_diode):
    board = rig(level=level, sense_mohm=30, ideal_diode=ideal_diode, **WINDOWS)
    assert settled(board, -10) == (False, True)
    board.attach(Load(current_a=2))
    board.run(0.5)
    assert (board.co, board.state) == (ideal_diode, ["charge_temperature"])
    board.remove_load()
    board.attach(Supply(4.2, 1))
    board.run(0.01)
    assert not board.co
    board.run(0.5)
    assert (board.co, board.state) == (False, ["charge_temperature"])


@both_levels
def test_the_ideal_diode_turns_do_on_only_while_charging(rig, level):
    board = rig(level=level, ideal_diode=True)
    board.set_cell(2.8)
    board.run(0.3)
    board.attach(Supply(4.2, 0.5))
    board.run(0.1)
    assert (board.do, board.state) == (True, ["overdischarge"])
    board.remove_charger()
    board.attach(Load(current_a=1))
    board.run(0.01)
    assert not board.do


def test_the_ideal_diode_never_overrules_a_fail_safe(rig):
    board = rig(level="firmware", ideal_diode=True)
    board.set_cell(2.8)
    board.attach(Dp4056(0.5))
    board.run(0.3)
    assert board.do
    board.inject("ads1115_missing")
    board.run(0.02)
    assert (board.co, board.do) == (False, False)


@pytest.mark.parametrize("phase", range(4))
def test_do_returns_after_a_short_through_the_ideal_diode(rig, phase):
    board = rig(level="firmware", ideal_diode=True)
    board.set_cell(2.8)
    board.attach(Dp4056(0.5))
    board.run(0.3 + phase * 0.0011)
    board.attach(Short())
    board.run(0.0005)
    assert not board.do
    board.remove_load()
    board.set_cell(3.5)
    board.run(0.1)
    assert (board.state, board.do) == (["normal"], True)


def test_a_new_temperature_limit_applies_to_a_steady_temperature(rig):
    board = rig(level="firmware", ntc=True)
    settled(board, 70)
    board.console("set over_temperature_release_c 50")
    board.console("set over_temperature_c 60")
    board.run_until("over_temperature", 0.02)


def trip(board):
    board.attach(Load(current_a=2))
    board.run(0.05)
    board.remove_load()
    board.run(0.05)


def test_repeated_trips_latch_until_on(rig):
    board = rig(level="firmware", overcurrent_latch_trips=3)
    for state in ("normal", "normal", "overcurrent_latch"):
        trip(board)
        assert board.state == [state]
    assert (board.co, board.do) == (True, False)
    board.console("on")
    trip(board)
    assert board.state == ["normal"]


@pytest.mark.parametrize(("pause_s", "state"), [(59, "overcurrent_latch"), (61, "normal")])
def test_trips_a_minute_apart_are_forgotten(rig, pause_s, state):
    board = rig(overcurrent_latch_trips=2)
    trip(board)
    board.run(pause_s)
    trip(board)
    assert board.state == [state]


def test_the_counters_count_charge_and_energy_each_way(rig):
    board = rig("xb8089", "firmware")
    board.attach(Load(current_a=7.2))
    board.run(5.25)  # 10.5 mAh, at about 3.57 V
    board.remove_load()
    board.attach(Supply(5, 3.6))
    board.run(4.5)  # 4.5 mAh, at about 3.9 V
    board.remove_charger()
    counters = board.console("status")[-2]
    assert (counters["discharged_mah"], counters["charged_mah"]) == (10, 4)
    assert (counters["discharged_mwh"], counters["charged_mwh"]) == (37, 17)


def test_the_led_blinks_faster_the_worse_things_are(rig):
    board = rig(level="firmware", led_pin="LED")

    def blinks():
        levels = []
        for _ in range(200):
            board.run(0.01)
            levels.append("01"[board._engine.mcu.levels["LED"]])
        return "".join(levels + levels[:1]).count("01")

    assert blinks() == 1
    board.attach(Load(current_a=2))
    board.run(0.3)
    assert blinks() == 2
    board.console("off")
    assert blinks() >= 9
