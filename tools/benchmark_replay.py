"""Time `soft8261 replay` against a bare csv parse to floats, and show that its memory is flat.

python tools/benchmark_replay.py [ROWS]
"""

import csv
import math
import random
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

from soft8261_lab.catalogue.datasheets import settings_for
from soft8261_lab.logs.hints import Hints
from soft8261_lab.replay.run import replay

ROWS = 2_000_000
ROWS_PER_CYCLE = 20_000

Spelling = Callable[[float, float, float], str]


def dated(time_format: str) -> Spelling:
    start = datetime(2024, 3, 14)
    return lambda t, v, i: f"{start + timedelta(seconds=10 * t):{time_format}},{v:.4f},{i:.4f}"


def plain(time_s: float, vdd_v: float, current_a: float) -> str:
    return f"{time_s:.1f},{vdd_v:.4f},{current_a:.4f}"


LOG = "time_s,vdd_v,current_a"
# name: the header, and how a row is spelled. The first two are timed at full length.
FORMS: dict[str, tuple[str, Spelling]] = {
    "log": (LOG, plain),
    "trace": ("time_s,vdd_v,vm_v", lambda t, v, i: plain(t, v, -0.06 * i)),
    "no_units": ("time,voltage,current", lambda t, v, i: f"{t * 10:.0f},{v:.4f},{i:.4f}"),
    "comma": (LOG.replace(",", ";"), lambda *row: plain(*row).replace(",", ";").replace(".", ",")),
    "iso_dates": ("date,vdd_v,current_a", dated("%Y-%m-%dT%H:%M:%SZ")),
    "us_dates": ("date,vdd_v,current_a", dated("%m/%d/%Y %I:%M:%S %p")),
    "late_sign": (LOG, lambda t, v, i: plain(t, v, -i) if t > 4000 else plain(t, 3.7, 0)),
    "restless": (LOG, lambda t, v, i: plain(t, 3.7 - round(t * 10) % 2, i)),  # timers, all along
}


def write_cycles(path: Path, rows: int, form: str) -> None:
    """A noisy cell, cycled past both voltage limits at 10 rows a second."""
    noise = random.Random(8261).gauss
    header, spell = FORMS[form]
    with path.open("w", encoding="ascii") as file:
        print(header, file=file)
        for n in range(rows):
            phase = 2 * math.pi * n / ROWS_PER_CYCLE
            vdd_v = 3.64 + 0.7 * math.sin(phase) + noise(0, 0.001)
            current_a = math.copysign(1, math.cos(phase)) + noise(0, 0.002)
            print(spell(n / 10, vdd_v, current_a), file=file)


def bare_parse(path: Path, form: str) -> None:
    """The least that reads the file. It leaves dates as text."""
    with path.open(encoding="ascii", newline="") as file:
        reader = csv.reader(file, delimiter=";" if form == "comma" else ",")
        next(reader)
        if form == "comma":
            for t, v, i in reader:
                float(t.replace(",", ".")), float(v.replace(",", ".")), float(i.replace(",", "."))
        elif form.endswith("dates"):
            for _, v, i in reader:
                float(v), float(i)
        else:
            for t, v, i in reader:
                float(t), float(v), float(i)


def cpu_s(job: Callable[[], object]) -> float:
    start_s = time.process_time()
    job()
    return time.process_time() - start_s


def typical_pair_s(
    bare: Callable[[], object], job: Callable[[], object], turns: int
) -> tuple[float, float]:
    """The turn with the median ratio. They take turns, so that a busy spell hits both alike."""
    pairs_s = [(cpu_s(bare), cpu_s(job)) for _ in range(turns)]
    return sorted(pairs_s, key=lambda pair: pair[1] / pair[0])[turns // 2]


def peak_mb(job: Callable[[], object]) -> float:
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def measure(rows: int = ROWS) -> dict[str, float]:
    figures = {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "cycles.csv")
        job = partial(replay, path, settings_for({}), Hints())
        for n, form in enumerate(FORMS):
            # Tracing memory is slow, so it compares two shorter files.
            for name, share in (("short", 100), ("tenfold", 10)) if n < 2 else ():
                write_cycles(path, rows // share, form)
                figures[f"{form}_{name}_peak_mb"] = peak_mb(job)
            write_cycles(path, rows if n < 2 else rows // 8, form)
            bare = partial(bare_parse, path, form)
            bare_s, replay_s = typical_pair_s(bare, job, 5 if n < 2 else 7)
            if n < 2:
                figures |= {f"{form}_bare_s": bare_s, f"{form}_replay_s": replay_s}
            figures[f"{form}_ratio"] = replay_s / bare_s
    return figures


def main() -> None:
    for name, figure in measure(*map(int, sys.argv[1:2])).items():
        print(f"{name:24}{figure:8.2f}")


if __name__ == "__main__":
    main()
