import re

import pytest

from datasheet import UNPUBLISHED
from soft8261 import SettingsError, configure
from soft8261.data.advice import ADVICE
from soft8261.data.states import NAMES
from soft8261.data.vocabulary import VOCABULARY
from soft8261.settings import file as settings_file
from soft8261_lab.settings.board_files import ROOT_FILES
from soft8261_lab.sim import scenario_file

SHIPPED = (ROOT_FILES / "settings.toml").read_text()


def refusal(function, *args, **settings):
    with pytest.raises(SettingsError) as caught:
        function(*args, **settings)
    return str(caught.value)


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"overcharge_release_mv": 4300}, "overcharge_release_mv overcharge_mv"),
        ({"overcharge_release_mv": 4280}, "overcharge_release_mv overcharge_mv"),
        ({"overdischarge_mv": 3001}, "overdischarge_mv overdischarge_release_mv"),
        ({"overdischarge_release_mv": 4100}, "overdischarge_release_mv overcharge_release_mv"),
        ({"overcurrent_mv": 500}, "overcurrent_mv short_mv"),
        ({"short_delay_us": 10_000}, "short_delay_us overcurrent_delay_us"),
        ({"overcurrent2_mv": 200}, "overcurrent2_mv overcurrent2_delay_us"),
        ({"overcurrent2_mv": 50, "overcurrent2_delay_us": 900}, "overcurrent_mv overcurrent2_mv"),
        ({"over_temperature_c": 60}, "over_temperature_c over_temperature_release_c"),
        ({"part": "bp8261hx", "charge_overcurrent_mv": -90}, "charge_overcurrent_delay_us"),
        ({"part": "jybp8261", "overcharge_release_mv": 3799}, "overcharge_release_mv 3800"),
        ({"part": "jybp8261", "overdischarge_release_mv": 3401}, "overdischarge_release_mv 3400"),
        ({"overcharge_mv": 4.25}, "overcharge_mv volts 4250"),
        ({"overcharge_mv": "4250 mV"}, "overcharge_mv unit"),
        ({"overcharge_mv": "nan"}, "overcharge_mv"),
        ({"overcharge_mv": None}, "overcharge_mv"),
        ({"overcharge_delay_us": 1.2}, "overcharge_delay_us whole"),
        ({"overcharge_delay_us": 10**30}, "overcharge_delay_us 60000000"),
        ({"charge_overcurrent_mv": 100}, "charge_overcurrent_mv sign"),
        ({"ideal_diode": "maybe"}, "ideal_diode true"),
        ({"power_down": "always"}, "power_down half_vdd"),
        ({"do_pin": "GP 2"}, "do_pin"),
        ({"part": "8262"}, "8262 8261-g3j"),
        ({"overcharge": 1}, "overcharge"),
    ],
)
def test_an_incoherent_set_is_refused_by_name(settings, named):
    message = refusal(configure, **settings)
    assert all(word in message for word in named.split())


@pytest.mark.parametrize("part", UNPUBLISHED)
def test_a_part_without_numbers_lists_exactly_what_it_needs(part):
    assert set(re.findall(r"\w+_(?:mv|us|c)\b", refusal(configure, part))) == set(UNPUBLISHED[part])


def test_values_are_read_as_people_write_them():
    settings = configure(
        " XB8089", overcharge_mv="4_250", sense_mohm="8.5", ntc="Yes", do_pin="gp9"
    )
    wanted = {"part": "xb8089", "overcharge_mv": 4250, "sense_mohm": 8.5, "ntc": True}
    assert settings.items() >= (wanted | {"do_pin": "GP9"}).items()
    assert configure(charge_overcurrent_mv="None")["overcharge_hold_mv"] is None


def load(tmp_path, content):
    path = tmp_path / "settings.toml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return settings_file.load(str(path))


def test_the_shipped_file_explains_every_key_and_shows_its_default(tmp_path):
    keys = re.findall(r"^# [^S\n].*\n(?:# )?SOFT8261_(\w+) = ", SHIPPED, re.MULTILINE)
    assert sorted(key.lower() for key in keys) == sorted(VOCABULARY)
    assert load(tmp_path, SHIPPED.replace("# SOFT8261_", "SOFT8261_")) == configure()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding, newline):
    text = 'SOFT8261_OVERCHARGE_MV=4200 # für 25 °C\n# 4,2 V ±1 %\n\n  SOFT8261_NTC = "true"\n'
    text += 'CIRCUITPY_WIFI_SSID = "home"\n[other]\nkey = 1'
    content = text.replace("\n", newline).encode(encoding)
    assert load(tmp_path, content) == {"overcharge_mv": 4200, "ntc": True}


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("\nSOFT8261_OVERCHAGE_MV = 4200", "line 2,SOFT8261_OVERCHAGE_MV"),
        ("[soft8261]\nSOFT8261_OVERCHARGE_MV = 4200", "SOFT8261_OVERCHARGE_MV,[table]"),
        ("[soft8261]\novercharge_mv = 4200", "SOFT8261_OVERCHARGE_MV"),
        ("soft8261_overcharge_mv = 4200", "write SOFT8261_OVERCHARGE_MV"),
        ("SOFT8216_OVERCHARGE_MV = 4200", "write SOFT8261_OVERCHARGE_MV"),
        ("SOFT8261_OVERCHARGE_MV: 4200", "KEY = value"),
        ("SOFT8261_OVERCHARGE_MV = 4.2", "SOFT8261_OVERCHARGE_MV,volts"),
        ("SOFT8261_NTC = 1\nSOFT8261_NTC = 0", "line 2,twice"),
        ("SOFT8261_OVERCHARGE_MV = 4000", "overcharge_mv,overcharge_release_mv"),
        ("SOFT8261_SENSE_MOHM = 20", "overcurrent_mv,larger sense_mohm,smaller shunt"),
        ('SOFT8261_PART = "bm117-ycsa-de"', "4495,cell_max_mv"),
        ('SOFT8261_PART = "8261-g2n"', "2300,cell_min_mv"),
        ("SOFT8261_CHARGE_MIN_C = 0", "charge_min_c,ntc"),
        ('SOFT8261_CO_PIN = "GP2"', "do_pin,co_pin"),
        ("SOFT8261_INA219_ADDRESS = 0x48", "ads1115_address"),
        ("SOFT8261_COMPARATOR_SHUNT_MOHM = 100", "short_mv,comparator"),
        ("SOFT8261_SHORT_DELAY_US = 5000", "short_delay_us"),
        ("overcharge_mv: 4250", "line 1,SOFT8261_OVERCHARGE_MV = "),
        ("SOFT8261_NTC = 0\novercharge_mv 4250", "line 2,SOFT8261_OVERCHARGE_MV = "),
        ("Overcharge mV = 4250", "SOFT8261_OVERCHARGE_MV = "),
        ("set overcharge_release_mv 4000", "SOFT8261_OVERCHARGE_RELEASE_MV = "),
        ('{\n  "short_ma": 5000\n}', "line 2,SOFT8261_SHORT_MA = "),
        ("- ntc: true", "SOFT8261_NTC = "),
        ("export SOFT8261_NTC=1", "SOFT8261_NTC = "),
        ("overcharge_v = 4.25", "SOFT8261_OVERCHARGE_MV = "),
        ("SOFT8261_NTC = 0\noverchage_mv: 4250", "line 2,= value"),
        ("", "empty"),
        ("\0" * 600, "empty"),
        ("#" * 70_000, "64000 bytes"),
    ],
    ids=lambda value: value[:40],
)
def test_a_board_refuses_a_bad_file_by_name(tmp_path, text, named):
    message = refusal(load, tmp_path, text)
    assert all(word in message for word in ["settings.toml", *named.split(",")])


@pytest.mark.parametrize(
    "content",
    [
        "time_s,voltage_v,current_a\n0,3.7,0\n1,3.7,0\n",
        "t=0 v=3.7\nt=1 v=3.7\nt=2 v=3.6\n",
        "[12:00:01] boot\n[12:00:02] ok\n",
        '{"type": "telemetry", "vdd_mv": 3700}\n',
        "[1, 2, 3]",
        "# Notes\n\nThe pack should cut at 4.25 V, where x = y.\n",
        "import board\nled = 1\n",
        'title = "a run"\nduration_s = 3\n[cell]\nvoltage_v = 3.7\n',
        '[project]\nname = "mine"\n',
        b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)) * 20,
    ],
    ids=lambda value: ascii(value[:20]),
)
def test_a_file_of_another_kind_is_refused_in_one_line(tmp_path, content):
    message = refusal(load, tmp_path, content)
    assert "is not a settings file" in message
    assert "\n" not in message


def test_no_scenario_passes_for_settings():
    for path in scenario_file.built_in().values():
        assert "not a settings file" in refusal(settings_file.load, str(path))


@pytest.mark.parametrize(
    "text",
    [
        "# nothing is set\n",
        "```toml\nKEY = 1\n```\n",
        'CIRCUITPY_WIFI_SSID = "my home: [2] # a"\nCIRCUITPY_WEB_API_PORT=80 # ours\n',
        "k = a b c\nSHORT = 1\n'a key' = 2\na.b = 'x'\n[other]\nkey = 1\n[[more]]\nkey = 1",
        'hosts = [\n  "a]", # one\n  [1, 2],\n]\nMOTD = """\nHello: world\n[x]\n"""\nZ = 1\n',
    ],
)
def test_a_file_of_only_other_programs_keys_chooses_the_defaults(tmp_path, text):
    assert load(tmp_path, text) == {}
    assert load(tmp_path, "'SOFT8261_NTC' = 1\n" + text) == {"ntc": True}


def test_a_missing_file_is_not_taken_for_the_defaults(tmp_path):
    assert "cannot be read" in refusal(settings_file.load, str(tmp_path / "settings.toml"))


def test_every_state_has_its_advice():
    assert len(ADVICE) == len(NAMES)
    assert all("; " in advice for advice in ADVICE)


@pytest.mark.parametrize("title", ["My pack", "Settings for pack 2", "Date: 2026-01-05", "-----"])
def test_a_title_row_beside_our_keys_is_passed_over(title):
    lines = [title.encode(), b"SOFT8261_OVERCHARGE_MV = 4250"]
    assert settings_file.read(lines, "settings.toml") == {"overcharge_mv": 4250}


@pytest.mark.parametrize("line", ["Overcharge: 4250", "overcharge 4.25 V", "short_dely_us 300"])
def test_a_limit_that_is_not_toml_is_refused_beside_our_keys(line):
    with pytest.raises(SettingsError, match=r"line 2.*would be unseen"):
        settings_file.read([b"SOFT8261_NTC = 0", line.encode()], "settings.toml")
