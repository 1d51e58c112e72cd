"""The real code.py on the virtual board, and the failures that builders of protectors report."""

import asyncio
import runpy
import sys

import pytest

from datasheet import NUMBERED, for_parts
from soft8261_lab import Board, Cell, Dp4056, FaultyCharger, Load, Short, Supply

both_levels = pytest.mark.parametrize("level", ["pack", "firmware"])


def began(rig):
    """Each state in the order in which it began."""
    states = [("normal", "starting"), *(event.state for event in rig.events)]
    pairs = zip(states, states[1:], strict=False)  # noqa: RUF007
    return [
        s for old, new in pairs for s in new if s not in old and s not in ("normal", "starting")
    ]


@pytest.mark.parametrize("load", [None, Load(resistance_ohm=10, capacitance_uf=100)], ids=str)
def test_a_freshly_fitted_cell_comes_alive(rig, load):
    board = rig(level="firmware", booted=False)
    if load:
        board.attach(load)
    board.run(0.1)
    assert (board.co, board.do) == (False, False)
    board.run(0.4)
    assert [(event.co, event.do) for event in board.events] == [(False, False), (True, True)]


@pytest.mark.parametrize(("voltage_v", "gate"), [(4.4, "co"), (2.5, "do")])
def test_a_cell_beyond_its_limits_never_gets_that_gate(rig, voltage_v, gate):
    board = rig(level="firmware", cell=Cell(voltage_v))
    board.run(2)
    assert not any(getattr(event, gate) for event in board.events)
    assert board.co or board.do


@both_levels
@for_parts(lambda part: part.name != "bp8261hx", among=NUMBERED)
def test_a_sagging_cell_is_cut_once(rig, part, level):
    cell = Cell(max(3.25, part.overdischarge_release_v + 0.25), resistance_mohm=150)
    load_a = (cell.voltage_v - part.overdischarge_v + 0.05) / 0.15
    sense_mohm = round(500 * part.overcurrent_v / load_a, 1)  # so that it is no overcurrent
    board = rig(part.name, level, cell=cell, sense_mohm=sense_mohm)
    board.attach(Load(current_a=load_a))
    board.run(60 if level == "pack" or part.name == "8261-g3j" else 2)
    assert began(board) == ["overdischarge", "power_down"]


FAULTS = {
    "overcharge": (lambda rig: rig.set_cell(4.6), lambda rig: rig.set_cell(3.8)),
    "overdischarge": (
        lambda rig: rig.set_cell(1.9),
        lambda rig: (rig.set_cell(3.3), rig.attach(Dp4056(0.5))),
    ),
    "overcurrent": (lambda rig: rig.attach(Load(current_a=2.9)), lambda rig: rig.remove_load()),
    "short": (lambda rig: rig.attach(Short()), lambda rig: rig.remove_load()),
    "charge_overcurrent": (
        lambda rig: rig.attach(FaultyCharger(12, 2.9)),
        lambda rig: rig.remove_charger(),
    ),
}


@both_levels
@pytest.mark.parametrize("part", ["8261-g3j", "bm117-ycsa-de"])
@pytest.mark.parametrize(
    "states",
    [
        *FAULTS,
        "overcharge overcurrent",
        "overcharge short",
        "short overcharge",
        "charge_overcurrent overcharge",
        "overcurrent overdischarge",
    ],
)
def test_every_fault_and_pair_of_faults_ends_with_its_remedy(rig, level, part, states):
    board = rig(part, level)
    for state in states.split():
        FAULTS[state][0](board)
        board.run_until(state, 2)
    for state in states.split():
        FAULTS[state][1](board)
    board.run_until("normal", 0.05)
    board.run(0.3)
    assert (board.state, board.co, board.do) == (["normal"], True, True)


@both_levels
@for_parts(among=NUMBERED)
def test_an_empty_pack_charges_through_the_body_diode(rig, part, level):
    board = rig(part.name, level, cell=Cell(capacity_mah=3))
    board.set_cell(part.overdischarge_v - 0.15)
    board.run(0.3)
    board.attach(Supply(4.2, 0.5))
    board.run(0.001)
    assert not board.do
    assert board.current_a == pytest.approx(0.5, abs=0.001)
    assert -0.9 < board.vm_v < -0.6
    board.run_until("normal", 3)


@pytest.mark.parametrize("error_percent", [-10, 10])
def test_the_other_channel_is_never_taken_for_the_cell(rig, error_percent):
    board = rig(
        level="firmware", cell=Cell(3.7), board=Board(conversion_error_percent=error_percent)
    )
    for _ in range(30):
        assert board.console("status")[-3]["vdd_mv"] == pytest.approx(3700, abs=6)
    assert began(board) == []


# At 30 days; and just before the wraps of the microsecond clock and of ticks_ms.
@pytest.mark.parametrize(
    "uptime_s", [30 * 86_400, 2**29 / 1e6 - 0.505, 65.536 - 0.505, 536_936.448 - 0.505]
)
@pytest.mark.parametrize("pio", [True, False])
def test_delays_do_not_change_with_uptime(rig, uptime_s, pio):
    def delays_s(uptime_s):
        board = rig(level="firmware", board=Board(uptime_s=uptime_s, pio=pio))
        board.attach(Load(current_a=2))
        board.set_cell(4.5)
        board.run(1.5)
        return [event.time_s - 0.5 for event in board.events if event.time_s > 0.5]

    overcurrent_s, overcharge_s = delays_s(uptime_s)
    assert 0.0072 <= overcurrent_s <= 0.011
    assert 0.96 <= overcharge_s <= 1.4
    fresh_overcurrent_s, fresh_overcharge_s = delays_s(uptime_s % 1)  # at the same phase
    assert overcurrent_s == pytest.approx(fresh_overcurrent_s, abs=0.001)  # one tick
    assert overcharge_s == pytest.approx(fresh_overcharge_s, abs=0.008)  # one round of samples


def test_a_saturated_shunt_is_an_overcurrent_either_way(rig):
    board = rig("jybp8261", "firmware", shunt_mohm=100)
    board.attach(Load(current_a=8))
    assert 0.0064 <= board.run_until("overcurrent") <= 0.0096
    board.remove_load()
    board.run_until("normal")
    board.attach(FaultyCharger(12, 4))  # the part itself would allow 21 A
    assert 0.0064 <= board.run_until("charge_overcurrent") <= 0.0096


def test_a_part_with_no_charge_limit_still_stops_at_saturation(rig):
    board = rig("bp8261hx", "firmware", shunt_mohm=100, sense_mohm=60)
    board.attach(FaultyCharger(12, 3))
    board.run(0.1)
    assert board.co
    board.attach(FaultyCharger(12, 3.3))
    assert board.run_until("charge_overcurrent") < 0.02


@pytest.mark.parametrize("hertz", [400, *range(700, 1001, 50), 1200])
def test_a_pwm_load_does_not_beat_with_the_passes_into_a_trip(rig, hertz):
    board = rig(level="firmware")
    board.attach(Load(current_a=1.6, on_s=round(0.6 / hertz, 6), off_s=round(0.4 / hertz, 6)))
    board.run(2)
    assert began(board) == []


def test_a_pulse_shorter_than_the_short_delay_never_trips(rig):
    board = rig(level="firmware", shunt_mohm=10)  # a shunt on which software sees it too
    board.attach(Load(current_a=12, on_s=290e-6, off_s=0.01003))
    board.run(2)
    assert began(board) == []


@pytest.mark.parametrize(("pio", "comparator"), [(False, True), (True, False)])
def test_without_the_guard_software_cuts_a_short_and_says_how_slowly(rig, pio, comparator):
    board = rig(level="firmware", board=Board(pio=pio), comparator=comparator)
    notes = [message["text"] for message in board.console("on") if message["type"] == "note"]
    assert any("4000 us, not 300 us" in note for note in notes)
    assert any("no PIO" in note for note in notes) == (not pio)
    for n in range(30):
        board.attach(Short())
        assert board.run_until("short") <= 0.004
        board.remove_load()
        board.run(0.03 + n * 0.00017)


@both_levels
def test_the_idle_vm_with_co_off_is_no_load(rig, level):
    board = rig(level=level)
    board.set_cell(4.4)
    board.run_until("overcharge")
    board.set_cell(4.2)
    board.run(1)
    assert board.vm_v == pytest.approx(0.36, abs=0.03)
    assert board.state == ["overcharge"]
    board.attach(Load(current_a=0.02))
    assert board.run_until("normal") < 0.015


@both_levels
@pytest.mark.parametrize(("load_ohm", "releases"), [(100e3, False), (470e3, True)])
def test_overcurrent_releases_only_when_the_load_is_all_but_gone(rig, level, load_ohm, releases):
    board = rig("jybp8261", level)
    board.attach(Load(current_a=2))
    board.run(0.05)
    board.attach(Load(resistance_ohm=load_ohm))
    board.run(0.05)
    assert board.do == releases


def test_the_tasks_run_on_cpythons_own_asyncio_too(monkeypatch):
    monkeypatch.setitem(sys.modules, "microcontroller", object())
    repeat = runpy.run_module("soft8261.program.tasks")["repeat"]
    turns = []

    def turn(name):
        turns.append(name)
        if len(turns) == 5:
            raise ValueError("enough")
        return 0

    async def both():
        other = asyncio.create_task(repeat(lambda: turn("b")))
        await repeat(lambda: turn("a"))
        await other

    with pytest.raises(ValueError, match="enough"):
        asyncio.run(both())
    assert turns[:5] == list("ababa")
