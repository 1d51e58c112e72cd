"""Builds a user's C file into a shared library, with the system's compiler."""

import json
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from ..basics.errors import InputError
from ..basics.text import read_text
from .drivers import MOST_SOURCE_BYTES

HEADER = Path(__file__).with_name("soft8261.h")
_PATIENCE_S = 120
_MOST_LINES = 60


def build(source: Path, folder: Path) -> Path:
    """The library, made in `folder`. The variables CC and CFLAGS work as they do for make."""
    # A copy in UTF-8, behind the header, so that a wrong signature is the compiler's error.
    unit = folder / "unit.c"
    name = json.dumps(source.as_posix(), ensure_ascii=False)
    text = read_text(source, MOST_SOURCE_BYTES)
    unit.write_text(f'#include "soft8261.h"\n#line 1 {name}\n{text}\n', "utf-8", "replace")
    library = folder / ("device.dll" if sys.platform == "win32" else "device.so")
    compiler = _words("CC") or _installed()
    inputs = [f"-I{HEADER.parent}", f"-I{source.parent}", unit, HEADER.with_name("burst.c")]
    if Path(compiler[0]).stem.lower() in ("cl", "clang-cl"):
        flags = ["-nologo", "-LD", "-O2", "-utf-8", f"-Fo{folder}{os.sep}", f"-Fe{library}"]
        libraries = []
    else:
        # Hidden, or a function of theirs named step or advance would lose to the C library's.
        flags = ["-shared", "-O2", "-Wall", "-fvisibility=hidden", "-o", str(library)]
        flags += [] if sys.platform == "win32" else ["-fPIC"]
        libraries = ["-lm"]
    try:
        done = subprocess.run(
            [*compiler, *flags, *map(str, inputs), *_words("CFLAGS"), *libraries],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            timeout=_PATIENCE_S,
            check=False,
        )
    except OSError as error:
        raise InputError(f"{compiler[0]}: {error.strerror}; set CC to a C compiler") from None
    except subprocess.TimeoutExpired:
        raise InputError(f"{source}: {compiler[0]} took over {_PATIENCE_S} s") from None
    lines = done.stdout.replace(str(unit), str(source)).splitlines()
    said = "\n".join([line for line in lines if line not in ("unit.c", "burst.c")][:_MOST_LINES])
    if done.returncode:
        raise InputError(f"{source} does not compile. {compiler[0]} says:\n{said}")
    if "warning" in said:
        print(said, file=sys.stderr)
    return library


def _installed() -> list[str]:
    for name in ("cc", "gcc", "clang", "cl"):
        if shutil.which(name):
            return [name]
    raise InputError(
        "no C compiler was found: install gcc, clang or Visual Studio's cl, name one in the "
        "variable CC, or give a shared library"
    )


def _words(variable: str) -> list[str]:
    text = os.environ.get(variable, "")
    if variable == "CC" and shutil.which(text):  # a path, spaces and all
        return [text]
    try:
        return shlex.split(text.replace("\\", "\\\\") if sys.platform == "win32" else text)
    except ValueError as error:
        raise InputError(f"the variable {variable} cannot be read: {error}") from None
