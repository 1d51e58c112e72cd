"""A fault that comes at the worst moment: in a stare, in a release, or just after a cut."""

import random

import pytest

from soft8261_lab import Board, Cell, Load, Short, Supply

RESTART_S = 11


@pytest.fixture
def chance(request):
    return random.Random(request.node.name)


def pulses(current_a, on_ms, off_ms):
    return Load(current_a=current_a, on_s=on_ms / 1e3, off_s=off_ms / 1e3)


def stall(board, duration_s):
    board.inject("loop_stall")
    board.run(duration_s)
    board.mend("loop_stall")


@pytest.mark.parametrize("early_s", [0.0003, 0.0005, 0.001, 0.002])
def test_a_release_that_meets_a_stall_must_be_proved_again(rig, early_s):
    def unloaded():
        board = rig(level="firmware")
        board.attach(Load(current_a=2))
        board.run(0.05)
        board.remove_load()
        return board

    release_s = unloaded().run_until("normal")
    board = unloaded()
    board.run(release_s - early_s)
    since = len(board.events)
    board.inject("flash_write")
    board.attach(Load(current_a=2))
    board.run(0.5)
    assert board.state == ["overcurrent"]
    assert not any(event.do for event in board.events[since:])


@pytest.mark.parametrize("fault", ["exception", "reload"])
def test_a_crash_does_not_forget_a_short_that_only_the_guard_has_seen(rig, fault, chance):
    for _ in range(3):
        board = rig(level="firmware")
        board.run(chance.uniform(0, 0.01))
        board.attach(Short())
        board.run(0.0004)
        since = len(board.events)
        board.inject(fault)
        board.run(RESTART_S)
        assert board.state == ["short"]
        assert not any(event.do for event in board.events[since:])


def test_a_stall_within_a_stare_is_reported(rig):
    board = rig("bq29700", "firmware")  # whose delay is 20 ms
    board.attach(Load(current_a=2))
    board.run(0.008)
    stall(board, 0.007)
    board.remove_load()
    assert 7000 < board.console("status")[-2]["longest_gap_us"] < 8000


@pytest.mark.parametrize("register", [0, 2])
@pytest.mark.parametrize("load_a", [2, -2])
def test_a_corrupted_pointer_does_not_make_an_overload_of_healthy_pulses(
    rig, register, load_a, chance
):
    """On a small shunt, both of these registers read as a large charge."""
    board = rig(level="firmware", shunt_mohm=10)
    ina = board._engine.front_end.named_chips["ina219"]
    board.attach(pulses(load_a, 3, 5) if load_a > 0 else Supply(5, 2, on_s=0.003, off_s=0.005))
    for _ in range(100):
        board.run(chance.uniform(0.02, 0.03))
        ina._pointer = register
    assert len(board.events) == 2


def test_a_frozen_ina219_is_not_taken_for_a_failed_fet(rig, chance):
    for seed in range(12):
        board = rig(level="firmware", board=Board(seed=seed), body_diode_mw=10_000)
        board.attach(Supply(5, 2.2))
        board.attach(pulses(4, 5, 4))
        board.run(chance.uniform(0.05, 0.1))
        board.inject("ina219_stuck")
        board.run_until("sensor_fault", 0.05)
        assert "fet_failure" not in board.state


def test_a_transfer_that_is_lost_in_a_judging_does_not_lose_its_result(rig):
    def emptied():
        board = rig(level="firmware", overdischarge_delay_us=30_000)
        board.set_cell(2.8)
        board.run_until("overdischarge")
        return board

    sleep_s = emptied().run_until("power_down")
    for n in range(20):
        with emptied() as board:
            board.run(sleep_s - n * 0.00015)
            board.inject("ina219_lost_transfer")
            board.run_until("power_down", 0.05)


def test_a_conversion_that_never_starts_does_not_pass_vm_off_as_a_flat_cell(rig):
    board = rig("dp8261-sab", "firmware")
    ads = board._engine.front_end.named_chips["ads1115"]
    write, orders = ads.write, []

    def writing(now_us, data):
        if len(data) == 3:
            orders.append(data)
            if not len(orders) % 41:  # which meets each step of the loop in turn
                data = bytes([data[0], data[1] & 0x7F, data[2]])
        write(now_us, data)

    ads.write = writing
    board.run(2)
    assert len(orders) > 8 * 41
    assert len(board.events) == 2


@pytest.mark.parametrize(("on_ms", "off_ms"), [(1, 1), (2, 2), (5, 5), (3, 12)])
@pytest.mark.parametrize("fet", ["charge", "discharge"])
def test_a_failed_fet_is_found_under_pulses(rig, fet, on_ms, off_ms):
    board = rig(level="firmware", cell=Cell(4.4 if fet == "charge" else 2.8, 1e6))
    board.run(1)
    board.inject(f"{fet}_fet_shorted")
    rhythm = {"on_s": on_ms / 1e3, "off_s": off_ms / 1e3}
    board.attach(Supply(5, 1, **rhythm) if fet == "charge" else Load(current_a=1, **rhythm))
    board.run_until("fet_failure", 1)


def test_wrong_currents_never_add_up_to_a_failed_fet(rig):
    board = rig(level="firmware", cell=Cell(4.4, 1e6))
    board.run(1)
    since = len(board.events)
    for _ in range(400):
        board._engine.front_end.named_chips["ina219"]._pointer = 2  # the cell reads as a charge
        board.run(0.05)
    assert (board.state, len(board.events)) == (["overcharge"], since)
