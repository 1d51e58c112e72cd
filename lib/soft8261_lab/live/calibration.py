"""Corrections from a multimeter's readings, and how they get into settings.toml."""

import re
import statistics
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from soft8261.settings import file as settings_file
from soft8261.settings.board_rules import noise_ma

from ..basics.errors import InputError
from ..basics.text import read_text
from ..deploy import drive
from ..settings.board_files import settings_line
from .client import Client

_SAMPLES = 12
_MOST_CELL_ERROR, _MOST_CURRENT_ERROR = 0.025, 0.12  # beyond parts' tolerances: a fault or a slip
_MOST_VM_MV = 300
_MOST_SPREAD_MV = 10
_LEAST_LOAD_MA = 100


def parse_reading(text: str, unit: str) -> float:
    """Thousandths of `unit`, from such as "3.812", "3,812 V" or "3812 mV"."""
    match = re.fullmatch(rf"[+-]?(\d*[.,]?\d+)\s*(m?){unit}?", text.strip(), re.IGNORECASE)
    if match is None:
        raise InputError(f"{text!r} is no reading: type a number of {unit}, such as 1.234")
    return float(match[1].replace(",", ".")) * (1 if match[2] else 1000)


class Calibration:
    """Each correction builds on the one that the board already applies."""

    def __init__(self, client: Client) -> None:
        self._client = client
        self._old = client.settings()
        self.corrections: dict[str, int] = {}
        if self._old["locked"]:
            raise InputError("the board is locked: reset it with its unlock pin tied to GND")

    def zero(self) -> None:
        """With nothing attached, the current and VM are both zero."""
        mean = self._steady()
        if abs(mean["current_ma"] - self._old["current_offset_ma"]) > 3 * noise_ma(self._old):
            raise InputError(f"{mean['current_ma']:.0f} mA flows: take off every load and charger")
        vm_offset_mv = round(self._old["vm_offset_mv"] - mean["vm_mv"])
        if abs(vm_offset_mv) > _MOST_VM_MV:
            raise InputError(
                f"VM reads {-vm_offset_mv} mV for zero: check the VM bridge's resistors"
            )
        self.corrections["vm_offset_mv"] = vm_offset_mv
        self.corrections["current_offset_ma"] = round(
            self._old["current_offset_ma"] - mean["current_ma"]
        )

    def cell(self, meter_mv: float) -> None:
        self._scale("cell_gain_ppm", meter_mv, self._steady()["vdd_mv"], _MOST_CELL_ERROR, "mV")

    def current(self, meter_ma: float) -> None:
        zero_ma = self._old["current_offset_ma"] - self.corrections["current_offset_ma"]
        board_ma = abs(self._steady()["current_ma"] - zero_ma)
        least_ma = max(_LEAST_LOAD_MA, 30 * noise_ma(self._old))
        if board_ma < least_ma:
            raise InputError(f"the board sees {board_ma:.0f} mA: draw {least_ma} mA or more")
        self._scale("current_gain_ppm", meter_ma, board_ma, _MOST_CURRENT_ERROR, "mA")

    def apply(self) -> None:
        for name, value in self.corrections.items():
            self._client.command(f"set {name} {value}")

    def _scale(self, name: str, meter: float, board: float, most_error: float, unit: str) -> None:
        gain = (1 + self._old[name] / 1e6) * meter / max(board, 1)
        if abs(gain - 1) > most_error:
            raise InputError(
                f"the meter's {meter:.0f} {unit} is over {most_error:.1%} from the board's "
                f"{board:.0f} {unit}: check the reading, its unit and the wiring"
            )
        self.corrections[name] = round((gain - 1) * 1e6)

    def _steady(self) -> dict[str, float]:
        samples = [
            [m for m in self._client.command("status") if m["type"] == "telemetry"][-1]
            for _ in range(_SAMPLES)
        ]
        for sample in samples:
            if sample["state"] != ["normal"] or sample["vm_mv"] is None:
                raise InputError(f"both gates must be on, but the state is {sample['state']}")
        columns = {key: [s[key] for s in samples] for key in ("vdd_mv", "vm_mv", "current_ma")}
        mean = {key: statistics.fmean(values) for key, values in columns.items()}
        most_ma = 3 * noise_ma(self._old) + 0.03 * abs(mean["current_ma"])
        for key, most in (("vdd_mv", _MOST_SPREAD_MV), ("current_ma", most_ma)):
            if max(columns[key]) - min(columns[key]) > most:
                raise InputError(f"{key} is not steady: let it settle, and use a steady load")
        return mean


def store(path: Path, corrections: Mapping[str, Any]) -> Path:
    """Set these keys and leave every other line as it is. Returns where the old file was kept."""
    text = read_text(path, settings_file.MOST_BYTES)
    newline = "\r\n" if b"\r\n" in path.read_bytes().replace(b"\0", b"") else "\n"
    lines = re.split(r"\r\n|\r|\n", text)
    for name, value in corrections.items():
        top = next((n for n, line in enumerate(lines) if line.strip().startswith("[")), len(lines))
        key = rf"[\"']?{settings_file.PREFIX}{name.upper()}[\"']?\s*="
        live = [n for n in range(top) if re.match(rf"\s*{key}", lines[n])]
        shown = [n for n in range(top) if re.match(rf"\s*#\s*{key}", lines[n])]
        if live:
            lines[live[0]] = settings_line(name, value) + "".join(
                re.findall(r"\s*#.*", lines[live[0]])
            )
        else:
            lines.insert(shown[0] + 1 if shown else 0, settings_line(name, value))
    data = newline.join(lines).encode()
    settings_file.read(data.splitlines(), str(path))
    backup = drive.backup_path(path)
    drive.write(backup, path.read_bytes())
    drive.write(path, data)
    return backup
