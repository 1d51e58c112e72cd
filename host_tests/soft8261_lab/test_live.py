"""monitor and calibrate, through pyserial."""

import csv
import threading
from contextlib import closing

import pytest

from plugged_in import PluggedIn, needs_pty
from soft8261_lab import Board, Cell, Load
from soft8261_lab.live import ports
from soft8261_lab.live.calibration import parse_reading, store
from soft8261_lab.live.client import Client, parse
from soft8261_lab.live.screen import screen
from soft8261_lab.live.watcher import Watcher

# 1 % resistors at their worst, a 2 % shunt, and the bridge's zero well off.
CRUDE = Board(divider_error_percent=1, shunt_error_percent=2, vm_error_mv=120)


@pytest.fixture
def plugged(cli, drive, tmp_path):
    assert cli("deploy", drive, "--offline").status == 0
    with closing(PluggedIn(tmp_path / "tty", Cell(3.8, 1e6, rc_mohm=0), CRUDE, drive)) as board:
        board.run(0.5)
        yield board


def do(plugged, action, value, then_s):
    with plugged.paused() as board:
        getattr(board, action)(value)
    plugged.run(then_s)


def ask(plugged, line, kind):
    with closing(ports.SerialPort(plugged.port)) as port:
        client = Client(port)
        client.command("on")
        return [message for message in client.command(line) if message["type"] == kind]


def calibrate(cli, plugged, drive, monkeypatch, answers):
    def answer(prompt):
        if prompt.startswith("3/3"):
            do(plugged, "set_load", Load(current_a=1), 0.1)
        return answers.pop(0)

    monkeypatch.setattr("builtins.input", answer)
    result = cli("calibrate", plugged.port, "--drive", drive)
    do(plugged, "set_load", None, 0.1)
    return result


@needs_pty
def test_from_a_blank_board_to_a_replayed_recording(cli, plugged, drive, tmp_path, monkeypatch):
    assert ask(plugged, "status", "telemetry")[-1]["vdd_mv"] > 3830
    assert calibrate(cli, plugged, drive, monkeypatch, ["", "3,800 V", "1000 mA"]).status == 0

    recording, seen = tmp_path / "run.csv", []
    poll, is_over = Watcher.poll, threading.Event()

    def watched(watcher):
        if is_over.is_set():
            raise KeyboardInterrupt
        poll(watcher)
        seen.append((watcher.problem[:9], watcher.telemetry.get("uptime_s")))

    def until_seen():
        """Until the monitor has had two more seconds of the board's time."""
        seen.clear()
        while not is_over.is_set():
            plugged.run(0.1)
            live_s = [uptime_s for problem, uptime_s in seen[1:] if not problem]
            if live_s and live_s[-1] - min(live_s) > 2:
                return

    def story():
        try:
            until_seen()
            do(plugged, "set_load", Load(current_a=2), 1)
            do(plugged, "set_load", None, 0)
            until_seen()
            plugged.unplug()
            do(plugged, "set_fault", "power_cycle", 7)
            plugged.plug()
            until_seen()
            do(plugged, "set_cell_v", 2.9, 0)
            until_seen()
        finally:
            is_over.set()

    monkeypatch.setattr(Watcher, "poll", watched)
    thread = threading.Thread(target=story)
    thread.start()
    result = cli("monitor", plugged.port, "--csv", recording)
    is_over.set()
    thread.join()
    assert (result.status, "unplugged" in result.out) == (0, True)

    log = ask(plugged, "log", "log")
    assert [(e["cause"], e["boot"]) for e in log] == [(["overcurrent"], 1), (["overdischarge"], 2)]
    assert log[0]["current_ma"] == pytest.approx(-2000, abs=5)
    for cell_v in (3.05, 4.25):  # the calibration came from the file this time
        do(plugged, "set_cell_v", cell_v, 0.2)
        assert ask(plugged, "status", "telemetry")[-1]["vdd_mv"] == pytest.approx(
            cell_v * 1e3, abs=5
        )

    replayed = cli("replay", recording, "--json")
    states = [event["state"][0] for event in replayed.json["events"]]
    assert (states, replayed.err) == (["normal", "overcurrent", "normal", "overdischarge"], "")


@needs_pty
def test_an_implausible_reading_is_refused_and_nothing_is_stored(cli, plugged, drive, monkeypatch):
    before = (drive / "settings.toml").read_bytes()
    result = calibrate(cli, plugged, drive, monkeypatch, ["", "3.3", "3800", "about 4"])
    assert (result.status, result.out.count("Refused")) == (2, 3)
    assert (drive / "settings.toml").read_bytes() == before


@needs_pty
def test_a_second_calibration_builds_on_the_first(cli, plugged, drive, monkeypatch):
    for _ in range(2):
        result = calibrate(cli, plugged, drive, monkeypatch, ["", "3.8", "1"])
        assert (result.status, "Eject the drive" in result.out) == (0, True)
    do(plugged, "set_load", Load(current_a=1.2), 0.1)
    now = ask(plugged, "status", "telemetry")[-1]
    assert [now["vdd_mv"], now["current_ma"], now["vm_mv"]] == pytest.approx(
        [3764, -1200, 79], abs=5
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_storing_keeps_every_other_line(drive, encoding):
    path = drive / "settings.toml"
    old = "# 25 °C\r\nSOFT8261_CELL_GAIN_PPM = 5  # May\r\n[wifi]\r\nname = 1\r\n".encode(encoding)
    path.write_bytes(old)
    backup = store(path, {"cell_gain_ppm": -70, "vm_offset_mv": 9})
    new = "SOFT8261_VM_OFFSET_MV = 9\r\n# 25 °C\r\n"
    new += "SOFT8261_CELL_GAIN_PPM = -70  # May\r\n[wifi]\r\nname = 1\r\n"
    assert (path.read_bytes().decode(), backup.read_bytes()) == (new, old)


@pytest.mark.parametrize("text", ["3.812", "3,812", " 3.812 v", "3812mV", "-3.812"])
def test_a_meters_reading_is_read_as_people_type_it(text):
    assert parse_reading(text, "V") == pytest.approx(3812)


def test_monitor_watches_the_simulated_firmware_and_never_overwrites(cli, tmp_path):
    path = tmp_path / "run.csv"
    result = cli("monitor", "--sim", "glitches", "--csv", path)
    assert (result.status, "overcurrent (CO on, DO OFF)" in result.out) == (0, True)
    with path.open() as file:
        times_s = [float(row["time_s"]) for row in csv.DictReader(file)]
    assert times_s == sorted(times_s)
    assert len(times_s) > 10
    assert "exists" in cli("monitor", "--sim", "glitches", "--csv", path).err


def test_the_screen_shows_readings_timers_reasons_and_events():
    watcher = Watcher(lambda: ports.SimulatedPort("tour", {}, False), all_settings=False)
    frames = []
    with closing(watcher):
        while watcher.telemetry.get("uptime_s", 0) < 3:
            watcher.poll()
            frames.append(screen(watcher).plain)
    for words in (
        "current +0.500 A",
        "timer overcharge",
        "remove the charger",
        "CO OFF",
        "8261-g3j",
    ):
        assert any(words in frame for frame in frames), words


@pytest.mark.parametrize(
    "line", [b"Traceback", b"[1]", b'{"type": "telemetry"}', b'{"type": []}', b"\xff{", b"[" * 3000]
)
def test_a_garbled_line_is_only_text(line):
    assert parse(line)["type"] == "text"
