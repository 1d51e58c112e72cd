"""Keeps an up-to-date picture of a board, through unplugging and resets.

By itself it only asks. It changes a board only by what a person types.
"""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..basics.console import ENDINGS, ends_reply
from ..results.events import Sample
from . import words
from .client import Client, Message, printable
from .ports import Port

_ASK_S = 0.25
_SILENT_S = 3
_BOOT_S = 15
_RETRY_S = 0.2
_SHUFFLE_S = 2  # an event may arrive this long after telemetry that is newer


@dataclass(frozen=True)
class Reading:
    sample: Sample
    state: tuple[str, ...]


class Watcher:
    def __init__(self, connect: Callable[[], Port], all_settings: bool = True) -> None:
        """Without `all_settings` it learns only the part: a whole list stops the readings."""
        self.on_reading: Callable[[Reading], None] = lambda reading: None
        self.on_event: Callable[[str], None] = lambda line: None
        self.on_reply: Callable[[str], None] = lambda line: None
        self.typed: deque[str] = deque()  # commands that await their replies, oldest first
        self.problem = "connecting"  # why what is shown is not live, or ""
        self.name = ""
        self.telemetry: Message = {}
        self.counters: Message = {}
        self.settings: dict[str, Any] = {}
        self.reasons: list[str] = []
        self.recent: deque[str] = deque(maxlen=10)
        self._connect = connect
        self._client: Client | None = None
        self._new_reasons: list[str] = []
        self._get = "get" if all_settings else "get part"
        self._asked_s = self._status_s = self._heard_s = self._read_s = 0.0
        self._question = ""  # the line whose reply has not ended
        self._last_question = ""
        self._reply: list[Message] | None = None  # so far, if that line was typed
        # Board time is carried on across resets, so that a recording's time never steps back.
        self._offset_s = self._uptime_s = 0.0

    def open(self) -> None:
        """Raises OSError if the board is not there."""
        self._client = Client(self._connect())
        self.name = self._client.port.name
        self._heard_s = self._heard_s or self._client.port.now_s()
        self._client.send("")  # ends whatever was left half typed
        self._ask("status")

    def close(self) -> None:
        if self._client is not None:
            self._client.port.close()
        self._client = None

    def poll(self) -> None:
        """Take what has arrived. Raises EOFError when a simulated board's scenario is over."""
        try:
            if self._client is None:
                time.sleep(_RETRY_S)
                self.open()
            assert self._client is not None
            now_s = self._client.port.now_s
            for message in self._client.receive():
                self._take(message, now_s())
            self._go_on(now_s())
        except OSError:
            self.close()
            self.problem, self.settings = "unplugged: waiting for the board", {}
            self._give_up("the board is unplugged")

    def _go_on(self, now_s: float) -> None:
        """One question at a time. Readings are due four times a second, whatever is typed."""
        is_refusing = self.problem.startswith("settings")
        if now_s - self._heard_s > _SILENT_S and not is_refusing:
            self.problem = "no answer: is soft8261 running?"
        if self._question:
            if now_s - self._asked_s > 2 * _SILENT_S:
                may_be_booting = not self.telemetry and now_s - self._heard_s < _BOOT_S
                if self._reply is not None or not may_be_booting:
                    self._give_up("the board does not answer")
                self._ask("status")
        elif now_s - self._status_s > _ASK_S and self._last_question != "status":
            self._ask("status")
        elif self.typed:
            self._ask(self.typed[0])
            self._reply = []
        elif self.telemetry and not (
            self.settings or is_refusing or self._last_question == self._get
        ):
            self._ask(self._get)
        elif now_s - self._status_s > _ASK_S:
            self._ask("status")

    def _ask(self, line: str) -> None:
        assert self._client is not None
        self._asked_s = self._client.port.now_s()
        self._question = self._last_question = line
        if line == "status":
            self._status_s = self._asked_s
        self._client.send(line)

    def _give_up(self, why: str) -> None:
        """A command must not take effect long after it was typed."""
        self._reply = None
        while self.typed:
            self.on_reply(f"> {self.typed.popleft()}\n  No reply: {why}.")

    def _follow_reply(self, message: Message, now_s: float) -> None:
        if message["type"] not in ("telemetry", "event", "text", "refused"):
            self._asked_s = self._heard_s = now_s  # a long reply is under way
        if self._reply is not None:
            self._reply.append(message)
        if message["type"] in ENDINGS and ends_reply(self._question, message):
            if self._reply is not None:
                line = self.typed.popleft()
                self.on_reply("\n  ".join([f"> {line}", *words.reply(self._reply)]))
            self._question, self._reply = "", None

    def _take(self, message: Message, now_s: float) -> None:
        self._follow_reply(message, now_s)
        kind = message["type"]
        if kind == "telemetry":
            self._keep_time(message, now_s)
            self.telemetry, self.problem = message, ""
            self._heard_s = self._read_s = now_s
            self._pass_on(message)
        elif kind == "event":
            if self.telemetry and _uptime_s(message) > _uptime_s(self.telemetry):
                self.telemetry = self.telemetry | {k: message[k] for k in ("co", "do", "state")}
            self._pass_on(message)
            self._log(f"{_uptime_s(message):12.3f} s  {words.state(message)}")
        elif kind == "counters":
            self.counters, self._new_reasons = message, []
        elif kind == "reason":
            self._new_reasons.append(words.reason(message))
        elif kind == "setting" and (self._question == self._get or self.settings):
            self.settings[message["name"]] = message["value"]
        elif kind == "hello":
            self.settings = {}
        elif kind in ("ok", "error"):
            self.reasons = self._new_reasons
            if message.get("command") == "set":
                self.settings = {}
        elif kind == "refused":
            problems = "; ".join(map(printable, message["problems"][:3]))
            self.problem = f"settings refused, gates off: {problems}"
        elif kind in ("note", "text") and message["text"]:
            self._log(printable(message["text"])[:200])

    def _log(self, line: str) -> None:
        self.recent.append(line)
        self.on_event(line)

    def _keep_time(self, message: Message, now_s: float) -> None:
        uptime_s = _uptime_s(message)
        expected_s = self._uptime_s + now_s - self._read_s
        if self.telemetry and (uptime_s < self._uptime_s or uptime_s < expected_s - _SILENT_S):
            self._offset_s += max(expected_s - uptime_s, self._uptime_s)  # it was reset
        self._uptime_s = uptime_s

    def _pass_on(self, message: Message) -> None:
        if message["vdd_mv"] is None or message["current_ma"] is None:
            return
        if message["type"] == "event" and not self._uptime_s - _SHUFFLE_S < _uptime_s(message):
            return  # from before we came
        sample = Sample(
            self._offset_s + _uptime_s(message),
            message["vdd_mv"] / 1e3,
            (message["vm_mv"] or 0) / 1e3,
            message["current_ma"] / 1e3,
            message["co"],
            message["do"],
            message["temp_c"],
        )
        self.on_reading(Reading(sample, tuple(map(printable, message["state"]))))


def _uptime_s(message: Message) -> float:
    return float(message["uptime_s"] + message["fraction_us"] / 1e6)
