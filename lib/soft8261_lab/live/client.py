"""The console's protocol, from the host's end. docs/console.md describes it."""

import json
import re
from collections import deque
from collections.abc import Iterator
from typing import Any

from ..basics.errors import InputError
from .ports import Port

Message = dict[str, Any]

_LONGEST_LINE = 4000
_REPLY_S = 5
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


class Client:
    def __init__(self, port: Port) -> None:
        self.port = port
        self._unfinished = b""
        self._waiting: deque[Message] = deque()

    def send(self, line: str) -> None:
        self.port.write(line.encode() + b"\r")

    def receive(self) -> Iterator[Message]:
        *lines, rest = (self._unfinished + self.port.read()).split(b"\n")
        self._unfinished = rest[-_LONGEST_LINE:]
        self._waiting += (parse(line) for line in lines if line.strip())
        while self._waiting:  # what a caller leaves is kept for the next one
            yield self._waiting.popleft()

    def command(self, line: str) -> list[Message]:
        """Send a command, and return all that arrives up to its "ok"."""
        self.send(line)
        messages: list[Message] = []
        deadline_s = self.port.now_s() + _REPLY_S
        while self.port.now_s() < deadline_s:
            for message in self.receive():
                messages.append(message)
                if message["type"] == "error":
                    raise InputError(f"the board refused `{line}`: {printable(message['text'])}")
                if message["type"] == "refused":
                    raise InputError("\n".join(map(printable, message["problems"])))
                if message["type"] == "ok" and message["command"] == line.split()[0]:
                    return messages
                if message["type"] not in ("telemetry", "event", "text"):
                    deadline_s = self.port.now_s() + _REPLY_S  # a long reply is under way
        raise InputError(f"{self.port.name} does not answer: is soft8261 deployed and running?")

    def settings(self) -> dict[str, Any]:
        return {m["name"]: m["value"] for m in self.command("get") if m["type"] == "setting"}
