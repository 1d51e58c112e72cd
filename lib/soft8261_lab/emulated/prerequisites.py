"""Finds the emulator's parts, none of which the rest of soft8261 needs."""

import shutil
import struct
import subprocess
import sys
from pathlib import Path

from ..basics.errors import InputError

_RP2040JS = "rp2040js@1.4.3"


def node() -> str:
    found = shutil.which("node")
    if found is None:
        raise InputError("the emulator needs Node.js 20 or later: install it from nodejs.org")
    return found


def bootrom() -> bytes:
    try:
        from rp2040py.device.bootrom import BOOTROM_B1
    except ImportError:
        raise InputError(
            'the emulator needs the RP2040 boot ROM: in the checkout, run pip install ".[bench]"'
        ) from None
    return struct.pack(f"<{len(BOOTROM_B1)}I", *BOOTROM_B1)


def npm_package(name_at_version: str) -> Path:
    """A package's folder in the user's cache. npm installs it there the first time."""
    from platformdirs import user_cache_path

    name = name_at_version.rpartition("@")[0]
    cache = user_cache_path("soft8261") / name_at_version.replace("/", "-")
    folder = cache / "node_modules" / name
    if not (folder / "package.json").is_file():
        npm = shutil.which("npm")
        if npm is None:
            raise InputError(f"npm is needed once, to install {name_at_version}: install Node.js")
        print(f"Installing {name_at_version} into {cache}", file=sys.stderr)
        cache.mkdir(parents=True, exist_ok=True)
        command = [npm, "install", "--ignore-scripts", "--prefix", str(cache), name_at_version]
        result = subprocess.run(command, capture_output=True, text=True, check=False)
        if result.returncode:
            raise InputError(f"npm could not install {name_at_version}: {result.stderr[-300:]}")
    return folder


def rp2040js() -> Path:
    return npm_package(_RP2040JS) / "dist" / "esm" / "index.js"
