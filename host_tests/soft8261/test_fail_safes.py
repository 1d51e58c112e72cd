"""Each fail-safe, injected beneath the real firmware. Doubt turns the gates off."""

import errno
import random
from contextlib import closing

import pytest

from soft8261_lab import Board, Cell, Dp4056, FaultyCharger, Load, Short
from soft8261_lab.physics.faults import LASTING_FAULTS, PASSING_FAULTS
from soft8261_lab.sim.firmware_level import FirmwareLevel
from soft8261_lab.virtual.chips import Ads1115
from soft8261_lab.virtual.mcu import InjectedError

CHIP_FAULTS = [name for name in LASTING_FAULTS if name.startswith(("ads", "ina"))]
BOOT_S = 7


def gates(rig):
    return rig.co, rig.do


def inside(rig):
    return rig._engine


@pytest.mark.parametrize("fault", CHIP_FAULTS)
@pytest.mark.parametrize("tripped", [False, True])
def test_a_failed_chip_turns_the_gates_off_in_20_ms_at_any_phase(rig, fault, tripped):
    for phase in range(4):
        board = rig(level="firmware", telemetry_ms=100, board=Board(seed=phase))
        board.console("on")
        board.attach(Short() if tripped else Dp4056(0.5))
        board.run(0.03 + phase * 0.0013)
        board.inject(fault)
        assert board.run_until("sensor_fault") <= 0.020
        count = len(board.events)
        board.run(0.3)
        assert (gates(board), len(board.events)) == ((False, False), count)
    assert fault[:3].upper() in board.console("status")[-2]["detail"]
    board.remove_load()
    board.mend(fault)
    assert 0.1 <= board.run_until("normal") <= 0.5


@pytest.mark.parametrize("fault", CHIP_FAULTS)
def test_a_chip_that_is_bad_from_the_start_never_lets_a_gate_on(rig, fault):
    board = rig(level="firmware", booted=False)
    board.inject(fault)
    board.run(1)
    assert board.state == ["sensor_fault"]
    assert not any(event.co or event.do for event in board.events)
    board.mend(fault)
    board.run_until("normal", 1)


def test_a_healthy_constant_reading_never_trips(rig):
    board = rig(level="firmware")
    for chip in inside(board).front_end.chips.values():
        chip._NOISE_COUNTS = 0
    board.run(5)
    assert len(board.events) == 2


@pytest.mark.parametrize("fault", ["ads1115_reset", "ina219_reset"])
def test_a_reset_chip_is_set_up_again_without_a_cut(rig, fault):
    board = rig(level="firmware")
    board.attach(Load(current_a=1))
    for _ in range(40):
        board.inject(fault)
        board.run(0.0313)
    assert len(board.events) == 2
    assert inside(board).front_end.chips[0x40]._config == 0x188F  # 16 V, 320 mV, 10 bits


@pytest.mark.parametrize("after_ms", range(1, 8))
def test_an_ina219_that_resets_in_an_overload_still_trips(rig, after_ms):
    board = rig(level="firmware")
    board.attach(Load(current_a=2))
    board.run(after_ms / 1e3)
    board.inject("ina219_reset")
    # Before the overload is first read, a reset hides it for one more conversion of 1.1 ms.
    most_s = 0.011 if after_ms > 2 else 0.0125
    assert after_ms / 1e3 + board.run_until("overcurrent") <= most_s


def test_an_ads1115_that_resets_just_before_its_result_is_read_releases_nothing(rig, monkeypatch):
    board = rig("jybp8261", "firmware", cell=Cell(4.4))
    board.run(1.5)
    write, reads = Ads1115.write, []

    def resetting(chip, now_us, data):
        if data == b"\0":
            reads.append(now_us)
            if len(reads) % 15 == 0:  # each channel in turn
                chip.reset(now_us)
        write(chip, now_us, data)

    monkeypatch.setattr(Ads1115, "write", resetting)
    board.run(0.5)
    assert len(reads) > 100
    assert not any(event.co for event in board.events)


@pytest.mark.parametrize("cell_v", [3.8, 4.4], ids=["normal", "overcharge"])
def test_a_brief_upset_costs_the_load_nothing(rig, cell_v):
    board = rig(level="firmware", cell=Cell(cell_v))
    board.run(1.5)
    count = len(board.events)
    for _ in range(20):
        board.inject("ads1115_missing")
        board.run(0.0005)
        board.mend("ads1115_missing")
        board.run(0.0313)
    assert len(board.events) == count


@pytest.mark.parametrize("phase", range(12))
def test_a_stall_just_after_a_trip_is_no_failed_fet(rig, phase):
    board = rig(level="firmware")
    board.run(phase * 0.0004)
    board.attach(Load(current_a=2))
    board.run_until("overcurrent")
    board.run(0.0015)
    board.inject("loop_stall")
    board.run(0.2)
    board.mend("loop_stall")
    board.remove_load()
    board.run_until("normal", 1)


def test_a_wedged_bus_is_freed_on_a_port_that_reports_no_timeout(rig, monkeypatch):
    board = rig(level="firmware")
    monkeypatch.setattr(
        "soft8261_lab.virtual.peripherals.errno", type("E", (), {"ETIMEDOUT": errno.EIO})
    )
    board.inject("sda_low")
    board.run_until("sensor_fault", 1.1)
    board.run_until("normal", 1)


def test_a_flapping_chip_is_trusted_ever_more_slowly(rig):
    board = rig(level="firmware")
    waits_s = []
    for _ in range(4):
        board.inject("ads1115_impossible")
        board.run(0.05)
        board.mend("ads1115_impossible")
        waits_s.append(board.run_until("normal"))
    # Beside the hold-off, it has to find the chip mended and to collect.
    for wait_s, hold_off_s in zip(waits_s, [0.1, 0.2, 0.4, 0.8], strict=True):
        assert hold_off_s < wait_s < hold_off_s + 0.07


def test_a_flapping_chip_cannot_keep_an_overcharge_from_being_seen(rig):
    board = rig(level="firmware")
    board.set_cell(4.4)
    board.run(1)
    board.inject("ads1115_missing")
    board.run(0.05)
    board.mend("ads1115_missing")
    count = len(board.events)
    board.run(3)
    assert board.state == ["overcharge"]
    assert not any(event.co for event in board.events[count:])


@pytest.mark.parametrize("fault", ["loop_stall", "bus_hung", "sda_low", "flash_write"])
def test_the_lease_turns_the_gates_off_in_25_ms(rig, fault):
    board = rig(level="firmware")
    board.inject(fault)
    board.run(0.025)
    assert gates(board) == (False, False)
    board.run(1.2 if "_hung" in fault else 0)
    assert board.state == ["bus_fault" if "_hung" in fault else "loop_stall"]
    if fault in LASTING_FAULTS:
        board.mend(fault)
    board.run_until("normal", 2)  # sooner than a reset could


def test_the_guard_cuts_a_short_while_python_is_stopped(rig):
    board = rig(level="firmware")
    board.inject("loop_stall")
    board.run(0.001)
    board.attach(Short())
    board.run(360e-6)
    assert gates(board) == (True, False)
    board.mend("loop_stall")
    board.run(0.5)
    assert (board.state, gates(board)) == (["short"], (True, False))


def test_the_watchdog_resets_a_stalled_board(rig):
    board = rig(level="firmware")
    board.inject("loop_stall")
    assert board.run_until("watchdog_reset") <= 3
    board.run_until("normal", BOOT_S)
    assert board.console("log")[-2]["cause"] == ["watchdog_reset"]


def test_with_plain_pins_a_hung_bus_is_found_when_its_transfer_times_out(rig):
    board = rig(level="firmware", board=Board(pio=False))
    board.inject("bus_hung")
    assert board.run_until("bus_fault") < 1.01
    assert gates(board) == (False, False)


def test_a_dead_protection_task_turns_the_gates_off_and_says_why(rig):
    board = rig(level="firmware")
    board.console("on")
    board.inject("exception")
    assert board.run_until("halted") < 0.002
    assert gates(board) == (False, False)
    board.run(0.1)
    assert b"InjectedError" in inside(board).serial.from_board
    board.run_until("normal", 3 + BOOT_S)
    causes = [message["cause"] for message in board.console("log") if message["type"] == "log"]
    assert causes == [["halted"], ["watchdog_reset"]]


def test_a_dead_console_leaves_protection_running(rig):
    board = rig(level="firmware", telemetry_ms=100)
    for _ in range(8):
        board.inject("console_exception")
        board.run(0.3)
    assert len(board.events) == 2
    board.attach(Load(current_a=2))
    assert 0.0072 <= board.run_until("overcurrent") <= 0.011


def test_a_dead_log_leaves_protection_running(rig):
    board = rig(level="firmware")
    inside(board).mcu.nvm.data = None
    for _ in range(2):
        board.attach(Load(current_a=2))
        assert 0.0072 <= board.run_until("overcurrent") <= 0.011
        board.remove_load()
        board.run(0.3)


def test_a_full_heap_costs_a_pause_and_not_the_program(rig):
    board = rig(level="firmware")
    board.inject("out_of_memory")
    assert board.run_until("loop_stall") < 0.002
    board.run_until("normal", 0.3)


def test_ctrl_c_turns_the_gates_off_for_good(rig):
    board = rig(level="firmware")
    board.inject("ctrl_c")
    assert board.run_until("halted") < 0.001
    board.run(20)
    assert (board.state, gates(board)) == (["halted"], (False, False))


def test_a_reload_proves_the_sensors_again(rig):
    board = rig(level="firmware")
    board.inject("reload")
    board.run(0.001)
    assert gates(board) == (False, False)
    assert board.run_until("normal") > 0.1


def test_a_write_to_the_drive_reloads_nothing(rig):
    board = rig(level="firmware")
    board.console("set overcharge_mv 4200")
    board.inject("flash_write")
    board.run(1)
    assert [event.state for event in board.events[2:]] == [("loop_stall",), ("normal",)]
    assert board.console("get overcharge_mv")[-2]["value"] == 4200


def test_safe_mode_keeps_the_gates_off_and_is_logged(rig):
    board = rig(level="firmware")
    board.inject("safe_mode")
    board.run(20)
    assert (board.state, gates(board)) == (["safe_mode"], (False, False))
    board.inject("power_cycle")
    board.run_until("normal", BOOT_S)
    assert board.console("log")[-2]["cause"] == ["safe_mode"]


def test_bad_settings_keep_the_gates_off_until_the_file_is_saved_again(rig):
    board = rig(level="firmware", booted=False)
    board.inject("bad_settings")
    board.run(5)
    assert board.state == ["bad_settings"]
    assert not any(event.co or event.do for event in board.events)
    assert "SOFT8261_OVERCHARGE_VM" in board.console("status")[-1]["problems"][0]
    board.mend("bad_settings")
    board.inject("flash_write")
    board.run_until("normal", 1)


@pytest.mark.parametrize("pins", [{"led_pin": "D13"}, {"ntc": True, "ntc_pin": "GP9"}])
def test_a_pin_that_the_board_cannot_use_is_a_bad_setting(rig, pins):
    board = rig(level="firmware", **pins)
    assert (board.state, gates(board)) == (["bad_settings"], (False, False))
    assert "_pin" in board.console("status")[-1]["problems"][0]


@pytest.mark.parametrize("pio", [True, False])
def test_whichever_step_of_start_up_raises_no_gate_turns_on_and_it_tries_again(pio):
    def start(failing_step):
        """Start-up is from code.py's first line until the watchdog is armed."""
        with closing(FirmwareLevel({"ntc": True}, Cell(), Board(pio=pio))) as board:
            mcu, steps, spend = board.mcu, [], board.mcu.spend

            def counted(duration_us):
                if "soft8261.firmware" in board.runtime._modules and mcu.watchdog.timeout == 0:
                    steps.append(duration_us)
                    if len(steps) == failing_step:
                        raise InjectedError
                spend(duration_us)

            mcu.spend = counted
            board.run_to(3_500_000 if failing_step else 400_000)
            return board.observer.events, len(steps)

    events, count = start(None)
    assert events[-1].co
    assert count > 10
    for step in range(1, count + 1):
        events, _ = start(step)
        assert ("halted",) in [event.state for event in events], step
        assert not any(event.co or event.do for event in events if event.time_s < 3), step
        assert events[-1].state == ("normal",), step


@pytest.mark.parametrize("fault", ["divider_open", "divider_drift"])
def test_a_broken_divider_cannot_overcharge_the_cell(rig, fault):
    board = rig(level="firmware", cell=Cell(4.1))
    board.attach(FaultyCharger(9, 1))
    board.inject(fault)
    assert board.run_until("cell_mismatch") < 0.05
    board.run(2)
    assert (board.state, gates(board)) == (["cell_mismatch"], (False, False))
    board.mend(fault)
    board.run_until("normal", 1)


def test_ripple_is_no_mismatch(rig):
    board = rig(level="firmware", cell=Cell(resistance_mohm=300))
    board.attach(Load(current_a=1.2, on_s=0.0005, off_s=0.0005))
    board.run(2)
    assert len(board.events) == 2


@pytest.mark.parametrize("level", ["pack", "firmware"])
@pytest.mark.parametrize(
    ("fault", "device"),
    [
        ("discharge_fet_shorted", Load(current_a=2)),
        ("charge_fet_shorted", FaultyCharger(9, 2)),
        ("shared_ground", Load(current_a=2)),
        ("shared_ground", FaultyCharger(9, 2)),
    ],
    ids=str,
)
def test_current_through_a_gate_that_is_off_latches_the_alarm(rig, level, fault, device):
    board = rig(level=level)
    board.inject(fault)
    board.attach(device)
    assert board.run_until("fet_failure") < 0.08
    board.mend(fault)
    board.remove_load()
    board.remove_charger()
    if level == "firmware":
        board.console("on")
    board.run(1)
    assert (board.state, gates(board)) == (["fet_failure"], (False, False))


@pytest.mark.parametrize(
    ("cell_v", "device"), [(4.5, Load(current_a=1)), (2.5, Dp4056(0.5))], ids=str
)
def test_body_diode_current_is_no_alarm(rig, cell_v, device):
    board = rig(level="firmware", cell=Cell(cell_v))
    board.run(1.5)
    board.attach(device)
    board.run(1)
    assert abs(board.current_a) > 0.4
    assert board.state in (["overcharge"], ["overdischarge"])


@pytest.mark.parametrize(
    ("load", "state", "within_s"),
    [(Load(current_a=2), "overcurrent", 0.014), (Short(), "short", 360e-6)],
    ids=str,
)
def test_an_overload_is_cut_while_co_is_off(rig, load, state, within_s):
    board = rig(level="firmware", cell=Cell(4.5))
    board.run(1.5)
    board.attach(load)
    assert board.run_until(state) <= within_s
    board.run(0.1)
    assert board.state == ["overcharge", state, "body_diode_overload"]
    board.remove_load()
    board.run(0.02)
    assert board.state == ["overcharge"]


def test_a_disconnected_comparator_is_found_at_start_up(rig):
    board = rig(level="firmware", booted=False)
    board.inject("comparator_disconnected")
    board.run(1)
    assert "comparator = false" in board.console("status")[-2]["advice"]
    assert board.state == ["comparator_fault"]
    assert not any(event.co or event.do for event in board.events)


def test_a_comparator_that_is_stuck_low_is_found_too(rig, monkeypatch):
    monkeypatch.setattr("soft8261_lab.virtual.front_end.FrontEnd.comparator_is_high", False)
    assert rig(level="firmware").state == ["comparator_fault"]


@pytest.mark.parametrize("seed", range(12))
def test_random_faults_never_leave_a_gate_on_unwatched(rig, seed):
    """Whenever a gate is on, both chips gave a true reading within the last 25 ms."""
    chance = random.Random(seed)
    board = rig(level="firmware", board=Board(seed=seed))
    front_end, last_s = inside(board).front_end, {}
    for chip in front_end.chips.values():

        def convert(*args, chip=chip, probe=chip._probe):
            if not (chip.is_impossible or chip.is_silent):
                last_s[chip] = inside(board).mcu.now_us / 1e6
            return probe(*args)

        chip._probe = convert
    board.run(0.02)
    stops = ("ctrl_c", "safe_mode", "exception", "power_cycle", "bad_settings")
    faults = [*LASTING_FAULTS, *PASSING_FAULTS]
    for _ in range(12):
        board.attach(chance.choice([Load(current_a=0.5), Load(current_a=2), Short(), Dp4056()]))
        chosen = chance.sample([f for f in faults if f not in stops or chance.random() < 0.1], 2)
        for act in (board.inject, board.mend):
            for fault in chosen:
                act(fault)
                for _ in range(chance.choice([1, 4, 30, 150])):
                    board.run(0.002)
                    assert not any(gates(board)) or board.time_s - min(last_s.values()) <= 0.025
    assert inside(board).runtime.crash is None
    board.remove_load()
    board.remove_charger()
    board.inject("power_cycle")
    board.run(BOOT_S)
    assert board.state == ["normal"]
