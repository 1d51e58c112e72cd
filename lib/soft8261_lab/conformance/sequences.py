"""A sequence of pin levels, and its file: a pin trace that `replay` reads too."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from ..basics.errors import InputError
from ..logs.block import Block
from ..logs.columns.layout import choose_layout
from ..logs.files.source import open_source
from ..logs.hints import Hints
from ..logs.order import Order
from ..logs.rows import RowReader
from ..logs.tables.finder import find_table
from ..logs.tables.header import likeness
from .bench import lasting
from .spec import Pins

MOST_STEPS = 10_000
_LONGEST_S = 86_400


class Step(NamedTuple):
    pins: Pins
    for_us: int

    def __str__(self) -> str:
        return f"{self.pins} for {lasting(self.for_us)}"


@dataclass(frozen=True)
class Trace:
    """The steps from a reset on."""

    steps: tuple[Step, ...]
    name: str = "counter-example"

    @classmethod
    def load(cls, path: Path) -> "Trace":
        """Each row holds until the next, and the last one only ends the trace."""
        try:
            rows = _read(path)
        except InputError as error:
            problem = str(error).removeprefix(f"{path}: ")
            problem += " (a flag of replay: here, mend the file)" * (" --" in problem)
            raise InputError(f"{path}: {problem}") from None
        times_us = [0, *(round(time_s * 1e6) for time_s in rows.time_s[1:])]
        steps = []
        for n, (start_us, end_us) in enumerate(pairwise(times_us)):
            temp_c = rows.temp_c[n] if rows.temp_c and not math.isnan(rows.temp_c[n]) else 25
            pins = Pins(round(rows.vdd_v[n] * 1e3, 3), round(rows.signal[n] * 1e3, 3), temp_c)
            steps += [Step(pins, end_us - start_us)] * (end_us > start_us)
        return cls(tuple(steps), path.name)

    def save(self, path: str | Path) -> None:
        Path(path).write_text(self.csv(), encoding="utf-8", newline="\n")

    def csv(self) -> str:
        rows = self.as_json()
        lines = [",".join(f"{value:.6f}" for value in row.values()) for row in rows]
        return "\n".join([",".join(rows[0]), *lines, ""])

    def as_json(self) -> list[Mapping[str, Any]]:
        return list(self._rows())

    def _rows(self) -> Iterator[Mapping[str, Any]]:
        is_heated = any(step.pins.temp_c != 25 for step in self.steps)
        time_us = 0
        for (vdd_mv, vm_mv, temp_c), for_us in (*self.steps, self.steps[-1]):
            row = {"time_s": time_us / 1e6, "vdd_v": vdd_mv / 1e3, "vm_v": vm_mv / 1e3}
            yield row | {"temp_c": temp_c} if is_heated else row
            time_us += for_us


def _read(path: Path) -> Block:
    """A test must not run on a guess, so whatever `replay` would only warn of is refused."""
    hints, rows, order = Hints(), Block(), Order()
    doubts: list[str] = []
    with open_source(path, hints, likeness, doubts) as (source, _):
        layout = choose_layout(find_table(source, hints, doubts), hints, True, doubts)
        if layout.is_log:
            raise InputError("it has no VM: a trace has the columns time_s, vdd_v and vm_v")
        reader = RowReader(layout, hints, 1)
        for block in order.forward(reader):
            rows += block
            if len(rows) > MOST_STEPS:
                raise InputError(f"it has over {MOST_STEPS} rows: keep the part that matters")
    if doubts := doubts + order.warnings + reader.warnings:
        raise InputError(f"correct this first: {doubts[0]}")
    if not 0 <= rows.time_s[0] < rows.time_s[-1] <= _LONGEST_S:
        raise InputError(f"a trace needs two or more times, from 0 to {_LONGEST_S} s")
    return rows
