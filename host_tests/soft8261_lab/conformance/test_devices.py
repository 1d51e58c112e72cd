"""A user's protector, in each of its forms, and all that can be wrong with one."""

import subprocess
import sys
from contextlib import closing

import pytest

from soft8261_lab import InputError, conform
from soft8261_lab.basics.errors import DeviceError
from soft8261_lab.dut import hosts
from soft8261_lab.dut.device import Device
from soft8261_lab.dut.drivers import Reading

C_BODY = """
#include <stdio.h>
#include <stdlib.h>
void soft8261_reset(void) {}
int soft8261_step(uint32_t time_us, int32_t vdd_uv, int32_t vm_uv) { %s; return 3; }
"""
PYTHON_BODY = """import os
class Mine:
    def reset(self): pass
    def step(self, time_us, vdd_v, vm_v):
        if time_us == 77:
            %s
        return True, True
"""


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(hosts, "HANG_S", 0.3)


def gates_after(source, end_us, reading=Reading(3.7, 0.0)):  # noqa: B008
    with closing(Device(source)) as device:
        device.reset()
        device.set(reading)
        while device.run_to_change(end_us):
            pass
        return device.gates


def test_the_c_example_passes_and_its_period_shows(cli, in_c):
    result = cli("conform", "--device", in_c, "--json")
    assert (result.status, result.json["device"], result.err) == (0, str(in_c), "")
    row = next(row for row in result.json["rows"] if row["name"] == "short_delay_us")
    assert (row["lowest"], row["highest"]) == (300, 349)  # on a sample, and just after one


@pytest.mark.thorough
def test_the_python_example_passes(in_python):
    assert conform("8261-g3j", f"{in_python}:Protector").passed


def test_a_library_built_with_the_header_runs(cli, in_c, write):
    write("soft8261.h", cli("conform", "--header").out)
    strict = ["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror"]
    subprocess.run(["cc", *strict, "-shared", "-fPIC", "-I.", "-o", "mine.so", in_c], check=True)
    short = Reading(3.7, 2.0)
    assert [gates_after("mine.so", t, short) for t in (300, 301)] == [(True, True), (True, False)]


@pytest.mark.parametrize("period_us", [None, 50])
def test_when_samples_come(period_us):
    class Listener:
        def reset(self):
            self.period_us, self.times = period_us, []

        def step(self, time_us, vdd_v, vm_v):
            self.times.append(time_us)
            return True, True

    listener = Listener()
    with closing(Device(listener)) as device:
        device.reset()
        for vdd_v, end_us in ((3.7, 1234), (3.6, 100_001)):
            device.set(Reading(vdd_v, 0.0))
            device.run_to_change(end_us)
    times = listener.times
    if period_us:
        assert times == list(range(0, 100_001, 50))
    else:
        assert times == sorted(set(times))
        assert {0, 1, 1233, 1234, 1235, 100_000} < set(times)
        assert max(b - a for a, b in zip(times, times[1:], strict=False)) <= 500  # noqa: RUF007


def test_current_and_temperature_reach_those_that_ask(in_c, write):
    class Warm:
        def reset(self):
            pass

        def step(self, time_us, vdd_v, vm_v, *, temp_c, current_a):
            return temp_c != 61.5, current_a != -1.25

    sense = "static int bits; void soft8261_sense(int32_t ma, int32_t mc)"
    sense += "{ bits = (mc != 61500) | (ma != -1250) << 1; }"
    for source in (Warm, write("warm.c", sense + C_BODY % "return bits")):
        assert gates_after(source, 10, Reading(3.7, 0, -1.25, 25)) == (True, False)
        assert gates_after(source, 10, Reading(3.7, 0, 0, 61.5)) == (False, True)


def test_a_two_method_device_is_not_held_to_a_temperature():
    class Plain:
        def reset(self):
            pass

        def step(self, time_us, vdd_v, vm_v):
            return vdd_v < 4.3, vdd_v > 2.4 and vm_v < 0.144

    assert "no temperature" in conform("xb8089", Plain)["over_temperature"].reason


@pytest.mark.parametrize(
    ("name", "body", "told"),
    [
        ("a.c", "if (time_us == 77) *(volatile int *)0 = 1", "crashed"),
        ("a.c", "if (time_us == 77) exit(7)", "ended its process, with status 7"),
        ("a.c", "volatile int spin = time_us == 77; while (spin) {}", "hung for 0.3 s"),
        ("a.py", "1 / 0", r"raised ZeroDivisionError: division by zero \(a.py, line 6\)"),
        ("a.py", "raise SystemExit", "raised SystemExit"),
        ("a.py", "os.abort()", "crashed|ended"),
        ("a.py", "import time; time.sleep(99)", "hung for 0.3 s"),
    ],
)
def test_a_crash_or_a_hang_is_told_with_its_moment(need, write, impatient, name, body, told):
    if name.endswith(".c"):
        need("cc")
    with closing(Device(write(name, (C_BODY if name == "a.c" else PYTHON_BODY) % body))) as device:
        device.reset()
        device.set(Reading(3.7, 0.0))
        with pytest.raises(DeviceError, match=f"{name} ({told}).* at time_us = 77, VDD 3.700 V"):
            device.run_to_change(100)
        device.reset()
        assert not device.run_to_change(50)


def test_an_object_that_loops_is_stopped_and_given_up_on(impatient):
    class Spinner:
        def reset(self):
            pass

        def step(self, time_us, vdd_v, vm_v):
            while True:
                pass

    told = [row.failure.happened for row in conform(Spinner()).failed]
    assert sum("hung for 0.3 s (test_devices.py, line" in text for text in told) == 3
    assert "has hung 3 times" in told[-1]


def test_a_crash_fails_only_the_rows_that_meet_it(cli, in_c, write):
    crash = "    if (vdd_uv > 6000000) *(volatile int *)0 = 1;\n    bool both_on"
    name = write("mine.c", in_c.read_text().replace("    bool both_on", crash))
    result = cli("conform", "--device", name)
    assert (result.status, result.out.splitlines()[-1]) == (1, "FAILED: 8261-g3j test_mode")
    assert "mine.c crashed" in result.out


def test_what_a_device_prints_stays_out_of_the_json(in_c, write):
    talk = 'puts("hello"); p = (struct'
    name = write("mine.c", "#include <stdio.h>\n" + in_c.read_text().replace("p = (struct", talk))
    command = [sys.executable, "-m", "soft8261_lab", "conform", "--device", name, "--json"]
    done = subprocess.run([*command, "--no-rules"], capture_output=True, text=True, check=True)
    assert done.stdout.startswith("{")
    assert ("hello" in done.stdout, "hello" in done.stderr) == (False, True)


@pytest.mark.parametrize(
    ("name", "text", "told"),
    [
        ("a.c", "\n\nint x = ;", "a.c:3:"),
        ("a.c", "int soft8261_step(int time_us) { return 3; }", "conflicting types"),
        ("a.c", "void soft8261_reset(void) {}", "soft8261_step"),
        ("a.c", "void hal_read(void);" + C_BODY % "hal_read()", "hal_read"),
        ("a.c", C_BODY % "return -1", "CO in bit 0"),
        ("a.so", "text", "cannot be loaded"),
        ("a.txt", "", "mine.py:Class, mine.c"),
        ("a.py", "def (", "line 1"),
        ("a.py", "import no_such_thing", "(a.py, line 1)"),
        ("a.py", "import os; os._exit(3)", "as it was loaded"),
        ("a.py", "", "has no class"),
        ("a.py:Other", PYTHON_BODY % "pass", "has no Other: write a.py:Mine"),
        ("a.py", PYTHON_BODY % "pass" + "class Two(Mine): pass", "a.py:Mine or a.py:Two"),
        ("a.py", PYTHON_BODY % "pass" + "    def __init__(self, x): pass", "making the protector"),
        ("a.py", PYTHON_BODY % "pass" + "    period_us = 0.5", "whole microseconds"),
        ("a.py", PYTHON_BODY % "return None", "(co, do)"),
        ("missing.c", None, "no such file"),
    ],
)
def test_a_device_that_cannot_run_is_bad_input(cli, need, write, name, text, told):
    if name == "a.c":
        need("cc")
    if text is not None:
        write(name.partition(":")[0], text)
    result = cli("conform", "--device", name)
    assert (result.status, result.out) == (2, "")
    assert told in result.err


def test_the_compiler_and_its_flags_are_the_user_s(in_c, write, monkeypatch):
    write("other.c", "int step(void) { return ANSWER; }")  # the C library has a step too
    name = write("my é.c", "int step(void); /* µ */" + C_BODY % "return step()", "utf-16")
    monkeypatch.setenv("CFLAGS", "-DANSWER=2 other.c")
    assert gates_after(name, 10) == (False, True)
    monkeypatch.setenv("CC", "no-such-compiler")
    with pytest.raises(InputError, match="set CC"):
        Device(name)
