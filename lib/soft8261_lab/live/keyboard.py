"""Lines from a person or a pipe, without ever making the monitor wait for them."""

import io
import os
import queue
import re
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from soft8261.settings.file import plain

from ..basics.console import printable

_LONGEST_LINE = 200  # the board refuses far less
_MOST_WAITING = 100
_FIRST_LINE_S = 0.3
_ESCAPES = re.compile(r"\x1b(\[[0-9;]*[@-~]|O.)?|[\x00\xe0].", re.DOTALL)  # arrows and the like


class Keys:
    """Builds a line key by key, so that a screen which is redrawn can show it."""

    def __init__(self, pressed: Callable[[], str]) -> None:
        self._pressed = pressed
        self._lines: list[str] = []
        self.typing = ""

    def line(self) -> str | None:
        for key in _ESCAPES.sub("", self._pressed()):
            if key in "\r\n":
                self._lines += filter(None, [self.typing.strip()])
                self.typing = ""
            elif key in "\b\x7f":
                self.typing = self.typing[:-1]
            elif key == "\x15":  # Ctrl-U
                self.typing = ""
            elif key.isascii() and key.isprintable():
                self.typing = (self.typing + key)[:_LONGEST_LINE]
        return self._lines.pop(0) if self._lines else None


class Lines:
    """Whole lines, from a pipe, a file or a terminal that does its own editing."""

    typing = None

    def __init__(self, blocks: Iterator[bytes]) -> None:
        self._lines: queue.Queue[str] = queue.Queue(_MOST_WAITING)
        self._has_begun = threading.Event()
        threading.Thread(target=self._read, args=(blocks,), daemon=True).start()
        self._has_begun.wait(_FIRST_LINE_S)  # a simulation at full speed would run ahead

    def line(self) -> str | None:
        return None if self._lines.empty() else self._lines.get()

    def _read(self, blocks: Iterator[bytes]) -> None:
        rest = b""
        with suppress(OSError, ValueError):  # there is no input, or it was closed
            for block in blocks:
                *lines, rest = re.split(rb"[\r\n]", rest + block)
                rest = rest[:_LONGEST_LINE]
                for line in lines:
                    self._put(line)
        self._put(rest)
        self._has_begun.set()

    def _put(self, raw: bytes) -> None:
        # Ctrl-C or Ctrl-D would stop the firmware.
        line = printable(plain(raw[:_LONGEST_LINE]).replace("\t", " ")).strip()
        if line not in ("", "#"):
            self._lines.put(line)
            self._has_begun.set()


@contextmanager
def keyboard(has_screen: bool) -> Iterator[Keys | Lines]:
    is_terminal = sys.stdin is not None and sys.stdin.isatty()
    if sys.stdin is None or (is_terminal and _is_in_background()):
        yield Lines(iter(()))
    elif is_terminal and has_screen:
        with _key_presses() as pressed:
            yield Keys(pressed)
    else:
        yield Lines(_blocks())


def _blocks() -> Iterator[bytes]:
    """Past Python's buffer, whose lock a waiting thread would still hold at exit."""
    try:
        descriptor = sys.stdin.fileno()
    except io.UnsupportedOperation:
        yield from (line.encode() for line in sys.stdin)
    else:
        yield from iter(lambda: os.read(descriptor, 4096), b"")


if sys.platform == "win32":
    import msvcrt

    def _is_in_background() -> bool:
        return False

    @contextmanager
    def _key_presses() -> Iterator[Callable[[], str]]:
        def pressed() -> str:
            keys = ""
            while msvcrt.kbhit():
                keys += msvcrt.getwch()
                if keys[-1] in "\x00\xe0":  # the first half of a special key
                    keys += msvcrt.getwch()
            if "\x03" in keys:
                raise KeyboardInterrupt
            return keys

        yield pressed

else:
    import select
    import termios
    import tty

    def _is_in_background() -> bool:
        """There, touching the terminal would stop this process, and its recording."""
        try:
            return os.tcgetpgrp(sys.stdin.fileno()) != os.getpgrp()
        except OSError:  # it is not the terminal that controls us
            return False

    @contextmanager
    def _key_presses() -> Iterator[Callable[[], str]]:
        descriptor = sys.stdin.fileno()

        def pressed() -> str:
            is_ready = select.select([descriptor], [], [], 0)[0]
            return os.read(descriptor, 4096).decode("ascii", "ignore") if is_ready else ""

        before = termios.tcgetattr(descriptor)
        tty.setcbreak(descriptor, termios.TCSANOW)
        try:
            yield pressed
        finally:
            termios.tcsetattr(descriptor, termios.TCSAFLUSH, before)
