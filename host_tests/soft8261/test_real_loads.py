"""Pulsed loads, wrong samples and restarts, with figures that defeat a simple loop."""

import pytest

from soft8261_lab import Board, Cell, FaultyCharger, Load, Short, Supply

PHASES_S = [n * 0.00053 for n in range(20)]
RESTART_S = 11


def pulses(current_a, on_ms, off_ms):
    return Load(current_a=current_a, on_s=on_ms / 1e3, off_s=off_ms / 1e3)


def turned_on(board, gate, since):
    return [event.time_s for event in board.events[since:] if getattr(event, gate)]


def overcharged(rig, part="8261-g3j", cell=None, **settings):
    board = rig(part, "firmware", cell=cell or Cell(4.3), **settings)
    board.run(1.2)
    assert (board.state, board.do) == (["overcharge"], True)
    return board


def powered_down(rig, **settings):
    board = rig(level="firmware", **settings)
    board.set_cell(2.9)
    board.run_until("power_down")
    return board


def test_an_ideal_diode_pumps_no_charge_into_a_full_cell(rig):
    board = overcharged(rig, cell=Cell(4.3, capacity_mah=20), ideal_diode=True)
    board.attach(Supply(5, 1))
    board.attach(pulses(1.15, 20, 20))
    for _ in range(5):
        board.run(1)
        assert board.vdd_v < 4.35  # 4.28 V, and what the part's own delay adds
    board = overcharged(rig, ideal_diode=True)
    board.attach(Supply(5, 1))
    board.attach(pulses(1.15, 20, 20))
    board.run(3)
    pack = board._engine.pack
    assert pack.charged_mah < pack.discharged_mah / 10


def test_an_ideal_diode_pumps_no_charge_out_of_an_empty_cell(rig):
    board = powered_down(rig, ideal_diode=True)
    board.attach(Supply(4.2, 0.15))
    board.attach(pulses(1.15, 20, 20))
    board.run(3)
    pack = board._engine.pack
    assert pack.discharged_mah < pack.charged_mah / 10


@pytest.mark.parametrize("pulse_ms", [0.4, 1, 2.3, 5])
def test_an_ideal_diode_does_not_charge_a_frozen_cell(rig, pulse_ms):
    board = rig(level="firmware", ideal_diode=True, charge_min_c=0)
    board.set_cell(temp_c=-10)
    board.run_until("charge_temperature")
    since = len(board.events)
    board.attach(Supply(5, 1))
    board.attach(pulses(1.3, pulse_ms, pulse_ms))
    board.run(1.5)
    assert turned_on(board, "co", since) == []


@pytest.mark.parametrize("half_ms", [0.148, 0.296])
def test_a_load_in_step_with_the_ina219_neither_charges_a_frozen_cell_nor_is_cut(rig, half_ms):
    """That chip converts the shunt for 148 us, and then the cell for as long."""
    board = rig(level="firmware", ideal_diode=True, charge_min_c=0)
    board.set_cell(temp_c=-10)
    board.run_until("charge_temperature")
    board.attach(Supply(5, 1.5))
    board.attach(pulses(2.3, half_ms, half_ms))
    board.run(2)
    assert board._engine.pack.charged_mah < board._engine.pack.discharged_mah / 10
    board = rig(level="firmware", cell=Cell(3.9, 1e6, 300, rc_mohm=0))
    board.attach(pulses(1.25, half_ms, half_ms))
    board.run(3)
    assert len(board.events) == 2


def test_the_sag_of_a_short_does_not_release_an_overcharge(rig):
    board = overcharged(rig)
    for phase_s in PHASES_S:
        board.attach(Short())
        board.run(0.05)
        board.remove_load()
        board.run(0.05 + phase_s)
    assert turned_on(board, "co", 0) == []


def test_a_short_gap_does_not_release_an_overcurrent(rig):
    board = rig(level="firmware")
    board.attach(pulses(2, 20, 1.5))
    board.run(2)
    assert [event.state for event in board.events[2:]] == [("overcurrent",)]


def test_a_drifting_divider_does_not_release_an_overcharge(rig):
    for phase_s in PHASES_S[::3]:
        board = overcharged(rig, "dp8261-sab")
        board.set_cell(4.25)
        board.attach(Supply(5, 0.5))
        board.run(0.05 + phase_s)
        board.inject("divider_drift")
        board.run_until("cell_mismatch", 0.05)
        board.mend("divider_drift")
        board.run(0.5)
        assert (board.state, turned_on(board, "co", 0)) == (["overcharge"], [])


@pytest.mark.parametrize("part", ["bp8261hx", "bm117-ycsa-de", "bq29733"])  # with short delays
def test_an_open_divider_leaves_no_overdischarge_behind(rig, part):
    for phase_s in PHASES_S:
        board = rig(part, "firmware")
        board.run(2 * phase_s)
        board.inject("divider_open")
        board.run(0.3)
        board.mend("divider_open")
        board.run_until("normal", 0.3)
        assert not any("overdischarge" in event.state for event in board.events)


def test_a_lost_pointer_write_does_not_release_a_short(rig):
    board = rig(level="firmware")
    board.attach(Short())
    for phase_s in PHASES_S * 3:
        board.run(0.02 + phase_s)
        board.inject("ads1115_lost_write")
    assert [event.state for event in board.events[2:]] == [("short",)]


@pytest.mark.parametrize("pio", [True, False])
def test_readings_from_before_a_stall_turn_no_gate_on(rig, pio):
    board = rig(level="firmware", board=Board(pio=pio))
    for phase_s in PHASES_S + [0.01 + phase_s / 3 for phase_s in PHASES_S]:
        board.attach(Load(current_a=2))
        board.run(0.04)
        board.remove_load()
        board.run(phase_s)
        board.inject("flash_write")
        stalled_s, since = board.time_s, len(board.events)
        board.run(0.3)
        assert board.state == ["normal"]
        for before, after in zip(board.events[since - 1 :], board.events[since:], strict=False):
            # Plain pins have no lease, so a stall within the last call before one moves is unseen.
            is_late = stalled_s + 0.04 < after.time_s < stalled_s + 0.14
            assert not (after.do and not before.do and is_late and pio)


@pytest.mark.parametrize("fault", ["flash_write", "loop_stall", "bus_hung"])
@pytest.mark.parametrize("after_s", [0.001, 0.004, 0.011])
def test_a_short_that_the_guard_cuts_during_a_stall_outlasts_it(rig, fault, after_s):
    board = rig(level="firmware")
    board.inject(fault)
    board.run(after_s)
    board.attach(Short())
    board.run(0.001)
    since = len(board.events)
    board.run(0.05)
    if fault != "flash_write":
        board.mend(fault)
    board.run(2)
    assert (board.state, turned_on(board, "do", since)) == (["short"], [])
    board.remove_load()
    board.run_until("normal", 0.014)


def test_a_proof_fails_if_the_ina219_gives_no_reading_of_the_cell(rig):
    for phase_s in PHASES_S:
        board = rig(level="firmware")
        board.attach(Load(current_a=2))
        board.run(0.04 + phase_s)
        board.remove_load()
        board.run(0.001)  # within the release delay
        board.inject("ina219_impossible")
        since = len(board.events)
        board.run_until("sensor_fault", 0.05)
        assert turned_on(board, "do", since) == []


@pytest.mark.parametrize("fault", ["exception", "loop_stall"])
def test_a_restart_keeps_an_overdischarge_inside_its_hysteresis(rig, fault):
    board = rig("bp8261hx", "firmware")
    board.set_cell(2.3)
    board.run_until("overdischarge")
    board.set_cell(2.8)
    since = len(board.events)
    board.inject(fault)
    board.run(RESTART_S)
    assert (board.state, board.co, turned_on(board, "do", since)) == (["overdischarge"], True, [])


def test_a_power_cut_forgets_the_states(rig):
    board = rig(level="firmware")
    board.console("off")
    board.inject("power_cycle")
    board.run_until("normal", 8)


def test_a_board_that_cannot_keep_its_states_stays_off_after_the_watchdog(rig):
    board = rig(level="firmware", board=Board(pio=False))
    board.inject("exception")
    board.run(RESTART_S + 2)
    assert (board.state, board.co, board.do) == (["watchdog_reset"], False, False)
    board.console("on")
    board.run_until("normal", 0.1)


def test_a_reload_after_the_watchdog_is_not_logged_as_another(rig):
    board = rig(level="firmware")
    board.inject("exception")
    board.run(RESTART_S)
    board.inject("reload")
    board.run(1)
    entries = [message for message in board.console("log") if message["type"] == "log"]
    assert [(e["cause"], e["count"]) for e in entries] == [(["halted"], 1), (["watchdog_reset"], 1)]


def test_neither_a_pause_nor_the_cold_passes_for_a_charger(rig):
    board = powered_down(rig, charge_min_c=0)
    board.set_cell(3.05)
    since = len(board.events)
    board.inject("flash_write")
    board.run(0.5)
    board.console("off")
    board.run(0.3)
    board.console("on")
    board.set_cell(temp_c=-10)
    board.run(1)
    assert (board.state[:2], turned_on(board, "do", since)) == (["overdischarge", "power_down"], [])


@pytest.mark.parametrize(
    ("part", "cell", "load", "seconds"),
    [
        ("8261-g3j", Cell(), pulses(2, 4, 1), 3),
        ("8261-g3j", Cell(), pulses(2.2, 5.5, 2.5), 3),
        ("8261-g3j", Cell(3.1, 1e5, 120, rc_mohm=0), pulses(1.2, 100, 4), 5),
        ("8261-g2j", Cell(3.9, resistance_mohm=300), pulses(2, 2.308, 2.308), 10),
    ],
    ids=["joined", "joined by the cache", "sag", "ripple"],
)
def test_a_healthy_pulsed_load_is_not_cut(rig, part, cell, load, seconds):
    board = rig(part, "firmware", cell=cell, telemetry_ms=100)
    board.console("on")
    board.attach(load)
    board.run(seconds)
    assert len(board.events) == 2


@pytest.mark.parametrize("fault", ["ina219_stuck", "ads1115_stuck", "ads1115_missing"])
def test_a_mended_chip_is_trusted_however_long_it_failed(rig, fault):
    board = rig(level="firmware")
    mcu = board._engine.mcu
    board.inject(fault)
    for _ in range(54):  # 270 s is past half of the clock's wrap
        board.run(0.1)
        mcu._start_us += 4_900_000
    board.run(0.1)
    board.mend(fault)
    board.run_until("normal", 1)


def test_a_reset_of_the_ads1115_under_pulses_costs_no_cut(rig):
    board = rig(level="firmware")
    board.attach(pulses(2, 5, 5))
    for phase_s in PHASES_S:
        board.run(0.05 + phase_s)
        board.inject("ads1115_reset")
    board.run(0.05)
    assert len(board.events) == 2


@pytest.mark.parametrize("charger", [None, Supply(5, 0.3)], ids=str)
def test_the_log_waits_for_its_erase_rather_than_drop_a_load(rig, charger):
    board = rig(level="firmware", overcharge_delay_us=20_000)
    if charger:
        board.attach(charger)
    board.attach(pulses(1.2, 5, 20))
    nvm = board._engine.mcu.nvm
    board._engine.runtime.firmware.log_writer.log._used = 127  # as after months with no reset
    for cell_v in (4.5, 3.8) * 3:
        board.set_cell(cell_v)
        board.run(0.3)
    board.remove_charger()
    board.run_until("normal", 0.1)
    board.attach(FaultyCharger(9, 3))
    board.run(0.5)
    assert "charge_overcurrent" in board.state
    assert (nvm.erases, turned_on(board, "do", 1)) == (0, [e.time_s for e in board.events[1:]])


def test_a_charger_that_saturates_the_shunt_is_cut_once(rig):
    board = rig("jybp8261", "firmware", shunt_mohm=100)
    board.attach(Supply(5, 4))
    board.run(1)
    assert [event.state for event in board.events[2:]] == [("charge_overcurrent",)]
    board.remove_charger()
    board.run_until("normal", 0.02)


@pytest.mark.parametrize("pio", [True, False])
def test_software_cuts_a_short_in_overcharge_within_4_ms(rig, pio):
    settings = {"comparator": False, "telemetry_ms": 100, "body_diode_mw": 10_000}
    board = overcharged(rig, board=Board(pio=pio), **settings)
    board.console("on")
    for phase_s in PHASES_S:
        board.attach(Short())
        assert board.run_until("short") <= 0.004
        board.run(0.01)
        board.remove_load()
        board.run(0.15 + phase_s)


@pytest.mark.parametrize(("on_ms", "off_ms"), [(5, 15), (1, 3)])
def test_the_counters_do_not_alias(rig, on_ms, off_ms):
    board = rig(level="firmware", cell=Cell(capacity_mah=1e6, resistance_mohm=0, rc_mohm=0))
    board.attach(pulses(2, on_ms, off_ms))
    board.run(30)  # 0.5 A at 3.8 V for 30 s is 15.8 mWh
    board.remove_load()
    assert 0.9 * 15.8 < board.console("status")[-2]["discharged_mwh"] + 0.5 < 1.1 * 15.8


@pytest.mark.parametrize("offset_uv", [-200, 0, 200])
def test_a_small_load_on_a_small_shunt_releases_an_overcharge(rig, offset_uv):
    board = overcharged(rig, shunt_mohm=10, board=Board(shunt_offset_uv=offset_uv))
    board.set_cell(4.2)
    board.run(0.5)
    assert board.state == ["overcharge"]
    board.attach(Load(current_a=0.02))
    board.run_until("normal", 0.014)


def test_the_board_reports_its_longest_gap_between_currents(rig):
    board = rig(level="firmware")
    reads_us = board._engine.front_end.named_chips["ina219"].current_reads_us = []
    board.inject("loop_stall")
    board.run(0.008)
    board.mend("loop_stall")
    gap_us = board.console("status")[-2]["longest_gap_us"]
    assert 8000 < gap_us < 11_000
    assert (len(board.events), len(reads_us) > 10) == (2, True)


@pytest.mark.parametrize(("cell_v", "state"), [(4.5, "overcharge"), (2.7, "overdischarge")])
@pytest.mark.parametrize(("on_ms", "off_ms"), [(4.8, 3.6), (5.688, 4), (1.1, 6)])
def test_overloads_that_take_turns_each_way_do_not_hide_the_cell(rig, cell_v, state, on_ms, off_ms):
    board = rig(level="firmware", cell=Cell(resistance_mohm=5), overcharge_delay_us=150_000)
    board.attach(FaultyCharger(9, 3))
    board.attach(pulses(4.5, on_ms, off_ms))
    board.run(0.1)
    assert board.state == ["normal"]
    board.set_cell(cell_v)
    board.run_until(state, 0.25)


@pytest.mark.parametrize("seed", range(12, 28))
def test_one_false_current_after_a_stall_is_no_failed_fet(rig, seed):
    board = rig(level="firmware", board=Board(seed=seed))
    board.console("off")
    board.run(0.2 + seed * 0.00037)
    board.inject("flash_write")
    board.run(0.016)
    board.inject("ina219_corrupt_write")
    board.run(0.4)
    assert board.state == ["switched_off"]


def test_a_new_vm_is_not_judged_against_an_old_vdd(rig):
    """This part releases once VM is under 85 % of VDD, and a short holds VM at VDD."""
    board = rig("bm117-ycsa-de", "firmware")
    board.attach(Short())
    board.run_until("short")
    since = len(board.events)
    for n in range(60):
        board.set_cell(2.7 if n % 2 else 3.9)
        board.run(0.03 + n * 0.00013)
    assert not any(event.do for event in board.events[since:])


@pytest.mark.parametrize("on_ms", [1.3, 2.3, 4.7, 6.5])
def test_ripple_shuts_out_neither_the_console_nor_the_test_of_a_chip(rig, on_ms):
    board = overcharged(rig, cell=Cell(4.4))
    board.console("status")  # the greeting is out of the way
    board.attach(pulses(0.5, on_ms, on_ms))
    board.run(0.1)
    assert board.console("get short_mv")[-1] == {"type": "ok", "command": "get"}
    assert board.state == ["overcharge"]
    board.inject("ina219_stuck")
    assert board.run_until("sensor_fault") < 0.05


def test_a_charger_keeps_co_on_as_a_cell_falls_flat(rig):
    board = rig("dp8261-sab", "firmware")
    board.attach(Supply(4.2, 0.1))
    board.run(0.05)
    board.set_cell(1)
    board.run(0.5)
    assert board.state == ["overdischarge"]
    assert all(event.co for event in board.events[1:])


@pytest.mark.parametrize(("on_ms", "off_ms"), [(2.1, 4), (3.8, 1.9), (5.7, 8.2)])
def test_a_false_divider_is_found_under_a_pulsed_charger_while_tripped(rig, on_ms, off_ms):
    board = rig("dw01a", "firmware", cell=Cell(3.2, 1e6, 60, rc_mohm=0))
    board.set_cell(2.3)
    board.run_until("overdischarge")
    board.set_cell(2.8)
    board.attach(Supply(5.8, 0.5, on_s=on_ms / 1e3, off_s=off_ms / 1e3))
    board.run(0.1)
    board.inject("divider_drift")
    assert board.run_until("cell_mismatch") < 1


@pytest.mark.parametrize(("on_ms", "off_ms"), [(6.5, 3), (6.5, 7), (7, 5), (8, 7)])
def test_a_long_release_delay_is_watched_for_all_of_its_length(rig, on_ms, off_ms):
    board = rig("bq29700", "firmware")  # whose delay is 8 ms
    board.attach(Short())
    board.run(0.03)
    since = len(board.events)
    board.attach(pulses(3, on_ms, off_ms))
    board.run(1)
    assert turned_on(board, "do", since) == []


def test_a_sag_that_an_overcurrent_cut_ends_is_no_overdischarge(rig):
    board = rig(level="firmware", cell=Cell(3.1, 1e6, 150, rc_mohm=0))
    for phase_s in PHASES_S:
        board.attach(Load(current_a=1.1))
        board.run(0.13)  # with the overcurrent's 9 ms, that is still short of 150 ms
        board.attach(Load(current_a=4))
        board.run(0.05)
        assert board.state == ["overcurrent"]
        board.remove_load()
        board.run(0.03 + phase_s)


@pytest.mark.parametrize(("on_ms", "off_ms"), [(5, 1.9), (7, 1), (11, 3)])
def test_pulses_put_off_a_detection_while_tripped_by_30_ms_at_most(rig, on_ms, off_ms):
    board = rig("bq29703", "firmware")  # whose overdischarge delay is 20 ms
    board.attach(FaultyCharger(9, 5))
    board.run_until("charge_overcurrent")
    board.attach(Supply(9, 5, on_s=on_ms / 1e3, off_s=off_ms / 1e3))
    board.run(0.1)
    board.set_cell(2.1)
    assert board.run_until("overdischarge") < 0.020 + 0.030
