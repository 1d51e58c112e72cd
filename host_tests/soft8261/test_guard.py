"""The assembled PIO programs, run instruction by instruction. One cycle is half a microsecond."""

import ast
import random
from collections import deque

import adafruit_pioasm
import pioemu
import pytest

from soft8261_lab.settings.board_files import PACKAGE
from soft8261_lab.virtual.pio import GuardModel

DO, CO, COMPARATOR = 2, 3, 6
WAKE, CO_ON, OPEN_DO, CLOSE_DO = 1, 2, 4, 8
LEASE_REPORT = 0xFFFF_FFFF


def source(name):
    return adafruit_pioasm.Program((PACKAGE / "hardware" / f"{name}.pio").read_text())


@pytest.fixture
def shipped():
    """The module's constants, without importing what only a board has."""
    tree = ast.parse((PACKAGE / "hardware" / "guard.py").read_text())
    return {
        node.targets[0].id: node.value.value
        for node in tree.body
        if isinstance(node, ast.Assign) and isinstance(node.value, ast.Constant)
    }


def order(bits, lease_us=2000, short_us=300):
    return bits | lease_us // 4 << 4 | short_us // 4 << 17


class Pio:
    def __init__(self):
        program = source("guard")
        self.comparator = False
        self.edges = []  # (microseconds, CO, DO)
        self.state = pioemu.State(pin_directions=1 << CO | 1 << DO, transmit_fifo=deque())
        self._steps = pioemu.emulate(
            list(program.assembled),
            stop_when=lambda opcode, state: False,
            initial_state=self.state,
            input_source=lambda state: self.comparator << COMPARATOR,
            shift_isr_right=False,
            out_base=CO,
            out_count=1,
            set_base=DO,
            set_count=1,
            jmp_pin=COMPARATOR,
            wrap_top=program.pio_kwargs["wrap"],
        )

    @property
    def now_us(self):
        return self.state.clock / 2

    @property
    def gates(self):
        return bool(self.state.pin_values >> CO & 1), bool(self.state.pin_values >> DO & 1)

    def send(self, word, then_us=20):
        self.state.transmit_fifo.append(word)
        self.run(then_us)

    def run(self, duration_us):
        end_us = self.now_us + duration_us
        while self.now_us < end_us:
            before = self.gates
            _, self.state = next(self._steps)
            if self.gates != before:
                self.edges.append((self.now_us, *self.gates))


def closed(**times):
    pio = Pio()
    pio.send(order(WAKE | CO_ON | CLOSE_DO, **times))
    assert pio.gates == (True, True)
    return pio


def test_the_board_has_what_the_sources_assemble_to(shipped):
    for name in ("guard", "clock"):
        words = [int(word, 16) for word in shipped[f"{name.upper()}_PROGRAM"].split()]
        assert words == list(source(name).assembled)
    assert source("guard").pio_kwargs["wrap"] == shipped["GUARD_WRAP"]


def test_it_does_not_read_status_which_circuitpython_9_2_2_leaves_unset():
    assert not any(word & 0xE007 == 0xA005 for word in source("guard").assembled)


def test_it_starts_with_both_gates_off_and_only_a_wake_turns_one_on():
    pio = Pio()
    pio.run(100)
    pio.send(order(CO_ON | CLOSE_DO))
    assert pio.edges == []


@pytest.mark.parametrize("co", [False, True])
@pytest.mark.parametrize("do", [False, True])
def test_each_gate_follows_its_own_order(co, do):
    word = order(WAKE | CO_ON * co | (CLOSE_DO if do else OPEN_DO))
    for pio in (Pio(), closed()):
        pio.send(word)
        assert pio.gates == (co, do)


@pytest.mark.parametrize(
    ("short_us", "window"), [(300, (240, 360)), (376, (250, 550)), (72, (70, 90))]
)
@pytest.mark.parametrize("phase_us", [0, 0.5, 1.5, 2.5, 3.5])
def test_a_short_drops_do_alone_after_its_delay(short_us, window, phase_us):
    pio = closed(short_us=short_us)
    pio.run(phase_us)
    start_us, pio.comparator = pio.now_us, True
    for _ in range(3):
        pio.send(order(CO_ON, short_us=short_us), short_us / 2)  # renewals must not restart it
    cut_us, *gates = pio.edges[-1]
    assert gates == [True, False]
    assert max(short_us, window[0]) <= cut_us - start_us <= min(short_us + 16, window[1])
    assert pio.state.receive_fifo[0] != LEASE_REPORT


def test_pulses_shorter_than_the_delay_never_add_up():
    pio = closed()
    for _ in range(5):
        pio.comparator = True
        pio.run(299)
        pio.comparator = False
        pio.run(5)
    assert pio.gates == (True, True)


def test_the_cut_is_latched_until_do_is_turned_on_again():
    pio = closed()
    pio.comparator = True
    pio.run(320)
    pio.comparator = False
    for _ in range(5):
        pio.send(order(CO_ON), 500)
    assert pio.gates == (True, False)
    pio.send(order(WAKE | CO_ON | CLOSE_DO))
    assert pio.gates == (True, True)


@pytest.mark.parametrize(
    "high_us", [0, 3, 290, 10_000], ids=["quiet", "chatter", "pulses", "stuck"]
)
def test_the_lease_runs_out_whatever_the_comparator_does(high_us):
    pio = closed()
    while pio.now_us < 2600:
        pio.comparator = bool(high_us)
        pio.run(min(high_us, 2600))
        pio.comparator = False
        pio.run(3)
    cut_us, *gates = pio.edges[-1]
    assert gates == [False, False]
    assert 2000 <= cut_us <= 2000 * 1.25  # so the longest lease of 19.5 ms ends within 25 ms


def test_a_late_renewal_closes_nothing():
    pio = closed()
    pio.run(2100)
    assert list(pio.state.receive_fifo) == [LEASE_REPORT]
    pio.send(order(CO_ON), 100)
    assert pio.gates == (False, False)


@pytest.mark.parametrize("seed", range(5))
def test_the_virtual_boards_model_does_as_the_program_does(seed):
    chance, pio, model = random.Random(seed), Pio(), GuardModel(True)
    for _ in range(25):
        bits = chance.choice([CO_ON, 0, OPEN_DO, WAKE | CO_ON | CLOSE_DO, WAKE | CO_ON | CLOSE_DO])
        model.obey(pio.now_us, order(bits, 1000))
        pio.send(order(bits, 1000))
        for pio.comparator, duration_us in (
            (True, chance.choice([0, 100, 280, 330])),
            (False, chance.choice([30, 30, 500, 1100])),
        ):
            model.set_comparator(pio.now_us, pio.comparator)
            pio.run(duration_us)
            while model.due_us <= pio.now_us:
                model.act()
            assert pio.gates == (model.co, model.do)


def test_the_clock_counts_one_in_four_cycles_across_its_wrap():
    pushes = []
    start = pioemu.State(x_register=1)
    steps = pioemu.emulate(
        list(source("clock").assembled),
        stop_when=lambda opcode, state: state.clock >= 16,
        initial_state=start,
        shift_isr_right=False,
    )
    for before, after in steps:
        if before.program_counter == 1:
            pushes.append((after.clock, after.receive_fifo[-1]))
    assert pushes == [(3, 1), (7, 0), (11, 2**27 - 1), (15, 2**27 - 2)]


def test_a_guard_whose_lease_never_runs_out_is_not_trusted(rig, monkeypatch):
    monkeypatch.setattr(GuardModel, "_plan", lambda self: None)
    board = rig(level="firmware")
    assert board.state == ["halted"]
    assert "lease" in str(board._engine.runtime.crash)
