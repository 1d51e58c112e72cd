"""The catalogue against the makers' numbers in market.py, and the `parts` command."""

import runpy
from pathlib import Path

import pytest

import datasheet
from market import MARKET, ONE_OF_EACH, as_setting
from soft8261 import SettingsError, configure
from soft8261.data.parts import defaults_of
from soft8261_lab import Cell, Load, Rig, conform
from soft8261_lab.catalogue.datasheets import FAMILIES, PARTS, ROOM, WINDOWS, settings_for

MEASURED = ("overcharge", "overdischarge", "overcurrent", "short", "charge_overcurrent")


def test_it_has_every_variant_and_no_other():
    assert set(PARTS) == {*MARKET, *(part.name for part in datasheet.PARTS)}
    counts = {"8261": 11, "dw01": 8, "s-8261": 41, "bq297": 18, "ap9101c": 2 * 65, "hy2111": 6}
    assert {family: len(names) for family, names in FAMILIES.items()} == counts


def test_the_boards_tables_are_up_to_date():
    tables = runpy.run_path(Path(__file__).parents[2] / "tools/make_tables.py")["TABLES"]
    for path, make in tables.items():
        assert path.read_bytes() == make(), "run python tools/make_tables.py"


def test_every_part_has_its_makers_numbers_and_windows():
    for name, sheet in MARKET.items():
        numbers = dict(as_setting(*item) for item in sheet.numbers.items())
        settings = configure(name)
        assert {n: settings[n] for n in numbers} == {n: v[1] for n, v in numbers.items()}, name
        assert WINDOWS[name] == {ROOM: {n: (v[0], v[2]) for n, v in numbers.items()}}, name
        assert (settings["power_down"] == "never") == sheet.wakes, name
        flat_mv = [volts and round(volts * 1e3) for volts in (sheet.blocks_v, sheet.starts_v)]
        assert [settings["zero_volt_inhibit_mv"], settings["zero_volt_charger_mv"]] == flat_mv, name
        assert PARTS[name].order == sheet.order
        assert not PARTS[name].assumed & numbers.keys(), name


def test_every_corner_is_coherent():
    for name in MARKET:
        low, high = (settings_for({"part": name}, corner) for corner in ("min", "max"))
        assert low["overcharge_mv"] < configure(name)["overcharge_mv"] < high["overcharge_mv"]


@pytest.mark.parametrize(
    "name", [n if n in ONE_OF_EACH else pytest.param(n, marks=pytest.mark.thorough) for n in MARKET]
)
def test_at_pin_level_conform_measures_the_makers_typical_values(name):
    report = conform(name)
    assert report.passed, str(report)
    for key, number in MARKET[name].numbers.items():
        if key[:-2].removesuffix("_release") in MEASURED:
            setting, (_, typical, _) = as_setting(key, number)
            assert report[setting].lowest == pytest.approx(typical, abs=0.11), setting
            assert report[setting].verdict == "pass", setting


@pytest.mark.parametrize(
    "name", ["", "0", "8261", "dw01a-", "zz", "part", "x" * 99, "dw01ä", "dw01a\t["]
)
def test_a_name_that_is_no_part_finds_none(name):
    assert defaults_of(name) is None
    with pytest.raises(SettingsError, match="soft8261 parts"):
        configure(name)


def test_nothing_of_one_part_is_left_in_the_next():
    first = configure("8261-g3j")
    for name in ONE_OF_EACH:
        configure(name, overcharge_delay_us=77_000)["wake_mv"] = 1
        assert configure("8261-g3j") == first


@pytest.mark.parametrize(
    ("name", "release_ohm"), [("8261-g3j", 1.24e6), ("dw01a", 500e3), ("hy2111-gb", 450e3)]
)
def test_the_vm_pull_down_releases_at_the_load_that_the_maker_gives(name, release_ohm):
    rig = Rig(name, circuit="chip", cell=Cell(3.6, 1e6))
    for ohm, is_on in ((0.5, False), (0.95 * release_ohm, False), (1.05 * release_ohm, True)):
        rig.attach(Load(resistance_ohm=ohm))
        rig.run(0.1)
        assert rig.do == is_on, ohm


def listed(cli, *flags):
    return [part["part"] for part in cli("parts", *flags, "--json").json["parts"]]


def test_parts_is_short_until_asked_for_more(cli):
    text = cli("parts").out
    assert len(text.splitlines()) < 45
    assert all(word in text for word in ("8261-g3j", "ABLIC", "bq297", "--family"))
    assert "hy2111-nb" in cli("parts", "--all").out
    assert len(listed(cli)) == len(MARKET) + len(datasheet.PARTS)


def test_parts_filters(cli):
    assert listed(cli, "--family", "DW01", "--wakes", "charger") == ["dw01+", "dw01", "dw01b"]
    assert listed(cli, "--overcharge-v", "..3.7") == ["ap9101c-cp", "ap9101ca-cp"]
    assert listed(cli, "--find", "ablic", "--overdischarge-v", "2.6") == ["s-8261acb"]
    assert listed(cli, "--find", "G3J") == ["8261-g3j", "s-8261abj"]
    assert "No part" in cli("parts", "--find", "nothing").out


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (["--family", "bq29"], "did you mean bq297?"),
        (["--overcharge-v", "4280"], "4.2..4.3"),
        (["--overcharge-v", "nan"], "4.2..4.3"),
        (["S-8261AAJMD-G2JT2U"], "did you mean s-8261aaj?"),
        (["DW01A-G"], "did you mean dw01a?"),
    ],
)
def test_parts_refuses_with_a_remedy(cli, flags, said):
    result = cli("parts", *flags)
    assert (result.status, said in result.err) == (2, True)


def test_a_part_is_shown_with_its_source_and_our_assumptions(cli):
    part = cli("parts", "bq29700", "--json").json
    assert (part["maker"], part["order"]) == ("Texas Instruments", "BQ29700DSER")
    assert "zero_volt_inhibit_mv" in part["assumed"]
    assert "overcharge_release_delay_us" not in part["assumed"]
    assert part["assumed_resistors"] == ["vm_pull_down_kohm"]
    assert all(text in cli("parts", "bq29700").out for text in ("SLUSBU9I", "750*", "4265 to 4285"))
