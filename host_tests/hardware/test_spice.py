"""Every build in ngspice. A limit is a datasheet's maximum, or what the firmware needs."""

from dataclasses import replace

import pytest
import spice
from design import ohm, rating
from ratings import exceeded, exceeded_at
from spice import ATTACHED, CELL_OHM, EDGE_S, SHORT_S, Attached, Case

from soft8261.settings import board_rules, resolve
from soft8261_lab.physics.cell import Cell
from soft8261_lab.physics.devices import Device
from soft8261_lab.physics.setup import Board, build_pack

pytestmark = pytest.mark.usefixtures("ngspice")

BUILDS = ("pcb", "hand-wired", "high-current")
every_build = pytest.mark.parametrize("build", BUILDS)
every_state = pytest.mark.parametrize(
    "state",
    [state for build in (*BUILDS, "kit") for state in spice.states(build)],
    ids=lambda s: f"{s.build}-{s.supply}-co{s.co:d}-do{s.do:d}-pull{s.pull_down:d}",
)
LEAK_A = 60e-6  # 1.4 mAh a day


def swept(state, cell_v):
    """The kit is for a fraction of an ampere, and its charger is always behind 47 ohms."""
    gentle = {name: ATTACHED[name] for name in ("open", "100 kΩ")}
    gentle |= {"15 Ω": Attached(0, 15), "5 V": Attached(5, 47), "12 V": Attached(12, 47)}
    tried = gentle if state.build == "kit" else ATTACHED
    points = spice.sweep(replace(state, cell_v=cell_v), tried.values())
    return zip(tried, tried.values(), points, strict=True)


@every_state
@pytest.mark.parametrize("cell_v", [2.5, 4.2])
def test_a_gate_blocks_when_off_and_conducts_when_on_and_no_pin_is_overstressed(state, cell_v):
    for name, attached, at in swept(state, cell_v):
        assert not exceeded_at(at, state.build), name
        is_charger = attached.source_v > cell_v
        driving_v, current_a = abs(attached.source_v - cell_v), abs(at["pack_a"])
        if not (state.co if is_charger else state.do):
            pulled_a = cell_v / 2200 if state.pull_down and not is_charger else 0
            assert current_a < LEAK_A + pulled_a, name
        elif attached.series_ohm < 100:
            diode_v = 0 if state.co and state.do else 0.8
            assert current_a > (driving_v - diode_v) / (attached.series_ohm + 0.3), name


class Source(Device):
    def __init__(self, attached):
        super().__init__()
        self.draw_a = lambda pack_v, _: (pack_v - attached.source_v) / attached.series_ohm


@every_state
@pytest.mark.parametrize("cell_v", [2.5, 4.2])
def test_the_pack_model_agrees(state, cell_v):
    settings = resolve({"shunt_mohm": ohm("R1", state.build) * 1e3})
    is_pcb, is_kit = state.build == "pcb", state.build == "kit"
    series_ohm = 0 if is_kit else ohm("F1", state.build) + is_pcb * 2 * 0.0063  # Q5 and Q6
    cell = Cell(cell_v, resistance_mohm=(CELL_OHM + series_ohm) * 1e3)
    # The model is of the hand-wired board. hardware/README.md explains each allowance.
    leak_a = 25e-6 if is_pcb else 250e-6 if is_kit and state.pull_down else 5e-6
    for name, attached, at in swept(state, cell_v):
        pack = build_pack(settings, cell, Board())
        pack.load = Source(attached)
        powered = state.supply != "none"
        pack.set_circuit(co=state.co, do=state.do, pull_down=state.pull_down, is_powered=powered)
        floats = not (state.do or state.pull_down) and attached.series_ohm > 1e3
        if not (floats and (is_pcb or (is_kit and not powered))):  # there the leaks alone set VM
            assert abs(pack.point.vm_v - at["VM"]) < 0.01 + 0.05 * abs(at["VM"]), name
        share = 0.06 if (is_pcb, name, cell_v) == (True, "short", 2.5) else 0.03
        assert abs(pack.point.current_a - at["pack_a"]) < leak_a + share * abs(at["pack_a"]), name


@pytest.mark.parametrize("build", ["pcb", "hand-wired", "kit"])
@pytest.mark.parametrize("name", ATTACHED)
def test_the_adc_reads_the_cell_and_vm(name, build):
    at = spice.steady(Case(ATTACHED[name], build=build))
    assert 2 * at["A0"] == pytest.approx(at["BAT"], abs=0.007)  # the budget's loading and leakage
    assert 5 * (at["A2"] - at["A3"]) == pytest.approx(at["VM"], rel=0.02, abs=0.003)


@pytest.mark.parametrize("build", [*BUILDS, "kit"])
def test_an_open_pack_rests_below_what_the_firmware_takes_for_zero(build):
    idle = Case(pull_down=True, build=build)
    assert 0 < spice.steady(replace(idle, co=True))["VM"] < 0.070 - 0.021  # less the VM budget
    assert 0 < spice.steady(idle)["VM"] < 0.600 - 0.021
    assert spice.steady(replace(idle, co=True, attached=ATTACHED["100 kΩ"]))["VM"] > 0.070 + 0.021


@pytest.mark.parametrize("build", ["pcb", "hand-wired", "kit"])
def test_the_cell_cannot_start_an_unpowered_board(build):
    at = spice.steady(Case(supply="none", cell_v=4.5, build=build))
    assert at["V33"] < 0.65  # no FET's threshold is lower
    assert -0.4e-3 < at["cell_a"] < 0


@pytest.mark.parametrize("build", ["pcb", "hand-wired"])
@pytest.mark.parametrize("co", [False, True])
def test_do_holds_off_a_reversed_charger_of_8_v(co, build):
    at = spice.steady(Case(Attached(-8, 3), co=co, build=build))
    zener_a = (4.2 + 8 - 7.7) / ohm("R6")  # through D2, D3 and Q3, at their lowest voltage
    clamp_a = 8 / ohm("R40") if build == "pcb" else 0  # through D14
    assert abs(at["pack_a"]) < LEAK_A + zener_a + clamp_a
    assert not exceeded_at(at, build)


@every_build
@pytest.mark.parametrize("supply", ["usb", "cell"])
@pytest.mark.parametrize("co", [False, True])
def test_a_dead_short_is_seen_and_cut_within_every_rating(build, supply, co):
    waves = spice.short(Case(co=co, do=True, supply=supply, build=build))
    assert not exceeded(waves, build)
    # Each may take a sixth of the 60 us that the default part's short delay has either way.
    assert 0 < spice.first_s(waves, "GP6", 2.0) - EDGE_S < 10e-6
    assert 0 < spice.last_s(waves, "pack_a", 0, 0.1) - EDGE_S - SHORT_S < 10e-6
    assert 14.4 < max(waves["VM"]) < 21.5 + 1  # the TVS took it
    assert -min(waves["pack_a"]) < rating("Q1", "A pulsed", build)
    assert spice.integral(waves, "cell_a", 2) < rating("F1", "A2s", build) / 10


@every_build
@pytest.mark.parametrize("supply", ["usb", "cell"])
def test_a_short_right_at_the_terminals_stays_within_every_rating(build, supply):
    waves = spice.short(Case(co=True, supply=supply, build=build, pack_leads_h=20e-9))
    assert not exceeded(waves, build)  # now the cell's leads ring, at the INA219
    assert 15 < -min(waves["pack_a"]) < rating("Q1", "A pulsed", build)


@every_build
@pytest.mark.parametrize("charger", ["5 V", "9 V", "12 V"])
def test_co_cuts_a_charger(build, charger):
    waves = spice.switch(Case(ATTACHED[charger], co=True, do=True, build=build), "CO", 0)
    assert not exceeded(waves, build)
    assert waves["pack_a"][0] > 0.2
    assert spice.last_s(waves, "pack_a", 0, 0.01) - EDGE_S < 2e-3  # 9 ms may grow to 11 ms


@pytest.mark.parametrize(
    ("name", "signal", "level", "changes"),
    [
        ("5 V", "CO", 0, {}),
        ("12 V", "CO", 0, {}),
        ("4 Ω", "DO", 0, {}),
        ("open", "PULL_DOWN", 1, {"do": False}),
    ],
)
def test_vm_reads_true_half_a_millisecond_after_a_gate_changes(name, signal, level, changes):
    case = replace(Case(ATTACHED[name], co=True, do=True), **changes)
    waves = spice.switch(case, signal, level)
    read_v = [5 * (a2 - a3) for a2, a3 in zip(waves["A2"], waves["A3"], strict=True)]
    settled_s = spice.last_s(waves | {"read": read_v}, "read", read_v[-1], 0.02)
    assert 0 < settled_s - EDGE_S < 0.5e-3


@every_build
@pytest.mark.parametrize("supply", ["usb", "none"])
@pytest.mark.parametrize("name", ["short", "12 V"])
def test_plugging_in_with_both_gates_off_passes_only_a_brief_pulse(build, supply, name):
    waves = spice.switch(Case(ATTACHED[name], supply=supply, build=build), "PLUG", 1)
    assert not exceeded(waves, build)
    assert spice.last_s(waves, "pack_a", 0, 0.01) < 2e-3


@pytest.mark.parametrize(
    ("build", "chosen", "short_a"),
    [
        ("hand-wired", {}, 0.5 / 0.06),
        ("pcb", {}, 0.5 / 0.06),
        ("pcb", {"short_mv": 120}, 0.12 / 0.06),
        ("high-current", {"part": "xb8089", "shunt_mohm": 10}, 40),
    ],
)
def test_the_comparator_trips_at_the_short_current(build, chosen, short_a):
    duty = board_rules.threshold_mv(resolve(chosen)) / board_rules.THRESHOLD_FULL_MV
    for share, is_high in ((0.97, False), (1.03, True)):
        sink = Attached(-1000, 1004 / (share * short_a))  # as good as a current source
        at = spice.steady(Case(sink, co=True, do=True, build=build, duty=duty))
        assert -at["pack_a"] == pytest.approx(share * short_a, rel=0.005)
        assert (at["GP6"] > 1.65) == is_high


def test_the_self_test_passes_with_the_comparator_at_its_worst_offset():
    offset_v = 0.005 + 0.0012
    at_zero = spice.steady(Case(duty=0))
    assert at_zero["INP"] - at_zero["INN"] > offset_v
    threshold_v = board_rules.threshold_mv(resolve({})) / 1e3
    waves = spice.threshold(threshold_v * 1e3 / board_rules.THRESHOLD_FULL_MV)
    assert all(abs(volts - threshold_v) < 0.001 for volts in waves["INN"])  # settled, and smooth
    assert min(waves["INN"]) - max(waves["INP"]) > offset_v
