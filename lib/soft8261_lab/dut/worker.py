"""The process that holds a user's file, so that a crash or a hang ends nothing else.

It reads pickled requests, (method, arguments), and answers each with a result or an InputError.
"""

import contextlib
import ctypes
import mmap
import os
import pickle
import signal
import sys
from pathlib import Path
from typing import Any

from ..basics.errors import DeviceError, InputError
from .drivers import Driver, LibraryDriver, PythonDriver, from_python_file, raised


def main() -> None:
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what the device prints must not mix with the answers, or with --json
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    if sys.platform == "win32":
        ctypes.windll.kernel32.SetErrorMode(0x8003)  # no dialogue box for a crash
    with open(sys.argv[1], "r+b") as file:
        clock = ctypes.c_int64.from_buffer(mmap.mmap(file.fileno(), 0))
    driver: Driver | None = None
    with contextlib.suppress(EOFError, BrokenPipeError):
        while True:
            method, arguments = pickle.load(requests)
            answer: Any = None
            try:
                if method == "load_python":
                    driver = PythonDriver(clock, from_python_file(Path(arguments[0]), arguments[1]))
                elif method == "load_library":
                    driver = LibraryDriver(clock, *arguments)
                else:
                    answer = getattr(driver, method)(*arguments)
            except InputError as error:
                answer = InputError(str(error))
            except (Exception, SystemExit) as error:
                answer = DeviceError(raised(error))
            pickle.dump(answer, answers)
            answers.flush()


if __name__ == "__main__":
    main()
