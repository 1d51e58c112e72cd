"""`soft8261 bringup` passes a good board, names each fault, and never passes in doubt."""

import io
import math
import re
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

from soft8261.settings import resolve
from soft8261_lab.basics.errors import InputError
from soft8261_lab.bringup import person, virtual_bench
from soft8261_lab.bringup.bench import Probe
from soft8261_lab.bringup.builds import SHIPPED
from soft8261_lab.bringup.plan import Plan
from soft8261_lab.bringup.virtual_bench import VirtualBench
from soft8261_lab.physics.faults import CIRCUIT_FAULTS, WIRING_FAULTS
from soft8261_lab.physics.setup import Board

ROOT = Path(__file__).parents[2]
# fault: (the step that fails, its suspect, a word that the advice must have)
NAMED = {
    "shared_ground": (1, "shared_ground", "PACK −"),
    "discharge_fet_shorted": (2, "discharge_fet_conducts", "Q1"),
    "charge_fet_shorted": (2, "charge_fet_conducts", "Q2"),
    "pull_down_shorted": (2, "pull_down_conducts", "Q4"),
    "i2c_swapped": (3, "ina219", "SDA and SCL swapped"),
    "ina219_missing": (3, "ina219", "U2"),
    "ads1115_missing": (3, "ads1115", "U3"),
    "bus_hung": (3, "i2c_bus", "SCL"),
    "divider_open": (3, "divider", "R10"),
    "cell_sense_broken": (3, "cell_sense", "VIN−"),
    "comparator_disconnected": (3, "comparator", "U4"),
    "ntc_open": (3, "ntc", "RT1"),
    "divider_mismatched": (4, "calibration", "calibrate"),
    "usb_ground": (5, "shared_ground", "USB"),
    "do_wire_broken": (5, "discharge_gate", "DO's wire"),
    "co_wire_broken": (5, "charge_gate", "CO's wire"),
    "bridge_broken": (5, "bridge", "R12"),
    "bridge_swapped": (5, "bridge_swapped", "A2 and A3"),
    "shunt_reversed": (5, "shunt_reversed", "swapped"),
    "shunt_halved": (5, "shunt", "R1"),
    "shunt_bypassed": (5, "shunt", "R1"),
    "gates_swapped": (7, "gates_swapped", "CO and DO"),
    "pull_down_broken": (9, "pull_down", "Q4"),
    "comparator_blind": (10, "comparator_shunt", "R17"),
}


def steps(document, result):
    return [step["number"] for step in document["steps"] if step["result"] == result]


def failure(run):
    assert (run.status, run.json["result"]) == (1, "failed")
    assert "PASSED" not in run.err
    assert "Do not connect a cell" in run.err
    (step,) = [step for step in run.json["steps"] if step["result"] == "failed"]
    assert all(number < step["number"] for number in steps(run.json, "passed"))
    return step


@pytest.mark.parametrize(
    ("build", "passed", "skipped"),
    [
        ("pcb", [*range(1, 12), 14], [12, 13]),
        ("hand-wired", [*range(1, 12), 14], []),
        ("kit", [*range(1, 12)], []),
    ],
)
def test_a_good_board_passes_and_reports_its_timing(cli, build, passed, skipped):
    run = cli("bringup", "--sim", "--build", build, "--json")
    assert (run.status, run.json["result"], run.json["needs_reset"]) == (0, "passed", False)
    assert (steps(run.json, "passed"), steps(run.json, "skipped")) == (passed, skipped)
    timing = run.json["timing"]
    assert 1000 < timing["longest_gap_us"]["value"] <= timing["longest_gap_us"]["max"] == 3000
    assert 7200 <= timing["overcurrent_delay_us"]["value"] <= 11_000
    assert 300 <= timing["short_seen_us"]["value"] < 7200
    assert "PASSED in simulation" in run.err


@pytest.mark.parametrize("sign", [1, -1])
def test_a_board_within_its_tolerances_passes_on_long_leads(cli, monkeypatch, sign):
    board = Board(
        divider_error_percent=0.4 * sign,
        shunt_error_percent=1.5 * sign,
        vm_error_mv=22 * sign,
        shunt_offset_uv=200 * sign,
    )
    monkeypatch.setattr(virtual_bench, "Board", lambda: board)
    supply = replace(virtual_bench._SUPPLY_A, resistance_mohm=150)
    monkeypatch.setattr(virtual_bench, "_SUPPLY_A", supply)
    assert cli("bringup", "--sim").status == 0


def test_no_event_is_lost_when_the_host_reads_much_at_once(cli, monkeypatch):
    monkeypatch.setattr(virtual_bench, "_POLL_US", 250_000)
    assert cli("bringup", "--sim", "--build", "kit").status == 0


def test_the_kit_is_never_asked_for_more_than_it_carries():
    plan = Plan("kit", resolve(SHIPPED["kit"]))
    assert max(plan.charge_ma, plan.overcurrent.current_ma, plan.short.current_ma) < 300
    assert plan.overcurrent.setup.limit_a == plan.short.setup.limit_a == 0.7


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (
            "--set overcharge_mv=3700 --set overcharge_release_mv=3450 --set overdischarge_mv=2500",
            ["A to 3.23 V", "A to 3.64 V", "A to 2.56 V"],
        ),
        ("--part bm117-ycsa-de", ["tested with overcharge_release_mv = 4180"]),
        ("--part xb8089 --build hand-wired", ["A to 4.24 V", "tested with overcurrent_mv = "]),
    ],
)
def test_the_levels_come_from_the_boards_settings(cli, flags, words):
    run = cli("bringup", "--sim", *flags.split())
    assert run.status == 0
    assert [word for word in words if word not in run.out] == []


def from_setup(cli, tmp_path, flags):
    path = tmp_path / "settings.toml"
    assert cli("setup", "--cell", *flags.split(), "--out", path).status == 0
    with path.open("a", encoding="utf-8") as file:  # the virtual board has no such error
        file.write("SOFT8261_CELL_GAIN_PPM = 20000\n")
    return cli("bringup", "--sim", "--settings", path)


@pytest.mark.parametrize(
    "flags",
    [
        "li-ion --capacity-mah 3000 --load-a 2.2 --build pcb",
        *(
            pytest.param(flags, marks=pytest.mark.thorough)
            for flags in (
                "li-ion --capacity-mah 3000 --load-a 2.2 --build hand-wired",
                "lipo --capacity-mah 400 --load-a 0.2 --peak-a 0.5 --build hand-wired",
                "lipo --capacity-mah 200 --load-a 0.9 --build pcb --cell-mohm 300",
                "lifepo4 --capacity-mah 1500 --load-a 1 --build pcb",
                "li-ion --capacity-mah 5000 --load-a 6 --build high-current",
            )
        ),
    ],
)
def test_the_files_that_setup_writes_pass(cli, tmp_path, flags):
    run = from_setup(cli, tmp_path, flags)
    assert run.status == 0, run.out


def test_a_limit_too_low_to_test_is_named(cli, tmp_path):
    run = from_setup(cli, tmp_path, "lipo --capacity-mah 40 --load-a 0.01")
    assert run.status == 2
    assert "set overcurrent_ma to 200" in " ".join(run.out.split())


def test_each_limit_is_lowered_in_the_unit_that_it_was_given_in():
    plan = Plan("hand-wired", resolve({"overcurrent_mv": 160, "short_ma": 7890}))
    assert plan.overcurrent.changes.keys() == {"overcurrent_mv"}
    assert plan.short.changes == {"overcurrent_mv": 90, "short_ma": 2000}


def test_the_overcurrents_load_stays_clear_of_a_low_short_level():
    plan = Plan("hand-wired", resolve({"overcurrent_ma": 1250, "short_ma": 1600}))
    assert plan.overcurrent.changes["overcurrent_ma"] < plan.overcurrent.current_ma < 1600 / 1.4


def test_every_wiring_fault_is_tried():
    assert NAMED.keys() >= CIRCUIT_FAULTS.keys() | WIRING_FAULTS.keys()


@pytest.mark.parametrize(
    ("build", "fault"),
    [
        *(("pcb", fault) for fault in NAMED),
        ("kit", "gates_swapped"),
    ],
)
def test_each_fault_is_named(cli, build, fault):
    step = failure(cli("bringup", "--sim", "--build", build, "--fault", fault, "--json"))
    number, suspect, word = NAMED[fault]
    assert (step["number"], step["suspect"]) == (number, suspect)
    assert word in step["advice"]


def test_a_slow_loop_fails(cli, monkeypatch):
    monkeypatch.setattr("soft8261_lab.virtual.costs.TASK_SWITCH_US", 2600)
    step = failure(cli("bringup", "--sim", "--json"))
    assert step["suspect"] == "timing"
    assert "longest gap" in step["finding"]


@pytest.mark.parametrize(
    "flags",
    ["--build kit --set sense_mohm=60", "--set zero_volt_inhibit_mv=none", "--set power_pin=none"],
)
def test_another_builds_settings_fail(cli, flags):
    assert failure(cli("bringup", "--sim", "--json", *flags.split()))["suspect"] == "settings"


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--sim --fault gates_swaped", "did you mean gates_swapped"),
        ("--sim --fault power_cycle", "not a wiring fault"),
        ("--sim --build kit --fault ntc_open", "has no ntc"),
        ("--fault shared_ground", "either a port"),
        ("COM3 --sim", "either a port"),
        ("--sim --set locked=true", "locked"),
        ("--sim --fault bad_settings", "is not a setting"),
        ("--sim --set overcurrent_mv=5 --set sense_mohm=200", "too low to test"),
        ("--sim --set sense_mohm=3 --set comparator=false", "too high to test"),
    ],
)
def test_bad_input(cli, flags, words):
    run = cli("bringup", *flags.split())
    assert run.status == 2
    assert words in run.out + run.err


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("3,812 V", "mV", 3812),
        ("-38.2 mA", "mA", 38.2),
        ("0.038A", "mA", 38),
        ("12 uA", "mA", 0.012),
        ("12µA", "mA", 0.012),
        ("0.00", "mA", 0),
        ("370k", "kΩ", 370),
        ("1.2 MΩ", "kΩ", 1200),
        ("0.3", "kΩ", 0.0003),
        ("O.L", "kΩ", math.inf),
    ],
)
def test_readings(text, unit, value):
    assert person.reading(text, unit) == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "unit"),
    [("0.038", "mA"), ("OL", "mA"), ("3 V", "mA"), ("1.2m", "kΩ"), ("1.2.3k", "kΩ"), ("", "mV")],
)
def test_a_reading_that_could_mislead_is_refused(text, unit):
    with pytest.raises(InputError, match="no reading"):
        person.reading(text, unit)


class Typist(io.StringIO):
    """Standard input and error: does to a virtual bench what the printed words say, and answers.

    `replies` maps words of a prompt to what is typed there instead, in turn. It may be a function.
    """

    def __init__(self, build):
        super().__init__()
        self.bench = VirtualBench(io.StringIO(), SHIPPED[build], [])
        self.replies = {
            "from CUT": ["0.002", "3.79"],
            "from GND to CELL": ["0.46"],
            "into CELL +": ["6 uA"],
            "may be repeated": ["n"],
        }
        self.typed = b""
        self.read_board = None  # in place of the console's own
        self._seen = 0

    def connect(self, name):
        port = self.bench.connect()
        read, write = port.read, port.write

        def record(data):
            self.typed += data
            write(data)

        port.read, port.write = lambda: (self.read_board or read)(), record
        return port

    def readline(self):
        text, self._seen = self.getvalue()[self._seen :], len(self.getvalue())
        setup = self.bench.setup
        for line in re.findall(r"^  > (.*)", text, re.MULTILINE):
            setup = obey(line, setup)
        self.bench.arrange(setup)
        for words, replies in self.replies.items():
            if words in text.splitlines()[-1] and replies:
                reply = replies.pop(0)
                return reply() if callable(reply) else reply + "\n"
        for probe in Probe:
            if probe.words in text:
                return f"{self.bench.measure(probe):.4f} {probe.unit}\n"
        return "y\n" if "(y/n)" in text else "\n"

    def setting(self, name):
        return self.bench.sim.runtime.firmware.console.settings[name]

    @property
    def state(self):
        return self.bench.sim.observer.events[-1].state


def obey(line, setup):
    rules = {
        r"Take off": lambda: dict(load_ohm=0, charger_v=0, own=""),
        r"Set supply A to ([\d.]+) V": lambda volts: dict(cell_v=float(volts)),
        r"Turn supply A off": lambda: dict(cell_v=0),
        r"Put ([\d.]+) Ω, [\d.]+ W across PACK": lambda ohms: dict(load_ohm=float(ohms)),
        r"Put supply B at ([\d.]+) V": lambda volts: dict(charger_v=float(volts)),
        r"Put your own (\w+)": lambda own: dict(own=own),
        r"Connect USB": lambda: dict(has_usb=True),
        r"(?:Join|Hold RESET down, or join) (SCL|RUN)": lambda pin: dict(grounded=pin),
        r"Free SCL|Let go of RESET or RUN": lambda: dict(grounded=""),
    }
    for pattern, change in rules.items():
        if match := re.match(pattern, line):
            return replace(setup, **change(*match.groups()))
    return setup


@pytest.fixture
def typist(monkeypatch):
    with closing((made := Typist("pcb")).bench):
        monkeypatch.setattr(person, "SerialPort", made.connect)
        yield made


@pytest.fixture
def by_hand(cli, typist, monkeypatch):
    def run(*words):
        with monkeypatch.context() as patch:
            patch.setattr("sys.stdin", typist)
            patch.setattr("sys.stderr", typist)
            result = cli("bringup", "--json", *(words or ("--build", "pcb")))
        result.err = typist.getvalue()
        return result

    return run


def at_enter(typist, words, act):
    """Do something at the first "press Enter" after these words are printed."""

    def reply():
        if words in typist.getvalue():
            return act() or "\n"
        typist.replies["Press Enter"].append(reply)
        return "\n"

    typist.replies["Press Enter"] = [reply]


def raises(error):
    def act():
        raise error

    return act


def test_a_person_who_follows_the_words_passes_despite_typing_nonsense(typist, by_hand):
    typist.replies |= {
        "Which build": ["breadboard", "PCB"],
        "Press Enter": ["y"],
        "through the meter": ["0.02", "nan", "\x1b[A"],
        "(y/n)": ["maybe"],
    }
    del typist.replies["may be repeated"]
    run = by_hand("PORT")
    assert (run.status, steps(run.json, "passed")) == (0, [*range(1, 15)])
    assert run.err.count("Ctrl-C stops.") == 6
    assert "This is no certification" in run.err
    assert b"shutdown\r" in typist.typed
    assert (typist.state, typist.setting("short_mv")) == (("normal",), 500)


@pytest.mark.parametrize(
    ("prompt", "replies", "number", "suspect"),
    [
        ("3V3", ["3.3"], 2, "rail"),
        ("from GND to CELL", ["0.000"], 12, "second_cut_fet"),
        ("into CELL +", ["0.2 mA"], 13, "drain"),
        ("POWER", ["y", "n"], 13, "latch_hold"),
    ],
)
def test_what_only_a_person_can_see_is_judged(typist, by_hand, prompt, replies, number, suspect):
    typist.replies[prompt] = replies
    step = failure(by_hand())
    assert (step["number"], step["suspect"]) == (number, suspect)


def test_a_charger_that_shares_the_ground_is_found_before_the_cell(typist, by_hand):
    at_enter(typist, "your own charger", lambda: typist.bench.sim.set_fault("shared_ground"))
    step = failure(by_hand())
    assert (step["number"], step["suspect"]) == (14, "shared_ground")


def test_a_slip_may_be_repeated_and_a_skipped_step_is_owned_up_to(typist, by_hand):
    typist.replies |= {"from VDD": ["3.08"], "may be repeated": ["y"], "at hand": ["n"]}
    run = by_hand()
    assert (run.status, run.json["steps"][3]["attempts"], steps(run.json, "skipped")) == (
        0,
        2,
        [14],
    )
    assert "But your own load and charger were not tested" in run.err


def test_a_set_from_before_must_not_pass_for_the_files(typist, by_hand):
    def type_set():
        typist.bench.sim.serial.to_board += b"set overcharge_mv 4250\r"

    at_enter(typist, "Connect USB", type_set)
    step = failure(by_hand())
    assert (step["number"], step["finding"]) == (11, "the reset changed overcharge_mv")


@pytest.mark.parametrize(
    ("words", "needs_reset", "state"),
    [
        ("Set supply A to 3.80 V, limited to 4 A", True, "switched_off"),
        ("A to 3.06", False, "normal"),
    ],
)
def test_ctrl_c_undoes_the_changes_but_turns_no_overload_on(
    typist, by_hand, words, needs_reset, state
):
    at_enter(typist, words, raises(KeyboardInterrupt()))
    run = by_hand()
    assert (run.status, run.json["result"], run.json["needs_reset"]) == (
        130,
        "stopped",
        needs_reset,
    )
    assert (typist.setting("short_mv"), typist.setting("power_down")) == (500, "half_vdd")
    assert state in typist.state
    assert ("Reset the board" in run.err) == needs_reset


def test_a_board_that_was_off_is_left_off(typist, by_hand):
    at_enter(typist, "Connect USB", lambda: typist.bench.sim.serial.to_board.extend(b"off\r"))
    typist.replies["from VDD"] = ["9"]
    run = by_hand()
    assert failure(run)["suspect"] == "divider"
    assert (typist.state, run.json["needs_reset"]) == (("switched_off",), False)


def test_a_board_that_is_unplugged_while_changed_must_be_reset(typist, by_hand):
    def unplug():
        typist.read_board = raises(OSError("device disconnected"))

    at_enter(typist, "limited to 4 A", unplug)
    run = by_hand()
    assert (run.status, steps(run.json, "stopped"), run.json["needs_reset"]) == (2, [10], True)
    assert "unplugged" in run.json["stopped_by"]
    assert run.json["timing"]["longest_gap_us"]["ok"]


def test_a_silent_board(typist, by_hand):
    def stop_the_program():
        typist.bench.sim.set_fault("ctrl_c")

    at_enter(typist, "Connect USB", stop_the_program)
    run = by_hand()
    assert (run.status, steps(run.json, "stopped")) == (2, [3])
    assert "does not answer" in run.json["stopped_by"]
    assert b"set" not in typist.typed


def test_no_board(by_hand, monkeypatch, tmp_path):
    monkeypatch.undo()
    monkeypatch.setattr(person, "_CONNECT_PAUSE_S", 0)
    run = by_hand(tmp_path / "nothing", "--build", "pcb")
    assert (run.status, steps(run.json, "stopped")) == (2, [3])
    assert "is it plugged in?" in run.json["stopped_by"]


@pytest.mark.parametrize(
    ("replies", "words"), [([lambda: ""], "the input ended"), (["x"] * 5, "not understood")]
)
def test_no_answer_is_no_pass(typist, by_hand, replies, words):
    typist.replies["resistance"] = list(replies)
    run = by_hand()
    assert (run.status, steps(run.json, "passed")) == (2, [])
    assert words in run.json["stopped_by"]


def test_the_first_trip_goes_as_getting_started_says(cli):
    run = cli("sim", ROOT / "docs/first-trip.toml", "--firmware")
    assert "6 of 6 expectations met" in run.out
