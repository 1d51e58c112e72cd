import json
import random

import pytest

from soft8261.data.vocabulary import VOCABULARY
from soft8261_lab import Load, Short


@pytest.fixture
def board(rig):
    return rig(level="firmware")


def of_type(kind, messages):
    return [message for message in messages if message["type"] == kind]


@pytest.mark.parametrize(("old", "new"), [(b"[", b"?"), (b"1250000", b"null   "), (b"\n", b"\r\n")])
def test_a_part_is_not_taken_from_a_table_that_a_host_has_rewritten(board, old, new):
    table = board._engine.runtime.firmware.console._parts
    rewritten = table.getvalue().replace(old, new)
    table.seek(0)
    table.write(rewritten)
    for _ in range(6):
        assert board.console("set part bq29700")[-1]["type"] == "error"
    assert of_type("setting", board.console("get part"))[0]["value"] == "8261-g3j"


def test_status_gives_the_time_that_a_release_still_needs(rig):
    board = rig(level="firmware", overcurrent_release_delay_us=3_000_000)
    board.attach(Load(current_a=2))
    board.run(0.05)
    board.remove_load()
    board.run(1)
    now = of_type("telemetry", board.console("status"))[-1]
    assert 1_000_000 < now["timers_us"]["overcurrent_release"] <= 2_000_000


def test_status_gives_the_readings_why_a_gate_is_off_and_the_remedy(board):
    board.console("on")
    board.run(0.3)
    board.set_cell(4.4)
    began_us = board.time_s * 1e6
    board.run(0.5)
    now = of_type("telemetry", board.console("status"))[-1]
    passed_us = board.time_s * 1e6 - began_us  # the reply was put together within this time
    assert 1_200_000 - passed_us <= now["timers_us"]["overcharge"] <= 700_000
    board.attach(Load(current_a=0.5))
    board.run(1)
    messages = board.console("status")
    now = of_type("telemetry", messages)[-1]
    assert (now["co"], now["do"], now["state"]) == (False, True, ["overcharge"])
    assert [now["vdd_mv"], now["current_ma"]] == pytest.approx([4400 - 15, -500], abs=7)
    assert "overcharge_release_mv" in of_type("reason", messages)[0]["advice"]


def test_an_event_carries_the_readings_that_caused_it(board):
    board.console("on")
    board.attach(Load(current_a=2))
    board.run(0.4)
    lines = bytes(board._engine.serial.from_board).split(b"\r\n")[:-1]
    event = of_type("event", map(json.loads, lines))[-1]
    assert (event["state"], event["do"]) == (["overcurrent"], False)
    assert event["current_ma"] == pytest.approx(-2000, abs=3)


@pytest.mark.parametrize("line", ["STATUS", "  status  ", "stx\batus", "statuz\x7fs", "status\n"])
def test_a_command_is_read_as_people_type_it(board, line):
    assert board.console(line)[-1] == {"type": "ok", "command": "status"}


def test_help_and_get_list_everything(board):
    commands = [message["command"] for message in of_type("help", board.console("help"))]
    assert set(commands) >= {"status", "get", "set", "log", "off", "on", "help"}
    assert {message["name"] for message in of_type("setting", board.console("get"))} == set(
        VOCABULARY
    )


@pytest.mark.parametrize(
    "line", ["set overcurrent_mv 40", "SET overcurrent_mv=40", 'set overcurrent_mv = "40"']
)
def test_set_applies_at_once_and_lasts_until_reset(board, line):
    board.attach(Load(current_a=1))
    assert board.console(line)[-1]["type"] == "ok"
    board.run_until("overcurrent", 0.011)
    board.inject("power_cycle")
    board.run(7)
    assert board.state == ["normal"]


def test_set_moves_the_comparators_threshold_and_the_guards_delay(board):
    board.console("set short_mv 150")
    board.console("set short_delay_us 1000")
    board.attach(Load(current_a=2.6))
    assert board.run_until("short") == pytest.approx(0.001, abs=20e-6)


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("set overcharge_mv 4.2", "millivolts"),
        ("set overcharge_mv 4000", "overcharge_release_mv"),
        ("set overcharge_mv 4400", "cell_max_mv"),
        ("set part bm117-ycsa-de", "cell_max_mv"),
        ("set sense_mohm 10", "shunt"),
        ("set current_offset_ma 40", "calibrate"),
        ("set do_pin GP9", "settings.toml"),
        ("set nothing 1", "nothing"),
        ("set part", "NAME VALUE"),
        ("get nothing", "no such setting"),
        ("reboot", "help"),
        ("x" * 500, "too long"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_command_changes_nothing(board, line, named):
    assert named in board.console(line)[-1]["text"]
    assert board.console("get overcharge_mv")[-2]["value"] == 4280


def test_changes_are_rationed_until_garbage_can_be_collected(board):
    replies = [board.console("set overcharge_mv 4250")[-1] for _ in range(17)]
    assert [reply["type"] for reply in replies] == ["ok"] * 16 + ["error"]
    assert "off, then on" in replies[-1]["text"]
    board.console("off")
    board.console("on")
    board.run_until("normal")
    assert board.console("set overcharge_mv 4250")[-1]["type"] == "ok"


def test_with_do_off_garbage_is_collected_instead(board):
    board.console("off")
    loop = board._engine.runtime.firmware.loop.gates
    board.run(0.2)
    before = loop.collections
    assert {board.console("set overcharge_mv 4250")[-1]["type"] for _ in range(50)} == {"ok"}
    assert loop.collections >= before + 2


def test_a_command_is_obeyed_though_its_host_has_already_gone(board):
    board._engine.serial.to_board += b"off\n"
    board.run_until("switched_off", 0.1)


def test_no_command_turns_a_gate_on_against_a_fault(board):
    board.console("off")
    assert (board.state, board.co, board.do) == (["switched_off"], False, False)
    board.set_cell(4.4)
    board.run(2)
    count = len(board.events)
    board.console("on")
    board.run(1)
    assert board.state == ["overcharge"]
    assert not any(event.co for event in board.events[count:])


def test_a_locked_board_refuses_set_and_keeps_its_drive_read_only(rig):
    board = rig(level="firmware", locked=True)
    mcu = board._engine.mcu
    assert "locked" in board.console("set overcharge_mv 4250")[-1]["text"]
    assert mcu.mount.readonly is False  # writable by the board, so not by the host
    board.inject("ctrl_c")
    board.run(0.01)
    assert board.run_until("normal", 7) > 1  # it was reset, and gave no prompt
    mcu.grounded.add("GP15")
    board.inject("power_cycle")
    board.run(7)
    assert mcu.mount.readonly is True
    assert board.console("set overcharge_mv 4250")[-1]["type"] == "ok"


def overcurrent_delays_s(board, count=12):
    delays_s = []
    for n in range(count):
        board.attach(Load(current_a=2))
        delays_s.append(board.run_until("overcurrent"))
        board.remove_load()
        board.run(0.05 + n * 0.00037)
    return delays_s


@pytest.mark.parametrize("nuisance", ["endless line", "garbage", "commands", "deaf host"])
def test_nothing_on_the_console_delays_protection(rig, nuisance):
    board = rig("jybp8261", "firmware", telemetry_ms=100)
    serial = board._engine.serial
    serial.connected = True
    serial.to_board += {
        "endless line": b"x" * 100_000,
        "garbage": random.Random(0).randbytes(100_000),
    }.get(nuisance, b"status\rget overcharge_mv\rlog\rset overcharge_mv 4250\r" * 1000)
    if nuisance == "deaf host":
        board.inject("host_stops_reading")
        board.run(0.5)
    delays_s = overcurrent_delays_s(board, 40)
    assert 0.0064 <= min(delays_s) <= max(delays_s) <= 0.0096
    assert {event.state for event in board.events[1:]} == {("normal",), ("overcurrent",)}


def test_telemetry_keeps_its_rate(rig):
    board = rig(level="firmware", telemetry_ms=100)
    board.console("on")
    sent = board._engine.serial.from_board
    sent.clear()
    board.run(5)
    assert 49 <= sent.count(b'"telemetry"') <= 51


def test_lines_are_whole_again_when_the_host_reads_on(rig):
    board = rig(level="firmware", telemetry_ms=100)
    board.inject("host_stops_reading")
    board.run(2)
    board.mend("host_stops_reading")
    board.run(0.5)
    lines = bytes(board._engine.serial.from_board).split(b"\r\n")[:-1]
    assert len(of_type("telemetry", map(json.loads, lines))) >= 4


@pytest.mark.parametrize("seed", range(4))
def test_the_parser_survives_fuzzing(board, seed):
    chance = random.Random(seed)
    values = [
        "",
        "0",
        "-1",
        "4200",
        "1e999",
        "nan",
        "inf",
        "none",
        "true",
        "0x",
        "1_",
        "%s",
        '"',
        "9" * 40,
    ]
    board.attach(Short())
    for _ in range(60):
        words = [
            chance.choice(["set", "set", "get", "on", "status"]),
            chance.choice(list(VOCABULARY)),
        ]
        line = bytearray(" ".join([*words, chance.choice(values)]).encode())
        for _ in range(chance.choice([0, 0, 1, 5])):
            line[chance.randrange(len(line))] = chance.choice([*range(14, 256), 0, 8, 9])
        reply = board.console(
            "?" + line.decode("latin-1") if not line.strip() else line.decode("latin-1")
        )
        assert "console failed" not in reply[-1].get("text", "")
    assert board._engine.runtime.crash is None
    assert not board.do
