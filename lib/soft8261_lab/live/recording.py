"""A board's readings as a CSV that `soft8261 replay` reads as a log."""

import bisect
import math
import re
from pathlib import Path

from ..basics.errors import InputError
from .watcher import Reading

HEADER = "time_s,vdd_v,current_a,temp_c,co,do,state\n"
_HOLD_S = 2  # events overtake telemetry, so rows wait this long to be put in order


class Recording:
    def __init__(self, path: Path) -> None:
        try:
            self._file = path.open("x", encoding="utf-8", newline="", buffering=1)
        except FileExistsError:
            raise InputError(f"{path} exists: choose a new name, so as not to lose it") from None
        self._file.write(HEADER)
        self._waiting: list[Reading] = []
        self._written_s = -math.inf

    def add(self, reading: Reading) -> None:
        bisect.insort(self._waiting, reading, key=lambda it: it.sample.time_s)
        self._write(reading.sample.time_s - _HOLD_S)

    def close(self) -> None:
        self._write(math.inf)
        self._file.close()

    def _write(self, until_s: float) -> None:
        while self._waiting and self._waiting[0].sample.time_s <= until_s:
            reading = self._waiting.pop(0)
            time_s, vdd_v, _, current_a, co, do, temp_c = reading.sample
            if time_s >= self._written_s:
                self._written_s = time_s
                # Nothing that a spreadsheet could take for a formula or a separator.
                state = " ".join(re.sub(r"\W", "", name) for name in reading.state)
                degrees = "" if temp_c is None else temp_c
                self._file.write(
                    f"{time_s:.6f},{vdd_v},{current_a},{degrees},{co:d},{do:d},{state}\n"
                )
