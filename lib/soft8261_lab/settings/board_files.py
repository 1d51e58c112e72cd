"""Where the files that go onto a board are, in a checkout and in an installed package."""

import importlib.metadata
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import soft8261

PACKAGE = Path(soft8261.__file__).parent
_CHECKOUT = PACKAGE.parents[1] / "code"
ROOT_FILES = _CHECKOUT if (_CHECKOUT / "code.py").is_file() else Path(__file__).parents[1] / "drive"

# What the board imports from Adafruit, and the distribution that has it.
LIBRARIES = {
    "adafruit_ticks": "adafruit-circuitpython-ticks",
    "asyncio": "adafruit-circuitpython-asyncio",
}
# The chips' drivers, which only the bench's baseline runs.
DRIVERS = {
    "adafruit_ads1x15": "adafruit-circuitpython-ads1x15",
    "adafruit_ina219": "adafruit-circuitpython-ina219",
    "adafruit_register": "adafruit-circuitpython-register",
}


def library_path(name: str) -> Path:
    """A library's folder or file. Not by importing: CPython's own asyncio would come first."""
    distribution = importlib.metadata.distribution((LIBRARIES | DRIVERS)[name])
    path = Path(str(distribution.locate_file(name)))
    return path if path.is_dir() else path.with_suffix(".py")


def settings_line(name: str, value: Any) -> str:
    """One line of settings.toml. All but whole numbers are quoted, as CircuitPython 9 wants."""
    text = str(value) if type(value) is int else f'"{value}"'
    if value is None or isinstance(value, bool):
        text = text.lower()
    return f"SOFT8261_{name.upper()} = {text}"


def settings_text(chosen: Mapping[str, Any]) -> str:
    return "".join(settings_line(name, value) + "\n" for name, value in chosen.items())
