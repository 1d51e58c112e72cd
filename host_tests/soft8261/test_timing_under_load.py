"""The windows hold while pulses, brief faults and chattering gates crowd the loop."""

import random

import pytest

from datasheet import for_parts
from differential import MOST_GAP_US, longest_gap_us
from late_releases import MOST_LATE_S, assert_in_time
from soft8261_lab import Cell, FaultyCharger, Load, Short, Supply

MOST_RELEASE_S = 0.002 + MOST_LATE_S
BUSY = {"telemetry_ms": 100, "ntc": True, "ideal_diode": True, "body_diode_mw": 10_000}
trials = pytest.mark.parametrize("trials", [6, pytest.param(100, marks=pytest.mark.thorough)])


@pytest.fixture
def chance(request):
    return random.Random(request.node.name)


def pulses(current_a, on_ms, off_ms):
    return Load(current_a=current_a, on_s=on_ms / 1e3, off_s=off_ms / 1e3)


def busy(rig, part="8261-g3j", cell_mohm=20, **settings):
    cell = Cell(3.8, 1e6, cell_mohm, rc_mohm=0)
    board = rig(part, "firmware", cell=cell, **BUSY | settings)
    board.console("on")
    return board


def wake(board):
    board.remove_load()
    board.set_cell(3.8)
    board.attach(Supply(4.2, 0.2))
    board.run_until("normal", 0.02)
    board.remove_charger()


@pytest.mark.parametrize("trials", [2, pytest.param(20, marks=pytest.mark.thorough)])
@pytest.mark.parametrize(("on_ms", "off_ms"), [(7.1, 0.6), (4, 1), (5.5, 2.5), (5, 5), (7, 12)])
def test_overdischarge_keeps_its_window_under_pulses_of_overload(
    rig, on_ms, off_ms, trials, chance
):
    board = busy(rig)
    for _ in range(trials):
        board.attach(pulses(2, on_ms, off_ms))
        board.run(chance.uniform(0.05, 0.15))
        board.set_cell(2.8)
        assert 0.120 <= board.run_until("overdischarge") <= 0.180
        wake(board)
    assert {state for event in board.events[1:] for state in event.state} <= {
        "normal",
        "overdischarge",
        "power_down",
    }


@trials
@for_parts(("bm117-ycsa-de",))
@pytest.mark.parametrize(("on_ms", "off_ms"), [(4, 1), (2, 2), (20, 20)])
def test_a_short_overdischarge_delay_keeps_its_window_under_pulses(
    rig, part, on_ms, off_ms, trials, chance
):
    board = busy(rig, part.name)
    for _ in range(trials):
        board.set_cell(part.overdischarge_v + 0.2)
        board.run(0.01)
        board.attach(pulses(0.7, on_ms, off_ms))
        board.run(chance.uniform(0.05, 0.1))
        board.set_cell(part.overdischarge_v - 0.2)
        assert 0.0224 <= board.run_until("overdischarge") <= 0.0416
        wake(board)


@pytest.mark.parametrize("trials", [30, pytest.param(400, marks=pytest.mark.thorough)])
def test_a_short_that_ends_at_once_is_released_in_time(rig, trials, chance):
    board = busy(rig)
    for _ in range(trials):
        board.run(chance.uniform(0.02, 0.04))
        board.attach(Short())
        board.run(chance.uniform(0.00032, 0.004))
        board.remove_load()
        assert 0.002 <= board.run_until("normal") <= MOST_RELEASE_S


@trials
def test_a_release_is_in_time_when_the_cell_and_vm_move_together(rig, trials, chance):
    board = busy(rig, cell_mohm=300, overcharge_delay_us=30_000)
    for _ in range(trials):
        for cell_v, state, rest_v, device in (
            (4.4, "overcharge", 4.2, Load(current_a=chance.uniform(0.05, 1.2))),
            (2.8, "overdischarge", 3.1, Supply(5, chance.uniform(0.2, 1.2))),
        ):
            board.set_cell(cell_v)
            board.run_until(state)
            board.set_cell(rest_v)
            board.run(chance.uniform(0.04, 0.06))
            board.attach(device)
            assert 0.002 <= board.run_until("normal") <= MOST_RELEASE_S
            board.remove_load()
            board.remove_charger()


@pytest.mark.parametrize("trials", [15, pytest.param(150, marks=pytest.mark.thorough)])
@pytest.mark.parametrize("state", ["overcharge", "overdischarge", "overcurrent"])
def test_a_release_is_in_time_under_lasting_pulses(rig, state, trials, chance, request):
    board = busy(rig, overcharge_delay_us=30_000, ideal_diode=False)
    lateness_s = []
    for _ in range(trials):
        period_ms, duty = 10 ** chance.uniform(0.3, 1.5), chance.uniform(0.3, 0.7)
        load = pulses(1, round(duty * period_ms, 3), round((1 - duty) * period_ms, 3))
        if state == "overcurrent":
            load = pulses(2, 12 + round(period_ms, 3), round(chance.uniform(0.3, 0.5), 3))
            board.attach(Load(current_a=2))
        else:
            board.set_cell(4.5 if state == "overcharge" else 2.5)
        board.run_until(state)
        if state == "overdischarge":
            board.attach(Supply(5, 1.2))
        board.attach(load)
        board.run(chance.uniform(0.1, 0.2))
        board.remove_load() if state == "overcurrent" else board.set_cell(3.8)
        lateness_s.append(board.run_until("normal") - 0.002)
        board.remove_load()
        board.remove_charger()
    assert_in_time(request, lateness_s)


def test_two_states_that_hold_one_gate_end_together(rig, chance):
    board = busy(rig, "ap9101c-ak")
    for _ in range(10):
        board.attach(FaultyCharger(12, 5))
        board.run(chance.uniform(0.04, 0.06))
        assert board.state == ["charge_overcurrent", "charger_overvoltage"]
        board.remove_charger()
        assert board.run_until("normal") <= MOST_RELEASE_S


@pytest.mark.parametrize(("on_ms", "off_ms"), [(11, 13), (10.5, 12), (12, 10.5)])
def test_gates_that_chatter_shut_out_no_chore(rig, on_ms, off_ms):
    board = rig(level="firmware", ntc=True, discharge_max_c=60)
    board.attach(pulses(2, on_ms, off_ms))
    board.run(4)  # the watchdog's time is 3 s
    assert {event.state for event in board.events[1:]} == {("normal",), ("overcurrent",)}
    assert len(board.events) > 100
    board.set_cell(temp_c=70)
    board.run_until("discharge_temperature", 1)
    board.console("off")
    assert "switched_off" in board.state


@pytest.mark.parametrize(("on_ms", "off_ms"), [(11, 13), (10.5, 12), (12, 10.5)])
def test_gates_that_chatter_do_not_hide_an_overdischarge(rig, on_ms, off_ms):
    board = rig(level="firmware")
    board.attach(pulses(2, on_ms, off_ms))
    board.run(0.3)
    board.set_cell(2.8)
    assert 0.120 <= board.run_until("overdischarge") <= 0.180


@pytest.mark.parametrize("boards", [8, pytest.param(120, marks=pytest.mark.thorough)])
def test_no_train_of_overloads_leaves_the_current_unread_for_3_ms(rig, boards, chance):
    for _ in range(boards):
        part = chance.choice(["8261-g3j", "bq29700", "ap9101c-ak"])
        board = busy(rig, part, chance.choice([20, 300]), overcharge_delay_us=50_000)
        limit_a = board._engine.settings["overcurrent_mv"] / board._engine.settings["sense_mohm"]
        reads_us = board._engine.front_end.named_chips["ina219"].current_reads_us = []
        board.set_cell(chance.choice([3.8, 4.5, 4.5]))
        for _ in range(5):
            on_ms, off_ms = chance.uniform(0.5, 7), chance.uniform(0.6, 4)
            board.attach(pulses(chance.uniform(1.2, 2) * limit_a, on_ms, off_ms))
            board._engine.serial.to_board += b"status\r"
            board.run(0.2)
        assert longest_gap_us(reads_us, board.events) <= MOST_GAP_US
        board.close()


def test_a_crash_just_after_a_cut_does_not_lose_its_state(rig):
    for phase_s in (0.00001, 0.0002, 0.0005, 0.001):
        board = rig("bp8261hx", "firmware")
        board.set_cell(2.3)
        while board.do:
            board.run(0.00005)
        board.run(phase_s)
        board.set_cell(2.8)  # inside the hysteresis
        board.inject("loop_stall")
        board.run(11)
        assert (board.state, board.do) == (["overdischarge"], False)


@pytest.mark.parametrize("off_ms", [12, 13])
def test_proofs_that_keep_failing_put_off_no_cut(rig, off_ms, chance):
    for _ in range(4):
        board = busy(rig, overcurrent_release_delay_us=16_000)
        board.attach(Load(current_a=2))
        board.run_until("overcurrent")
        board.attach(pulses(2, 7, off_ms))
        board.run(chance.uniform(0.1, 0.2))
        board.set_cell(2.8)
        assert 0.120 <= board.run_until("overdischarge") <= 0.150 + 0.040


def full_weak_cell(rig, part, cell_v, cell_mohm, **settings):
    board = busy(rig, part, cell_mohm, overcharge_delay_us=50_000, ideal_diode=False, **settings)
    board.set_cell(4.5)
    board.run_until("overcharge")
    board.set_cell(cell_v)
    board.run(0.05)
    return board


@pytest.mark.parametrize(("on_ms", "off_ms"), [(12, 8), (11, 9), (8, 8)])
def test_a_gap_in_a_sag_counts_while_tripped_too(rig, on_ms, off_ms):
    board = full_weak_cell(rig, "8261-g3j", 4.2, 1300, overcharge_release_delay_us=16_000)
    board.attach(pulses(1.1, on_ms, off_ms))
    board.run(2)
    assert not any("overdischarge" in event.state for event in board.events)


@pytest.mark.parametrize(("on_ms", "off_ms"), [(1.5, 7), (2, 7), (6, 7), (6, 7.5), (6, 9)])
def test_dips_that_keep_step_with_a_proof_do_not_pass_for_one(rig, on_ms, off_ms):
    board = full_weak_cell(rig, "bq29700", 4.25, 1400)  # its release delay is 12 ms
    board.attach(pulses(1.07, on_ms, off_ms))
    board.run(3)
    assert board.state == ["overcharge"]
