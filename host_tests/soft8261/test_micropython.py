"""The board's files under MicroPython, which has CircuitPython's compiler and 31-bit integers."""

import ast
import json
import random
import subprocess
from pathlib import Path

import pytest

from datasheet import PARTS
from market import MARKET, ONE_OF_EACH
from soft8261 import Protector, configure
from soft8261_lab.deploy.layout import lay_out
from soft8261_lab.emulated.prerequisites import npm_package
from soft8261_lab.settings.board_files import LIBRARIES, PACKAGE, ROOT_FILES

HERE = Path(__file__).parent / "micropython"
BOARD_FILES = sorted([*PACKAGE.rglob("*.py"), *ROOT_FILES.glob("*.py")])
# From help("modules") of CircuitPython 9.2.2 and 10.0.3 on an RP2040.
CIRCUITPYTHON = """__future__ analogio array binascii board busio collections digitalio errno gc io
json math memorymap microcontroller pwmio random rp2pio storage struct supervisor sys time traceback
usb_cdc watchdog"""


@pytest.fixture(scope="module")
def micropython(need, tmp_path_factory):
    node, drive = need("node"), tmp_path_factory.mktemp("drive")
    need("npm")
    module = npm_package("@micropython/micropython-webassembly-pyscript@1.27.0") / "micropython.mjs"
    lay_out(drive)
    (drive / "core.py").write_bytes((HERE / "core.py").read_bytes())

    def run(script, cases=None):
        (drive / "cases.json").write_text(json.dumps(cases))
        path = drive / "script.py"
        path.write_text("from core import world\n" + script)
        command = [node, HERE / "run.mjs", module, drive, path]
        result = subprocess.run(command, capture_output=True, text=True, check=False, timeout=100)
        assert result.returncode == 0, result.stderr
        return result.stdout

    return run


def test_every_file_compiles_and_every_module_imports(micropython):
    modules = [
        ".".join(path.relative_to(PACKAGE).with_suffix("").parts)
        for path in PACKAGE.rglob("[a-z]*.py")
    ]
    script = "".join(f"import soft8261.{name}\n" for name in modules)
    script += "for name in ('code', 'boot', 'safemode'):\n"
    script += "    compile(open('/%s.py' % name).read(), name, 'exec')\n"
    script += "print(soft8261.settings.file.load('/settings.toml'))"
    assert micropython(script).strip() == "{'part': '8261-g3j'}"


def test_the_same_traces_give_the_same_events_in_small_integers(micropython):
    chance, cases, expected = random.Random(8261), [], []
    for name, settings in [(p.name, p.settings) for p in PARTS] + [(n, {}) for n in ONE_OF_EACH]:
        protector, now_us, rows = Protector(configure(name, **settings)), 2**29 - 10**7, []
        for _ in range(400):
            now_us = (now_us + chance.choice([50, 400, 3000, 30_000, 300_000, 2 * 10**6])) % 2**29
            vdd_v = chance.choice([0.2, 1.9, 3.0, 3.6, 3.6, 3.6, 4.2, 4.6, 6.6])
            vm_v = chance.choice([-12, -0.7, 0, 0, 0, 0.3, 1, vdd_v])
            rows.append(
                [
                    now_us,
                    round(vdd_v * 1e6),
                    round(vm_v * 1e6),
                    chance.choice([25_000] * 9 + [130_000]),
                ]
            )
            protector.step(*rows[-1])
            expected.append([protector.flags, protector.wait_us])
        cases.append([name, settings, rows])
    # With the heap locked, an integer past 31 bits would raise: so would any other allocation.
    output = micropython(
        """
import json, micropython
from soft8261 import Protector, configure
seen = []
for part, settings, rows in json.loads(open("/cases.json").read()):
    protector = Protector(configure(part, **settings))
    for now_us, vdd_uv, vm_uv, temp_mc in rows:
        micropython.heap_lock()
        protector.step(now_us, vdd_uv, vm_uv, temp_mc)
        micropython.heap_unlock()
        seen.append([protector.flags, protector.wait_us])
print(json.dumps(seen))
""",
        cases,
    )
    assert json.loads(output) == expected
    assert len({flags for flags, _ in expected}) > 20


def test_parts_amperes_and_bad_files_are_read_as_on_cpython(micropython):
    cases = [(name, {}) for name in MARKET] + [("xb8089", {"overcurrent_ma": 500})]
    script = """
import json
from soft8261 import SettingsError, configure
from soft8261.settings.file import read
seen = [configure(part, **more) for part, more in json.loads(open("/cases.json").read())]
for lines in ([b"overcharge_mv: 4250"], [b"\\x89PNG"], [b"A = [", b"'x',", b"]"]):
    try:
        seen.append(read(lines, "f"))
    except SettingsError as error:
        seen.append(str(error))
print(json.dumps(seen))
"""
    *found, meant, picture, others = json.loads(micropython(script, cases))
    assert found == [configure(part, **more) for part, more in cases]
    assert "SOFT8261_OVERCHARGE_MV" in meant
    assert ("not a settings file" in picture, others) == (True, {})


def test_steps_trips_telemetry_and_queries_allocate_nothing(micropython):
    output = micropython("""
import micropython, microcontroller, usb_cdc
from soft8261.data import states
from soft8261.program.start_up import build
from soft8261.reporting.log_writer import LogWriter

with open("/settings.toml", "w") as file:
    file.write("SOFT8261_COMPARATOR = false\\nSOFT8261_TELEMETRY_MS = 100\\n")
log = LogWriter(microcontroller.nvm)
log.note_at_once(states.HALTED)
board = build(log)
serial = usb_cdc.console

def run(turns, typed=b""):
    serial.typed, serial.taken = typed, 0
    for _ in range(turns):
        board._stand_guard()
        board._talk()
    return board.loop.gates.state

def story():
    run(300, b"status\\rget\\rlog\\rhelp\\rget part\\r\\xff what?\\r")
    world.current_ma, world.vm_mv = -2000, 3800
    seen = run(30, b"status\\r")
    world.current_ma = world.vm_mv = 0
    run(10)
    world.vdd_mv = 4400
    seen |= run(500, b"status\\r")
    world.vdd_mv = 3800
    return seen | run(50) << 8

before = seen = story()  # at first, the console's lists and its buffer grow to their size
written = serial.written
gc = __import__("gc")
gc.collect()
gc.disable()
before = gc.mem_alloc()
seen = story()
print(gc.mem_alloc() - before, seen, board._failures, serial.written - written > 10_000)
""")
    overcharge_and_overcurrent = 1 | 1 << 5
    assert output.split() == ["0", str(overcharge_and_overcurrent), "0", "True"]


def run_time_nodes(path):
    for statement in ast.parse(path.read_text(encoding="utf-8")).body:
        if not (isinstance(statement, ast.If) and ast.unparse(statement.test) == "TYPE_CHECKING"):
            yield from ast.walk(statement)


@pytest.mark.parametrize("path", BOARD_FILES, ids=lambda path: path.name)
def test_a_board_file_imports_only_what_circuitpython_has(path):
    names = set()
    for node in run_time_nodes(path):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and not node.level:
            names.add(node.module)
    allowed = {*CIRCUITPYTHON.split(), *LIBRARIES, "soft8261"}
    assert {name.partition(".")[0] for name in names} <= allowed


@pytest.mark.parametrize("path", BOARD_FILES, ids=lambda path: path.name)
def test_no_function_assigns_three_values_at_once(path):
    """CircuitPython builds a tuple for that, on the heap. This MicroPython does not."""
    functions = [node for node in run_time_nodes(path) if isinstance(node, ast.FunctionDef)]
    for node in (node for function in functions for node in ast.walk(function)):
        if isinstance(node, ast.Assign) and isinstance(node.value, ast.Tuple):
            assert not (isinstance(node.targets[0], ast.Tuple) and len(node.value.elts) > 2), (
                node.lineno
            )
