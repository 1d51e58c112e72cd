"""`soft8261 lab` without a browser: the session, the server's guards and the command."""

import http.client
import json
import re
import subprocess
import sys
from functools import partial
from itertools import count

import pytest

from lab_page import running
from soft8261 import SettingsError, configure
from soft8261.data.states import NAMES
from soft8261_lab import InputError
from soft8261_lab.catalogue.datasheets import FAMILIES, NUMBERED_PARTS, PART_SETTINGS
from soft8261_lab.classroom import scope, unknown, words
from soft8261_lab.classroom.content import page_files
from soft8261_lab.classroom.routes import respond
from soft8261_lab.classroom.sentences import sentences
from soft8261_lab.classroom.server import MOST_BENCHES, LabServer
from soft8261_lab.classroom.simulated import SimulatedSession
from soft8261_lab.results.events import Sample

SOME_PARTS = sorted({*unknown.CANDIDATES, *(names[0] for names in FAMILIES.values())})
JARGON = re.compile(r"[a-z]_[a-z]|\de[-+]\d|None|True|False")


class Bench:
    """A session whose wall clock moves 50 ms for each view."""

    def __init__(self, circuit="chip", **chosen):
        self.session = SimulatedSession(chosen, circuit, count(0, 0.05).__next__)

    def do(self, views=1, **controls):
        for name, value in controls.items():
            self.session.control(name, value)
        return [self.session.view(0, True) for _ in range(views)][-1]


@pytest.mark.parametrize(
    ("part", "state", "wanted"),
    [
        ("8261-g3j", "overcharge", ["CO is off", "4.280 V for 1.2 s", "4.080 V with no charger"]),
        ("jybp8261", "overcharge", ["for 1.28 s", "4.080 V, or a load"]),
        ("8261-g3j", "overdischarge", ["DO is off", "150 ms", "until VDD rises above 3.000 V."]),
        ("8261-g2j", "overdischarge", ["reaches 2.900 V", "passes 2.500 V", "below −700 mV"]),
        ("8261-g3j", "overdischarge power_down", ["a charger ends power-down (VM ≤ VDD/2)"]),
        ("bm117-ycsa-de", "overdischarge power_down", ["(VM < 60 mV)"]),
        ("xb8089", "overdischarge power_down", ["VDD − VM ≥ 1.300 V"]),
        ("8261-g3j", "overcurrent", ["80 mV, or 1.33 A, for 9 ms", "(VM ≤ 500 mV)"]),
        ("xb8089", "short", ["720 mV, or 40.00 A, for 70 µs", "(VM < 144 mV)"]),
        ("bm117-ycsa-de", "short", ["85 % of VDD"]),
        ("8261-g3j", "overcurrent body_diode_overload", ["shunt while CO was off"]),
        ("dp8261-sab", "charge_overcurrent", ["CO is off", "VM < −150 mV, or 2.50 A, for 20 ms"]),
        ("8261-g3p", "zero_volt_inhibit", ["CO is off", "above 0.300 V"]),
        ("jybp8261", "zero_volt_inhibit", ["lifts the pack to 1.400 V"]),
        ("xb8089", "over_temperature", ["Both gates", "120 °C", "100 °C"]),
        ("bq29700", "overcurrent", ["100 mV", "for 20 ms", "(VM ≤ VDD − 1 V)"]),
        ("ap9101c-cp", "charger_overvoltage", ["CO is off", "≥ 8.000 V", "below 7.300 V"]),
        ("8261-g3j", "switched_off", ["Both gates", "type on"]),
    ],
)
def test_the_sentence_has_the_datasheets_numbers(part, state, wanted):
    [sentence] = sentences(state.split(), configure(part))
    assert [word for word in wanted if word not in sentence] == []


@pytest.mark.parametrize("part", SOME_PARTS)
def test_every_state_of_every_part_has_a_sentence(part):
    for name in set(NAMES) - {"power_down", "body_diode_overload"}:  # these never come alone
        for settings in (configure(part), None):
            [sentence] = sentences([name], settings)
            assert " off" in sentence and not JARGON.search(sentence), sentence


def test_a_step_fills_the_timer_and_next_event_stops_on_the_trip():
    bench = Bench()
    bench.do(pause=None, load_a=2, load="steady")
    for _ in range(3):
        view = bench.do(step=None)
    [timer] = [timer for timer in view["timers"] if timer["share"]]
    assert (timer["name"], timer["text"]) == ("overcurrent", "3 ms of 9 ms")
    assert timer["share"] == pytest.approx(1 / 3)
    view = bench.do(5, next_event=None)
    assert (view["state"], view["readings"]["time_s"]) == (["overcurrent"], 0.009)


@pytest.mark.parametrize("speed", [1e-4, 1, 1000])
def test_time_passes_at_the_chosen_speed(speed):
    assert Bench().do(20, speed=speed)["readings"]["time_s"] == pytest.approx(speed, rel=0.02)


def test_the_scope_holds_a_short_while_time_goes_on():
    bench = Bench()
    bench.do(2)
    held = bench.do(40, load="short")["scope"]
    assert (held["span_s"], held["delay_s"]) == (pytest.approx(500e-6), 300e-6)
    shorted_s = [row[0] for row in held["rows"] if row[3] < -8.33]
    assert (shorted_s[0], shorted_s[-1]) == (-300e-6, 0)
    assert [row[5] for row in held["rows"] if row[0] > 0] == [0]


def test_a_spike_survives_on_a_crowded_screen():
    memory = scope.Scope()
    for n in range(20_000):
        memory.add(Sample(n / 2000, 3.8 + n % 2 / 1e3, 0, -17 if n == 12_345 else 0, True, True))
    rows = memory.screen(0, False)["rows"]
    assert len(rows) < 1000 and min(row[3] for row in rows) == -17


def test_a_chattering_pack_slows_the_clock_and_fills_nothing(monkeypatch):
    monkeypatch.setattr(scope, "MOST_SAMPLES", 400)
    monkeypatch.setattr("soft8261_lab.physics.observer.MOST_EVENTS", 20)
    bench = Bench()
    view = bench.do(10, load_a=2, on_ms=10, off_ms=3, load="pulsed", speed=1000)
    assert view["is_behind"] and 1 < view["readings"]["time_s"] < 100
    assert len(view["log"]) == 60 and bench.session.csv().count("\n") <= 402
    assert not bench.do(pause=None)["is_behind"]


@pytest.mark.parametrize(
    ("name", "value", "problem"),
    [
        ("cell_v", "nan", "Cell voltage: give a number from 0 to 7"),
        ("load_a", [], "Load current"),
        ("load", "kettle", "kettle is unknown"),
        ("charger", "dp4056", "1 A at most"),
        ("part", "dw02d", "no published numbers"),
        ("set", {"overcharge_mv": "4.2"}, "write millivolts"),
        ("set", {"overcharge_mv": 4000}, "must be below"),
        ("set", {"part": "xb8089"}, "from the list"),
        ("", 1, "no control"),
        ("adjust", {"overcharge_mv": "4280"}, "from 1.000 to 6.000 V"),
        ("adjust", {"short_delay_us": "3 V"}, "Short delay: give a number"),
        ("adjust", {"overcharge_delay_us": "1,200"}, "two meanings"),
        ("circuit", "breadboard", "Circuit: breadboard is unknown"),
        ("setup", "load=short&kettle=1", "no control called kettle"),
        ("setup", "unknown=own-12", "check that the link is whole"),
        ("setup", "unknown=own-123456&short_mv=600", "cannot be changed"),
        ("setup", "wait_s=inf", "give a number"),
        ("setup", "on_ms=0.01&off_ms=0.01&load=pulsed" + "&wait_s=9" * 40, "shorten them"),
        ("setup", "load=none&" * 200, "1800 letters at most"),
    ],
)
def test_bad_input_is_explained_and_changes_nothing(name, value, problem):
    bench = Bench()
    before = bench.do(pause=None, charger_a=2)
    with pytest.raises((InputError, SettingsError), match=problem):
        bench.session.control(name, value)
    assert bench.do() == before


@pytest.mark.parametrize("circuit", ["chip", "board"])
def test_an_unknown_part_keeps_its_name_and_numbers_until_it_is_revealed(circuit, monkeypatch):
    codes = (f"own-{n:06x}" for n in count())
    code = next(code for code in codes if unknown.part_of(code) == "bp8261hx")
    monkeypatch.setattr(unknown, "draw", lambda: code)
    bench = Bench(circuit)
    bench.do(part="unknown")
    view = bench.do(40, reset=None, cell_v=4.5)
    assert view["state"] == ["overcharge"]
    told = json.dumps({key: view[key] for key in view.keys() - {"scope", "log"}})
    told += str([entry["text"] for entry in view["log"]]) + str(view["scope"]["delay_s"])
    assert [s for s in ("bp8261hx", "4425", "4.425", "4.225", "1.28") if s in told] == []
    with pytest.raises(InputError, match="reveal it first"):
        bench.do(set={"overcharge_release_mv": 5000})
    view = bench.do(reveal=None)
    assert view["part"] == "bp8261hx" and "4.425 V" in view["sentences"][0]


def test_reset_and_the_list_of_parts_keep_what_the_command_line_set():
    bench = Bench(overcharge_mv=4250)
    assert bench.do(set={"overcharge_mv": 4200})["settings"]["overcharge_mv"] == 4200
    assert bench.do(reset=None)["settings"]["overcharge_mv"] == 4250
    assert bench.do(part="8261-g2j")["settings"]["overcharge_mv"] == 4325
    assert bench.do(part="8261-g3j")["settings"]["overcharge_mv"] == 4250


def test_a_class_gets_each_part_in_turn_and_cannot_reveal_it():
    key = unknown.deal(20)
    parts = list(key.values())
    assert len(key) == 20 and len(set(parts[:9])) == len(set(parts[9:18])) == 9
    bench = Bench()
    view = bench.do(setup=f"unknown={next(iter(key))}", reset=None)
    assert not view["may_reveal"] and parts[0] not in json.dumps(view)
    with pytest.raises(InputError, match="your teacher has the key"):
        bench.do(reveal=None)


def test_a_code_means_the_same_part_in_every_release():
    assert [unknown.part_of(f"class-00000{n}") for n in range(4)] == [
        "bm117-ycsa-de",
        "8261-g3p",
        "dp8261-sab",
        "dp8261-sab",
    ]


@pytest.mark.parametrize("circuit", ["chip", "board"])
def test_a_link_rebuilds_the_bench(circuit):
    made = Bench(circuit, part="8261-g2j").do(
        pause=None,
        set={"overcharge_mv": 4100, "overcharge_release_mv": 4000, "charger_mv": None},
        adjust={"short_timer_shared": "yes", "power_down": "never", "sense_mohm": "12,5"},
        charger="dp4056",
        charger_a=0.25,
        load="pulsed",
        on_ms=0.01,
        cell_v=3.333,
        speed=1e-4,
    )
    opened = Bench(part="xb8089").do(setup=made["setup"])
    for key in ("part", "circuit", "settings", "controls", "is_paused", "setup"):
        assert opened[key] == made[key]
    assert opened["settings"]["sense_mohm"] == 12.5


def test_a_settings_file_that_spells_everything_out_still_fits_a_link():
    made = Bench("board", **configure(short_mv=400)).do()
    assert Bench().do(setup=made["setup"])["settings"] == made["settings"]


def test_every_setting_has_a_plain_name_and_reads_back_as_it_is_shown():
    assert [name for name in PART_SETTINGS if name not in words.LABELS] == []
    for part in SOME_PARTS:
        settings = configure(part)
        for name in words.LABELS:
            shown = words.shown(name, settings[name])
            assert not JARGON.search(shown) and words.setting(name, shown) == settings[name]


def test_the_page_is_told_no_name_from_the_code_and_no_exponent():
    bench = Bench()
    view = bench.do(
        adjust={"power_down": "fixed levels", "short_delay_us": "10 µs"},
        set={"short_timer_shared": True, "charger_mv": None, "overcharge_mv": 4250},
        on_ms=0.01,
        off_ms=60_000,
        load="pulsed",
    )
    told = [entry["text"] for entry in view["log"]]
    assert "set the power-down rule to fixed levels, the short delay to 0.01 ms" in told
    bench.do(5, cell_v=2)
    told += [entry["text"] for entry in bench.do(5, charger="dp4056", cell_v=3.5)["log"]]
    for name, value in [("step_us", 0), ("adjust", {"overcharge_mv": 4}), ("speed", 0)]:
        told.append(
            respond(bench.session, "/control", json.dumps({"name": name, "value": value})).text
        )
    assert (
        "The overcharge release level (4.080 V) must be below the overcharge level (4.000"
        in told[-2]
    )
    assert [text for text in told if JARGON.search(text)] == []


def test_a_limit_in_amperes_keeps_its_release_and_gives_way_to_a_level():
    bench = Bench(overcurrent_ma=2500, short_ma=10_000)
    view = bench.do(load_a=3, load="steady", next_event=None)
    assert "(VM ≥ 150 mV, or 2.50 A, for 9 ms)" in view["sentences"][0]
    assert "(VM ≤ 500 mV)" in view["sentences"][0]
    view = bench.do(adjust={"overcurrent_mv": "120"})
    assert Bench().do(setup=view["setup"])["settings"]["overcurrent_mv"] == 120


def test_a_drag_of_the_slider_is_one_line_of_the_log():
    bench = Bench()
    bench.do(cell_v=3.5)
    for cell_v in (3.6, 3.7, 3.9):
        view = bench.do(slide=cell_v)
    assert [entry["text"][-7:] for entry in view["log"]] == ["3.500 V", "3.900 V"]


def test_every_part_starts_at_rest_and_no_short_lifts_vm_above_the_cell():
    bench = Bench()
    for part in NUMBERED_PARTS:
        assert bench.do(part=part, next_event=None)["state"] == ["normal"], part
        view = bench.do(load="short")
        assert 0 < view["readings"]["vm_v"] < view["readings"]["vdd_v"] and not view["hardware"]


def test_a_board_with_other_hardware_says_so():
    assert "not the stock board" not in Bench("board").do()["hardware"]
    told = Bench("board", part="dp8261-sab").do()["hardware"]
    assert re.search("not the stock board.* 10 mΩ shunt.* FETs of 5 mΩ.* a meter would not", told)


def test_the_lab_simulates_the_board_of_a_settings_file(cli, tmp_path, monkeypatch):
    (tmp_path / "mine.toml").write_text(
        'SOFT8261_COMPARATOR = "false"\nSOFT8261_SENSE_MOHM = 1000\nSOFT8261_NTC = "true"\n'
        "SOFT8261_CHARGE_MAX_C = 45\n"
    )
    bench = Bench()
    monkeypatch.setattr(
        LabServer, "serve_forever", lambda it: setattr(bench, "session", it.session(""))
    )
    result = cli("lab", "--settings", tmp_path / "mine.toml", "--no-browser", "--http-port", 0)
    assert result.status == 0 and "a thermistor. It has no comparator" in result.err
    for change in ({}, {"reset": None}, {"setup": bench.do()["setup"]}):
        bench.do(**change)
        view = bench.do(pause=None, set={"short_mv": 400}, load="short", next_event=None)
        assert view["log"][-1]["text"].startswith("after 4 ms")  # in software, and not 300 us
        assert view["hardware"] in result.err
    view = bench.do(reset=None, temp_c=50, next_event=None)
    assert "highest charge temperature (45 °C)" in view["sentences"][0]


def test_replay_finds_the_same_trips_in_the_export(cli, tmp_path):
    bench = Bench()
    bench.do(20)
    bench.do(40, cell_v=4.35)
    bench.do(20, cell_v=4.2)
    bench.do(20, cell_v=4)
    bench.do(20, load_a=2, load="steady")
    (tmp_path / "trace.csv").write_text(bench.session.csv())
    events = cli("replay", tmp_path / "trace.csv", "--json").json["events"][1:]
    assert [(*event["state"], round(event["time_s"], 5)) for event in events] == [
        ("overcharge", 2.2),
        ("normal", 4.002),
        ("overcurrent", 5.009),
    ]


@pytest.fixture(scope="module")
def server():
    with running(LabServer(partial(SimulatedSession, {}), page_files(False), 0)) as server:
        yield server


def ask(port, path, body=None, **headers):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=30)
    headers = {"Content-Type": "application/json"} | {
        name.replace("_", "-"): value for name, value in headers.items()
    }
    connection.request("GET" if body is None else "POST", path, body, headers)
    reply = connection.getresponse()
    reply.text = reply.read().decode()
    connection.close()
    return reply


PAUSE = '{"name": "pause"}'


@pytest.mark.parametrize(
    ("path", "body", "headers", "status"),
    [
        ("/view", None, {"Host": "rebound.example"}, 403),
        ("/control", PAUSE, {"Host": "rebound.example"}, 403),
        ("/control", PAUSE, {"Origin": "http://other.example"}, 403),
        ("/control", PAUSE, {"Origin": "http://127.0.0.1:1"}, 403),
        ("/control", PAUSE, {"Origin": "null"}, 403),
        ("/control", PAUSE, {"Content_Type": "text/plain"}, 415),
        ("/control", "", {"Content_Length": "3000"}, 413),
        ("/control", "", {"Content_Length": "-1"}, 413),
        ("/control", "[" * 1900, {}, 400),
        ("/control", "[]", {}, 400),
        ("/check", "{}", {"Origin": "http://other.example"}, 403),
        ("/check", "{}", {}, 400),
        ("/deal?count=201", None, {}, 400),
        ("/view?span_us=nan", None, {}, 400),
        ("/../server.py", None, {}, 404),
        ("/%2e%2e/server.py", None, {}, 404),
    ],
    ids=lambda value: str(value)[:30],
)
def test_the_server_refuses(server, path, body, headers, status):
    port = server.server_address[1]
    assert ask(port, path, body, **headers).status == status
    assert json.loads(ask(port, "/view").text)["is_paused"] is False


def test_the_server_is_on_loopback_and_allows_only_its_own_scripts(server):
    address, port = server.server_address
    reply = ask(port, "/main.js", Host=f"localhost:{port}")
    assert (address, reply.status) == ("127.0.0.1", 200)
    assert reply.headers.get_content_type() == "text/javascript"
    assert "default-src 'none'; script-src 'self';" in reply.headers["Content-Security-Policy"]


def test_each_tab_has_its_own_bench_and_the_least_used_is_dropped(server):
    def is_paused(name):
        return json.loads(ask(port, f"/view?bench={name}").text)["is_paused"]

    port = server.server_address[1]
    for name in ("used", "left"):
        ask(port, f"/control?bench={name}", PAUSE)
    for n in range(MOST_BENCHES):
        assert (is_paused("used"), is_paused(n)) == (True, False)
    assert not is_paused("left")


def test_the_command_prints_its_address_and_serves_the_chosen_part():
    line = "-m soft8261_lab lab --http-port 0 --no-browser --part xb8089 --set short_mv=600"
    with subprocess.Popen([sys.executable, *line.split()], stdout=subprocess.PIPE) as lab:
        try:
            port = int(lab.stdout.readline().split(b":")[2].split(b"/")[0])
            view = json.loads(ask(port, "/view").text)
        finally:
            lab.terminate()
    assert (view["part"], view["settings"]["short_mv"]) == ("xb8089", 600)


def test_the_command_explains_what_stops_it(cli, server, tmp_path):
    for flags, problem in [
        (("--http-port", server.server_address[1]), "try --http-port 0"),
        (("--http-port", 70000), "0 to 65535"),
        (("--part", "dw02d"), "no published numbers"),
        (("--port", tmp_path / "none"), "does not open"),
        (("--port", tmp_path / "none", "--part", "xb8089"), "its own settings"),
        (("--port", tmp_path / "none", "--export", tmp_path), "not allowed with"),
        (("--settings", tmp_path / "none.toml"), "none.toml"),
        (("--pyodide", tmp_path), "add --export"),
    ]:
        result = cli("lab", "--no-browser", *flags)
        assert (result.status, problem in result.err) == (2, True), result.err
