"""Lines to and from the USB serial port. It never waits, and never allocates."""

from __future__ import annotations

import io
import json
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

LONGEST_LINE = 80
_IS_CPYTHON = sys.implementation.name == "cpython"
_BYTES_PER_TURN = 6
_WRITES_PER_TURN = 5
_PADDING = b" " * 16
_BACKSPACE, _LF, _SPACE, _QUESTION = b"\b\n ?"
# What each ASCII byte counts as: lower case, CR as LF, DEL as backspace, tab and = as a space.
_TIDY = b"????????\b \n??\n" + b"?" * 18 + bytes(range(32, 127)).lower().replace(b"=", b" ") + b"\b"


class Link:
    def __init__(self, serial: Any) -> None:
        self.serial = serial
        serial.timeout = 0
        serial.write_timeout = 0  # by default, a host that stops reading blocks the writer
        self._out = io.BytesIO()
        self._sent = self._size = self._joint = 0
        # A slice would allocate, so output goes in pieces of these sizes.
        self._pieces = (bytearray(64), bytearray(16), bytearray(4), bytearray(1))
        self._byte = bytearray(1)
        self.line = bytearray(LONGEST_LINE)
        self._name = bytearray(LONGEST_LINE // 2)
        self._filled = 0
        self.length = 0  # of the last whole line; more than LONGEST_LINE if it did not fit

    @property
    def is_connected(self) -> bool:
        return bool(self.serial.connected)

    def send(self, message: Any, is_whole: bool = True) -> None:
        """Queue a message as one JSON line. The last one must have been flushed.

        A long one takes too long for one turn. Give it as two dictionaries, the first not whole.
        """
        out: Any = self._out
        joint = self._joint
        out.seek(joint)
        if isinstance(message, bytearray):  # it is JSON already, with padding
            out.write(message)
            out.seek(message.find(b"}") + 1)
        elif _IS_CPYTHON:
            out.write(json.dumps(message).encode())
        else:
            json.dump(message, out)
        size = out.tell() + 2
        if joint:  # "}{" becomes ", "
            out.seek(joint - 1)
            out.write(b", ")
            out.seek(size - 2)
        self._joint = 0 if is_whole else size - 2
        if not is_whole:
            return
        if size > 64:  # in whole pieces it takes fewer writes, and JSON does not mind spaces
            out.write(_PADDING)
            out.seek(size + -size % len(_PADDING) - 2)
        out.write(b"\r\n")
        self._sent, self._size = 0, out.tell()

    def abandon(self) -> None:
        """Drop half a message."""
        self._joint = 0

    def flush(self) -> bool:
        """Pass on a little of the queued line. Returns whether there was any."""
        left = self._size - self._sent
        if not left:
            return False
        if not self.serial.connected:
            self._sent = self._size
            return True
        writes = 0
        for piece in self._pieces:
            size = len(piece)
            while size <= left and writes < _WRITES_PER_TURN:
                self._out.seek(self._sent)
                self._out.readinto(piece)
                written = self.serial.write(piece) or 0
                self._sent += written
                left -= written
                writes = writes + 1 if written == size else _WRITES_PER_TURN
        return True

    def receive(self) -> bool:
        """Read a few bytes. Returns whether a line ended: in lower case, with single spaces."""
        serial, line = self.serial, self.line
        for _ in range(min(serial.in_waiting, _BYTES_PER_TURN)):
            serial.readinto(self._byte)
            byte, filled = self._byte[0], self._filled
            byte = _TIDY[byte] if byte < 128 else _QUESTION
            after_space = 0 < filled <= LONGEST_LINE and line[filled - 1] == _SPACE
            if byte == _LF:
                self.length, self._filled = filled - after_space, 0
                if self.length:
                    return True
            elif filled > LONGEST_LINE:
                continue  # the rest of an endless line
            elif byte == _BACKSPACE:
                self._filled = max(filled - 1, 0)
            elif byte != _SPACE or (filled and not after_space):
                if filled < LONGEST_LINE:
                    line[filled] = byte
                self._filled = filled + 1
        return False

    @property
    def has_input(self) -> bool:
        return bool(self.serial.in_waiting)

    def says(self, command: bytes) -> bool:
        """Whether the line is this command. One that ends in a space is followed by more."""
        if self.length < len(command) or not self.line.startswith(command):
            return False
        return self.length == len(command) or command[-1] == _SPACE

    def ends_with(self, name: str, start: int) -> bool:
        """Whether the line, from `start` on, is `name`. No message may be queued."""
        if self.length - start != len(name):
            return False
        # Indexing a string takes 0.1 ms a letter, and encoding it would allocate.
        out: Any = self._out
        out.seek(0)
        out.write(name.encode() if _IS_CPYTHON else name)
        out.seek(0)
        out.readinto(self._name)
        for n in range(len(name)):  # noqa: SIM110 (a generator would allocate)
            if self._name[n] != self.line[start + n]:
                return False
        return True

    def words(self) -> list[str]:
        """The line's words. This one allocates."""
        return bytes(self.line[: self.length]).decode().split()
