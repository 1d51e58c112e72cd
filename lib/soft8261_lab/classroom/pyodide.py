"""Finds Pyodide, which is CPython for a browser: through npm, or in a copy that the user has."""

import tarfile
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from ..basics.errors import InputError
from ..emulated.prerequisites import npm_package

VERSION = "314.0.8"
_LOADER = "pyodide.mjs"
_NAMES = (_LOADER, "pyodide.asm.mjs", "pyodide.asm.wasm", "python_stdlib.zip", "pyodide-lock.json")
_MOST_BYTES = 50_000_000  # for one of them; the largest has 10 MB
_BY_HAND = (
    f"download pyodide-core-{VERSION}.tar.bz2 from github.com/pyodide/pyodide/releases, "
    "and name it with --pyodide FILE"
)


def files(source: Path | None) -> dict[str, bytes]:
    """The files that a page needs, by name, from a folder, a tar or zip archive, or else npm."""
    if source is None:
        try:
            source = npm_package(f"pyodide@{VERSION}")
        except InputError as error:
            raise InputError(f"{str(error).strip()}\nOr do without npm: {_BY_HAND}") from None
    if not source.exists():
        raise InputError(f"{source} is not there: check the path after --pyodide")
    try:
        found = _from_folder(source) if source.is_dir() else _from_archive(source)
    except (tarfile.TarError, zipfile.BadZipFile, zlib.error, EOFError):
        raise InputError(f"{source} is not a whole tar or zip archive: {_BY_HAND}") from None
    if missing := [name for name in _NAMES if name not in found]:
        raise InputError(f"{source} lacks {missing[0]} of Pyodide {VERSION}: {_BY_HAND}")
    if f'"{VERSION}"'.encode() not in found[_LOADER]:
        raise InputError(f"{source} is not version {VERSION} of Pyodide: {_BY_HAND}")
    return found


def _from_folder(folder: Path) -> dict[str, bytes]:
    """Unpacking an archive puts the files one folder down, or two."""
    for depth in range(3):
        for loader in sorted(folder.glob("*/" * depth + _LOADER)):
            paths = (loader.with_name(name) for name in _NAMES)
            return {path.name: path.read_bytes() for path in paths if path.is_file()}
    return {}


def _from_archive(path: Path) -> dict[str, bytes]:
    found = {}
    if not tarfile.is_tarfile(path):  # asked first, as a plain tar of Pyodide holds a zip
        with zipfile.ZipFile(path) as zipped:
            for entry in zipped.infolist():
                if name := _wanted(entry.filename, entry.file_size):
                    found[name] = zipped.read(entry)
        return found
    with tarfile.open(path) as tar:
        for member in tar:
            name = _wanted(member.name, member.size)
            if name and member.isfile() and (file := tar.extractfile(member)):
                found[name] = file.read()
    return found


def _wanted(path: str, size_bytes: int) -> str | None:
    name = PurePosixPath(path).name
    return name if name in _NAMES and size_bytes <= _MOST_BYTES else None
