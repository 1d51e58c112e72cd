"""Does things to a running board, emulated or virtual, and times its pins from outside."""

import random
from bisect import bisect
from collections.abc import Callable
from itertools import pairwise
from typing import Any

from ..basics.console import Conversation, Message
from ..basics.errors import InputError
from ..physics.devices import FaultyCharger, Load, Short
from ..sim.firmware_level import FirmwareLevel
from ..sim.serial_wire import SerialWire
from .emulator import ChipLevel

_BOOT_US = 15_000_000
_REPLY_S = 20
# Everything that a person or a program might send, a line of garbage included.
_TRAFFIC = ("status", "get", "log", "help", "get overcharge_mv", "x" * 200, "memory", "\x00?!")


class Stopwatch:
    def __init__(self, board: ChipLevel | FirmwareLevel) -> None:
        self.board = board
        self._phases = random.Random(8261)
        self.reads_us: list[float] = []  # when the board has read the current
        chip: Any = board.front_end.named_chips["ina219"]
        chip.current_reads_us = self.reads_us

    def wait(self, duration_us: int) -> None:
        self.board.run_to(self.board.now_us + duration_us)

    def until(self, co: bool | None, do: bool, within_us: int = 3_000_000) -> int:
        """The microseconds from now until the gates are so."""
        board = self.board
        start_us, seen = board.now_us, len(board.observer.events) - 1
        while True:
            for event in board.observer.events[seen:]:
                if co in (None, event.co) and event.do == do:
                    return max(round(event.time_s * 1e6) - start_us, 0)
            if board.now_us > start_us + within_us:
                raise self.failure(f"the gates never became CO {co}, DO {do}")
            self.wait(2000)

    def boot_us(self) -> int:
        return self.until(True, True, _BOOT_US)

    def command(self, line: str) -> list[dict[str, Any]]:
        return self._ask(line)

    def reply(self, line: str, kind: str) -> dict[str, Any]:
        """A command's message of this type, once the console has answered all that came before."""
        self._catch_up()
        messages = self.command(line)
        found = [message for message in messages if message["type"] == kind]
        if not found:
            raise self.failure(f"the console refused {line!r}")
        return found[-1]

    def set(self, name: str, value: object) -> None:
        self._catch_up()
        if self.command(f"set {name} {value}")[-1]["type"] != "ok":
            self.count_heap()  # a board takes only so many changes between two collections
            self.reply(f"set {name} {value}", "ok")

    def failure(self, what: str) -> InputError:
        said = self.board.serial.from_board[-600:].decode(errors="replace")
        return InputError(f"{what}. Is this CircuitPython 9 or 10? It last said:\n{said}")

    def count_heap(self) -> dict[str, Any]:
        """The board counts it when it collects, which takes both gates off."""
        self.command("off")
        self.wait(100_000)
        heap = self.reply("memory", "memory")  # that types `on`
        self.until(True, True)
        return heap

    def gaps_us(self, since_us: float) -> list[float]:
        """From one reading of the current to the next, wherever a gate was on at the second."""
        events = self.board.observer.events
        times_us = [event.time_s * 1e6 for event in events]
        gaps_us = []
        for earlier, later in pairwise(self.reads_us):
            event = events[bisect(times_us, later) - 1]
            if earlier >= since_us and (event.co or event.do):
                gaps_us.append(later - earlier)
        return gaps_us

    def talk(self, duration_us: int) -> None:
        """Every kind of line, one after the other, until the time is up."""
        end_us = self.board.now_us + duration_us
        while True:
            for line in _TRAFFIC:
                self.command(line)
            if self.board.now_us >= end_us:
                return

    def chatter(self) -> None:
        """Send a line, about as often as the console can answer one."""
        if self._phases.random() < 0.12:
            line = self._phases.choice(["status", "status", "get short_mv", "memory", "help"])
            self.board.serial.to_board += line.encode() + b"\r"

    def overload(self, load: Load | Short) -> tuple[int, int]:
        """The delays to DO off, and back on."""
        self._dwell()
        self.board.set_load(load)
        cut_us = self.until(True, False)
        self._dwell()
        self.board.set_load(None)
        return cut_us, self.until(True, True)

    def overload_during_gap(self, load: Load, offset_us: int) -> int:
        """The delay to DO off, for a load that comes this far into a pause of the loop."""
        self.until(True, True, 10_000_000)
        while self.board.now_us - self.reads_us[-1] < 3000 or not self.board.observer.events[-1].do:
            self.wait(500)
        self.wait(offset_us)
        self.board.set_load(load)
        cut_us = self.until(None, False)
        self.board.set_load(None)
        return cut_us

    def charge_overcurrent(self) -> tuple[int, int]:
        self._dwell()
        self.board.set_charger(FaultyCharger(current_a=2.5))
        cut_us = self.until(False, True)
        self._dwell()
        self.board.set_charger(None)
        return cut_us, self.until(True, True)

    def cell_step(self, voltage_v: float) -> tuple[int, int]:
        """Overcharge or overdischarge, with a weak charger on the latter to prevent power-down."""
        is_high = voltage_v > 4
        self.board.set_charger(None if is_high else FaultyCharger(voltage_v=5, current_a=0.05))
        self._dwell()
        self.board.set_cell_v(voltage_v)
        cut_us = self.until(not is_high, is_high)
        self._dwell()
        self.board.set_cell_v(3.8)
        release_us = self.until(True, True)
        self.board.set_charger(None)
        return cut_us, release_us

    def hang_us(self) -> int:
        self._dwell()
        self.board.set_fault("bus_hung")
        cut_us = self.until(False, False)
        self.board.set_fault("bus_hung", False)
        self.until(True, True, 10_000_000)
        return cut_us

    def _dwell(self) -> None:
        self.chatter()
        self.wait(15_000 + self._phases.randrange(12_000))

    def _catch_up(self) -> None:
        self._ask("on", lambda message: message == {"type": "ok", "command": "on"})

    def _ask(self, line: str, is_last: Callable[[Message], bool] | None = None) -> list[Message]:
        conversation = Conversation(SerialWire(self.board, self.board.serial))
        messages = conversation.ask(line, _REPLY_S, is_last)
        if messages is None:
            raise self.failure(f"the console did not answer {line!r}")
        return messages
