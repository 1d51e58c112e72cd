"""monitor: typed commands, and a recording without holes."""

import csv
import io
import os
import subprocess
import sys
import threading
from contextlib import closing
from itertools import pairwise

import pytest

from plugged_in import needs_pty
from soft8261_lab.live import keyboard, words
from soft8261_lab.live.ports import SimulatedPort
from soft8261_lab.live.watcher import Watcher


@pytest.fixture
def scenario(tmp_path):
    def write(text):
        (tmp_path / "mine.toml").write_text(text)
        return tmp_path / "mine.toml"

    return write


def test_a_recording_has_no_hole_so_its_replay_cuts_on_time(cli, scenario, tmp_path):
    path = scenario("duration_s = 2.5\nat = [{ time_s = 0.5, cell_v = 4.35 }]")
    result = cli("monitor", "--sim", path, "--csv", tmp_path / "run.csv")
    with (tmp_path / "run.csv").open() as file:
        times_s = [float(row["time_s"]) for row in csv.DictReader(file)]
    assert max(later - earlier for earlier, later in pairwise(times_s)) < 0.45
    cut = cli("replay", tmp_path / "run.csv", "--json").json["events"][1]
    assert (cut["state"], cut["time_s"]) == (["overcharge"], pytest.approx(0.5 + 1.2, abs=0.3))
    assert "no answer" not in result.out


def test_piped_commands_are_answered_in_order_and_in_words(cli, scenario, monkeypatch):
    typed = "SET overcharge_mv=4250\n# why not\nget overcharge_mv\nset overcharge_mv 4.2\n"
    monkeypatch.setattr("sys.stdin", io.StringIO(typed + "log\no\x03ff\nstatus\nhelp\nquit\non\n"))
    result = cli("monitor", "--sim", scenario("duration_s = 600"))
    rest = result.out
    for said in (
        "Changed, until the board is reset",
        "overcharge_mv is 4250",
        "Refused: overcharge_mv = 4.2: that looks like volts",
        "The fault log is empty",
        "> off\n  Both gates are off",
        "> status\n  switched_off (CO OFF, DO OFF)\n  cell 3.",
        "switched_off: the off command; type on",
        "undo off, shutdown",
    ):
        assert said in rest
        rest = rest.partition(said)[2]
    assert (result.status, "{" in result.out, "> on" in result.out) == (0, False, False)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_real_pipe_is_read_as_any_shell_encodes_it(encoding, monkeypatch):
    ours, theirs = os.pipe()
    os.write(theirs, "off\r\nget part\r\n".encode(encoding))
    os.close(theirs)
    others = set(threading.enumerate())
    with open(ours) as stdin:
        monkeypatch.setattr("sys.stdin", stdin)
        with keyboard.keyboard(has_screen=False) as keys:
            lines = []
            while len(lines) < 2:
                lines += filter(None, [keys.line()])
        # Or its last read could take the input of the next pipe that gets this descriptor.
        for reader in set(threading.enumerate()) - others:
            reader.join()
    assert lines == ["off", "get part"]


def test_keys_are_edited_and_special_ones_do_nothing():
    presses = ["stx\x7fa\x1b[Atu", "\xe0Hs\x04", "\rjunk\x15of", "f\n\n"]
    keys = keyboard.Keys(lambda: presses.pop(0))
    seen = [(keys.line(), keys.typing) for _ in range(4)]
    assert seen == [(None, "statu"), (None, "status"), ("status", "of"), ("off", "")]


@needs_pty
def test_on_a_terminal_it_shows_the_reply_and_gives_the_terminal_back(scenario):
    import termios

    ours, theirs = os.openpty()
    before = termios.tcgetattr(theirs)
    command = [sys.executable, "-m", "soft8261_lab", "monitor", "--sim"]
    with subprocess.Popen(
        [*command, scenario("duration_s = 60")], stdin=theirs, stdout=theirs
    ) as it:
        for awaited, typed in ((b"Ctrl-C", b"get part\r"), (b"part is 8261-g3j", b"quit\r")):
            shown = b""
            while awaited not in shown:
                shown += os.read(ours, 65536)
            os.write(ours, typed)
        os.set_blocking(ours, False)
        while it.poll() is None:  # a terminal that is not read would hold it up
            with pytest.raises(BlockingIOError):
                while os.read(ours, 65536):
                    pass
    assert (it.returncode, termios.tcgetattr(theirs)) == (0, before)
    os.close(ours)
    os.close(theirs)


def test_a_command_typed_while_unplugged_is_not_kept_for_later(scenario):
    ports = [SimulatedPort(str(scenario("duration_s = 9")), {}, False), None]

    def connect():
        if (port := ports.pop()) is None:
            raise OSError
        return port

    watcher, replies = Watcher(connect, all_settings=False), []
    watcher.on_reply = replies.append
    watcher.typed.append("off")
    with closing(watcher):
        while not watcher.telemetry.get("uptime_s"):
            watcher.poll()
    assert (watcher.telemetry["do"], replies) == (
        True,
        ["> off\n  No reply: the board is unplugged."],
    )


def test_a_garbled_or_later_message_does_not_stop_a_reply():
    odd = [{"type": "log", "cause": 7, "vdd_mv": "x"}, {"type": "new"}, {"type": "help"}]
    assert "cell -" in words.reply([*odd, {"type": "ok", "command": "log"}])[0]


def test_the_chip_circuit_is_refused_and_other_hardware_is_told(cli, scenario):
    result = cli("monitor", "--sim", scenario('duration_s = 1\ncircuit = "chip"'))
    assert (result.status, "a bare chip has no console" in result.err) == (2, True)
    charger = '{ kind = "supply", voltage_v = 15, current_a = 0.1 }'
    path = scenario(f"duration_s = 0.4\nat = [{{ time_s = 0.3, charger = {charger} }}]")
    result = cli("monitor", "--sim", path, "--set", "overcurrent_ma=5000")
    assert "the simulator fitted a 10 mΩ shunt" in result.out
    assert result.err.count("15 V is past the board's limit") == 1
