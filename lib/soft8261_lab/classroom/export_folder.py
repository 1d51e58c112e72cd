"""Writes an export into a folder, and touches no file there that an export did not write."""

import hashlib
import json
import os
import secrets
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from ..basics.errors import InputError

RECORD = "soft8261-export.json"  # each file of the last export, with its digest


def digest(data: bytes) -> str:
    """The same after git has changed a file's line endings."""
    return hashlib.sha256(data.replace(b"\r\n", b"\n")).hexdigest()


def write(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write `files` in their order, and remove what only the last export had."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file: name a folder for the export")
    digests = {name: digest(data) for name, data in files.items()}
    recorded = _recorded(folder)
    in_the_way = [
        name
        for name in files
        if os.path.lexists(folder / name)
        and not _holds(folder / name, digests[name], recorded.get(name))
    ]
    if in_the_way:
        raise InputError(
            f"{folder} has its own {', '.join(in_the_way)}, which the export would replace. "
            "Nothing was written: name another folder, or move what is in the way"
        )
    folder.mkdir(parents=True, exist_ok=True)
    for name, data in files.items():
        _replace(folder / name, data)
    for path in folder.iterdir():
        if path.name in recorded.keys() - files.keys() and _holds(path, recorded[path.name]):
            path.unlink()
    _replace(folder / RECORD, json.dumps({"soft8261_export": digests}, indent=1).encode())


def _recorded(folder: Path) -> dict[str, str]:
    path = folder / RECORD
    if not os.path.lexists(path):
        return {}
    with suppress(ValueError, LookupError, TypeError):
        return dict(json.loads(path.read_bytes())["soft8261_export"])
    raise InputError(f"{path} is not an export's record: move it, or name another folder")


def _holds(path: Path, *digests: str | None) -> bool:
    return path.is_file() and not path.is_symlink() and digest(path.read_bytes()) in digests


def _replace(path: Path, data: bytes) -> None:
    """At once, so that an interrupted export leaves no half file for the next to refuse."""
    scratch = path.with_name(f".{secrets.token_hex(8)}")  # tempfile's are for their owner only
    try:
        scratch.write_bytes(data)
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)
