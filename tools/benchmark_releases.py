"""How late releases come on the virtual board: python tools/benchmark_releases.py [TRIALS]"""

import random
import statistics
import sys
from collections.abc import Callable, Iterator

from soft8261_lab import Board, Cell, Load, Rig, Short, Supply

DELAY_MS, PROMISED_MS = 2, 12  # the default part's release delay, and the lateness allowed
TRIALS_PER_BOARD = 25
PULSE_A = 1

Prepare = Callable[[Rig, random.Random], Callable[[], None]]


def short(rig: Rig, _: random.Random) -> Callable[[], None]:
    rig.attach(Short())
    rig.run_until("short")
    return rig.remove_load


def overcharge(rig: Rig, _: random.Random) -> Callable[[], None]:
    rig.set_cell(4.5)
    rig.run_until("overcharge")
    return lambda: rig.set_cell(3.8)


def overdischarge(rig: Rig, _: random.Random) -> Callable[[], None]:
    rig.set_cell(2.3)
    rig.run_until("overdischarge")
    rig.attach(Supply(5, 1.2))
    return lambda: rig.set_cell(3.8)


def pulsed(prepare: Prepare) -> Prepare:
    """The same, with a load of 30 to 500 Hz that outlasts the release."""

    def with_pulses(rig: Rig, chance: random.Random) -> Callable[[], None]:
        remedy = prepare(rig, chance)
        period_s, duty = 10 ** chance.uniform(-2.7, -1.5), chance.uniform(0.3, 0.7)
        on_s, off_s = round(duty * period_s, 6), round((1 - duty) * period_s, 6)
        rig.attach(Load(current_a=PULSE_A, on_s=on_s, off_s=off_s))
        return remedy

    return with_pulses


def lateness_ms(prepare: Prepare, cell_mohm: int, trials: int) -> Iterator[float]:
    for seed in range(trials // TRIALS_PER_BOARD):
        chance = random.Random(seed)
        with Rig(
            level="firmware",
            cell=Cell(3.8, 1e6, cell_mohm, rc_mohm=0),
            board=Board(seed=seed, conversion_error_percent=chance.uniform(-10, 10)),
            overcharge_delay_us=30_000,
            body_diode_mw=10_000,
            telemetry_ms=100,
            ntc=True,
        ) as rig:
            rig.console("on")  # a host is listening, so telemetry is sent
            for _ in range(TRIALS_PER_BOARD):
                remedy = prepare(rig, chance)
                rig.run(chance.uniform(0.1, 0.2))
                remedy()
                yield 1000 * rig.run_until("normal") - DELAY_MS
                rig.remove_load()
                rig.remove_charger()
                rig.run(0.02)


def main(trials: int) -> None:
    print(f"{'':44}{'median':>9}{'latest':>9}  over {PROMISED_MS} ms")
    rows: list[tuple[str, Prepare, int]] = [
        (f"{state.__name__}, no ripple", state, 20) for state in (short, overcharge, overdischarge)
    ]
    for cell_mohm in (20, 80, 150):
        for state in (overcharge, overdischarge):
            name = f"{state.__name__}, ripple of {cell_mohm * PULSE_A} mV"
            rows.append((name, pulsed(state), cell_mohm))
    for name, prepare, cell_mohm in rows:
        late_ms = list(lateness_ms(prepare, cell_mohm, trials))
        over = sum(late > PROMISED_MS for late in late_ms)
        figures = f"{statistics.median(late_ms):6.1f} ms{max(late_ms):6.1f} ms"
        print(f"{name:44}{figures}  {over} of {len(late_ms)}", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1000)
