"""A CIRCUITPY drive: finding it, and writing to it so that a pulled cable loses nothing."""

import itertools
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..basics.errors import InputError
from .boards import check_version
from .flush import flush

EJECT = (
    "Eject the drive before you unplug or reset the board: the computer may be holding writes back."
)
RESET = "To reset a board that has no button, take all its power away, or short RUN to GND."


def find(given: Path | None) -> Path:
    if given is None:
        from circup.command_utils import find_device

        found = find_device()
        if not found:
            raise InputError("no CIRCUITPY drive is mounted: plug the board in, or name its drive")
        given = Path(found)
    if not given.is_dir():
        raise InputError(f"{given} is not a drive or a folder")
    if not is_drive(given):
        raise InputError(f"{given} has no boot_out.txt: is CircuitPython installed on this board?")
    check_version(given)
    return given


def is_drive(folder: Path) -> bool:
    return (folder / "boot_out.txt").is_file()


def write(path: Path, data: bytes) -> None:
    """The file is either as it was, or whole: it is written under another name first."""
    temporary = path.with_name(path.name + ".new")
    with _explained(path):
        for folder in reversed(path.parents):
            if not folder.is_dir():
                folder.mkdir()
                flush(folder.parent)
        temporary.write_bytes(data)
        flush(temporary)
        if temporary.read_bytes() != data:
            raise InputError(f"{temporary} reads back wrong: repair the drive, or erase it")
        os.replace(temporary, path)
        flush(path)  # on Windows, the only way to flush its new name
        flush(path.parent)


def remove(path: Path) -> None:
    """A file, or a folder with whatever the host has put into it meanwhile."""
    with _explained(path):
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)  # macOS removes "._x" along with "x"
        flush(path.parent)


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{path}: {error.strerror}. Is the drive full, or the board locked? Then try again"
        ) from None


def backup_path(path: Path) -> Path:
    """Where a copy of this file is, or else a name that is free for one."""
    names = (f"{path.name}.bak{n if n > 1 else ''}" for n in itertools.count(1))
    data = path.read_bytes()
    return next(
        spare
        for spare in map(path.with_name, names)
        if not spare.exists() or spare.read_bytes() == data
    )
