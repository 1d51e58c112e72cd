"""The datasheet's circuit, against the datasheets' formulas and against ngspice."""

import re
import subprocess
import sys
from itertools import product

import pytest

from soft8261_lab import Board, Cell, FaultyCharger, InputError, Load, Rig, Short, Supply
from soft8261_lab.catalogue.datasheets import NUMBERED_PARTS
from soft8261_lab.physics.chip_circuit import ChipCircuit
from soft8261_lab.sim.bare_chip import BareChip, Outputs

PARTS = ["8261-g3j", "8261-g2n", "jybp8261", "bp8261hx", "dp8261-sab", "bm117-ycsa-de", "xb8089"]
PARTS += ["dw01a", "s-8261abl", "bq29700", "ap9101c-cp", "hy2111-gb"]


def chip(part="8261-g3j", voltage_v=3.8, **settings):
    return Rig(part, circuit="chip", cell=Cell(voltage_v, 1e9, rc_mohm=0), **settings)


@pytest.mark.parametrize("part", PARTS)
def test_the_tour_passes(cli, part):
    result = cli("sim", "--circuit", "chip", "--part", part, "--json")
    assert (result.status, result.json["circuit"], result.json["shunt_mohm"]) == (0, "chip", None)


@pytest.mark.thorough
@pytest.mark.parametrize("circuit", ["board", "chip"])
def test_the_tour_passes_with_the_whole_catalogue(cli, circuit):
    failed = [p for p in NUMBERED_PARTS if cli("sim", "--circuit", circuit, "--part", p).status]
    assert failed == []


def test_only_the_cell_and_the_fets_limit_a_short():
    pack = chip(sense_mohm=10)
    pack.attach(Short(0.01))
    assert pack.current_a == pytest.approx(-3.8 / (0.03 + 0.01 + 0.01), rel=1e-4)
    assert pack.run_until("short") == 300e-6


# VM = VDD * R_VMS / (R_VMS + load), which must fall to the part's release level.
@pytest.mark.parametrize(
    ("part", "pull_down_ohm", "release_v"),
    [
        ("8261-g3j", 200e3, 0.5),
        ("jybp8261", 50e3, 0.08),
        ("bp8261hx", 130e3, 0.15),
        ("bm117-ycsa-de", 20e3, 0.85 * 3.8),
        ("s-8261abj", 20e3, 0.08),
    ],
)
def test_a_light_load_releases_as_the_datasheets_formula_says(part, pull_down_ohm, release_v):
    load_ohm = pull_down_ohm * (3.8 / release_v - 1)
    pack = chip(part)
    pack.attach(Short())
    pack.run(0.1)
    for share, is_released in ((0.99, False), (1.01, True)):
        pack.attach(Load(resistance_ohm=share * load_ohm))
        pack.run(1)
        assert pack.do == is_released


def test_an_empty_cell_with_nothing_on_it_powers_down_until_a_charger_comes():
    pack = chip(voltage_v=2.9)
    pack.run(1)
    pack.set_cell(3.5)
    pack.run(1)
    assert pack.state == ["overdischarge", "power_down"]
    assert pack.vm_v == pytest.approx(3.5, abs=0.002)
    pack.attach(Supply(4.2, 0.5))
    assert -0.8 < pack.vm_v < -0.6
    assert pack.run_until("normal") == 0.002


def test_with_co_off_a_load_is_no_overcurrent_and_vm_is_a_diodes_drop():
    pack = chip(voltage_v=4.5)
    pack.run(2)
    assert pack.vm_v == pytest.approx(0, abs=0.001)
    pack.attach(Load(current_a=3))
    pack.run(5)
    assert pack.state == ["overcharge"]  # a board would see the overload, or the heat
    assert 0.7 < pack.vm_v < 1


def test_a_blocked_charger_puts_its_own_voltage_on_vm():
    pack = chip()
    pack.attach(FaultyCharger(12, 3))
    pack.run(1)
    assert (pack.state, pack.vm_v) == (["charge_overcurrent"], pytest.approx(3.8 - 12, abs=0.001))
    pack.remove_charger()
    assert pack.run_until("normal") == 0.002


def test_a_delay_counts_from_when_the_chip_watches_the_current():
    pack = chip(voltage_v=4.3)
    pack.run(2)
    pack.attach(Load(current_a=2))  # it releases overcharge first
    pack.run(1)
    assert (pack.state, pack.events[-1].delay_s) == (["overcurrent"], 0.009)


@pytest.mark.parametrize("how", [{"circuit": "chip"}, {}, {"level": "firmware"}], ids=str)
def test_a_charge_overcurrent_is_timed_from_the_end_of_overdischarge(rig, how):
    pack = rig(cell=Cell(2.95), **how)
    pack.run(1)
    pack.attach(Supply(5, 2.5))
    pack.run_until("charge_overcurrent")
    released, cut = pack.events[-2:]
    assert released.state == ("normal",)
    assert cut.delay_s == pytest.approx(cut.time_s - released.time_s, abs=2e-6)


def test_what_needs_the_board_is_refused(cli):
    for words in (["--firmware"], ["fail-safes"]):
        result = cli("sim", *words, "--circuit", "chip")
        assert (result.status, "needs the board circuit" in result.err) == (2, True)
    for keywords in ({"level": "firmware"}, {"board": Board(fet_mohm=5)}):
        with pytest.raises(InputError, match='needs circuit="board"'):
            Rig(circuit="chip", **keywords)
    with pytest.raises(InputError, match="needs the board circuit"):
        chip().inject("pull_down_broken")


def test_a_scenario_chooses_its_circuit_and_the_flag_overrides_it(cli, tmp_path):
    path = tmp_path / "light.toml"
    path.write_text(
        'circuit = "chip"\nduration_s = 3\nexpect = [{ time_s = 3, do = false }]\n'
        'at = [{ time_s = 1, load = "short" }, { time_s = 2, load = { resistance_ohm = 1e5 } }]'
    )
    assert cli("sim", path).status == 0
    assert cli("sim", path, "--circuit", "board").status == 1


def test_its_csv_replays_to_the_same_release_by_a_light_load(cli, tmp_path):
    (tmp_path / "s.toml").write_text(
        'circuit = "chip"\nduration_s = 4\ncell = { voltage_v = 4.3 }\n'
        "at = [{ time_s = 2, cell_v = 4.2 }, { time_s = 3, load = { current_a = 0.001 } }]"
    )
    played = cli("sim", tmp_path / "s.toml", "--csv", tmp_path / "pins.csv", "--json")
    for result in (played, cli("replay", tmp_path / "pins.csv", "--json")):
        assert [event["time_s"] for event in result.json["events"]] == [0, 1.2, 3.002]


def test_a_protector_that_is_polled_fits_on_the_circuit():
    class Polled(BareChip):
        """Every millisecond, DO is on if VM was under 0.1 V."""

        vm_v, do = 0, True

        def _advance(self):
            if self.now_us % 1000 == 0:
                self.do = self.vm_v < 0.1
            return Outputs(True, self.do, ("normal" if self.do else "overcurrent",))

        def _sense(self, point):
            self.vm_v = point.vm_v

        def _wait_us(self):
            return 1000 - self.now_us % 1000

        def _starts_or_stops_a_timer(self, point):
            return False

    sim = Polled({}, Cell())
    for time_us, load in ((2500, Load(current_a=2)), (7500, None)):
        sim.run_to(time_us)
        sim.set_load(load)
    sim.run_to(10_000)
    assert [(e.time_s, e.do) for e in sim.observer.events[1:]] == [(0.003, False), (0.008, True)]


def test_it_needs_no_thread_and_nothing_heavy():
    program = (
        "import sys; before = set(sys.modules)\n"
        "from soft8261_lab.sim.bare_chip import BareChip, Cell\n"
        "BareChip({}, Cell()).run_to(1000); print(*set(sys.modules) - before)"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True)
    loaded = {name.split(".")[0] for name in done.stdout.decode().split()}
    assert loaded - sys.stdlib_module_names == {"soft8261", "soft8261_lab"}
    assert not loaded & {"threading", "subprocess", "socket", "asyncio"}


# The FETs are real devices here: 30 milliohms with their gates 10 V above their sources.
DECK = """the datasheet's circuit
.model FET VDMOS(Vto=2 Kp=1000 Rd=29.9m Is=2e-11 N=1.1 Rb=21m Rds=1e12 ksubthres=0.02)
VCELL emf 0 3.7
RCELL emf vdd 0.03
MDO drains do 0 FET
MCO drains co vm FET
VDO do 0 {do}
VCO co vm {co}
VSOURCE vdd source 0
RATTACHED source vm 1
RLEAK vm 0 1e9
{pull}
.options gmin=1e-15 abstol=1e-13 reltol=1e-5 tnom=27
.control
{steps}
quit
.endc
.end
"""
STEP = "alter VSOURCE = {}\nalter RATTACHED = {}\nop\nprint v(vm) i(VCELL)"
PULLS = {
    "": {},
    "RUP vdd vm 300k": {"pull_up": True, "pull_up_ohm": 300e3},
    "RDOWN vm 0 200k": {"pull_down": True, "pull_down_ohm": 200e3},
}
# A voltage behind a resistance: loads down to a short, then chargers.
ATTACHED = [*((0, ohm) for ohm in (1e8, 1.3e6, 1e5, 1e3, 4, 0.01)), (4.2, 1), (5, 3), (12, 3)]


@pytest.mark.parametrize(("co", "do"), list(product((True, False), repeat=2)))
@pytest.mark.parametrize("pull", PULLS)
def test_every_operating_point_is_ngspices(need, tmp_path, co, do, pull):
    steps = "\n".join(STEP.format(*attached) for attached in ATTACHED)
    (tmp_path / "chip.cir").write_text(DECK.format(co=10 * co, do=10 * do, pull=pull, steps=steps))
    command = [need("ngspice"), "-n", "-b", "chip.cir"]
    out = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    values = [float(text) for text in re.findall(r"(?m)^[vi]\(\w+\) = (\S+)", out)]
    circuit = ChipCircuit(fet_ohm=0.03, co=co, do=do, **PULLS[pull])
    for (source_v, ohm), vm_v, current_a in zip(ATTACHED, values[::2], values[1::2], strict=True):
        ours = circuit.solve(3.7, 0.03, lambda v, e=source_v, r=ohm: (v - e) / r)
        assert ours[0] == pytest.approx(vm_v, abs=0.003, rel=0.002), (source_v, ohm)
        assert ours[1] == pytest.approx(current_a, abs=1e-9, rel=0.005), (source_v, ohm)


def test_the_resistor_that_stands_in_for_a_sink_is_owned_up_to(cli):
    flags = ("sim", "--part", "bq29700", "--circuit")
    chip = cli(*flags, "chip")
    assert "sinks 8 to 24 µA" in chip.err
    assert "sinks 8 to 24 µA" in cli("parts", "bq29700").out
    assert "sinks" not in cli(*flags, "board").err
    assert "VM -0 mV" not in chip.out
