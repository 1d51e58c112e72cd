"""The console's protocol, from the host's end. docs/console.md describes it."""

import json
import re
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any, Protocol

Message = dict[str, Any]

ENDINGS = ("ok", "error", "refused")
_UNASKED = ("telemetry", "event", "text", "refused")
_LONGEST_LINE = 4000
_NOT_PRINTABLE = re.compile(r"\x1b\].*?\x1b\\|\x1b\[[0-9;]*[A-Za-z]|[\x00-\x1f\x7f-\x9f]")
_NUMBER, _READING = (int,), (int, float, type(None))
_READINGS = {
    **dict.fromkeys(("uptime_s", "fraction_us"), _NUMBER),
    **dict.fromkeys(("vdd_mv", "vm_mv", "current_ma", "temp_c"), _READING),
    **dict.fromkeys(("co", "do"), (bool,)),
    "state": (list,),
}
# What this end relies on. A line that was garbled on its way must not pass for a reading.
_SHAPES: dict[str, dict[str, tuple[type, ...]]] = {
    "telemetry": _READINGS | {"timers_us": (dict,)},
    "event": _READINGS,
    "setting": {"name": (str,), "value": (object,)},
    "reason": {"state": (str,), "advice": (str,), "detail": (str,)},
    "refused": {"problems": (list,)},
    "counters": dict.fromkeys(
        ("charged_mah", "discharged_mah", "charged_mwh", "discharged_mwh"), _NUMBER
    ),
    "ok": {"command": (str,)},
    **{kind: {"text": (str,)} for kind in ("error", "note")},
}


def printable(text: object) -> str:
    return _NOT_PRINTABLE.sub("", str(text))


def parse(line: bytes) -> Message:
    """Anything that is no message of ours, such as a traceback, comes back with the type "text"."""
    text = printable(line.decode(errors="replace")).strip()
    try:
        message = json.loads(text)
        shape = _SHAPES.get(message["type"], {})
        if all(isinstance(message[key], kinds) for key, kinds in shape.items()):
            return dict(message)
    except (ValueError, TypeError, KeyError, RecursionError):
        pass
    return {"type": "text", "text": text}


def ends_reply(line: str, message: Message) -> bool:
    """Whether this is the last message of the reply to a line."""
    if message["type"] == "ok":
        return [message["command"]] == line.lower().replace("=", " ").split()[:1]
    return message["type"] in ENDINGS


class Wire(Protocol):
    def read(self) -> bytes:
        """What has arrived, after a short wait for it. Raises EOFError if nothing ever will."""

    def write(self, data: bytes) -> None: ...

    def now_s(self) -> float: ...


class Conversation:
    def __init__(self, wire: Wire) -> None:
        self._wire = wire
        self._unfinished = b""
        self._waiting: deque[Message] = deque()

    def send(self, line: str) -> None:
        self._wire.write(line.encode() + b"\r")

    def receive(self) -> Iterator[Message]:
        *lines, rest = (self._unfinished + self._wire.read()).split(b"\n")
        self._unfinished = rest[-_LONGEST_LINE:]
        self._waiting += (parse(line) for line in lines if line.strip())
        while self._waiting:  # what a caller leaves is kept for the next one
            yield self._waiting.popleft()

    def ask(
        self, line: str, patience_s: float, is_last: Callable[[Message], bool] | None = None
    ) -> list[Message] | None:
        """Send a line, and return all that arrives up to its reply's end. None if that never does.

        Each message of a long reply renews the patience.
        """
        self.send(line)
        messages: list[Message] = []
        deadline_s = self._wire.now_s() + patience_s
        while self._wire.now_s() < deadline_s:
            for message in self.receive():
                messages.append(message)
                if is_last(message) if is_last else ends_reply(line, message):
                    return messages
                if message["type"] not in _UNASKED:
                    deadline_s = self._wire.now_s() + patience_s
        return None
