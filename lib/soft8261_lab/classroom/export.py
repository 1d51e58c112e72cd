"""The lab as static files: the page, soft8261's own Python, and Pyodide to run it."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import soft8261

from . import pyodide
from .content import page_files
from .export_folder import digest

_DESKTOP = Path(__file__).parents[1]
_FOLDERS = ("basics", "results", "catalogue", "settings", "physics", "sim")
_OFFLINE = "offline-worker.js"
_NOTICE = f"""\
soft8261 {soft8261.__version__} is under the MIT licence. Its source, with the notices of its data,
is in python.json.

The files named pyodide-* are those of Pyodide {pyodide.VERSION}, unchanged. Pyodide is under the
Mozilla Public License 2.0, and holds CPython, under the PSF licence. The source and the licences
are at https://github.com/pyodide/pyodide.
"""


def files(
    chosen: Mapping[str, Any], circuit: str, with_answers: bool, runtime: Mapping[str, bytes]
) -> dict[str, bytes]:
    """By name. `runtime` is what `pyodide.files` gives."""
    served = {name: _served_name(name) for name in runtime}
    loaded = {served[name]: data for name, data in runtime.items()}
    loaded["python.json"] = json.dumps(_python()).encode()
    worker = {
        "session": json.dumps([chosen, circuit]),
        "names": served,
        "bytes": sum(map(len, loaded.values())),
    }
    found = loaded | page_files(with_answers, worker) | {"NOTICE.txt": _NOTICE.encode()}
    # A browser takes a new copy when this one file changes, so it names the rest, and comes last.
    script = found.pop(_OFFLINE)
    edition = digest("".join(map(digest, found.values())).encode())[:16]
    head = f"const EDITION = {json.dumps(edition)};\nconst FILES = {json.dumps(list(found))};\n"
    return found | {_OFFLINE: head.encode() + script}


def _served_name(name: str) -> str:
    """With its version, so that a browser may keep it. Some servers do not know .mjs."""
    return f"pyodide-{pyodide.VERSION}-{name}".replace(".mjs", ".js")


def _python() -> dict[str, str]:
    """The text of each file that the worker may need, with the parts' and cells' data."""
    board = Path(soft8261.__file__).parent
    paths = [*board.rglob("*"), _DESKTOP / "__init__.py", *Path(__file__).parent.glob("*.py")]
    paths += [path for folder in _FOLDERS for path in (_DESKTOP / folder).rglob("*")]
    named = {path.relative_to(board.parent).as_posix(): path for path in paths if path.is_file()}
    return {
        name: path.read_text(encoding="utf-8")
        for name, path in sorted(named.items())
        if "__pycache__" not in name and "/." not in name
    }
