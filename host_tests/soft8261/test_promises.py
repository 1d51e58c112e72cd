"""The five promises of docs/architecture.md, each on every part, through the real firmware."""

import random

import pytest

from datasheet import NUMBERED
from late_releases import assert_in_time
from market import MARKET, OF_EACH_TIMING, as_part
from soft8261_lab import Board, Cell, FaultyCharger, Load, Short, Supply
from soft8261_lab.physics.faults import LASTING_FAULTS, PASSING_FAULTS

# Parts of one family with the same delays differ only in their levels, so CI takes one of them.
every_part = pytest.mark.parametrize(
    "part",
    [
        *NUMBERED,
        *(
            pytest.param(
                as_part(name),
                marks=pytest.mark.thorough if name in OF_EACH_TIMING else pytest.mark.exhaustive,
            )
            for name in MARKET
        ),
    ],
    ids=lambda part: part.name,
)
MISHAPS = [name for name in PASSING_FAULTS if name.startswith(("ads", "ina"))]
SENSOR_FAULTS = [name for name in LASTING_FAULTS if name.startswith(("ads", "ina", "divider"))]
QUICK = {"overcharge_delay_us": 50_000, "telemetry_ms": 100}
WINDOWS = {"charge_min_c": 0, "discharge_max_c": 60}
LARGE_FETS = {"body_diode_mw": 10_000}  # or the heat would end the test early


@pytest.fixture
def chance(request):
    return random.Random(request.node.name)


def below_overcharge_v(part, usual_v=3.8):
    """Where a healthy cell rests. It is lower on a part for LiFePO4."""
    return min(usual_v, part.overcharge_release_v - 0.1)


def busy_board(rig, part, chance, **settings):
    """With a host on the console, and chips whose clocks are anywhere in their tolerance."""
    board = Board(seed=chance.randrange(1000), conversion_error_percent=chance.uniform(-10, 10))
    settings.setdefault("cell", Cell(below_overcharge_v(part)))
    made = rig(part.name, "firmware", board=board, **QUICK | settings)
    made.console("on")
    return made


def chatter(board, chance):
    if chance.random() < 0.3:
        board._engine.serial.to_board += chance.choice([b"status\r", b"get short_mv\r", b"log\r"])


def pulses(current_a, on_s, off_s):
    return Load(current_a=current_a, on_s=round(on_s, 6), off_s=round(off_s, 6))


# Each leaves the board where only its own rule holds the gate off: (the gate, the remedy).


def overcharge(board, part):
    board.set_cell(part.overcharge_v + 0.1)
    board.run_until("overcharge")
    board.set_cell(part.overcharge_v - 0.04)
    return "co", lambda: board.set_cell(part.overcharge_release_v - 0.05)


def overdischarge(board, part):
    board.set_cell(part.overdischarge_v - 0.1)
    board.run_until("overdischarge")
    board.run(0.03)
    if not part.wakes_by_itself:
        board.set_cell(part.overdischarge_v + 0.05)

    def remedy():
        if part.charger_v is None:  # so a charger alone may not be enough
            board.set_cell(part.overdischarge_release_v + 0.05)
        board.attach(Supply(5, 0.8 if part.charger_v else 0.2))

    return "do", remedy


def short(board, part):
    board.attach(Short())
    board.run_until("short")
    return "do", board.remove_load


def charge_overcurrent(board, part):
    board.attach(FaultyCharger(12, 40))
    board.run_until("charge_overcurrent")
    return "co", board.remove_charger


def switched_off(board, part):
    board.console("off")
    return "do", lambda: board.console("on")


def overcurrent_latch(board, part):
    board.attach(Short())
    board.run_until("overcurrent_latch")
    board.remove_load()
    return "do", lambda: board.console("on")


def fet_failure(board, part):
    board.inject("discharge_fet_shorted")
    board.attach(Load(current_a=1.5 * part.overcurrent_a))
    board.run_until("fet_failure")
    board.mend("discharge_fet_shorted")
    board.remove_load()
    return "co", lambda: board.inject("power_cycle")


def chip_states(part):
    has_charge_limit = (part.charge_overcurrent_s or 1) < 0.1  # that is quick enough to repeat
    return [overcharge, overdischarge, short, *[charge_overcurrent] * has_charge_limit]


def gate_stayed_off(board, gate, since):
    return not any(getattr(event, gate) for event in board.events[since:])


@every_part
def test_1_no_single_lost_or_corrupted_transfer_turns_a_gate_on(rig, part, chance):
    for enter in chip_states(part):
        board = busy_board(rig, part, chance)
        gate, _ = enter(board, part)
        since = len(board.events)
        for _ in range(60):
            board.inject(chance.choice(MISHAPS))
            board.run(chance.uniform(0.015, 0.025))
        assert gate_stayed_off(board, gate, since), enter.__name__


@every_part
def test_1_a_gap_shorter_than_the_release_delay_turns_no_gate_on(rig, part, chance):
    board = busy_board(rig, part, chance)
    gate, _ = short(board, part)
    since = len(board.events)
    for _ in range(4):
        board.attach(pulses(2, chance.uniform(0.006, 0.03), chance.uniform(0.0005, 0.0016)))
        board.run(0.4)
    assert gate_stayed_off(board, gate, since)


@every_part
def test_1_two_gaps_of_a_pulsed_load_do_not_pass_for_one(rig, part, chance):
    """Periods near the loop's own are the ones that could put each reading in a gap."""
    board = busy_board(rig, part, chance)
    gate, _ = short(board, part)
    since = len(board.events)
    for on_s in (0.0045, 0.0048, 0.0053, 0.006, 0.008):
        board.attach(pulses(2, on_s, chance.uniform(0.0012, 0.0019)))
        board.run(0.3)
    assert gate_stayed_off(board, gate, since)


@every_part
@pytest.mark.parametrize("times", [5, pytest.param(100, marks=pytest.mark.thorough)])
def test_1_a_release_is_never_early_and_at_most_12_ms_late(rig, part, times, chance, request):
    delays_s = {overcharge: part.overcharge_release_s, overdischarge: part.overdischarge_release_s}
    board = busy_board(rig, part, chance)
    lateness_s = []
    for enter in chip_states(part) * times:
        _, remedy = enter(board, part)
        chatter(board, chance)
        board.run(chance.uniform(0.01, 0.04))  # the cut is on record by then
        remedy()
        delay_s = delays_s.get(enter, part.overcurrent_release_s)
        lateness_s.append(board.run_until("normal") - delay_s)
        board.remove_charger()
        board.set_cell(below_overcharge_v(part, 3.7))
        board.run(0.03)
    assert_in_time(request, lateness_s)


@every_part
def test_2_a_state_ends_only_by_its_own_rule(rig, part, chance):
    def upset(board, name):
        if name == "off and on":
            board.console("off")
            board.run(chance.uniform(0, 0.3))
            board.console("on")
        else:
            board.inject(name)
            board.run(4 if name == "loop_stall" else chance.uniform(0.01, 0.3))
            board.mend(name)
        board.run(11 if name in ("exception", "loop_stall") else 0.6)

    for enter in [*chip_states(part), switched_off, overcurrent_latch, fet_failure]:
        latch = {"overcurrent_latch_trips": 1} if enter is overcurrent_latch else {}
        board = busy_board(rig, part, chance, **latch)
        gate, remedy = enter(board, part)
        board.run(0.03)
        since = len(board.events)
        upsets = [chance.choice(SENSOR_FAULTS), chance.choice(["exception", "loop_stall"])]
        upsets.append(chance.choice(["flash_write", "reload", "sda_low"]))
        if enter not in (switched_off, overcurrent_latch):
            upsets.append("off and on")
        for name in chance.sample(upsets, len(upsets)):
            upset(board, name)
            assert gate_stayed_off(board, gate, since), (enter.__name__, name)
            assert enter.__name__ in board.state, name
        remedy()
        board.run_until("normal", 9)


@every_part
@pytest.mark.parametrize("enter", [overcharge, overdischarge], ids=lambda enter: enter.__name__)
def test_3_an_ideal_diode_passes_a_tenth_at_most_the_forbidden_way(rig, part, enter, chance):
    board = busy_board(rig, part, chance, ideal_diode=True, **WINDOWS, **LARGE_FETS)
    board.set_cell(temp_c=-10 if enter is overcharge else 70)  # which no current releases
    board.run(0.7)
    pack, limit_a, conducted = board._engine.pack, part.overcurrent_a, 0
    limit_a = min(limit_a, -(part.charge_overcurrent_v or -9) / part.sense_ohm)
    for longest_s in (0.001, 0.005, 0.03, 0.1, 0.5):
        permitted_a, forbidden_a = (chance.uniform(0.4, 0.9) * limit_a for _ in range(2))
        times_s = [chance.uniform(0.5, 1) * longest_s, chance.uniform(0.1, 0.5) * longest_s]
        if enter is overcharge:
            board.attach(Supply(5, forbidden_a))
            board.attach(pulses(permitted_a + forbidden_a, *times_s))
        else:
            board.attach(Supply(5, permitted_a))
            board.attach(pulses(permitted_a + forbidden_a, *reversed(times_s)))
        since, before = len(board.events), (pack.charged_mah, pack.discharged_mah)
        board.run(max(0.4, 4 * longest_s))
        flows_mah = [pack.charged_mah - before[0], pack.discharged_mah - before[1]]
        forbidden_mah, permitted_mah = flows_mah if enter is overcharge else flows_mah[::-1]
        assert forbidden_mah <= permitted_mah / 10, times_s
        conducted += sum(event.co and event.do for event in board.events[since:])
    assert conducted


@every_part
def test_4_pulses_shorter_than_the_delay_trip_nothing(rig, part, chance):
    board = busy_board(rig, part, chance)
    longest_s = part.least_overcurrent_s - 1e-5
    most = min(2.2, 0.9 * (part.overcurrent2_v or part.short_v) / part.overcurrent_v)
    for on_s in (
        longest_s,
        longest_s,
        chance.uniform(0.002, longest_s),
        chance.uniform(2e-4, 2e-3),
    ):
        for off_s in (0.0006, chance.uniform(0.0006, 0.012)):
            board.attach(pulses(chance.uniform(1.1, most) * part.overcurrent_a, on_s, off_s))
            for _ in range(3):
                chatter(board, chance)
                board.run(0.1)
            board.remove_load()
            board.run(0.002)
    assert len(board.events) == 2


@every_part
def test_4_a_sag_with_gaps_of_4_ms_trips_nothing(rig, part, chance):
    load_a, sag_v = 0.8 * part.overcurrent_a, chance.uniform(0.1, 0.5)
    cell = Cell(part.overdischarge_v + 0.05, 1e6, 1000 * sag_v / load_a, rc_mohm=0)
    board = busy_board(rig, part, chance, cell=cell)
    for share in (0.99, chance.uniform(0.5, 0.99), chance.uniform(0.1, 0.5)):
        board.attach(pulses(load_a, share * part.least_overdischarge_s, 0.004))
        for _ in range(10):
            chatter(board, chance)
            board.run(0.1)
        board.remove_load()
        board.run(0.005)
    assert len(board.events) == 2


@pytest.mark.parametrize(
    ("name", "on_ms", "off_ms"),
    [
        ("bq29705", 15.84, 4),  # a gap falls within a comparison of the chips
        ("bq29705", 12, 4),  # or between the first low reading and the start of its timer
        ("s-8261abl", 28.7, 12),  # backdating could bring the cut under the least delay, 29 ms
    ],
)
def test_4_a_short_overdischarge_delay_bears_a_sag_too(rig, name, on_ms, off_ms, chance):
    part = as_part(name)
    load_a = 0.8 * part.overcurrent_a
    for _ in range(12):
        cell_mohm = 1000 * chance.uniform(0.3, 0.5) / load_a
        cell = Cell(part.overdischarge_v + 0.05, 1e6, cell_mohm, rc_mohm=0)
        board = busy_board(rig, part, chance, cell=cell)
        board.attach(pulses(load_a, on_ms / 1000, off_ms / 1000))
        for _ in range(15):
            chatter(board, chance)
            board.run(0.1)
        assert len(board.events) == 2
        board.close()


@every_part
def test_4_ripple_is_no_fault_and_hides_none(rig, part, chance):
    load_a = chance.choice([0.8, 1.5]) * part.overcurrent_a
    cell = Cell(below_overcharge_v(part, 3.9), 1e6, 600 / load_a, rc_mohm=0)
    board = busy_board(rig, part, chance, cell=cell)
    for _ in range(3):
        period_s, duty = 10 ** chance.uniform(-2.7, -2.1), chance.uniform(0.3, 0.7)
        board.attach(pulses(load_a, duty * period_s, (1 - duty) * period_s))
        board.run(1)
    assert len(board.events) == 2
    board.inject("divider_drift")
    board.run_until("cell_mismatch", 3)


@every_part
def test_4_only_a_flapping_sensor_lengthens_the_hold_off(rig, part, chance):
    board = busy_board(rig, part, chance)
    for _ in range(7):
        upset = chance.choice(["flash_write", "out_of_memory", "off"])
        if upset == "off":
            board.console("off")
            board.console("on")
        else:
            board.inject(upset)
            board.run(0.03)
        assert board.run_until("normal") < 0.25
        board.run(chance.uniform(0.02, 0.1))


def counted_mah(board):
    """With the fractions that the console leaves out."""
    meter = board._engine.runtime.firmware.loop.meter
    return [total.mah + total._uas / 3.6e6 for total in (meter.charged, meter.discharged)]


@every_part
def test_5_the_counters_are_within_a_tenth_for_pulses(rig, part, chance):
    board = busy_board(rig, part, chance)
    on_s = chance.choice([0.0007, 0.002, 0.005]) * chance.uniform(0.8, 1.2)
    load_a, duty = chance.choice([0.8, 1.2, 1.2]) * part.overcurrent_a, chance.uniform(0.35, 0.5)
    # A conversion that spans a reversal counts only the net, so reversals are slower pulses.
    charge_a = load_a / 3 if on_s > 0.003 else 0
    if charge_a:
        board.attach(Supply(5, charge_a))
    board.attach(pulses(load_a + charge_a, on_s, on_s / duty - on_s))
    run_s = 24  # 3,000 random samples, whose own error is about 2 %
    board.run(run_s)
    expected_mah = [run_s / 3.6 * charge_a * (1 - duty), run_s / 3.6 * load_a * duty]
    assert counted_mah(board) == pytest.approx(expected_mah, rel=0.1)


@pytest.mark.parametrize(("load_a", "on_s", "off_s"), [(1, 0.001, 0.003), (2, 0.003, 0.0015)])
def test_5_the_counters_are_within_a_tenth_while_tripped(rig, load_a, on_s, off_s):
    board = rig(level="firmware", cell=Cell(4.45, 1e6), **QUICK, **LARGE_FETS)
    board.attach(pulses(load_a, on_s, off_s))
    board.run(16)
    assert board.state == ["overcharge"]
    expected_mah = 16 / 3.6 * load_a * on_s / (on_s + off_s)
    assert counted_mah(board) == pytest.approx([0, expected_mah], rel=0.1)


@every_part
def test_5_the_counters_count_a_small_load_and_not_an_offset(rig, part, chance):
    offset_uv = chance.choice([-200, 200])  # the INA219's worst
    cell = Cell(below_overcharge_v(part))
    board = rig(part.name, "firmware", cell=cell, board=Board(shunt_offset_uv=offset_uv))
    board.run(1)
    assert counted_mah(board) == [0, 0]
    board.attach(Load(current_a=0.025))
    board.run(1.5)
    assert counted_mah(board) == pytest.approx([0, 0.025 * 1.5 / 3.6], rel=0.1)
