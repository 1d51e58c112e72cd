"""Where a user's code runs: an object in this process, or a file in a process of its own."""

import contextlib
import ctypes
import mmap
import os
import pickle
import re
import signal
import subprocess
import sys
import tempfile
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ..basics.errors import DeviceError, InputError
from .compiler import build
from .drivers import PythonDriver, place_of, raised

HANG_S = 3.0  # for one call of reset or step
_LOAD_S = 30.0
_TICK_S = 0.1


class HangError(DeviceError):
    """One call of the user's protector did not return."""


class Host(ABC):
    """Calls a Driver's methods, while a thread watches that its clock moves."""

    def __init__(self, clock: ctypes.c_int64, seconds: Callable[[], float]) -> None:
        self.clock = clock
        self._calls = 0
        self._patience_s: float | None = None  # None between calls
        self._has_hung = False
        self._closed = threading.Event()
        threading.Thread(target=self._watch, args=(seconds,), daemon=True).start()

    @abstractmethod
    def call(self, method: str, *arguments: Any) -> Any:
        """Raises DeviceError, whose text is a verb and what follows it."""

    @abstractmethod
    def _interrupt(self) -> None: ...

    def close(self) -> None:
        self._closed.set()

    @contextlib.contextmanager
    def _watched(self, patience_s: float) -> Iterator[None]:
        self._calls += 1
        self._patience_s, self._has_hung = patience_s, False
        try:
            yield
        finally:
            self._patience_s = None

    def _watch(self, seconds: Callable[[], float]) -> None:
        seen, stuck_s, then_s = (0, 0), 0.0, seconds()
        while not self._closed.wait(_TICK_S):
            progress, now_s, patience_s = (
                (self._calls, self.clock.value),
                seconds(),
                self._patience_s,
            )
            # A tick counts for no more than its length: the computer may have been asleep.
            stuck_s += min(now_s - then_s, _TICK_S)
            if patience_s is None or progress != seen:
                stuck_s = 0.0
            elif stuck_s >= patience_s:
                self._has_hung, stuck_s = True, 0.0
                self._interrupt()
            seen, then_s = progress, now_s


class _Stuck(BaseException):
    """Raised inside a device that loops, where `except Exception` cannot swallow it."""


class ThisProcess(Host):
    """Only processor time counts toward a hang here, so that a debugger may stop in the device."""

    def __init__(self, device: Any) -> None:
        clock = ctypes.c_int64()
        self._driver = PythonDriver(clock, device)
        super().__init__(clock, time.process_time)

    def call(self, method: str, *arguments: Any) -> Any:
        self._thread = threading.get_ident()
        try:
            with self._watched(HANG_S):
                return getattr(self._driver, method)(*arguments)
        except _Stuck as stuck:
            raise HangError(f"hung for {HANG_S:g} s{place_of(stuck)}") from None
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            raise DeviceError(raised(error)) from error

    def _interrupt(self) -> None:
        thread, error = ctypes.c_ulong(self._thread), ctypes.py_object(_Stuck)
        ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, error)


class OwnProcess(Host):
    """After a crash or a hang, the next call starts a new process."""

    def __init__(self, name: str) -> None:
        python = re.fullmatch(r"(?is)(.*\.py)(?::(\w+))?", name)
        path = Path(python[1] if python else name)
        if not (python or re.search(r"(?i)\.(c|dll|dylib|so(\.\d+)*)$", name)):
            raise InputError(
                f"{name}: a protector is mine.py:Class, mine.c, or a .so, .dylib or .dll library"
            )
        if not path.is_file():
            raise InputError(f"{path}: there is no such file; check the path")
        self._process: subprocess.Popen[bytes] | None = None
        self._folder = tempfile.TemporaryDirectory(prefix="soft8261-", ignore_cleanup_errors=True)
        self._clock_path = Path(self._folder.name, "clock")
        self._clock_path.write_bytes(bytes(8))
        with self._clock_path.open("r+b") as file:
            clock = ctypes.c_int64.from_buffer(mmap.mmap(file.fileno(), 0))
        super().__init__(clock, time.monotonic)
        try:
            if python:
                self._load = ("load_python", str(path), python[2])
            else:
                library = (
                    build(path, Path(self._folder.name)) if name[-2:] in (".c", ".C") else path
                )
                self._load = ("load_library", str(library.resolve()), name)
            self._start()
        except BaseException as error:
            self.close()
            if isinstance(error, DeviceError):
                raise InputError(f"{name} {error} as it was loaded") from None
            raise

    def call(self, method: str, *arguments: Any) -> Any:
        if self._process is None:
            self._start()
        return self._ask(HANG_S, method, *arguments)

    def close(self) -> None:
        super().close()
        self._end(1.0)
        self.clock = ctypes.c_int64()  # unmaps the file, which Windows could not delete
        self._folder.cleanup()

    def _start(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-u", "-m", f"{__package__}.worker", str(self._clock_path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        )
        self._ask(_LOAD_S, *self._load)

    def _ask(self, patience_s: float, method: str, *arguments: Any) -> Any:
        process = self._process
        assert process and process.stdin and process.stdout
        try:
            with self._watched(patience_s):
                pickle.dump((method, arguments), process.stdin)
                process.stdin.flush()
                answer = pickle.load(process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            self._end(1.0)
            if self._has_hung:
                raise HangError(f"hung for {patience_s:g} s") from None
            raise DeviceError(_death(process.returncode)) from None
        except BaseException:  # Ctrl-C: its answer would be taken for the next one's
            self._end(0)
            raise
        if isinstance(answer, InputError):
            raise answer
        return answer

    def _interrupt(self) -> None:
        if process := self._process:
            process.kill()

    def _end(self, grace_s: float) -> None:
        """With grace it exits by itself, and so writes its output and any coverage data."""
        process, self._process = self._process, None
        if process is not None:
            with contextlib.suppress(OSError), process:
                try:
                    process.communicate(timeout=grace_s)
                except subprocess.TimeoutExpired:
                    process.kill()


def _death(status: int) -> str:
    if status < 0:
        return f"crashed ({signal.strsignal(-status) or f'signal {-status}'})"
    if status >= 0xC000_0000:  # one of Windows's exceptions
        return f"crashed (exception {status:#X})"
    return f"ended its process, with status {status},"
