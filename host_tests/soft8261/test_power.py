"""The board's own heat and hunger: its body diodes, and its supply from the cell."""

import math

import pytest

from soft8261_lab import Board, Cell, Load, Supply

both_levels = pytest.mark.parametrize("level", ["pack", "firmware"])
HOLD_S = 48  # from the pin's fall to power-down, typically
BOOT_S = 8


def hottest_k(samples, end_s):
    """The rise of an AO3400A's junction: 125 K/W, with a time constant of 130 ms."""
    rise_k = most_k = 0.0
    for sample, until_s in zip(samples, [*(s.time_s for s in samples[1:]), end_s], strict=True):
        power_w = abs(sample.current_a * sample.vm_v) if sample.co != sample.do else 0
        rise_k += (125 * power_w - rise_k) * -math.expm1((sample.time_s - until_s) / 0.13)
        most_k = max(most_k, rise_k)
    return most_k


def watched(board):
    samples = []
    board._engine.observer.sinks.append(samples.append)
    return samples


def flat(rig, level="firmware", **settings):
    board = rig(level=level, **settings)
    board.set_cell(2.5)
    board.run_until("power_down")
    return board


@both_levels
@pytest.mark.parametrize("charge_a", [1.2, 2, 3])
def test_a_strong_charger_is_stopped_before_the_body_diode_overheats(rig, level, charge_a):
    board = flat(rig, level)
    samples = watched(board)
    board.attach(Supply(4.2, charge_a))
    board.run(3)
    assert (board.state, board.co, board.do) == (["overdischarge", "body_diode_heat"], False, False)
    assert sum("body_diode_heat" in event.state for event in board.events) == 1
    assert hottest_k(samples, board.time_s) < 150 - 45
    board.remove_charger()
    board.run(1.1)
    assert (board.state, board.co) == (["overdischarge", "power_down"], True)


@both_levels
def test_one_ampere_still_charges(rig, level):
    board = flat(rig, level)
    board.attach(Supply(4.2, 1))
    board.run(3)
    assert (board.state, board.current_a) == (["overdischarge"], pytest.approx(1, abs=0.001))


@both_levels
@pytest.mark.parametrize("cause", ["overcharge", "charge_temperature"])
@pytest.mark.parametrize(
    "load",
    [
        Load(current_a=2.4),
        Load(current_a=3, on_s=0.005, off_s=0.003),
        Load(current_a=3, on_s=0.007, off_s=0.0007),
    ],
    ids=str,
)
def test_a_load_is_stopped_too_until_it_is_removed(rig, level, cause, load):
    board = rig("8261-g2j", level, charge_min_c=0)
    board.set_cell(**{"voltage_v": 4.5} if cause == "overcharge" else {"temp_c": -10})
    board.run_until(cause)
    samples = watched(board)
    board.attach(load)
    board.run(3)
    assert (board.state, board.do) == ([cause, "body_diode_heat"], False)
    assert hottest_k(samples, board.time_s) < 150 - 45
    board.remove_load()
    board.run(1.1)
    assert (board.state, board.do) == ([cause], True)


@both_levels
@pytest.mark.parametrize(
    "settings", [{"body_diode_mw": 2000}, {"shunt_mohm": 10}, {"ideal_diode": True}], ids=str
)
def test_a_larger_fet_or_an_ideal_diode_carries_more(rig, level, settings):
    board = flat(rig, level, **settings)
    board.attach(Supply(4.2, 2))
    board.run(1)
    assert board.state == ["overdischarge"]


def test_an_ideal_diode_turns_on_before_the_heat_stops_a_load_that_comes_and_goes(rig):
    board = rig("8261-g2j", "firmware", charge_min_c=0, ideal_diode=True)
    board.set_cell(temp_c=-10)
    board.run_until("charge_temperature")
    board.attach(Load(current_a=2.4, on_s=0.2, off_s=0.103))
    board.run(4)
    assert board.state == ["charge_temperature"]


def test_the_heat_ends_with_the_state_that_caused_it_and_not_with_a_restart(rig):
    board = flat(rig)
    board.attach(Supply(4.2, 1.5))
    board.run_until("body_diode_heat")
    since = len(board.events)
    board.inject("exception")
    board.run(12)
    assert not any(event.co for event in board.events[since:])
    board.set_cell(3.5)
    board.run_until("normal", 1.1)


@pytest.fixture
def pcb(rig):
    def make(cell=None, **settings):
        board = Board(usb=False)
        return rig(level="firmware", cell=cell, board=board, **{"power_pin": "GP10"} | settings)

    return make


def hasten(board):
    """Bring a latch that is running down to its last 0.1 s, as simulating the wait takes long."""
    mcu = board._engine.mcu
    assert HOLD_S - 15 < (mcu.latch.due_us - mcu.now_us) / 1e6 <= HOLD_S
    mcu.latch.due_us = mcu.now_us + 100_000
    board.run(0.2)
    assert (board.state, board.co, board.do) == (["shut_down"], False, False)


def is_held(board):
    return board._engine.mcu.latch.due_us == math.inf and board._engine.mcu.latch.is_on


def test_an_empty_cell_is_let_go_of_and_a_charger_brings_it_back(pcb):
    board = pcb(Cell(3.004, capacity_mah=100))  # the board's own drain empties it
    assert board.run_until("power_down") < 5
    assert HOLD_S - 0.1 <= board.run_until("shut_down", 60) <= HOLD_S + 0.2
    before_soc = board._engine.pack.state.soc
    board.run(60)
    assert board.state == ["shut_down"]
    assert (before_soc - board._engine.pack.state.soc) * 0.1 * 3600 / 60 < 30e-6
    board.attach(Load(resistance_ohm=100))
    board.run(1)
    assert (board.state, board.do) == (["shut_down"], False)
    board.remove_load()
    board.attach(Supply(4.2, 0.5))
    board.run_until("normal", BOOT_S + 5)
    board.run(0.2)
    assert is_held(board)


@pytest.mark.parametrize("fault", ["ctrl_c", "safe_mode", "ina219_missing"])
def test_a_board_that_cannot_watch_the_cell_does_not_drain_it(pcb, fault):
    board = pcb()
    assert is_held(board)
    board.inject(fault)
    board.run(0.2)
    hasten(board)
    board.mend(fault)
    board.inject("wake_button")
    board.run_until("normal", BOOT_S)


def test_a_supply_pin_that_fails_stops_the_board_and_does_not_just_stay_high(pcb):
    board = pcb()
    board._engine.runtime.firmware.outputs[-1].line = None
    assert board.run_until("halted") < 0.1
    assert (board.co, board.do) == (False, False)
    board.run_until("normal", 3 + BOOT_S)


def test_the_supply_outlasts_a_restart_by_the_watchdog(pcb):
    board = pcb()
    board.inject("exception")
    board.run(11)
    assert (board.state, is_held(board)) == (["normal"], True)


def test_shutdown_lets_go_and_a_charger_that_stays_does_not_wake_it(pcb):
    board = pcb()
    board.attach(Supply(5, 0.5))
    board.console("shutdown")
    board.run(0.2)
    hasten(board)
    board.run(BOOT_S)
    assert board.state == ["shut_down"]


def test_on_undoes_shutdown_while_there_is_still_a_supply(pcb):
    board = pcb()
    board.console("shutdown")
    board.console("on")
    board.run(0.4)
    assert (board.state, is_held(board)) == (["normal"], True)


def test_shutdown_is_refused_where_it_could_not_work(rig):
    board = rig(level="firmware")
    assert "power_pin" in board.console("shutdown")[-1]["text"]
    assert board.state == ["normal"]


@pytest.mark.parametrize(("charge_a", "state"), [(0.02, "shut_down"), (0.055, "overdischarge")])
def test_a_charger_must_give_more_than_the_board_takes(pcb, charge_a, state):
    board = pcb(Cell(2.9, capacity_mah=1))
    board.attach(Supply(4.2, charge_a))
    board.run(2 if state == "shut_down" else 1)
    assert (state in board.state, is_held(board)) == (True, state != "shut_down")


def test_the_log_is_not_written_as_the_supply_may_fade(pcb):
    board = pcb()
    board.set_cell(2.5)
    board.run(12)
    before = bytes(board._engine.mcu.nvm.data)
    board.inject("divider_open")  # as the ADC sees the end of the supply
    board.run(0.5)
    assert board._engine.mcu.nvm.data == before != b"\xff" * 4096


@pytest.mark.parametrize(
    ("charger", "load"),
    [
        (Supply(4.2, 0.02), Load(current_a=0.03, on_s=0.1, off_s=0.9)),
        (Supply(4.2, 0.1), Load(current_a=0.5, on_s=0.9, off_s=0.1)),
    ],
    ids=str,
)
def test_a_charge_that_comes_and_goes_cannot_hold_the_board_up_on_a_falling_cell(
    pcb, charger, load
):
    board = pcb(Cell(2.95, capacity_mah=5))
    board.attach(charger)
    board.attach(load)
    board.run_until("shut_down", 15)
    assert board.vdd_v > 2.7


def test_pulses_beyond_the_shunts_range_count_as_what_they_may_be(rig):
    board = rig(level="firmware", charge_min_c=0)
    board.set_cell(temp_c=-10)
    board.run_until("charge_temperature")
    board.attach(Load(current_a=7.5, on_s=0.002, off_s=0.012))  # 1.1 W in the diode
    board.run_until("body_diode_heat", 0.2)


@pytest.mark.parametrize(("charge_a", "on_s", "off_s"), [(3, 0.006, 0.001), (2, 0.005, 0.003)])
def test_pulses_of_charge_overload_heat_the_discharge_fets_diode(rig, charge_a, on_s, off_s):
    board = rig(level="firmware", discharge_max_c=45)
    board.set_cell(temp_c=50)
    board.run_until("discharge_temperature")
    samples = watched(board)
    board.attach(Supply(5, charge_a, on_s=on_s, off_s=off_s))
    board.run_until("body_diode_heat", 0.2)
    assert hottest_k(samples, board.time_s) < 115


def test_an_ideal_diode_does_not_pass_a_charge_beyond_the_shunts_range(rig):
    board = flat(rig, ideal_diode=True)
    board.attach(Supply(5, 0.5))
    board.run(0.2)
    assert board.do
    board.attach(Supply(5, 4))
    board.run_until("body_diode_heat", 0.1)


def test_the_heat_outlasts_another_state_that_turns_both_gates_off(rig):
    board = rig(level="firmware", charge_min_c=0)
    board.set_cell(temp_c=-10)
    board.attach(Load(current_a=1.25))
    board.run_until("body_diode_heat")
    since = len(board.events)
    board.inject("ntc_open")
    board.run(0.3)
    board.mend("ntc_open")
    board.run(2.5)
    assert not any(event.do for event in board.events[since:])
