"""The pack model against physics that can be worked out by hand."""

import math

import pytest

from soft8261_lab import Cell, Dp4056, FaultyCharger, Load, Short, Supply

# From the terminals to an ideal cell: the cell, both shunts and both FETs.
PATH_OHM = 0.030 + 0.100 + 0.010 + 2 * 0.028
STIFF = Cell(3.8, capacity_mah=1e9, rc_mohm=0)


@pytest.mark.parametrize(
    ("device", "current_a"),
    [
        (Load(resistance_ohm=10), -3.8 / (10 + PATH_OHM)),
        (Load(current_a=0.7), -0.7),
        (Load(power_w=3), -(3.8 - math.sqrt(3.8**2 - 4 * PATH_OHM * 3)) / (2 * PATH_OHM)),
        (Short(0.5), -3.8 / (0.5 + PATH_OHM)),
        (Supply(5, 0.4), 0.4),
        (Supply(3.9, 3), 0.1 / (PATH_OHM + 0.01)),
        (Supply(3, 1), 0),
    ],
    ids=str,
)
def test_each_device_draws_what_ohms_law_says(rig, device, current_a):
    pack = rig(cell=STIFF)
    pack.attach(device)
    assert pack.current_a == pytest.approx(current_a, rel=0.002, abs=1e-4)
    assert pack.vdd_v == pytest.approx(3.8 + current_a * 0.03, abs=0.001)


def test_a_trip_after_hours_comes_at_the_time_that_the_charge_gives(rig):
    pack = rig(cell=Cell(4.023, capacity_mah=3000))  # 80 % full
    pack.attach(Load(current_a=0.8))
    # It cuts at 3.000 V plus the sag in 30 + 15 milliohms, on the curve from 1.5 % to 2.5 %.
    soc = 0.015 + 0.01 * (3.0 + 0.8 * 0.045 - 2.953) / (3.051 - 2.953)
    expected_s = (0.8 - soc) * 3.0 * 3600 / 0.8 + 0.150
    assert pack.run_until("overdischarge", 4 * 3600) == pytest.approx(expected_s, abs=0.002)


def test_the_totals_are_the_charge_and_energy_at_the_cells_terminals(rig):
    pack = rig(cell=Cell(3.738, 1000, rc_mohm=0))  # half full: 3.840 V is 100 mAh further on
    pack.attach(Supply(5, 1))
    pack.run(360)
    pack.remove_charger()
    pack.attach(Load(current_a=1, on_s=0.3, off_s=0.7))
    pack.run(1200)
    mean_v = (3.738 + 3.840) / 2
    assert pack._engine.counters() == pytest.approx(
        {
            "charged_mah": 100,
            "discharged_mah": 100,
            "charged_mwh": 100 * (mean_v + 0.030),
            "discharged_mwh": 100 * (mean_v - 0.030),
        },
        rel=1e-4,
    )


def test_the_rc_pair_relaxes_with_its_time_constant(rig):
    pack = rig(cell=Cell(3.8, 1e9, resistance_mohm=0, rc_mohm=100, rc_s=20))
    pack.attach(Load(current_a=1))
    pack.run(20)
    assert pack.vdd_v == pytest.approx(3.8 - 0.1 * (1 - 1 / math.e), abs=1e-5)


def test_self_heating_trips_over_temperature_on_time(rig):
    cell = Cell(
        3.8, 1e9, resistance_mohm=100, rc_mohm=0, heat_capacity_j_per_k=2, cooling_k_per_w=50
    )
    pack = rig("xb8089", cell=cell)
    pack.attach(Load(current_a=5))
    rise_c = 5**2 * 0.1 * 50
    assert pack.run_until("over_temperature", 500) == pytest.approx(
        -100 * math.log(1 - 95 / rise_c), abs=0.01
    )


def test_a_capacitor_charges_with_its_time_constant(rig):
    pack = rig(cell=Cell(3.8, 1e9, resistance_mohm=1030, rc_mohm=0))
    pack.attach(Load(capacitance_uf=1000))
    ohms = PATH_OHM + 1 + 0.02
    pack.run(round(ohms * 1e-3, 6))
    assert pack.current_a == pytest.approx(-3.8 / ohms / math.e, rel=0.02)


def test_a_pulsed_load_keeps_its_rhythm(rig):
    pack = rig()
    pack.attach(Load(current_a=1, on_s=0.01, off_s=0.03))
    pack.run(4.005)
    seen = []
    for _ in range(5):
        seen.append(round(pack.current_a, 3))
        pack.run(0.01)
    assert seen == [-1, 0, 0, 0, -1]


def test_a_gate_that_is_off_changes_what_the_sensors_see(rig):
    pack = rig()
    pack.attach(FaultyCharger(12, 3))
    pack.run(0.1)
    assert abs(pack.current_a) < 1e-4
    assert pack.vm_v == pytest.approx(3.8 - 12, abs=0.01)


@pytest.mark.parametrize(("state", "vm_v"), [("overcurrent", 0.047), ("overdischarge", 2.9)])
def test_an_open_pack_floats_where_the_bridge_puts_it(rig, state, vm_v):
    pack = rig(overcurrent_release_delay_us=10**6)
    pack.attach(Load(current_a=2))
    pack.set_cell(3.8 if state == "overcurrent" else 2.9)
    pack.run(0.5)
    pack.remove_load()
    assert state in pack.state
    assert pack.vm_v == pytest.approx(vm_v, rel=0.1)


def charger_on(rig, cell, charger=None):
    pack = rig("8261-g2n", cell=cell)
    pack.attach(charger or Dp4056(0.8))
    return pack, pack._engine.pack.charger


def test_the_dp4056_trickles_charges_stops_and_recharges(rig):
    pack, charger = charger_on(rig, Cell(2.5, capacity_mah=500))
    pack.run(1)
    assert (round(pack.current_a, 3), charger.chrg, charger.stdby) == (0.08, True, False)
    pack.run(1000)
    assert pack.current_a == pytest.approx(0.8, abs=0.001)
    while charger.chrg:
        last_a = pack.current_a
        pack.run(1)
    assert last_a == pytest.approx(0.08, rel=0.05)
    assert charger.stdby
    assert 4.158 <= pack.vdd_v <= 4.242
    pack.attach(Load(current_a=0.1))
    while charger.stdby:
        last_v = pack.vdd_v
        pack.run(5)
    assert last_v - 0.1 * (PATH_OHM - 0.03) == pytest.approx(4.05, abs=0.005)


def test_the_dp4056_starts_softly(rig):
    pack, _ = charger_on(rig, STIFF)
    assert pack.current_a < 0.4
    pack.run(0.002)
    assert pack.current_a == pytest.approx(0.8, abs=0.001)


def test_the_dp4056_folds_back_to_what_it_can_dissipate(rig):
    pack, _ = charger_on(rig, STIFF, Dp4056(1, input_v=9))
    pack.run(1)
    assert pack.current_a * (9 - 3.8 - pack.current_a * PATH_OHM) == pytest.approx(2, rel=0.01)


@pytest.mark.parametrize(("temp_c", "input_v"), [(-1, 5), (46, 5), (25, 3.5)])
def test_the_dp4056_pauses_when_cold_hot_or_starved(rig, temp_c, input_v):
    pack, charger = charger_on(rig, Cell(3.2, ambient_c=temp_c), Dp4056(input_v=input_v))
    pack.run(1)
    assert (round(pack.current_a, 3), charger.chrg, charger.stdby) == (0, False, False)
