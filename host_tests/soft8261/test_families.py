"""The market's families on a pack and on the firmware, and what a board says it cannot keep."""

import json

import pytest

from market import MARKET, ONE_OF_EACH
from soft8261 import configure
from soft8261.settings.board_rules import notes
from soft8261_lab import Cell, FaultyCharger, Load, Short, Supply


def noted(part, **settings):
    return {note.split()[0]: note for note in notes(configure(part, **settings), True, True)}


@pytest.mark.parametrize("name", ONE_OF_EACH)
@pytest.mark.parametrize("circuit", ["board", "chip"])
def test_the_tour_passes(cli, name, circuit):
    result = cli("sim", "--part", name, "--circuit", circuit)
    assert result.status == 0, result.out + result.err


@pytest.mark.parametrize("level", ["pack", pytest.param("firmware", marks=pytest.mark.thorough)])
@pytest.mark.parametrize("name", [*ONE_OF_EACH, "dw01+"])
def test_a_cell_that_recovers_wakes_only_a_self_waking_part(rig, name, level):
    pack = rig(name, level, cell=Cell(3.3, 1e6))
    pack.attach(Load(current_a=0.1))
    pack.set_cell(2.0)
    pack.run(0.3)
    pack.remove_load()
    pack.set_cell(3.3)
    pack.run(0.3)
    assert pack.do == MARKET[name].wakes
    pack.attach(Supply(voltage_v=4.2, current_a=0.2))
    pack.run(0.1)
    assert pack.state == ["normal"]


@pytest.mark.parametrize("level", ["pack", "firmware"])
def test_a_high_charger_cannot_turn_an_ap9101cs_co_back_on(rig, level):
    pack = rig("ap9101c-ak", level, cell=Cell(4.3, 1e6), overcharge_delay_us=50_000)
    pack.run_until("overcharge")
    pack.attach(FaultyCharger(voltage_v=9, current_a=0.2))
    pack.run(0.05)
    pack.set_cell(3.9)
    pack.run(0.1)
    assert (pack.state, pack.co) == (["charger_overvoltage"], False)
    pack.attach(FaultyCharger(voltage_v=5, current_a=0.2))
    assert pack.run_until("normal") < 0.02


@pytest.mark.thorough
@pytest.mark.parametrize("name", [*ONE_OF_EACH, "bq29723", "bq29703", "s-8261acs", "s-8261aas"])
def test_the_firmware_keeps_each_window_or_says_how_far_it_may_run_over(rig, name):
    numbers, said = MARKET[name].numbers, noted(name)
    board = rig(name, "firmware", cell=Cell(3.3, 1e6, 5, rc_mohm=0))

    def amperes(rule, share):
        return share * abs(numbers[f"{rule}_v"][1]) / 0.06

    def overdischarge():
        board.attach(Supply(voltage_v=4.2, current_a=0.05))
        board.set_cell(numbers["overdischarge_v"][1] - 0.1)

    causes = {
        "overcharge": lambda: board.set_cell(numbers["overcharge_v"][1] + 0.1),
        "overdischarge": overdischarge,
        "overcurrent": lambda: board.attach(Load(current_a=amperes("overcurrent", 1.1))),
        "overcurrent2": lambda: board.attach(Load(current_a=amperes("overcurrent2", 1.1))),
        "short": lambda: board.attach(Short(0.001)),
        "charge_overcurrent": lambda: board.attach(
            FaultyCharger(current_a=amperes("charge_overcurrent", 1.1))
        ),
    }
    for rule, cause in causes.items():
        if f"{rule}_s" not in numbers:
            continue
        least_s, typical_s, most_s = numbers[f"{rule}_s"]
        if f"{rule}_delay_us" in said:
            *_, amount, unit, _ = said[f"{rule}_delay_us"].split()
            most_s = typical_s + int(amount) * {"ms": 1e-3, "us": 1e-6}[unit]
        for phase in range(1 if typical_s > 0.5 else 8):
            board.run(0.03 + 0.00137 * phase)
            cause()
            assert (least_s or 0) <= board.run_until(rule.rstrip("2")) <= most_s, rule
            board.run(0.03)
            board.set_cell(3.3)
            board.remove_load()
            if rule != "overdischarge":
                board.remove_charger()
            assert board.run_until("normal") < 0.03, rule
            board.remove_charger()


@pytest.mark.parametrize(
    ("part", "setting", "words"),
    [
        ("dw01a", "short_delay_us", "us over"),
        ("dw01a", "short_mv", "reach"),
        ("s-8261abj", "overcurrent2_delay_us", "3 ms over"),
        ("s-8261abj", "overcurrent2_mv", "3190 mA"),
        ("bq29703", "overdischarge_delay_us", "12 ms over"),
        ("bq29723", "charge_overcurrent_delay_us", "3 ms over"),
        ("bq29700", "release_from_trip", "later"),
        ("ap9101c-cp", "charger_overvoltage_mv", "gate off"),
    ],
)
def test_a_board_says_what_it_cannot_keep(part, setting, words):
    assert words in noted(part)[setting]


def test_a_note_goes_when_its_remedy_is_followed():
    assert "reach" not in noted("dw01a", short_ma=8000)["short_mv"]
    assert list(noted("8261-g3j")) == ["short_mv"]
    assert "reach" not in noted("8261-g3j")["short_mv"]


def test_set_part_finds_any_part_and_the_next_greeting_has_its_notes(rig):
    board = rig(level="firmware", cell_min_mv=2000)
    assert "soft8261 parts" in board.console("set part dw01z")[-1]["text"]
    assert "cell_max_mv" in board.console("set part dw01f")[-1]["text"]
    assert board.console("set overcharge_delay_us 70000")[-1]["type"] == "ok"
    assert board.console("get overdischarge_mv")[-2]["value"] == 3000  # not the refused part's
    assert board.console("set part DW01A")[-1]["type"] == "ok"
    assert board.console("get overdischarge_mv")[-2]["value"] == 2400
    board._engine.serial.connected = False
    board.run(0.1)
    assert "short_delay_us may run" in json.dumps(board.console("status"))
    assert {event.state for event in board.events[1:]} == {("normal",)}
