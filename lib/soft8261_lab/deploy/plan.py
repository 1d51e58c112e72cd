"""What a deploy changes, in an order that leaves the gates off wherever it is interrupted."""

import math
import shutil
from dataclasses import dataclass
from pathlib import Path

from ..basics.errors import InputError
from . import drive as drives
from .layout import Files, firmware_files, root_files

# It stands in while the rest changes, so that neither a half-new firmware nor a main.py runs.
PLACEHOLDER = b'print("soft8261: a deploy was interrupted, and the gates are off. Run it again.")\n'
_RUNS_BEFORE_OURS = ("code.txt", "boot.txt", "safemode.txt")
_CLUSTER_BYTES = 1024


@dataclass(frozen=True)
class Change:
    verb: str  # "back up", "write" or "remove"
    path: Path
    data: bytes = b""

    def apply(self) -> None:
        if self.verb == "remove":
            drives.remove(self.path)
        else:
            drives.write(self.path, self.data)


def plan(drive: Path, libraries: Files, settings: bytes | None) -> list[Change]:
    """`settings`, if given, replace the drive's own."""
    roots = root_files()
    if settings is not None:
        roots["settings.toml"] = settings
    elif _read(drive / "settings.toml").strip():
        del roots["settings.toml"]
    code = roots.pop("code.py")
    wanted = firmware_files() | libraries | roots
    stale = _in_the_way(drive, wanted)
    removals = [Change("remove", path) for path in stale]
    # FAT ignores letter case, so removing LOOP.PY removes loop.py.
    gone = {path.relative_to(drive).as_posix().lower() for path in stale}
    writes = [
        Change("write", drive / name, data)
        for name, data in wanted.items()
        if not (drive / name).is_file() or _read(drive / name) != data or name.lower() in gone
    ]
    if not (writes or removals) and _read(drive / "code.py") == code:
        return []
    backups = [
        Change("back up", drives.backup_path(path), _read(path))
        for path in (drive / "code.py", *(change.path for change in writes + removals))
        if path.parent == drive and _read(path).strip() and _read(path) not in (code, PLACEHOLDER)
    ]
    first, last = (Change("write", drive / "code.py", data) for data in (PLACEHOLDER, code))
    changes = [*backups, first, *removals, *writes, last]
    _check_room(drive, changes)
    return changes


def _read(path: Path) -> bytes:
    return path.read_bytes() if path.is_file() else b""


def _in_the_way(drive: Path, wanted: Files) -> list[Path]:
    """What older firmware left, and what CircuitPython would load instead of ours.

    A folder comes after all that is in it.
    """
    files = {drive / name for name in wanted}
    folders = {folder for path in files for folder in path.parents}
    rivals = {drive / name for name in _RUNS_BEFORE_OURS}
    for name in wanted:
        if name.startswith("lib/") and name.endswith((".py", ".mpy")):
            rivals |= {(drive / name).with_suffix(suffix) for suffix in (".py", ".mpy")}
    found = {path for path in rivals if path.is_file()} | set((drive / "lib/soft8261").rglob("*"))
    return sorted(
        (path for path in found if path not in (folders if path.is_dir() else files)), reverse=True
    )


def _check_room(drive: Path, changes: list[Change]) -> None:
    writes = [change for change in changes if change.verb != "remove"]
    new_folders = {
        folder for change in writes for folder in change.path.parents if not folder.is_dir()
    }
    needed = sum(len(change.data) - len(_read(change.path)) for change in changes)
    needed += _CLUSTER_BYTES * (len(writes) + len(new_folders))
    needed += max(len(change.data) for change in writes)  # a file and its replacement, side by side
    free = shutil.disk_usage(drive).free
    if needed > free:
        raise InputError(
            f"{drive} has {free // 1000} kB free: make room for {math.ceil(needed / 1000)} kB"
        )
