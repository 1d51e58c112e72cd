"""The netlists, the bills of materials, the settings, the pages and the firmware agree."""

import re

import budget
import generate
import pytest
from design import FOLDERS, bom, netlist, number, ohm, pins, rating

from soft8261.hardware import ads1115
from soft8261.settings import board_rules, resolve
from soft8261_lab.physics import circuit

DEFAULTS = resolve({})
NUMBER = r"(-?\d+(?:\.\d+)?)"


@pytest.mark.parametrize("build", ["pcb", "hand-wired", "kit"])
def test_the_bill_of_materials_has_the_parts_and_values_of_the_netlist(build):
    listed = {ref: row["value"] for ref, row in bom(build).items() if not re.match(r"J\d|XS", ref)}
    simulated = {
        ref: re.sub("_WITH_DIODES|(?<=M)eg", "", part.value)
        for ref, part in netlist(build).items()
        if not ref.startswith("NT")
    }
    resistors = {"F1": "4 A", "JP1": "unlock", "SW1": "BUTTON"}  # as SPICE has them
    assert {ref: resistors.get(ref, value) for ref, value in simulated.items()} == listed
    if "F1" in listed:
        assert ohm("F1", build) == pytest.approx(rating("F1", "mOhm", build) / 1e3)


@pytest.mark.parametrize(("build", "count"), [("pcb", 39), ("hand-wired", 20)])
def test_resistor_part_numbers_spell_their_value_and_tolerance(build, count):
    rows = [row for ref, row in bom(build).items() if ref[0] == "R" and row["maker"] == "Yageo"]
    assert len(rows) == count
    for row in rows:
        pattern = r"R[CT]0805([BF])R[D-]07(\d+)([RKM])(\d*)L"
        grade, whole, scale, tenths = re.fullmatch(pattern, row["part_number"]).groups()
        spelt_ohm = float(f"{whole}.{tenths}0") * {"R": 1, "K": 1e3, "M": 1e6}[scale]
        assert spelt_ohm == pytest.approx(number(row["value"].replace("M", "Meg")))
        assert row["ratings"].startswith({"B": "0.1 %", "F": "1 %"}[grade])


@pytest.mark.parametrize("build", ["hand-wired", "kit"])
def test_every_build_has_the_same_values_and_a_precise_divider_and_bridge(build):
    for ref in netlist(build):
        if ref[0] in "RC":
            assert netlist(build)[ref].value == netlist()[ref].value
    assert {rating(f"R{n}", "%", each) for n in range(10, 17) for each in ("pcb", build)} == {0.1}


@pytest.mark.parametrize(("build", "count"), [("pcb", 11), ("hand-wired", 9), ("kit", 5)])
def test_the_firmwares_pins_reach_their_parts(build, count, shipped):
    settings = DEFAULTS | ({} if build == "hand-wired" else shipped(build))
    ends = {
        "do_pin": ("R3", "1"),
        "co_pin": ("Q3", "S"),
        "pull_down_pin": ("Q4", "G"),
        "sda_pin": ("U2", "SDA"),
        "scl_pin": ("U2", "SCL"),
        "comparator_pin": ("U4", "OUT"),
        "threshold_pin": ("R19", "1"),
        "ntc_pin": ("RT1", "1"),
        "unlock_pin": ("JP1", "1"),
        "led_pin": ("R38", "1"),
        "power_pin": ("D10", "A1"),
    }
    reached = {
        name: pins(ref, build)[pin] for name, (ref, pin) in ends.items() if ref in bom(build)
    }
    assert len(reached) == count
    assert {name: pins("U1", build)[settings[name]] for name in reached} == reached
    adc = pins("U3", build)
    assert (adc["SDA"], adc["SCL"]) == (reached["sda_pin"], reached["scl_pin"])
    assert (adc["ADDR"], settings["ads1115_address"]) == ("GND", 0x48)


def test_the_ina219_is_at_its_default_address():
    assert (pins("U2")["A0"], pins("U2")["A1"], DEFAULTS["ina219_address"]) == ("GND", "GND", 0x40)


@pytest.mark.parametrize("build", ["pcb", "kit"])
def test_the_firmware_accepts_the_shipped_settings(build, cli):
    assert cli("check", FOLDERS[build]).status == 0


@pytest.mark.parametrize("build", ["pcb", "kit"])
def test_the_body_diode_limit_keeps_the_junction_under_150_c_in_air_of_45_c(build, shipped):
    assert 45 + shipped(build)["body_diode_mw"] / 1e3 * rating("Q1", "K/W", build) < 150


def test_the_firmware_and_the_simulator_assume_these_values():
    gain = ohm("R18") / (ohm("R17") + ohm("R18"))
    bridge_s = 1 / ohm("R12") + 1 / ohm("R13") + 1 / ohm("R14")
    pairs = [
        (DEFAULTS["shunt_mohm"], ohm("R1") * 1e3),
        (DEFAULTS["comparator_shunt_mohm"], ohm("R2") * 1e3),
        (DEFAULTS["ntc_beta_k"], rating("RT1", "K")),
        (board_rules.COMPARATOR_GAIN, gain),
        (board_rules.COMPARATOR_BIAS_MV, 3300 * (1 - gain)),
        (board_rules.THRESHOLD_FULL_MV, 3300 * ohm("R20") / (ohm("R19") + ohm("R20"))),
        (ads1115.VDD_UV_PER_COUNT, 125 * (ohm("R10") + ohm("R11")) / ohm("R11")),
        (ads1115.VM_UV_PER_COUNT, 125 * ohm("R12") * bridge_s),
        (circuit.PULL_DOWN_OHM, ohm("R8")),
        (ohm("RT1"), ohm("R22")),
    ]
    assumed, built = zip(*pairs, strict=True)
    assert assumed == pytest.approx(built)


@pytest.mark.parametrize("pin", ["GP2", "GP3", "GP8", "GP10"])
def test_each_output_is_pulled_down_hard_enough_for_erratum_e9(pin):
    (ref,) = (ref for ref, part in netlist().items() if part.nets == (pin, "GND"))
    assert ohm(ref) <= 8200


@pytest.mark.parametrize("build", [build for build in FOLDERS if build != "kit"])
def test_the_shunts_carry_the_rated_current(build):
    current_a = 8 if build == "high-current" else 3.2
    for ref in ("R1", "R2"):
        assert current_a**2 * ohm(ref, build) < 0.6 * rating(ref, "W", build)


def test_the_fuse_outlasts_the_longest_overcurrent():
    short_a = board_rules.trip_ma(DEFAULTS, "short_mv") / 1e3
    assert short_a**2 * 11e-3 < rating("F1", "A2s") / 4


def test_the_bridge_offset_matches_its_first_order_formula():
    # Each arm moves by rail * k * (1 - k) * 2 * tolerance, with k = 0.6, and VM is five times it.
    assert budget.bridge_offset_mv(0.001) == pytest.approx(5 * 2 * 3300 * 0.24 * 0.002, rel=0.01)


def test_the_specified_resistors_meet_the_overcharge_tolerance():
    terms = budget.cell_terms(budget.GRADES["0.1 %"])
    assert sum(term.before_mv for term in terms if not term.is_drift) < 25
    assert sum(term.after_mv for term in terms) < 25


@pytest.mark.parametrize("name", generate.COMPUTED)
def test_the_computed_tables_are_up_to_date(name):
    assert generate.written(name) == generate.table(name), "run hardware/generate.py"


# The test of the single faults checks their table, so that they run only once.
@pytest.mark.parametrize("name", sorted(generate.SIMULATED.keys() - {"single-faults"}))
def test_the_simulated_tables_are_up_to_date(name, ngspice):
    old, new = re.split(NUMBER, generate.written(name)), re.split(NUMBER, generate.table(name))
    assert old[::2] == new[::2]
    for was, now in zip(old[1::2], new[1::2], strict=True):
        digit = 10 ** -len(was.partition(".")[2])  # another ngspice may round the other way
        assert float(now) == pytest.approx(float(was), rel=0.02, abs=1.01 * digit)


@pytest.mark.parametrize(
    "page", [*generate.PAGES, FOLDERS["pcb"].parent / "docs/ordering.md"], ids=lambda p: p.name
)
def test_every_page_says_that_nothing_has_been_built(page):
    assert "never been built" in page.read_text(encoding="utf-8")


def test_the_default_limit_does_so_for_the_hand_wired_circuit():
    limit_mw = board_rules.body_diode_mw(DEFAULTS)
    assert 45 + limit_mw / 1e3 * rating("Q1", "K/W", "hand-wired") < 150
