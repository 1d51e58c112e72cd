"""Time `soft8261 choose` over the whole catalogue: for numbers, and against `replay` for a log.

python tools/benchmark_choose.py [ROWS]
"""

import io
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout
from functools import partial
from pathlib import Path

from benchmark_replay import typical_pair_s, write_cycles

from soft8261_lab import cli

ROWS = 1_000_000
MOST_NUMBERS_S, MOST_RATIO = 3, 3
CELL = ["--cell", "li-ion", "--capacity-mah", "3000"]


def write_radio(path: Path, rows: int) -> None:
    """A noisy load with bursts, at 10,000 rows a second. It never trips the default part."""
    noise = random.Random(8261).gauss
    with path.open("w", encoding="ascii") as file:
        print("time_s,vdd_v,current_a", file=file)
        for n in range(rows):
            current_a = (1.0 if n % 46 < 6 else 0.2) + noise(0, 0.01)
            print(f"{n / 1e4:.4f},{3.8 - 0.05 * current_a:.4f},{-current_a:.6f}", file=file)


LOGS: dict[str, Callable[[Path, int], None]] = {
    "cycler": partial(write_cycles, form="log"),
    "radio": write_radio,
}


def quietly(*words: str) -> None:
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()) as problem:
        status = cli.main(words)
    if status:
        raise SystemExit(problem.getvalue())


def measure(rows: int = ROWS) -> dict[str, float]:
    command = [sys.executable, "-m", "soft8261_lab", "choose", *CELL, "--load-a", "2.2"]
    start_s = time.perf_counter()  # by the clock, with Python's own start
    subprocess.run([*command, "--load-uf", "470"], check=True, capture_output=True)
    figures = {"numbers_s": time.perf_counter() - start_s}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "load.csv")
        for name, write in LOGS.items():
            write(path, rows)
            jobs = (
                partial(quietly, "replay", str(path)),
                partial(quietly, "choose", str(path), *CELL),
            )
            replay_s, choose_s = typical_pair_s(*jobs, 3)
            figures |= {f"{name}_replay_s": replay_s, f"{name}_choose_s": choose_s}
            figures[f"{name}_ratio"] = choose_s / replay_s
    return figures


def main() -> int:
    figures = measure(*map(int, sys.argv[1:2]))
    for name, figure in figures.items():
        print(f"{name:24}{figure:8.2f}")
    ratios = [figures[f"{name}_ratio"] for name in LOGS]
    return int(figures["numbers_s"] >= MOST_NUMBERS_S or max(ratios) >= MOST_RATIO)


if __name__ == "__main__":
    sys.exit(main())
