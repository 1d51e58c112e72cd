import struct
import zlib

import pytest

from soft8261.reporting.fault_log import CAUSE, NUMBER, FaultLog, field
from soft8261_lab import Board, Dp4056, Load, Short

BOOT_S = 7
OVERCHARGE, SHORT = 1 << 0, 1 << 6


def record(number, cause=1 << 5, boot=1, uptime_s=100, version=1):
    """Format 1, written out by hand: this must open in every later release."""
    body = struct.pack(
        "<BBHIIIihhhH", version, 255, 3, number, cause, uptime_s, -2500, 3712, 150, -55, boot
    )
    return body + struct.pack("<I", zlib.crc32(body))


def flash(records):
    return bytearray(b"".join(records).ljust(4096, b"\xff"))


def booted_with(rig, records, **settings):
    board = rig(level="firmware", booted=False, **settings)
    board._engine.mcu.nvm.data[:] = flash(records)
    board.run(0.6)
    return board


def entries(board):
    return [message for message in board.console("log") if message["type"] == "log"]


def stored_causes(board):
    data = board._engine.mcu.nvm.data
    log = FaultLog(data)
    return [field(data, log.slot(n), CAUSE) for n in range(log.size)]


def trip(board, load, rest_s=0.06, for_s=0.03):
    board.attach(load)
    board.run(for_s)
    board.remove_load()
    board.run(rest_s)


def power_cycle(board):
    board.inject("power_cycle")
    board.run(BOOT_S)


def test_a_stored_log_opens_whole(rig):
    wanted = {"type": "log", "number": 7, "boot": 1, "uptime_s": 100, "cause": ["overcurrent"]}
    wanted |= {"count": 3, "vdd_mv": 3712, "vm_mv": 150, "current_ma": -2500, "temp_c": -5.5}
    assert entries(booted_with(rig, [record(7)])) == [wanted]


def test_damaged_and_foreign_records_are_passed_over(rig):
    damaged = bytearray(record(2))
    damaged[20] ^= 1
    board = booted_with(rig, [record(1), damaged, record(3, version=9), bytes(32), record(4)])
    trip(board, Short(), 0.2)
    assert [entry["number"] for entry in entries(board)] == [1, 4, 5]


def test_a_sector_full_of_another_programs_data_is_cleared_at_start_up(rig):
    board = booted_with(rig, [bytes(range(32))] * 128)
    trip(board, Short(), 0.2)
    assert [entry["cause"] for entry in entries(board)] == [["short"]]


@pytest.mark.parametrize("pio", [True, False])
def test_cause_readings_and_repeats_survive_a_power_cut(rig, pio):
    board = rig(level="firmware", board=Board(pio=pio))
    for load in [Load(current_a=2)] * 5 + [Short()] * 2:
        trip(board, load)
    board.console("off")  # without a lease, writes wait until DO is off
    board.run(6)
    power_cycle(board)
    first, second = entries(board)
    assert [(e["cause"], e["count"]) for e in (first, second)] == [
        (["overcurrent"], 5),
        (["short"], 2),
    ]
    assert [first["current_ma"], first["vdd_mv"]] == pytest.approx([-2000, 3740], abs=65)


def test_the_last_64_are_kept_through_a_compaction(rig):
    board = booted_with(rig, [record(n) for n in range(1, 91)])
    for n in range(70):
        trip(board, (Short(), Load(current_a=2))[n % 2], for_s=0.1)
        board.run_until("normal")
    board.run(1)
    assert board._engine.mcu.nvm.erases == 1
    power_cycle(board)
    assert [entry["number"] for entry in entries(board)][-64:] == list(range(97, 161))


class Cut(Exception):
    pass


class DyingFlash(bytearray):
    """Loses its supply after so many bytes."""

    bytes_left = 0

    def __setitem__(self, where, new):
        if any(byte != 0xFF for byte in self[where]):
            super().__setitem__(slice(None), b"\xff" * len(self))
        written = new[: self.bytes_left]
        super().__setitem__(slice(where.start, where.start + len(written)), written)
        if len(written) < len(new):
            raise Cut


def append(nvm, entry):
    log = FaultLog(nvm)
    log.seal(entry, 0)
    log.append()


def numbers(nvm):
    log = FaultLog(nvm)
    return [field(nvm, log.slot(n), NUMBER) for n in range(log.size)]


@pytest.mark.parametrize("bytes_left", range(32))
def test_a_cut_at_any_byte_of_a_record_loses_only_that_record(bytes_left):
    nvm = DyingFlash(flash(record(n) for n in range(1, 11)))
    nvm.bytes_left = bytes_left
    with pytest.raises(Cut):
        append(nvm, record(11))
    assert numbers(nvm) == list(range(1, 11))
    nvm.bytes_left = 32
    append(nvm, record(11, cause=1))
    assert numbers(nvm) == list(range(1, 12))
    assert field(nvm, FaultLog(nvm).slot(10), CAUSE) == 1


def test_a_cut_in_a_compaction_leaves_only_whole_true_records():
    for bytes_left in range(0, 2100, 7):
        nvm = DyingFlash(flash(record(n) for n in range(1, 129)))
        nvm.bytes_left = bytes_left
        with pytest.raises(Cut):
            FaultLog(nvm).compact()
        assert numbers(nvm) == list(range(65, 65 + min(bytes_left // 32, 64)))


def fill(board):
    """Use up every slot, as months without a reset would."""
    log = board._engine.runtime.firmware.log_writer.log
    board._engine.mcu.nvm.data[:] = flash(record(n) for n in range(128))
    log._scan()
    board._engine.mcu.interpreter_us[0] = 0  # that was not the board's doing


@pytest.mark.parametrize("is_full", [False, True])
def test_logging_never_costs_a_healthy_load_its_power(rig, is_full):
    board = rig(level="firmware")
    if is_full:
        fill(board)
    board.attach(Load(current_a=0.5))
    board.set_cell(4.4)
    board.run(3)
    assert board.state == ["overcharge"]
    assert all(event.do for event in board.events[1:])
    assert entries(board)[-1]["cause"] == ["overcharge"]
    assert (stored_causes(board)[-1] == OVERCHARGE) == (not is_full)
    board.console("off")  # now an erase is harmless
    board.run(1)
    assert stored_causes(board)[-1] == OVERCHARGE


def test_a_chattering_fault_takes_one_record_and_its_count(rig):
    board = rig(level="firmware")
    board.attach(Load(current_a=2, on_s=0.02, off_s=0.03))
    board.run(10)
    board.remove_load()
    board.run(6)
    assert [entry["count"] for entry in entries(board)] == [200]
    assert board._engine.mcu.nvm.data[64:] == b"\xff" * 4032


def test_two_faults_in_turn_cannot_wear_the_flash(rig):
    board = rig(level="firmware")
    for n in range(300):
        trip(board, (Short(), Load(current_a=2))[n % 2], 0.03)
    board.run(1.5)  # for the entries that wait
    nvm = board._engine.mcu.nvm
    assert (nvm.erases, 128 - FaultLog(nvm.data).free) == (0, 100)
    trips = sum(event.state in (("short",), ("overcurrent",)) for event in board.events)
    assert [entry["number"] for entry in entries(board)][-64:] == list(range(trips - 63, trips + 1))
    board.set_cell(2.5)  # something new is stored all the same, after those that waited
    board.run(6)
    assert stored_causes(board)[-1] == 1 << 3


def test_a_boot_loop_cannot_wear_the_flash(rig):
    board = booted_with(rig, [record(n, boot=n, uptime_s=2) for n in range(1, 120)])
    before = bytes(board._engine.mcu.nvm.data)
    trip(board, Short(), 1)
    assert board._engine.mcu.nvm.data == before
    board.attach(Dp4056(0.1))
    board.run(60)
    assert stored_causes(board)[-1] == SHORT
