"""The board's console, as the steps use it. It remembers what it has changed, to undo it."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any

from soft8261.data.vocabulary import VOCABULARY

from ..basics.errors import InputError
from ..live.client import Client, Message, printable
from ..live.ports import Port

_BOOT_TRIES = 3  # of 5 s each: it takes 7 s to start
_PASSING = {"starting", "loop_stall", "housekeeping"}
_SWITCHES = (("shut_down", "shutdown"), ("switched_off", "off"))
_PASSING_S = 8  # after sensor trouble the board may distrust itself for 6.4 s


class _Listener(Client):
    """Keeps every event."""

    def __init__(self, port: Port, events: list[Message]) -> None:
        super().__init__(port)
        self._events = events

    def receive(self) -> Iterator[Message]:
        for message in super().receive():
            if message["type"] == "event":
                self._events.append(message)
            yield message


class Board:
    def __init__(self, connect: Callable[[], Port]) -> None:
        self._connect = connect
        self._client: Client | None = None
        self.settings: dict[str, Any] = {}  # as they were found
        self.events: list[Message] = []
        self.reasons: dict[str, str] = {}  # for each present state, the board's own words
        self.longest_gap_us = 0  # since it last started, with DO on
        self._undo: dict[str, Any] = {}
        self._switch = self._found_switch = "on"  # the command that is in force
        self._has_fet_alarm = False

    @property
    def is_open(self) -> bool:
        return self._client is not None

    @property
    def needs_reset(self) -> bool:
        return bool(self._undo) or self._switch != self._found_switch or self._has_fet_alarm

    def open(self) -> dict[str, Any]:
        """Connect afresh, and return the settings that it has now."""
        self.close()
        client = self._client = _Listener(self._connect(), self.events)
        client.send("")  # ends whatever was left half typed
        for _ in range(_BOOT_TRIES - 1):
            with suppress(InputError):
                client.command("status")
                break
        settings = client.settings()  # its reply also flushes those of the tries
        missing = sorted(VOCABULARY.keys() - settings.keys())
        if missing:
            raise InputError(f"the board did not tell its {missing[0]}: run soft8261 deploy")
        if settings["locked"]:
            raise InputError("the board is locked: reset it with its unlock pin tied to GND")
        states = self.read()["state"]
        self._switch = next((word for state, word in _SWITCHES if state in states), "on")
        if not self.settings:
            self.settings, self._found_switch = settings, self._switch
        return settings

    def close(self) -> None:
        if self._client is not None:
            client, self._client = self._client, None
            with suppress(OSError):
                client.port.close()

    def read(self) -> Message:
        """Fresh telemetry: the one that answers `status`, not one that waited in a buffer."""
        messages = self._command("status")
        kinds = [message["type"] for message in messages]
        at = max((n for n, kind in enumerate(kinds) if kind == "counters"), default=0)
        if not at or kinds[at - 1] != "telemetry":
            raise InputError("the board's answer was garbled: check the USB cable")
        gap_us = messages[at].get("longest_gap_us")
        if not isinstance(gap_us, int):
            raise InputError("the board does not report its timing: run soft8261 deploy")
        self.longest_gap_us = gap_us
        self.reasons = {
            m["state"]: printable(m["detail"] or m["advice"])
            for m in messages[at:]
            if m["type"] == "reason"
        }
        self._has_fet_alarm = "fet_failure" in messages[at - 1]["state"]
        return messages[at - 1]

    def watch(self, seconds: float, until: Callable[[Message], bool] = lambda _: False) -> Message:
        """The first settled telemetry that meets `until`, or else the last once time is up."""
        start_s = self._now_s()
        while True:
            now = self.read()
            lacks_vm = now["vm_mv"] is None and now["vdd_mv"] is not None  # a gate has just moved
            is_settled = not lacks_vm and not _PASSING.intersection(now["state"])
            passed_s = self._now_s() - start_s
            if passed_s > seconds + _PASSING_S or (
                is_settled and (until(now) or passed_s > seconds)
            ):
                return now

    def switch(self, word: str) -> None:
        """`on`, `off` or `shutdown`."""
        self._switch = "unknown"  # if no answer comes
        self._command(word)
        self._switch = word

    def change(self, changes: Mapping[str, Any]) -> None:
        """Leaves the gates off, if there is anything to change: only then has `set` no limit."""
        if changes:
            self.switch("off")
        for name, value in changes.items():
            self._undo.setdefault(name, self.settings[name])
            self._command(f"set {name} {value}")

    def undo_changes(self) -> None:
        if self._undo:
            self.switch("off")
        for name, value in reversed(self._undo.copy().items()):
            self._command(f"set {name} {value}")
            del self._undo[name]

    def leave(self, may_switch_on: bool) -> None:
        """Put back all that can be. `needs_reset` tells whether that was all."""
        with suppress(InputError, OSError, KeyboardInterrupt):
            self.undo_changes()
            word = self._found_switch
            if self._switch != word and (word != "on" or may_switch_on):
                self.switch(word)
        self.close()

    def _command(self, line: str) -> list[Message]:
        try:
            return self._connected().command(line)
        except OSError as error:
            raise InputError(f"the board was unplugged, or it reset ({error})") from None

    def _now_s(self) -> float:
        return self._connected().port.now_s()

    def _connected(self) -> Client:
        if self._client is None:
            raise InputError("the board is not connected")
        return self._client
