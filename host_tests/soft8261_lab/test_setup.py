"""setup and check: the files that they write and judge, held to the real firmware."""

import itertools
import os
import tomllib
from contextlib import closing
from pathlib import Path

import pytest

from soft8261_lab import Board, Cell, Load, Short, Supply
from soft8261_lab.settings.described import described
from soft8261_lab.sim.firmware_level import FirmwareLevel

ROOT = Path(__file__).parents[2]
SHORT_US = (240, 360)  # the 8261's datasheet
# At rest: full, with 5 % left, and just above any level that setup writes.
VOLTS = {"li-ion": (4.2, 3.195, 2.95), "lipo": (4.2, 3.5, 3.05), "lifepo4": (3.6, 3.07, 2.55)}
AN_18650 = "--cell li-ion --capacity-mah 3000 --load-a 2.2"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "settings.toml"


@pytest.fixture
def setup(cli, path):
    return lambda flags=AN_18650: cli("setup", *flags.split(), "--out", path)


def booted(path, cell):
    board = FirmwareLevel(described(path, {}), cell, Board())
    board.run_to(300_000)
    return closing(board)


def states_in(board, seconds):
    seen = len(board.observer.events) - 1
    board.run_to(board.now_us + round(seconds * 1e6))
    return {event.state for event in board.observer.events[seen:]}


def cut_us(board, load):
    start_us = board.now_us
    board.set_load(load)
    board.run_to(start_us + 20_000)
    times_us = [it.time_s * 1e6 - start_us for it in board.observer.events if not it.do]
    return next((time_us for time_us in times_us if time_us >= 0), None)


def hold_to_the_firmware(path, chemistry, capacity_mah, load_a, peak_a):
    """The cell's slow sag is made quick, so that it is all there within the run."""
    full_v, low_v, empty_v = VOLTS[chemistry]
    for cell_v in (full_v, low_v):
        with booted(path, Cell(cell_v, capacity_mah, chemistry=chemistry, rc_s=0.05)) as board:
            board.set_load(Load(current_a=load_a))
            assert states_in(board, 0.3) == {("normal",)}
            board.pack.cell = Cell(cell_v, capacity_mah, chemistry=chemistry, rc_s=1)
            board.set_load(Load(current_a=peak_a))
            assert states_in(board, 0.2) == {("normal",)}
            assert SHORT_US[0] <= cut_us(board, Short()) <= SHORT_US[1]
    aged_mohm = 2 * Cell(capacity_mah=capacity_mah, chemistry=chemistry).resistance_mohm
    with booted(path, Cell(empty_v, capacity_mah, aged_mohm, chemistry=chemistry)) as board:
        assert SHORT_US[0] <= cut_us(board, Short(0.03)) <= SHORT_US[1]


@pytest.mark.parametrize(
    "case", [("li-ion", 3000, 2.2, 2.5), ("lipo", 400, 0.4, 0.8), ("lifepo4", 1500, 1.5, 2.5)]
)
def test_the_firmware_carries_the_load_and_cuts_a_short_from_full_to_empty(cli, setup, path, case):
    flags = "--cell {} --capacity-mah {} --load-a {} --peak-a {} --build hand-wired"
    result = setup(flags.format(*case))
    assert (result.status, result.err) == (0, "")
    assert cli("check", path, "--json").json["warnings"] == []
    assert len(path.read_text().splitlines()) < 40
    hold_to_the_firmware(path, *case)


@pytest.mark.thorough
@pytest.mark.parametrize("build", ["pcb", "high-current"])
@pytest.mark.parametrize("chemistry", VOLTS)
def test_whatever_setup_writes_without_a_doubt_holds(cli, tmp_path, chemistry, build):
    held = 0
    sizes = itertools.product((40, 150, 250, 700, 2600, 20_000), (0.02, 0.3, 1, 2), (1, 2.5))
    for n, (capacity_mah, rate, crest) in enumerate(sizes):
        load_a = round(min(rate * capacity_mah / 1e3, 2.4 if build == "pcb" else 7.9), 4)
        path, peak_a = tmp_path / f"{n}.toml", crest * load_a
        flags = f"--cell {chemistry} --capacity-mah {capacity_mah} --build {build} --json"
        result = cli("setup", *flags.split(), "--load-a", load_a, "--peak-a", peak_a, "--out", path)
        assert (result.status, path.exists()) in ((0, True), (2, False))
        if path.exists() and not any(
            "short" in it or "sags" in it for it in result.json["warnings"]
        ):
            hold_to_the_firmware(path, chemistry, capacity_mah, load_a, peak_a)
            held += 1
    assert held >= 20


def test_the_guides_example_carries_its_load_on_the_pcb(setup, path):
    guide = (ROOT / "docs/getting-started.md").read_text(encoding="utf-8")
    path.write_bytes((ROOT / "hardware/settings.toml").read_bytes())
    result = setup(guide.rpartition("soft8261 setup ")[2].partition("--out")[0])
    for limit in ("3.13 A", "7.84 A"):
        assert (limit in guide, limit in result.out, result.err) == (True, True, "")
    hold_to_the_firmware(path, "li-ion", 3000, 2.5, 2.5)


def test_an_overload_is_cut_but_not_brief_peaks_nor_the_stated_capacitor(setup, path):
    setup("--cell li-ion --capacity-mah 3000 --load-a 1 --peak-a 5 --peak-ms 4")
    comments = " ".join(path.read_text().replace("#", "").split())
    stated_uf = float(comments.partition("A load of up to ")[2].split()[0])
    with booted(path, Cell(4.2)) as board:
        board.set_load(Load(current_a=5, on_s=0.004, off_s=0.036))
        assert states_in(board, 0.3) == {("normal",)}
        board.set_load(Load(current_a=1, capacitance_uf=stated_uf))
        assert (stated_uf >= 100, states_in(board, 0.1)) == (True, {("normal",)})
        assert 7200 <= cut_us(board, Load(current_a=1.3)) <= 11_000


def test_a_fast_charger_fills_an_overdischarged_cell_and_stops_at_the_top(setup, path):
    setup("--cell lifepo4 --capacity-mah 3000 --load-a 1 --charge-a 2")
    with booted(path, Cell(2.3, 3000, chemistry="lifepo4")) as board:
        states_in(board, 0.2)
        board.set_charger(Supply(3.65, 2))
        assert states_in(board, 1) <= {
            ("overdischarge",),
            ("overdischarge", "power_down"),
            ("normal",),
        }
        assert board.pack.point.current_a == pytest.approx(2, abs=0.01)
        board.set_cell_v(3.6)
        assert not any("overcharge" in state for state in states_in(board, 1.4))
        board.set_charger(Supply(4.2, 2))
        board.set_cell_v(3.75)
        assert ("overcharge",) in states_in(board, 1.4)


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--capacity-mah 5000 --load-a 3.1", "The high-current build can"),
        ("--capacity-mah 5000 --load-a 1 --peak-a 4", "The high-current build can"),
        ("--capacity-mah 5000 --load-a 1 --charge-a 4", "The high-current build can"),
        ("--capacity-mah 5000 --load-a 1 --peak-a 14 --peak-ms 1", "The high-current build can"),
        ("--capacity-mah 9000 --load-a 9", "No build can"),
        ("--capacity-mah 9000 --load-a 9 --build high-current", "No build can"),
        ("--capacity-mah 200 --load-a 2.5", "cannot carry 2.5 A"),
        ("--capacity-mah 900 --load-a 0.1 --build kit", "never meet a cell"),
        ("--capacity-mah 900 --load-a 2 --peak-a 1", "at least 2 A"),
        ("--capacity-mah 2.5 --load-a 1", "from 10 to 200000 mAh"),
        ("--capacity-mah 3,000 --load-a 1", "two ways"),
        ("--capacity-mah 900 --load-a nan", "give a number"),
        ("--capacity-mah 900 --load-a 500", "to 100 A"),
        ("--capacity-mah 900", "give --load-a"),
    ],
)
def test_a_refusal_names_its_remedy_and_changes_nothing(setup, path, flags, said):
    path.write_text("SOFT8261_CELL_GAIN_PPM = 70\n")
    result = setup(f"--cell li-ion {flags}")
    assert (result.status, said in result.err) == (2, True)
    assert [file.read_text() for file in path.parent.iterdir()] == ["SOFT8261_CELL_GAIN_PPM = 70\n"]


def test_the_named_build_does_carry_the_load(setup, path):
    assert setup("--cell LiPo --capacity-mah 5Ah --load-a 6000mA --build high-current").status == 0
    hold_to_the_firmware(path, "lipo", 5000, 6, 7)


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--cell lipo --capacity-mah 100 --load-a 0.05", "cannot always reach the short level"),
        ("--cell lipo --capacity-mah 400 --load-a 2", "of the charge left"),
        ("--cell li-ion --capacity-mah 3000 --load-a 3", "only 5% of margin"),
        ("--cell li-ion --capacity-mah 900 --load-a 1 --charge-a 2.5", "(3.5 C)"),
        ("--cell li-ion --capacity-mah 900 --load-a 1 --load-uf 4700", "soft start"),
        ("--cell lifepo4 --capacity-mah 900 --load-a 1 --build pcb", "second cut"),
    ],
)
def test_what_it_cannot_promise_is_a_warning(setup, flags, said):
    result = setup(flags)
    assert (result.status, said in result.err) == (0, True)


OTHERS = '''CIRCUITPY_WIFI_SSID = "café #1"
motd = """
# not a comment

[nor a table]
"""
# The other program's.
list = [
  [1, 2],
]
[logger]
# kept
rate = 5
'''


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_it_keeps_calibration_pins_and_other_programs_keys(cli, setup, path, encoding, newline):
    ours = '# Bench 3.\n\nSOFT8261_CELL_GAIN_PPM = -70  # May\n"SOFT8261_DO_PIN" = "GP12"\n'
    limits = 'SOFT8261_OVERCURRENT_MV = 1.5\nSOFT8261_PART = "bq29700"\n'
    old = (ROOT / "hardware/settings.toml").read_text().replace("SOFT8261_PART", "#")
    path.write_text(old + ours + limits + OTHERS, encoding, newline=newline)
    before = path.read_bytes()
    assert "overcurrent_mv gave way" in setup().err
    text = path.read_text("utf-8")
    new = tomllib.loads(text)
    assert tomllib.loads(old + ours + OTHERS).items() <= new.items()
    assert all(words in text for words in ("# May", "# Bench 3.", "Q5 burns", OTHERS))
    assert path.with_name("settings.toml.bak").read_bytes() == before
    assert (b"\r\n" in path.read_bytes()) == (newline == "\r\n")
    assert cli("check", path).status == 0
    again = path.read_bytes()
    assert (setup().status, path.read_bytes(), len(os.listdir(path.parent))) == (0, again, 2)


@pytest.mark.parametrize("old", ["code", "host_tests/released"])
def test_a_shipped_files_long_explanations_are_not_carried_over(setup, path, old):
    path.write_bytes((ROOT / old / "settings.toml").read_bytes())
    assert setup().status == 0
    assert (len(path.read_text().splitlines()) < 50, "notes" in path.read_text()) == (True, False)


def test_a_board_without_a_comparator_is_told_what_it_really_does(setup, path):
    path.write_text("SOFT8261_COMPARATOR = false\n")
    result = setup("--cell li-ion --capacity-mah 3000 --load-a 2.9")
    assert "short at 3.18 A (3183 mA) after 4 ms" in result.out
    assert ("destroy the FETs" in result.err, "11 ms" in result.err) == (True, False)
    with booted(path, Cell(3.2)) as board:
        assert cut_us(board, Short()) <= 4000


@pytest.mark.parametrize(
    ("old", "said"),
    [
        ("duration_s = 3\nat = []\n", "not a settings file"),
        ("time,volts\n0,3.7\n", "not a settings file"),
        ("\nSOFT8261_CELL_GAIN_PPM = lots\n", "line 2"),
        ("SOFT8261_CELL_GAN_PPM = 5\n", "not a setting"),
        ('SOFT8261_DO_PIN = "GP3"\n', "both GP3"),
    ],
)
def test_a_file_that_it_cannot_keep_is_left_alone(setup, path, old, said):
    path.write_text(old)
    result = setup()
    assert (result.status, said in result.err, path.read_text()) == (2, True, old)


@pytest.mark.parametrize("failing", ["settings.toml", "settings.toml.bak"])
def test_a_failed_write_loses_nothing(setup, path, monkeypatch, failing):
    def replace(source, target, replace=os.replace):
        if Path(target).name == failing:
            raise OSError(28, "No space left on device")
        replace(source, target)

    path.write_text("SOFT8261_VM_OFFSET_MV = 9\n")
    monkeypatch.setattr(os, "replace", replace)
    assert (setup().status, path.read_text()) == (2, "SOFT8261_VM_OFFSET_MV = 9\n")


def test_a_drive_that_is_not_there_does_not_become_a_file(cli, tmp_path):
    result = cli("setup", *AN_18650.split(), "--out", tmp_path / "CIRCUITPY")
    assert (result.status, os.listdir(tmp_path)) == (2, [])


def test_in_a_terminal_it_asks_and_asks_again(cli, setup, path, monkeypatch):
    answers = ["nimh", "Li-Ion", "3 Ah", "", "2,2", "", "500 mA", "PCB"]
    monkeypatch.setattr("sys.stdin.isatty", lambda: True)
    monkeypatch.setattr("builtins.input", lambda _: answers.pop(0))
    assert (setup("").status, answers) == (0, [])
    asked = path.read_text()
    path.unlink()
    setup(f"{AN_18650} --charge-a 0.5 --build pcb")
    assert (path.read_text(), "POWER_PIN" in asked) == (asked, True)


def test_the_example_is_what_setup_writes(setup, path):
    setup("--cell lifepo4 --capacity-mah 1500 --load-a 1")
    assert (ROOT / "examples/lifepo4.toml").read_text().endswith(path.read_text())


def check(cli, path, **settings):
    path.write_text("".join(f'SOFT8261_{n.upper()} = "{v}"\n' for n, v in settings.items()))
    return cli("check", path)


def test_check_gives_volts_amperes_and_what_the_board_cannot_time(cli, path):
    out = check(cli, path, part="hy2111-gb", overcurrent_ma=2500, short_ma=7000).out
    for words in ("is good", "4.280 V", "2.900 V", "2.50 A", "7.00 A", "may run 12 ms over"):
        assert words in out


@pytest.mark.parametrize(
    ("settings", "cell"),
    [({"sense_mohm": 32}, Cell(3.05)), ({"cell_capacity_mah": 400}, Cell(3.05, 400, 500))],
)
def test_check_warns_of_a_short_out_of_reach_and_its_advice_mends_it(cli, path, settings, cell):
    out = check(cli, path, **settings).out
    assert ("is good" in out, "cannot always reach the short level" in out) == (False, True)
    with booted(path, cell) as board:
        assert cut_us(board, Short()) > 7000
    advised_ma = out.partition("Set short_ma = ")[2].split()[0]
    assert "reach" not in check(cli, path, **settings, short_ma=advised_ma).out
    with booted(path, cell) as board:
        assert SHORT_US[0] <= cut_us(board, Short()) <= SHORT_US[1]


@pytest.mark.parametrize(
    ("settings", "said", "is_said"),
    [
        ({"cell_capacity_mah": 150}, "(8.9 C)", True),
        ({"cell_capacity_mah": 150}, "(11.1 C)", True),
        ({"cell_capacity_mah": 150, "cell_mohm": 100}, "(8.9 C)", False),
        ({"cell_capacity_mah": 2500}, "warning", False),
        ({"shunt_mohm": 10, "overcurrent_ma": 15_000, "short_ma": 20_000}, "carries 8 A", True),
        ({"power_pin": "GP10"}, "reversed cell", True),
    ],
)
def test_check_holds_the_limits_to_the_cell_and_the_build(cli, path, settings, said, is_said):
    result = check(cli, path, **settings)
    assert (result.status, said in result.out) == (0, is_said)
