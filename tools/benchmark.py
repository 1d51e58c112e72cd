"""The desktop's speeds, as docs/performance.md gives them: python tools/benchmark.py"""

import subprocess
import sys
import time

import benchmark_replay

from soft8261_lab import Load, Rig


def wall_s(*words: str) -> float:
    """The best of three runs of the whole command, its start-up included."""
    times_s = []
    for _ in range(3):
        start_s = time.perf_counter()
        command = [sys.executable, "-m", "soft8261_lab", *words]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        times_s.append(time.perf_counter() - start_s)
    return min(times_s)


def pulse_us(circuit: str) -> float:
    """The processor time for each pulse of a load that starts a timer, and ends before it does."""
    rig = Rig(circuit=circuit)
    rig.attach(Load(current_a=2, on_s=0.001, off_s=0.004))
    start_s = time.process_time()
    rig.run(50)
    return (time.process_time() - start_s) * 1e6 / 10_000


def main() -> None:
    figures = {
        "start_up_s": wall_s("parts"),
        "three_hour_cycle_s": wall_s("sim", "cycle"),
        "firmware_times_real_time": 30 / wall_s("sim", "overcharge", "--firmware"),
        "chip_pulse_us": pulse_us("chip"),
        "board_pulse_us": pulse_us("board"),
        **benchmark_replay.measure(),
    }
    for name, figure in figures.items():
        print(f"{name:28}{figure:8.2f}")


if __name__ == "__main__":
    main()
