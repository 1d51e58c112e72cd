"""Commands, telemetry and events over the link, in turns short enough to fit between currents."""

from __future__ import annotations

from soft8261 import __version__
from soft8261.data.parts import FOLDER, defaults_of, looking_up
from soft8261.data.states import HOUSEKEEPING, NAMES, SHUT_DOWN, SWITCHED_OFF
from soft8261.data.vocabulary import VOCABULARY
from soft8261.logic.timed_rules import TIME_MASK
from soft8261.settings import UNUSABLE, complaint, hint_for, incoherences, merge, value_of
from soft8261.settings.board_rules import limit_problems, notes, noting

from .link import LONGEST_LINE
from .messages import Messages, message

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

    from soft8261.program.loop import Loop
    from soft8261.settings import Settings

    from .link import Link
    from .log_writer import LogWriter
    from .messages import Message

PROTOCOL = 1
REPLY_BYTES = 192  # of each line of replies.jsonl: one for each state, then the help
_WIRING = ("comparator", "ntc", "ntc_beta_k", "locked", "shunt_mohm", "comparator_shunt_mohm")
# Only `set` makes garbage, and it can be collected only while the gates are off.
_SETS_PER_COLLECTION = 16
_NAMES_PER_TURN = 12
_LONGEST_TEXT = 160  # that can be sent between two currents


class Console:
    def __init__(
        self, link: Link, loop: Loop, log_writer: LogWriter, chosen: Settings, settings: Settings
    ) -> None:
        self.link = link
        self.loop = loop
        self.log_writer = log_writer
        self.messages = Messages(loop)
        self.chosen = chosen
        self.settings = settings
        # Opening a file takes too long for a turn, so these stay open.
        self._parts = open(FOLDER + "parts.tsv", "rb")  # noqa: SIM115
        self._replies = open(FOLDER + "replies.jsonl", "rb")  # noqa: SIM115
        self._reply: Any = bytearray(REPLY_BYTES)
        self._defaults: Any = defaults_of(settings["part"])
        self._names = tuple(sorted(VOCABULARY))
        self._hello = message("hello", "protocol version part lease comparator locked")
        self._hello.update(protocol=PROTOCOL, version=__version__, locked=self.settings["locked"])
        self._hello.update(lease=loop.guard.has_lease, comparator=loop.guard.has_comparator)
        self._notes = notes(self.settings, loop.guard.has_comparator, loop.guard.has_lease)
        self._note = message("note", "text")
        self._setting = message("setting", "name value")
        self._free = message("memory", "free_bytes garbage_bytes")
        self._ok = message("ok", "command")
        self._error = message("error", "text")
        # Bound here, once: binding a method allocates.
        self._greeting, self._obeying = self._greet, self._obey
        self._commands = (
            (b"status", self._status),
            (b"get", self._get_all),
            (b"get ", self._get),
            (b"set ", self._set),
            (b"log", self._log),
            (b"off", self._off),
            (b"on", self._on),
            (b"shutdown", self._shut_down),
            (b"memory", self._memory),
            (b"help", self._list_help),
        )
        self.job: Callable[[int], Message | None] | None = None  # the reply that is under way
        self.turn = 0
        self._changes: Iterator[str | None] | None = None
        self._outgoing: Message | None = None
        self._was_connected = self._input_first = False
        self._events_sent = 0
        self._telemetry_us = 0
        self._sets = self._collections = 0

    def work(self) -> bool:
        """Do one small thing. Returns False if there was nothing to do."""
        link = self.link
        if self._outgoing is not None:
            rest, self.messages.rest = self.messages.rest, None
            link.send(self._outgoing, rest is None)
            self._outgoing = rest
        elif link.flush():
            pass
        elif self.job is not None:
            self.turn += 1
            self._outgoing = self.job(self.turn - 1)
        elif not link.is_connected:
            self._was_connected = False
            if link.receive():  # now, and not whenever the next host comes
                self.job = self._obeying
            return link.has_input or self.job is not None
        elif not self._was_connected:
            self._was_connected = True
            self.job, self.turn = self._greeting, 0
        else:
            return self._take_turns()
        return True

    def _take_turns(self) -> bool:
        # What is sent unasked alternates with input, so that neither can shut out the other.
        link, events = self.link, self.loop.gates.events
        self._input_first = not self._input_first
        if not (self._input_first and link.has_input):
            if self._events_sent < events.count:
                number = events.oldest(self._events_sent)
                self._events_sent = number + 1
                self._outgoing = self.messages.event(number)
                return True
            if self._telemetry_is_due():
                self._outgoing = self.messages.telemetry()
                return True
        if not link.has_input:
            return False
        if link.receive():
            self.job = self._obeying
        return True

    def abandon(self) -> None:
        """Drop whatever was under way, after it raised."""
        self.messages.rest = None
        self.link.abandon()
        self._outgoing = self._refuse("the console failed; protection goes on")

    def _telemetry_is_due(self) -> bool:
        period_ms, now_us = self.settings["telemetry_ms"], self.loop.gates.read_us
        passed_us = (now_us - self._telemetry_us) & TIME_MASK
        if period_ms is None or passed_us < period_ms * 1000:
            return False
        self._telemetry_us = now_us - passed_us % (period_ms * 1000)  # so lateness does not add up
        return True

    def _done(self, command: str) -> Message:
        self.job = self._changes = None
        self._ok["command"] = command
        return self._ok

    def _refuse(self, text: str) -> Message:
        self.job = self._changes = None
        self._error["text"] = text
        return self._error

    # Each job is called with 0, 1, 2... and gives at most one message a turn.

    def _obey(self, turn: int) -> Message | None:
        if self.link.length > LONGEST_LINE:
            return self._refuse("that line is too long")
        for command, job in self._commands:
            if self.link.says(command):
                self.job, self.turn = job, 0
                return None
        return self._refuse("unknown command: type help")

    def _greet(self, turn: int) -> Message | None:
        if turn == 0:
            self._hello["part"] = self.settings["part"]
            return self._hello
        if turn <= len(self._notes):
            self._note["text"] = self._notes[turn - 1]
            return self._note
        self.job = None
        return None

    def _status(self, turn: int) -> Message | None:
        if turn < 2:
            return self.messages.counters() if turn else self.messages.telemetry()
        for bit in range(turn - 2, len(NAMES)):
            if self.loop.gates.state >> bit & 1:
                self.turn = bit + 3
                self.messages.rest = self.messages.detail(bit)
                return self._stored(bit)
        return self._done("status")

    def _get_all(self, turn: int) -> Message | None:
        if turn == len(self._names):
            return self._done("get")
        self.link.send(self._show(self._names[turn]))  # it is short, so it needs no turn of its own
        return None

    def _get(self, turn: int) -> Message | None:
        names = self._names
        if turn < 0:  # it has been found and shown
            return self._done("get")
        n, last = turn, min(turn + _NAMES_PER_TURN, len(names))
        if n == last:
            return self._refuse("no such setting: type get for all of them")
        length = self.link.length - len("get ")
        while n < last - 1 and len(names[n]) != length:
            n += 1
        is_found = self.link.ends_with(names[n], len("get "))
        self.turn = -1 if is_found else n + 1
        return self._show(names[n]) if is_found else None

    def _show(self, name: str) -> Message:
        self._setting["name"], self._setting["value"] = name, self.settings[name]
        return self._setting

    def _log(self, turn: int) -> Message | None:
        log_writer = self.log_writer
        if turn >= log_writer.size:
            return self._done("log")
        return self.messages.entry(log_writer.records_with(turn), log_writer.slot_of(turn))

    def _list_help(self, turn: int) -> Message | None:
        return self._stored(len(NAMES) + turn) or self._done("help")

    def _stored(self, n: int) -> Message | None:
        # A reply that never changes, or None past the last. In RAM they would take 4 kB.
        self._replies.seek(n * REPLY_BYTES)
        return self._reply if self._replies.readinto(self._reply) else None

    def _off(self, turn: int) -> Message | None:
        self.loop.gates.switch_off(SWITCHED_OFF)
        return self._done("off")

    def _shut_down(self, turn: int) -> Message | None:
        if self.settings["power_pin"] is None:
            return self._refuse("this board has no power_pin: type off, and unplug it")
        self.loop.gates.switch_off(SHUT_DOWN)
        return self._done("shutdown")

    def _on(self, turn: int) -> Message | None:
        if not turn:
            self.loop.gates.switch_on()
        return None if self.loop.gates.is_asked_on and turn < 8 else self._done("on")

    def _memory(self, turn: int) -> Message | None:
        if turn:
            return self._done("memory")
        self._free["free_bytes"] = self.loop.gates.free_bytes
        self._free["garbage_bytes"] = self.loop.gates.garbage_bytes
        return self._free

    def _set(self, turn: int) -> Message | None:
        if turn == 0:
            if self.settings["locked"]:
                return self._refuse("the board is locked: see unlock_pin in settings.toml")
            if self._collections != self.loop.gates.collections:
                self._collections, self._sets = self.loop.gates.collections, 0
            if self._sets >= _SETS_PER_COLLECTION:
                if self.loop.controller.do:
                    return self._refuse("memory for changes is used up: type off, then on")
                self.loop.gates.pause(HOUSEKEEPING)  # no load has power to lose
            self._sets += 1
            self._changes = self._change()
        for problem in self._changes or ():
            if problem is not None and len(problem) > _LONGEST_TEXT:
                problem = problem[:_LONGEST_TEXT] + "..."
            return None if problem is None else self._refuse(problem)
        return self._done("set")

    def _change(self) -> Iterator[str | None]:
        # Check a change as the file would be, then apply it. Each yield ends a turn.
        # Yielding a problem ends the change.
        yield None
        words = self.link.words()
        yield None if len(words) == 3 else "type set NAME VALUE"
        name, text = words[1], words[2].strip("\"'")
        chosen = self.chosen.copy()
        is_wiring = name in _WIRING or name.endswith("_pin") or name.endswith("_address")
        yield "%s describes the board: change settings.toml and reset" % name if is_wiring else None
        part = text if name == "part" else self.settings["part"]
        if part != self._defaults["part"]:  # once it is in RAM, nothing below reads the file
            self._sets += 1  # it leaves twice the garbage
            found = None
            for found in looking_up(self._parts, part):  # noqa: B007 (it is the loop's result)
                yield None
            yield None if found else complaint("part", part, hint_for("part", part))
            self._defaults.clear()
            self._defaults = found
        chosen[name] = value_of(name, text)
        yield None
        if chosen[name] is UNUSABLE:
            hint = hint_for(name, text)
            yield None
            yield complaint(name, text, hint)
        settings = merge(chosen)
        yield None
        yield from incoherences(settings, chosen)
        yield from limit_problems(settings)
        yield None
        self.chosen.clear()  # this frees the old ones at once, with no collection
        self.settings.clear()
        self.chosen, self.settings = chosen, settings
        yield None
        yield from self.loop.applying(settings)
        yield None
        self._notes.clear()
        for note in noting(settings, self.loop.guard.has_comparator, self.loop.guard.has_lease):
            if note:
                self._notes.append(note)
            yield None
