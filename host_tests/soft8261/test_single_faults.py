"""One bad transfer, at each place in turn.

Chance would seldom find the worst value, so a spoiled read gives the one that does most harm.
"""

import random

import pytest

from soft8261_lab import Cell, Load, Short, Supply

BLIP_S = 0.0015  # under the release delay of 2 ms
TRANSFERS = 48  # from the blip's start to well after a release would have come
_ADS_RESULT, _ADS_CONFIG, _INA_SHUNT, _INA_BUS = 0, 1, 1, 2


class Bus:
    """Spoils the transfer that is `countdown` from now."""

    def __init__(self, board, kind, cell_v, vm_v, current_a):
        self.kind, self.countdown = kind, 0
        chips = board._engine.front_end.named_chips
        self.ads, self.ina = chips["ads1115"], chips["ina219"]
        # What each would read during the blip, by the datasheets' scales.
        self.results = {0x4: round(cell_v * 4000), 0x3: round(vm_v * 1600) & 0xFFFF}
        self.ina_words = {
            _INA_BUS: round(cell_v / 0.004) << 3 | 2,
            _INA_SHUNT: round(current_a * 10_000) & 0xFFFF,
        }
        for chip in (self.ads, self.ina):
            self._tap(chip)

    def _tap(self, chip):
        read, write = chip.read, chip.write

        def reading(now_us):
            word = read(now_us)
            if self._is_next() and self.kind == "false read":
                return self._false(chip, word)
            if chip is self.ads and chip._pointer == _ADS_RESULT:
                mux = chip._config >> 12 & 7
                if abs(word - self.results.get(mux, 0)) < 40:
                    self.results[mux] = word  # the very count, noise and all
            return word

        def writing(now_us, data):
            if self._is_next():
                if self.kind == "lost write":
                    return
                if self.kind == "lost start bit" and len(data) == 3:
                    data = bytes([data[0], data[1] & 0x7F, data[2]])
                if self.kind == "reset":
                    chip.reset(now_us)
            write(now_us, data)

        chip.read, chip.write = reading, writing

    def _is_next(self):
        self.countdown -= 1
        return not self.countdown

    def _false(self, chip, word):
        if chip is self.ina:
            return self.ina_words.get(chip._pointer, word)
        if chip._pointer == _ADS_CONFIG:
            return word ^ 0x8000
        return self.results.get(chip._config >> 12 & 7, word)


# Each trips a board, and gives: it, the blip, its end, and the blip's (VDD, VM, current).


def dip(rig, rest_v=4.35, dip_v=3.7):
    board = rig(level="firmware", cell=Cell(4.4, 1e6), overcharge_delay_us=50_000)
    board.run_until("overcharge")
    begin, end = (lambda v=v: board.set_cell(v) for v in (dip_v, rest_v))
    return board, begin, end, (dip_v * 0.9992, 0.357, 0)  # the ADS1115 loads its divider


def shallow_dip(rig):
    return dip(rig, 4.14, 4.06)


def load_in_overcharge(rig):
    board = rig(level="firmware", cell=Cell(4.4, 1e6, 0, rc_mohm=0), overcharge_delay_us=50_000)
    board.run_until("overcharge")
    board.set_cell(4.2)
    load = Load(current_a=0.5)
    return board, lambda: board.attach(load), board.remove_load, (4.197, 0.71, -0.5)


def gap_in_a_short(rig):
    board = rig(level="firmware")
    board.attach(Short())
    board.run_until("short")
    return board, board.remove_load, lambda: board.attach(Short()), (3.797, 0.046, 0)


@pytest.mark.parametrize("phases", [4, pytest.param(50, marks=pytest.mark.thorough)])
@pytest.mark.parametrize("kind", ["false read", "lost write", "lost start bit", "reset"])
@pytest.mark.parametrize("trip", [dip, shallow_dip, load_in_overcharge, gap_in_a_short])
def test_no_one_transfer_makes_a_release_of_a_blip(rig, trip, kind, phases):
    board, begin, end, blip = trip(rig)
    end()
    board.run(0.03)
    bus, chance, since = Bus(board, kind, *blip), random.Random(phases), len(board.events)
    for _ in range(phases):
        for transfer in range(1, TRANSFERS + 1):
            bus.countdown = transfer
            begin()
            board.run(BLIP_S)
            end()
            while bus.countdown > 0:
                board.run(0.004)
            # A reset lasts until it is found, and the next must not come on top of it.
            board.run(chance.uniform(0.012, 0.02) + 0.025 * (kind == "reset"))
    assert board.events[since:] == []


@pytest.mark.parametrize("shunt_mohm", [10, 100])
@pytest.mark.parametrize(("cell_v", "false_a"), [(4.4, -3.1), (4.4, -3.27), (2.5, 3.27)])
def test_no_one_false_current_overheats_a_body_diode(rig, shunt_mohm, cell_v, false_a):
    """`false_a` is as on 100 mOhm, so near the ends of the register."""
    board = rig(level="firmware", cell=Cell(cell_v, 1e6), shunt_mohm=shunt_mohm)
    board.attach(Load(current_a=0.4) if false_a < 0 else Supply(4.2, 0.4))
    board.run(1.3)
    assert board.co != board.do
    bus, since = Bus(board, "false read", cell_v, 0, false_a), len(board.events)
    for transfer in range(1, TRANSFERS + 1):
        bus.countdown = transfer
        board.run(0.15)
    assert board.events[since:] == []


@pytest.mark.parametrize("register", [0, 2, 3, 4, 5])
def test_a_corrupted_pointer_does_not_hide_an_overcurrent(rig, register):
    """Every other reading sets the pointer, so the window grows by about one reading."""
    board = rig(level="firmware")
    ina, chance = board._engine.front_end.named_chips["ina219"], random.Random(register)
    for _ in range(40):
        board.run(chance.uniform(0.02, 0.04))
        ina._pointer = register
        board.attach(Load(current_a=2))
        assert board.run_until("overcurrent") < 0.011 + 0.0015
        board.remove_load()
