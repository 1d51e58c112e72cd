"""The lab sheets: their answers, their words for the controls, and their steps on the board."""

import json
import re
import runpy
from html import unescape
from pathlib import Path

import pytest

from soft8261_lab import Cell, InputError, Load, Rig, Supply
from soft8261_lab.classroom import readings, setups, sheets, words
from soft8261_lab.classroom.content import PAGE, page_files

ROOT = Path(__file__).parents[2]
SHEETS = sorted((ROOT / "docs/labs").glob("[1-6]-*.md"))


def section(sheet, title):
    return sheet.read_text(encoding="utf-8").split(f"## {title}\n")[1].split("\n## ")[0]


def test_the_answers_are_what_the_scenarios_give():
    fresh = runpy.run_path(str(ROOT / "tools/lab_answers.py"))["answers"]()
    kept = (ROOT / "docs/labs/answers.md").read_text(encoding="utf-8")
    assert kept == fresh, "run python tools/lab_answers.py"


@pytest.mark.parametrize("number", range(6))
def test_a_sheet_names_real_controls_and_each_question_has_an_answer(number):
    sheet = SHEETS[number]
    html = (PAGE / "index.html").read_text(encoding="utf-8")
    labels = {text.strip() for text in re.findall(r'(?:>|aria-label=")([^<>"]+)', html)}
    labels |= {"Run", "Part", *words.LABELS.values()}
    named = set(re.findall(r"\*\*(.+?)\*\*", section(sheet, "Steps")))
    assert named and named <= labels
    answers = (ROOT / "docs/labs/answers.md").read_text(encoding="utf-8").split("\n## ")[number + 1]
    asked = re.findall(r"^(\d)\. ", section(sheet, "Questions"), re.M)
    assert asked and re.findall(r"^\*\*(\d)\.\*\*", answers, re.M) == asked


@pytest.mark.parametrize("number", range(6))
def test_a_sheet_has_a_box_for_each_blank_and_its_set_ups_and_readings_run(number):
    text, html = SHEETS[number].read_text(encoding="utf-8"), sheets.sheets(False)[number]["html"]
    assert html.count("<output>") == text.count("___") > 0 and "___" not in html
    asked = re.findall(
        r"^(?:- |\d\. )",
        section(SHEETS[number], "Predict") + section(SHEETS[number], "Questions"),
        re.M,
    )
    assert len(re.findall(r'aria-label="(?:Prediction|Answer) \d"', html)) == len(asked)
    keys = re.findall(r'data-key="(.+?)"', html)
    assert len(keys) == len(set(keys))
    for setup in re.findall(r'<button data-setup="(.+?)"', html):
        setups.build(unescape(setup).replace("mine", ""))
    pattern = r'data-setup="([^"]+)" data-quantity="(.+?)" data-unit="(.*?)" data-within="(.*?)"'
    for setup, *reading in re.findall(pattern, html):
        assert not readings.check(unescape(setup).replace("mine", ""), *reading, "12345")[0]


@pytest.mark.parametrize("comment", ["<!-- setup: part=xb8089 -->", "- VM: ___ V <!-- vm_mv -->"])
def test_a_slip_in_a_sheet_is_not_passed_over(comment, tmp_path, monkeypatch):
    (tmp_path / "1-mine.md").write_text(f"# 1. Mine\n\n## Steps\n\n1. Do it.\n   {comment}\n")
    monkeypatch.setattr(sheets, "LABS", tmp_path)
    with pytest.raises(InputError, match=r"1-mine\.md: .*(setup|vm_mv)"):
        sheets.sheets(False)


def test_the_page_has_the_answers_only_if_they_are_asked_for():
    without, given = (json.loads(page_files(it)["content.json"])["sheets"] for it in (False, True))
    assert all(sheet.keys() == {"title", "html"} for sheet in without)
    assert "hysteresis is 200" in given[0]["answers"] and "copper" in given[4]["answers"]


LOADED = "load_a=1.5&load=steady&wait_s=0.005"  # 1.5 A in 60 milliohms is 90 mV


@pytest.mark.parametrize(
    ("quantity", "unit", "typed", "verdict"),
    [
        *(("vm_v", "V", it, "Agrees") for it in ("0.09", ",091", " 90 mV ", "9e-2v", "+0.088 V")),
        ("vm_v", "mV", "0.09 V", "Agrees"),
        ("current_a", "A", "−1.5", "Agrees"),
        ("current_a", "A", "1.5", "sign"),
        ("vm_v", "V", "90", "unit"),
        *(("vm_v", "V", it, "Not what") for it in ("0.095", "0", "9e99")),
        *(("vm_v", "V", it, "Type a number") for it in ("", "nan", "0.09 A", "1.2.3", "<b>")),
        ("short_delay_s", "µs", "0.3 ms", "Agrees"),
        ("short_delay_s", "ms", "300us", "Agrees"),
        ("overcharge_delay_s", "ms", "1,200", "Agrees"),
        ("overcharge_delay_s", "s", "1,200", "Agrees"),
        ("do", "", "on", "Agrees"),
        ("do", "", "off", "Not what"),
    ],
)
def test_a_reading_is_judged_as_a_student_types_it(quantity, unit, typed, verdict):
    agrees, text = readings.check(LOADED, quantity, unit, "", typed)
    assert agrees == (verdict == "Agrees") and verdict in text and not re.search(r"\d", text)


# What "On the board" says to do: a voltage for supply A, a command, or a device, and then the
# state that must follow. Supply B behind 47 ohms is a limit of about the current that it gives.
LOAD, OPEN = Load(resistance_ohm=22), Load(resistance_ohm=1e9)
B_5V, B_12V, NO_B = Supply(5, 0.02), Supply(12, 0.17), Supply(0, 0)
BOARD_STEPS = {
    1: [
        ("set power_down never", "set overdischarge_release_mv 3400", 2.9, "overdischarge"),
        (3.3, "overdischarge"),
        (3.5, "normal"),
    ],
    2: [
        ("set overcurrent_mv 6", "set overcurrent_delay_us 2000000", LOAD, "normal"),
        (OPEN, LOAD, "normal"),
        (LOAD, "overcurrent"),
    ],
    3: [
        (Load(resistance_ohm=2.2), "overcurrent"),
        (OPEN, "set short_mv 120", Load(resistance_ohm=1), "short"),
    ],
    4: [
        (4.32, "overcharge"),
        (LOAD, 4.25, "normal"),
        (OPEN, B_5V, 4.32, "overcharge"),
        (4.0, "overcharge"),
        (NO_B, "set overdischarge_release_mv 3400", 2.9, B_12V, 3.2, "overdischarge"),
        ("set charger_mv -500", "normal"),
    ],
    5: [
        (LOAD, 2.9, 3.5, "overdischarge power_down"),
        (OPEN, B_5V, "normal"),
        (NO_B, 0.2, Supply(5, 0.075), "overdischarge"),
        (NO_B, "set zero_volt_inhibit_mv 300", B_5V, "zero_volt_inhibit overdischarge"),
    ],
    6: [
        ("set cell_max_mv 4400", "set cell_min_mv 2200", "set part 8261-g2j", 4.31, "normal"),
        (3.8, "set part 8261-g2n", LOAD, 2.35, "normal"),
        (2.25, "overdischarge power_down"),
    ],
}


@pytest.mark.parametrize("number", BOARD_STEPS)
def test_the_board_steps_work_on_the_simulated_firmware(number):
    text = section(SHEETS[number - 1], "On the board")
    supply_a = Cell(capacity_mah=1e9, resistance_mohm=5, rc_mohm=0)
    with Rig(level="firmware", cell=supply_a) as rig:
        for *actions, state in BOARD_STEPS[number]:
            for action in actions:
                if isinstance(action, str):
                    assert re.sub(r" 8261-.*", "", action) in text
                    assert rig.console(action)[-1] == {"type": "ok", "command": "set"}
                elif isinstance(action, float):
                    rig.set_cell(action)
                else:
                    rig.attach(action)
                rig.run(0.2)
            rig.run(1.1)
            assert rig.state == state.split(), actions
