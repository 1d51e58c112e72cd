"""Adafruit's libraries, fetched by circup into a scratch folder, so a failure harms no board."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from ..basics.errors import InputError
from ..settings.board_files import LIBRARIES, ROOT_FILES
from .layout import Files

_TIMEOUT_S = 600
_REMEDY = "check the network, or use --offline to copy the libraries from this computer"


def fetch(drive: Path, cached: bool) -> Files:
    """With `cached`, circup uses only the bundle that it has already downloaded."""
    with tempfile.TemporaryDirectory() as folder:
        stage = Path(folder)
        shutil.copy(drive / "boot_out.txt", stage)  # it tells circup which .mpy format to take
        (stage / "lib").mkdir()
        said = _circup(stage, cached)
        if _missing(stage) and not cached:
            _circup(stage, cached=True)
        # circup exits 0 even if it knew none of the names.
        if missing := _missing(stage):
            raise InputError(f"circup did not install {', '.join(missing)}: {_REMEDY}\n{said}")
        paths = sorted(path for path in (stage / "lib").rglob("*") if path.is_file())
        return {path.relative_to(stage).as_posix(): path.read_bytes() for path in paths}


def _circup(stage: Path, cached: bool) -> str:
    """Run it, and return its last line."""
    command = [sys.executable, "-c", "import circup; circup.main()", "--allow-unsupported"]
    command += ["--offline"] * cached
    command += ["--path", str(stage), "install", "-r", str(ROOT_FILES / "requirements.txt")]
    try:
        result = subprocess.run(command, capture_output=True, timeout=_TIMEOUT_S, check=False)
    except subprocess.TimeoutExpired:
        raise InputError(f"circup took over {_TIMEOUT_S} s: {_REMEDY}") from None
    lines = (result.stdout + result.stderr).decode(errors="replace").strip().splitlines()
    return f"circup said: {lines[-1][:200]}" if lines else ""


def _missing(stage: Path) -> list[str]:
    def arrived(name: str) -> bool:
        lib = stage / "lib"
        return any(lib.glob(f"{name}/*.*py")) or any(lib.glob(f"{name}.*py"))

    return [name for name in LIBRARIES if not arrived(name)]
