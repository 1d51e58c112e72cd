"""Chemistries, a user's own curve, and a cell that is taken out."""

import tomllib
from pathlib import Path

import pytest

import soft8261_lab
from soft8261_lab import Board, Cell, Dp4056, InputError, Load, Supply
from soft8261_lab.physics.chemistry import CHEMISTRIES

WAYS = [{"circuit": "chip"}, {}, {"level": "firmware"}]
LIFEPO4 = {"overcharge_mv": 3700, "overcharge_release_mv": 3450}
LIFEPO4 |= {"overdischarge_mv": 2500, "overdischarge_release_mv": 2900}


@pytest.mark.parametrize(
    ("name", "nominal_v", "full_v"),
    [("li-ion", 3.7, 4.2), ("lipo", 3.8, 4.2), ("lifepo4", 3.25, 3.65)],
)
def test_each_chemistry_has_its_known_voltages_and_limits_in_order(name, nominal_v, full_v):
    kind = CHEMISTRIES[name]
    mean_v = sum(kind.ocv.volts_at((n + 0.5) / 100) for n in range(100)) / 100
    assert mean_v == pytest.approx(nominal_v, abs=0.06)
    assert full_v - 0.06 < kind.ocv.volts_at(1) <= full_v == kind.full_mv / 1e3
    assert kind.ocv.soc_at(kind.empty_mv / 1e3) < 0.03
    assert 0.5 < kind.ocv.soc_at(Cell(chemistry=name).voltage_v) < 0.65
    limits = [kind.never_below_mv, kind.min_mv, kind.empty_mv, kind.full_mv, kind.max_mv]
    for column in (kind.ocv.socs, kind.ocv.volts, [*limits, kind.never_above_mv]):
        assert list(column) == sorted(set(column))


def test_a_lifepo4_cell_stays_flat_and_gives_its_capacity(rig):
    pack = rig(cell=Cell(3.59, 1000, chemistry="LiFePO4"), circuit="chip", **LIFEPO4)
    pack.attach(Load(current_a=0.1))
    for _ in range(8):
        pack.run(3600)
        assert 3.2 < pack.vdd_v < 3.35
    assert pack.run_until("overdischarge", 3 * 3600) == pytest.approx(2 * 3600, rel=0.03)


def test_only_a_named_chemistry_sizes_the_resistance():
    assert Cell(capacity_mah=400).resistance_mohm == 30
    assert 150 < Cell(capacity_mah=400, chemistry="lipo").resistance_mohm < 400
    assert Cell(3.7, 400, 80, chemistry="lipo").resistance_mohm == 80


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        ('chemistry = "lifepo"', "did you mean lifepo4"),
        ('chemistry = "lipo", capacity_mah = 0', "capacity_mah = 0"),
        ("curve = 3", "give a file's name"),
        ('curve = "gone.csv"', "gone.csv: No such file"),
    ],
)
def test_a_bad_cell_is_refused(cli, tmp_path, cell, words):
    (tmp_path / "s.toml").write_text(f"duration_s = 1\ncell = {{ {cell} }}")
    result = cli("sim", tmp_path / "s.toml")
    assert (result.status, words in result.err) == (2, True), result.err


@pytest.mark.parametrize(
    "text",
    [
        "soc,ocv_v\n0,3.0\n0.5,3.6\n1,4.0\n",
        "Exported: 2024-05-01\nCells: 1\n\nsoc,v\n0,3.0\n0.5,3.6\n1,4.0\n",
        "0,3.0\n0.5,3.6\n1,4.0\n",
        "My cell\n\nSpannung (V);SoC (%)\n4,0;100\n3,6;50\n3,0;0\n",
        "n\tOCV (mV)\tDoD\n1\t4000\t0%\n2\t3600\t50%\n3\t3000\t100%\n",
        "soc,v\n0,3.0\n0.5,3.6\n0.51,3.595\n1,4.0\n",
    ],
)
def test_a_curve_reads_the_same_however_it_is_written(tmp_path, text):
    (tmp_path / "ocv.csv").write_text(text)
    ocv = Cell(curve=tmp_path / "ocv.csv").ocv
    assert [ocv.volts_at(soc) for soc in (0, 0.25, 0.75, 1)] == pytest.approx([3, 3.3, 3.8, 4])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("soc,v\n0,3\n0.5,3.9\n0.7,3.6\n1,4\n", "line 4: the voltage falls"),
        ("soc,v\n0,3\n0.5,oops\n1,4\n", "line 3: 'oops' is no number"),
        ("soc,v\nn/a,3\n0.1,3.4\n1,4\n", "line 2 is neither"),
        ("soc,v\n0,9\n1,12.6\n", "one cell"),
        ("soc,v\n0,3.7\n1,3.7\n", "never changes"),
        ("charge (Ah),v\n0,3\n2.5,4.2\n", "give two columns"),
        ("hello\n", "give two columns"),
    ],
)
def test_a_bad_curve_is_refused(tmp_path, text, words):
    (tmp_path / "ocv.csv").write_text(text)
    with pytest.raises(InputError, match=f"ocv.csv: .*{words}"):
        Cell(curve=tmp_path / "ocv.csv")


def test_a_scenario_finds_its_curve_beside_it_and_never_writes_over_it(cli, tmp_path):
    (tmp_path / "ocv.csv").write_text("soc,v\n0,2.5\n1,3.5\n")
    (tmp_path / "s.toml").write_text(
        "duration_s = 2000\nat = [{ time_s = 0, load = { current_a = 1 } }]\n"
        'expect = [{ enters = "overdischarge", from_s = 1800.1, to_s = 1800.3 }]\n[cell]\n'
        'curve = "ocv.csv"\nvoltage_v = 3.5\ncapacity_mah = 1000\nresistance_mohm = 0\nrc_mohm = 0'
    )
    assert cli("sim", tmp_path / "s.toml", "--circuit", "chip").status == 0
    assert "is the input" in cli("sim", tmp_path / "s.toml", "--csv", tmp_path / "ocv.csv").err


def test_the_curves_licences_are_in_the_package():
    text = (Path(soft8261_lab.__file__).parent / "physics/NOTICES.txt").read_text(encoding="utf-8")
    for words in (*CHEMISTRIES, "Permission is hereby granted", "the PyBaMM team"):
        assert words in text
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8"))
    assert project["project"]["license"] == "MIT AND BSD-3-Clause"


@pytest.mark.parametrize("way", WAYS, ids=str)
def test_a_removed_cell_powers_nothing_and_comes_back_as_it_was(rig, way):
    pack = rig(**way)
    pack.attach(Load(resistance_ohm=100))
    pack.remove_cell()
    pack.run(1)
    assert (pack.do, abs(pack.vdd_v) < 0.5, abs(pack.current_a) < 1e-4) == (False, True, True)
    pack.insert_cell()
    pack.attach(Supply(4.2, 0.2))
    pack.run_until("normal", 3)
    assert pack.vdd_v == pytest.approx(3.8, abs=0.01)


@pytest.mark.parametrize("way", WAYS, ids=str)
@pytest.mark.parametrize("charger", [Supply(4.2, 1), Dp4056()], ids=str)
def test_with_the_cell_out_a_charger_holds_its_terminals(rig, way, charger):
    pack = rig(**way)
    pack.attach(charger)
    pack.run(0.1)
    pack.remove_cell()
    pack.run(1)
    assert pack.vdd_v == pytest.approx(4.2, abs=0.01)
    assert abs(pack.current_a) < 0.001


def test_a_scenario_removes_and_inserts_the_cell(cli, tmp_path):
    (tmp_path / "s.toml").write_text(
        "duration_s = 3\n"
        'at = [{ time_s = 1, cell = "removed" }, { time_s = 2, cell = "inserted" }]\n'
        "expect = [{ time_s = 1.5, vdd_v = { max = 1 } }, { time_s = 2, vdd_v = { min = 3.7 } }]"
    )
    assert "2 of 2 expectations met" in cli("sim", tmp_path / "s.toml").out


def test_a_board_that_runs_from_its_cell_cannot_lose_it(rig):
    with pytest.raises(InputError, match="leave usb true"):
        rig(board=Board(usb=False)).remove_cell()
