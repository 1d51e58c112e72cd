"""Each part's trip band, current against time, over the load's own envelope."""

import math
from collections.abc import Sequence
from pathlib import Path
from textwrap import fill
from typing import Any

from .choice import Need, Verdict

MOST_PARTS = 12
_FIRST_S, _LAST_S, _POINTS = 1e-6, 10.0, 400
_LOAD, _BAND, _SHORT = "#0b61a4", "#e69f00", "#c0392b"
_TICKS = {1e-6: "1 µs", 1e-4: "100 µs", 1e-2: "10 ms", 1: "1 s"}


def draw(path: Path, title: str, need: Need, verdicts: Sequence[Verdict]) -> None:
    from matplotlib.figure import Figure

    columns = min(len(verdicts), 3)
    rows = math.ceil(len(verdicts) / columns)
    figure: Any = Figure(figsize=(max(4.3 * columns, 8), 1.4 + 3.2 * rows), layout="constrained")
    figure.suptitle(fill(title, 30 * max(columns, 2) + 20), parse_math=False)
    grid = list(figure.subplots(rows, columns, sharey=True, squeeze=False).flat)
    times_s = [_FIRST_S * (_LAST_S / _FIRST_S) ** (n / _POINTS) for n in range(_POINTS + 1)]
    top_a = 1.5 * max(need.drawn_a(_FIRST_S, 0), *map(_highest_a, verdicts))
    bottom_a = min(max(need.duty.steady_a, 0.02), *(it.trip_a[0] for it in verdicts)) / 2
    for axes, verdict in zip(grid, verdicts, strict=False):
        axes.set(xscale="log", yscale="log", xlim=(_FIRST_S, _LAST_S), ylim=(bottom_a, top_a))
        _panel(axes, need, verdict, times_s, top_a)
    for axes in grid[len(verdicts) :]:
        axes.set_visible(False)
    for axes in grid[::columns]:
        axes.set_ylabel("discharge current (A)")
    figure.legend(*grid[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    figure.savefig(path, dpi=100)


def _panel(axes: Any, need: Need, verdict: Verdict, times_s: list[float], top_a: float) -> None:
    assert verdict.pair
    pair = verdict.pair
    may_a, must_a = (
        [min(_band_a(verdict, seconds, surely), top_a) for seconds in times_s]
        for surely in (False, True)
    )
    load_a = [need.drawn_a(seconds, pair.high_ohm) for seconds in times_s]
    axes.fill_between(times_s, must_a, top_a, color="0.85", linewidth=0, label="always trips")
    axes.fill_between(times_s, may_a, must_a, color=_BAND, alpha=0.6, lw=0, label="may trip")
    axes.fill_between(times_s, load_a, 1e-6, color=_LOAD, alpha=0.15, linewidth=0)
    axes.plot(times_s, load_a, color=_LOAD, label="the load")
    axes.axhline(verdict.short_a, color=_SHORT, linestyle="--", label="the weakest short")
    fets = f"{pair.low_ohm * 1e3:.3g} to {pair.high_ohm * 1e3:.3g} mΩ"
    outcome = f"margin {verdict.margin - 1:.0%}" if verdict.suits else f"no: {verdict.reason}"
    fets = f"{pair}, {fets}" if pair.name else fets
    axes.set_title(f"{verdict.part} ({fets})\n{fill(outcome, 52)}", size=10)
    axes.set_xticks(list(_TICKS), list(_TICKS.values()))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.set_xlabel("how long it lasts without a break")
    axes.grid(alpha=0.3)


def _band_a(verdict: Verdict, seconds: float, surely: bool) -> float:
    """The least current of this length that may trip, or that surely does."""
    assert verdict.corners and verdict.pair
    tiers, pair = verdict.corners.overloads, verdict.pair
    if surely:
        levels_a = [it.high_v / pair.low_ohm for it in tiers if seconds >= it.most_s]
    else:
        levels_a = [it.low_v / pair.high_ohm for it in tiers if seconds >= it.least_s]
    return min(levels_a, default=math.inf)


def _highest_a(verdict: Verdict) -> float:
    assert verdict.corners
    return max(verdict.short_a, _band_a(verdict, verdict.corners.overloads[-1].most_s, True))
