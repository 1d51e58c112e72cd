"""Turn a pipe, a gzip or a zip into a plain file, which can be read more than once."""

import errno
import gzip
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path

from ...basics.errors import InputError

UNPACKED_LIMIT_BYTES = 1_000_000_000
# Logs pack some 5 to 30 times. Far more is a bomb, and is refused before it costs any time.
_FREE_BYTES = 20_000_000
_MOST_RATIO = 100
_DAMAGED = "it is packed, but damaged or cut short; copy it again"
_GZIP, _ZIP = b"\x1f\x8b", b"PK\x03\x04"


def unpacked_limit_bytes(path: Path) -> int:
    return min(_FREE_BYTES + _MOST_RATIO * path.stat().st_size, UNPACKED_LIMIT_BYTES)


def is_workbook(path: Path) -> bool:
    if _magic(path) != _ZIP:
        return False
    with zipfile.ZipFile(path) as archive:
        return "xl/workbook.xml" in archive.namelist()


def unpacked(path: Path, scratch: Path) -> Path:
    """The file itself, or its content in the folder `scratch`."""
    if not path.is_file():
        with path.open("rb") as pipe:
            path = _copy(pipe.read, scratch / "piped", UNPACKED_LIMIT_BYTES, "save it to a file")
    target, limit_bytes = scratch / "unpacked", unpacked_limit_bytes(path)
    try:
        if _magic(path).startswith(_GZIP):
            with gzip.open(path) as packed:
                path = _copy(packed.read, target, limit_bytes, "unpack it")
        elif _magic(path) == _ZIP and not is_workbook(path):
            with zipfile.ZipFile(path) as archive, archive.open(_only_file(archive)) as member:
                path = _copy(member.read, target, limit_bytes, "unpack it")
        is_workbook(path)  # so that a damaged zip inside is reported here too
    except (EOFError, UnicodeError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile):
        raise InputError(_DAMAGED) from None
    except OSError as error:
        if error.errno != errno.EINVAL:  # zipfile seeks to wherever a damaged index points
            raise
        raise InputError(_DAMAGED) from None
    except RuntimeError:  # zipfile's word for a password, or a method that it lacks
        raise InputError("this kind of zip cannot be read; unpack it, and replay that") from None
    return path


def _magic(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(len(_ZIP))


def _only_file(archive: zipfile.ZipFile) -> str:
    names = [n for n in archive.namelist() if not n.endswith("/") and "__MACOSX/" not in n]
    if "content.xml" in names or "xl/workbook.bin" in names:
        raise InputError("this kind of spreadsheet cannot be read; save it as .xlsx or CSV")
    if len(names) != 1:
        raise InputError(f"it is a zip of {len(names)} files; unpack it, and replay one of them")
    if archive.getinfo(names[0]).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise NotImplementedError  # zipfile unpacks the others with no bound on memory
    return names[0]


def _copy(read: Callable[[int], bytes], target: Path, limit_bytes: int, remedy: str) -> Path:
    with target.open("wb") as file:
        while chunk := read(1 << 18):
            file.write(chunk)
            if file.tell() > limit_bytes:
                raise InputError(
                    f"its content is over the limit of {limit_bytes / 1e6:.0f} MB; "
                    f"{remedy}, and replay that"
                )
    return target
