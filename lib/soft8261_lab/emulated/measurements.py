"""What `soft8261 bench` measures, and the targets that it holds the figures to."""

import shutil
import statistics
import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from itertools import pairwise
from pathlib import Path
from typing import Any

from ..deploy.layout import lay_out
from ..physics.cell import Cell
from ..physics.devices import Load, Short, Supply
from ..physics.setup import Board
from ..settings.board_files import DRIVERS, LIBRARIES, settings_text
from ..sim.firmware_level import FirmwareLevel
from .emulator import ChipLevel
from .stopwatch import Stopwatch

Figures = dict[str, float]

# The default part at its busiest: every extra on, and telemetry at its fastest.
SETTINGS: dict[str, Any] = {
    "ntc": True,
    "charge_min_c": 0,
    "charge_max_c": 45,
    "discharge_min_c": -20,
    "discharge_max_c": 60,
    "ideal_diode": True,
    "overcurrent_latch_trips": 1000,
    "led_pin": "GP9",
    "power_pin": "GP10",
    "telemetry_ms": 100,
}
# figure: (lowest, highest)
TARGETS: dict[str, tuple[float | None, float | None]] = {
    "short_us": (240, 360),
    "overcurrent_min_us": (7200, 11_000),
    "overcurrent_max_us": (7200, 11_000),
    "jybp8261_overcurrent_min_us": (6400, 9600),
    "jybp8261_overcurrent_max_us": (6400, 9600),
    "charge_overcurrent_min_us": (7200, 11_000),
    "charge_overcurrent_max_us": (7200, 11_000),
    "overcharge_us": (960_000, 1_400_000),
    "overdischarge_us": (120_000, 180_000),
    "bm117_overdischarge_min_us": (22_400, 41_600),
    "bm117_overdischarge_max_us": (22_400, 41_600),
    "release_min_us": (2000, 14_000),
    "release_max_us": (2000, 14_000),
    "needless_cuts": (None, 0),
    "gap_worst_us": (None, 3000),
    "hang_cut_us": (None, 25_000),
    "boot_to_protection_us": (None, 8_000_000),
    "heap_free_bytes": (45_000, None),
    "bytes_per_pass": (None, 0),
}
COMPARED = (
    "short_us",
    "overcurrent_max_us",
    "overdischarge_us",
    "release_max_us",
    "loop_mean_us",
    "loop_worst_us",
    "gap_worst_us",
)
STAGES = 10
_PHASES = 200
_OVERLOAD = Load(current_a=2)
# (part, cell, load): each is just inside what that part must bear.
_HEALTHY = (
    ("8261-g3j", Cell(), Load(current_a=2, on_s=0.004, off_s=0.001)),
    ("8261-g3j", Cell(), Load(current_a=2.2, on_s=0.0055, off_s=0.0025)),
    ("8261-g3j", Cell(), Load(current_a=3, on_s=0.0071, off_s=0.0006)),
    ("8261-g3j", Cell(3.1, resistance_mohm=120), Load(current_a=1.2, on_s=0.1, off_s=0.004)),
    ("8261-g2j", Cell(3.9, resistance_mohm=300), Load(current_a=2, on_s=0.002308, off_s=0.002308)),
    ("jybp8261", Cell(), Load(current_a=2, on_s=0.0063, off_s=0.0006)),
    ("jybp8261", Cell(), Load(current_a=2, on_s=0.0063, off_s=0.0071)),
)
_REFUSED = ("set overcharge_mv 4.2", "set overcharge_mv 4000", "set part xb8886a", "set part x")
_PROGRAMS = Path(__file__).parent / "programs"


def measure(firmware: bytes, cache: str, on_stage: Callable[[], None]) -> Figures:
    with _emulated(firmware, cache) as watch:
        figures = _protection(watch, on_stage)
    for name in ("floor", "obvious"):
        with _emulated(firmware, cache, name) as watch:
            figures[f"{name}_loop_us"] = _baseline_us(watch)
        on_stage()
    figures["loop_over_floor"] = round(figures["loop_mean_us"] / figures["floor_loop_us"], 2)
    with _emulated(firmware, cache, "collecting") as watch:
        figures |= _forced_collections(watch)
    on_stage()
    return figures


def simulate() -> Figures:
    """The same figures from `sim --firmware`'s virtual board, to keep its costs honest."""
    with closing(FirmwareLevel(SETTINGS, Cell(), Board())) as board:
        board.serial.connected = True
        return _protection(Stopwatch(board), lambda: None)


def misses(figures: Figures) -> list[str]:
    return [
        name
        for name, (lowest, highest) in TARGETS.items()
        if (lowest is not None and figures[name] < lowest)
        or (highest is not None and figures[name] > highest)
    ]


@contextmanager
def _emulated(firmware: bytes, cache: str, program: str | None = None) -> Iterator[Stopwatch]:
    with tempfile.TemporaryDirectory() as folder:
        drive = Path(folder)
        lay_out(drive, LIBRARIES | DRIVERS if program == "obvious" else LIBRARIES)
        (drive / "settings.toml").write_text(settings_text(SETTINGS), encoding="utf-8")
        if program:
            shutil.copy(_PROGRAMS / f"{program}.py", drive / "code.py")
        with closing(ChipLevel(SETTINGS, firmware, drive, cache)) as board:
            yield Stopwatch(board)


def _protection(watch: Stopwatch, on_stage: Callable[[], None]) -> Figures:
    figures: Figures = {"boot_to_protection_us": watch.boot_us()}
    on_stage()
    figures |= _loop(watch)
    on_stage()
    events = watch.board.observer.events
    seen = len(events)
    figures |= _delays(watch, on_stage)
    figures["needless_cuts"] = sum(not (event.co or event.do) for event in events[seen:])
    figures["needless_cuts"] += sum(_cuts(watch, *case) for case in _HEALTHY)
    figures["gap_worst_us"] = round(max(watch.gaps_us(0)))
    figures["reported_gap_us"] = watch.reply("status", "counters")["longest_gap_us"]
    on_stage()
    figures["hang_cut_us"] = max(watch.hang_us() for _ in range(4))
    on_stage()
    return figures


def _loop(watch: Stopwatch) -> Figures:
    watch.board.set_load(Load(current_a=0.5))
    watch.talk(0)  # the first time, the console's buffers grow to their size
    before_bytes = watch.count_heap()["free_bytes"]
    start_us = watch.board.now_us
    watch.talk(10_000_000)
    gaps_us = watch.gaps_us(start_us)
    heap = watch.count_heap()
    watch.board.set_load(None)
    free_bytes = heap["free_bytes"] - heap["garbage_bytes"]
    return {
        "passes": len(gaps_us),
        "loop_mean_us": round(statistics.mean(gaps_us)),
        "loop_worst_us": round(max(gaps_us)),
        "heap_free_bytes": free_bytes,
        "bytes_per_pass": (before_bytes - free_bytes) / len(gaps_us),
    }


def _delays(watch: Stopwatch, on_stage: Callable[[], None]) -> Figures:
    figures: Figures = {}
    releases_us: list[int] = []

    def spread(name: str, trials: list[tuple[int, int]]) -> list[int]:
        cuts_us = [cut_us for cut_us, _ in trials]
        releases_us.extend(release_us for _, release_us in trials)
        if name:
            figures[f"{name}_min_us"], figures[f"{name}_max_us"] = min(cuts_us), max(cuts_us)
        return cuts_us

    spread("overcurrent", [watch.overload(_OVERLOAD) for _ in range(_PHASES)])
    on_stage()
    figures["short_us"] = max(spread("", [watch.overload(Short()) for _ in range(20)]))
    spread("charge_overcurrent", [watch.charge_overcurrent() for _ in range(40)])
    figures["overcharge_us"] = max(spread("", [watch.cell_step(4.45) for _ in range(2)]))
    figures["overdischarge_us"] = max(spread("", [watch.cell_step(2.8) for _ in range(5)]))
    on_stage()
    start_us = watch.board.now_us
    for line in _REFUSED:
        watch.command(line)
    watch.set("cell_max_mv", 4500)
    watch.set("part", "bm117-ycsa-de")
    figures["set_worst_us"] = round(max(watch.gaps_us(start_us)))
    spread("bm117_overdischarge", [watch.cell_step(2.3) for _ in range(40)])
    watch.set("part", "jybp8261")
    spread("jybp8261_overcurrent", [watch.overload(_OVERLOAD) for _ in range(_PHASES)])
    figures["release_min_us"], figures["release_max_us"] = min(releases_us), max(releases_us)
    on_stage()
    return figures


def _cuts(watch: Stopwatch, part: str, cell: Cell, load: Load) -> int:
    """How often a gate turns off in two seconds of this load."""
    board = watch.board
    watch.set("part", part)
    board.pack.cell = cell
    board.set_cell_v(cell.voltage_v)
    seen = len(board.observer.events)
    board.set_load(load)
    for _ in range(20):
        watch.chatter()
        watch.wait(100_000)
    board.set_load(None)
    board.set_cell_v(3.8)
    cuts = sum(not (event.co and event.do) for event in board.observer.events[seen:])
    board.set_charger(Supply(4.2, 0.05))  # which wakes it, if it did power down
    watch.until(True, True)
    board.set_charger(None)
    return cuts


def _baseline_us(watch: Stopwatch) -> int:
    for _ in range(30):
        watch.wait(500_000)
        if len(watch.reads_us) > 20:
            watch.reads_us.clear()
            watch.wait(1_000_000)
            return round((watch.reads_us[-1] - watch.reads_us[0]) / (len(watch.reads_us) - 1))
    raise watch.failure("a baseline never read the current")


def _forced_collections(watch: Stopwatch) -> Figures:
    """What the firmware avoids by never collecting with a gate on."""
    watch.boot_us()
    watch.reads_us.clear()
    watch.wait(300_000)
    gaps_us = [later - earlier for earlier, later in pairwise(watch.reads_us)]
    cuts_us = [watch.overload_during_gap(_OVERLOAD, n * 1500) for n in range(10)]
    return {
        "forced_collection_gap_us": round(max(gaps_us)),
        "forced_collection_overcurrent_max_us": max(cuts_us),
    }
