"""Keeps an up-to-date picture of a board, through unplugging and resets. It only ever asks."""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..results.events import Sample
from .client import Client, Message, printable
from .ports import Port

_ASK_S = 0.25
_SILENT_S = 3
_RETRY_S = 0.2
_SHUFFLE_S = 2  # an event may arrive this long after telemetry that is newer


@dataclass(frozen=True)
class Reading:
    sample: Sample
    state: tuple[str, ...]


class Watcher:
    def __init__(self, connect: Callable[[], Port]) -> None:
        self.on_reading: Callable[[Reading], None] = lambda reading: None
        self.on_event: Callable[[str], None] = lambda line: None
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
        self._asked_s = self._heard_s = 0.0
        self._is_asking = False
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
            if now_s() - self._heard_s > _SILENT_S and not self.problem.startswith("settings"):
                self.problem = "no answer: is soft8261 running?"
            if now_s() - self._asked_s > (2 * _SILENT_S if self._is_asking else _ASK_S):
                self._ask("status" if self.settings or not self.telemetry else "get")
        except OSError:
            self.close()
            self.problem, self.settings = "unplugged: waiting for the board", {}

    def _ask(self, command: str) -> None:
        assert self._client is not None
        self._asked_s, self._is_asking = self._client.port.now_s(), True
        self._client.send(command)

    def _take(self, message: Message, now_s: float) -> None:
        kind = message["type"]
        if kind == "telemetry":
            self._keep_time(message, now_s)
            self.telemetry, self.problem, self._heard_s = message, "", now_s
            self._pass_on(message)
        elif kind == "event":
            if self.telemetry and _uptime_s(message) > _uptime_s(self.telemetry):
                self.telemetry = self.telemetry | {k: message[k] for k in ("co", "do", "state")}
            self._pass_on(message)
            state = " + ".join(map(printable, message["state"]))
            gates = ", ".join(f"{g.upper()} {'on' if message[g] else 'OFF'}" for g in ("co", "do"))
            self._log(f"{_uptime_s(message):12.3f} s  {state} ({gates})")
        elif kind == "counters":
            self.counters, self._new_reasons = message, []
        elif kind == "reason":
            words = (message["state"] + ":", message["advice"], message["detail"])
            self._new_reasons.append(printable(" ".join(words).strip()))
        elif kind == "setting":
            self.settings[message["name"]] = message["value"]
        elif kind == "hello":
            self.settings = {}
        elif kind in ("ok", "error"):
            self._is_asking, self.reasons = False, self._new_reasons
        elif kind == "refused":
            self._is_asking = False
            problems = "; ".join(map(printable, message["problems"][:3]))
            self.problem = f"settings refused, gates off: {problems}"
        elif kind in ("note", "text") and message["text"]:
            self._log(printable(message["text"])[:200])

    def _log(self, line: str) -> None:
        self.recent.append(line)
        self.on_event(line)

    def _keep_time(self, message: Message, now_s: float) -> None:
        uptime_s = _uptime_s(message)
        expected_s = self._uptime_s + now_s - self._heard_s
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
