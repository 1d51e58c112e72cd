"""Time `soft8261 replay` against a bare csv parse to floats, and show that its memory is flat.

python tools/benchmark_replay.py [ROWS]
"""

import csv
import gzip
import math
import random
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any, Literal, TextIO

from soft8261_lab.catalogue.datasheets import settings_for
from soft8261_lab.logs.hints import Hints
from soft8261_lab.replay.run import replay

ROWS = 2_000_000
ROWS_PER_CYCLE = 20_000

Spelling = Callable[[float, float, float], str]  # a moment's lines, from time_s, vdd_v, current_a


@dataclass(frozen=True)
class Form:
    header: str
    spell: Spelling
    numeric: tuple[int, ...] = (0, 1, 2)  # the columns that the bare parse turns into floats
    is_grouped: bool = False  # the first line of every moment, then the second of every moment


def date(time_s: float, time_format: str, pace: float = 100) -> str:
    """A row every 10 s, unless `pace` says otherwise. Fractions are cut to milliseconds."""
    moment = datetime(2024, 3, 14) + timedelta(seconds=pace * time_s)
    return moment.strftime(time_format.replace("%f", f"{moment.microsecond // 1000:03}"))


def plain(time_s: float, vdd_v: float, current_a: float) -> str:
    return f"{time_s:.1f},{vdd_v:.4f},{current_a:.4f}"


def with_commas(line: str) -> str:
    return line.replace(",", ";").replace(".", ",")


def dated(time_format: str, pace: float = 100) -> Form:
    return Form(
        "date,vdd_v,current_a",
        lambda t, v, i: f"{date(t, time_format, pace)},{v:.4f},{i:.4f}",
        numeric=(1, 2),
    )


def radio(time_s: float, vdd_v: float, current_a: float) -> str:
    """10,000 rows a second. Each burst is an overcurrent, but ends before its delay does."""
    drain_a = abs(current_a) * (2 if round(time_s * 10) % 46 < 6 else 0.2)
    return f"{time_s / 1e3:.4f},{3.8 - 0.05 * drain_a:.4f},{-drain_a:.4f}"


def home_assistant(time_s: float, vdd_v: float, current_a: float) -> str:
    """Each reading has a time of its own."""
    return (
        f"sensor.cell_voltage,{vdd_v:.4f},{date(time_s, ISO_MS, 100.13)}\n"
        f"sensor.cell_current,{current_a:.4f},{date(time_s + 0.01, ISO_MS, 100.13)}"
    )


LOG = "time_s,vdd_v,current_a"
ISO, ISO_MS, US = "%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%dT%H:%M:%S.%fZ", "%m/%d/%Y %I:%M:%S %p"
# The first two are timed at full length.
FORMS = {
    "log": Form(LOG, plain),
    "trace": Form("time_s,vdd_v,vm_v", lambda t, v, i: plain(t, v, -0.06 * i)),
    "gzip": Form(LOG, plain),
    "no_units": Form("time,voltage,current", lambda t, v, i: f"{t * 10:.0f},{v:.4f},{i:.4f}"),
    "comma": Form(with_commas(LOG), lambda *row: with_commas(plain(*row))),
    "late_sign": Form(LOG, lambda t, v, i: plain(t, v, -i) if t > 4000 else plain(t, 3.7, 0)),
    # On every second row a timer starts, and on the next it stops.
    "restless": Form(LOG, lambda t, v, i: plain(t, 3.7 - round(t * 10) % 2, i)),
    "pulsed": Form(LOG, radio),
    "iso_dates": dated(ISO),
    "us_dates": dated(US),
    "uk_minutes": dated("%d/%m/%Y %H:%M", pace=600),
    "named_months": dated("%d-%b-%y %H:%M:%S.%f", pace=10.13),
    "compact_dates": dated("%Y%m%d_%H%M%S"),
    "german_dates": Form(
        "Datum;Zeit;Spannung [V];Strom [A]",
        lambda t, v, i: date(t, "%d.%m.%Y;%H:%M:%S,%f;", 10.13) + with_commas(f"{v:.4f},{i:.4f}"),
        numeric=(2, 3),
    ),
    "restarts": Form(LOG, lambda t, v, i: plain(t % 50, v, i)),
    "restarts_dated": Form(
        f"{LOG},date", lambda t, v, i: f"{plain(t % 50 * 100, v, i)},{date(t, US)}"
    ),
    "long_by_time": Form(
        "time_s,name,value",
        lambda t, v, i: f"{t:.1f},vdd_v,{v:.4f}\n{t:.1f},current_a,{i:.4f}",
        numeric=(0, 2),
    ),
    "long_dated": Form(
        "tag;date;value",
        lambda t, v, i: with_commas(
            f"Current,{date(t, US)},{i:.4f}\nRoom,{date(t, US)},21.5\nVoltage,{date(t, US)},{v:.4f}"
        ),
        numeric=(2,),
    ),
    "long_by_series": Form("entity_id,state,last_changed", home_assistant, (1,), is_grouped=True),
    "long_by_series_us": Form(
        "tag,date,value",
        lambda t, v, i: f"Voltage,{date(t, US)},{v:.4f}\nCurrent,{date(t, US)},{i:.4f}",
        numeric=(2,),
        is_grouped=True,
    ),
}
TRACED = ("log", "trace", "us_dates", "long_by_series")


def open_text(path: Path, form: str, mode: Literal["rt", "wt"]) -> TextIO:
    if form == "gzip":
        return gzip.open(path, mode, encoding="ascii", newline="")
    return path.open(mode, encoding="ascii", newline="")


def write_cycles(path: Path, rows: int, form: str) -> None:
    """A noisy cell, cycled past both voltage limits at 10 rows a second."""
    chosen = FORMS[form]
    with open_text(path, form, "wt") as file:
        print(chosen.header, file=file)
        for series in (0, 1) if chosen.is_grouped else (None,):
            noise = random.Random(8261).gauss
            for n in range(rows):
                phase = 2 * math.pi * n / ROWS_PER_CYCLE
                vdd_v = 3.64 + 0.7 * math.sin(phase) + noise(0, 0.001)
                current_a = math.copysign(1, math.cos(phase)) + noise(0, 0.002)
                text = chosen.spell(n / 10, vdd_v, current_a)
                print(text if series is None else text.split("\n")[series], file=file)


def bare_parse(path: Path, form: str) -> None:
    """The least that reads the same bytes: numbers become floats, and dates and names stay text."""
    has_commas, numeric = ";" in FORMS[form].header, FORMS[form].numeric
    # Spelled out as one would for this file alone, since a loop over its columns is slower.
    number = "float(row[{}].replace(',', '.'))" if has_commas else "float(row[{}])"
    loop = f"def parse(rows):\n for row in rows: {'; '.join(map(number.format, numeric))}"
    scope: dict[str, Any] = {}
    exec(loop, scope)
    with open_text(path, form, "rt") as file:
        reader = csv.reader(file, delimiter=";" if has_commas else ",")
        next(reader)
        scope["parse"](reader)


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
            for name, share in (("short", 100), ("tenfold", 10)) if form in TRACED else ():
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
        print(f"{name:32}{figure:8.2f}")


if __name__ == "__main__":
    main()
