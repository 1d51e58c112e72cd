"""A run as a datasheet's timing chart, with a close-up of each kind of trip beneath it."""

import bisect
from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

from ..basics.errors import InputError
from .events import Event, Sample
from .explain import duration

_SUFFIXES = (".png", ".svg", ".pdf")
_MOST_CLOSE_UPS = 5
_MOST_LABELS = 12
_BLUE, _GREEN, _PURPLE, _INK, _RED = "#0b61a4", "#1b7f4b", "#7a4aa8", "#222222", "#c0392b"
_VDD_LEVELS = ("overcharge", "overdischarge")
_VM_LEVELS = ("short", "overcurrent", "charge_overcurrent")


def check_path(path: Path) -> None:
    """Before a long run: will the picture have somewhere to go?"""
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"{path}: a plot's name ends in {', '.join(_SUFFIXES)}")
    if not path.parent.is_dir():
        raise InputError(f"{path}: there is no folder {path.parent}")


def draw(
    path: Path,
    title: str,
    samples: Sequence[Sample],
    events: Sequence[Event],
    settings: Mapping[str, Any],
) -> None:
    from matplotlib.figure import Figure

    trips = _first_trips(events)[:_MOST_CLOSE_UPS]
    figure: Any = Figure(figsize=(13, 10.5 if trips else 6.5), layout="constrained")
    figure.suptitle(title, parse_math=False)
    if trips:
        whole, details = figure.subfigures(2, 1, height_ratios=(3, 2))
        for column, trip in zip(
            details.subfigures(1, len(trips), squeeze=False)[0], trips, strict=True
        ):
            _close_up(column, samples, events, *trip)
    _overview(whole if trips else figure, samples, events, settings)
    figure.savefig(path, dpi=100)


def _first_trips(events: Sequence[Event]) -> list[tuple[str, Event]]:
    """The first event of each kind that turns a gate off."""
    trips: dict[str, Event] = {}
    for before, event in pairwise(events):
        began = [state for state in event.state if state not in before.state]
        if began and (before.co > event.co or before.do > event.do):
            trips.setdefault(began[0], event)
    return list(trips.items())


def _overview(
    figure: Any, samples: Sequence[Sample], events: Sequence[Event], settings: Mapping[str, Any]
) -> None:
    axes = _signals(figure, samples, events, 0.0, 1.0)
    vdd, vm, gates = axes[0], axes[-2], axes[-1]
    for axis, names in ((vdd, _VDD_LEVELS), (vm, _VM_LEVELS)):
        for name in names:
            if settings[f"{name}_mv"] is not None:
                level_v = settings[f"{name}_mv"] / 1e3
                axis.axhline(level_v, color=_RED, linewidth=0.6, linestyle="--")
                place = {"xycoords": ("axes fraction", "data"), "fontsize": 8, "va": "center"}
                axis.annotate(name, (1.005, level_v), color=_RED, **place)
    _compress(vm, 0.1)
    if len(axes) == 4 and max(abs(sample.current_a or 0) for sample in samples) > 5:
        _compress(axes[1], 1)
    ends_s = [event.time_s for event in events[1:]] + [samples[-1].time_s]
    for event, end_s in list(zip(events, ends_s, strict=True))[:200]:
        if not (event.co and event.do):
            for axis in axes:
                axis.axvspan(event.time_s, end_s, color=_RED, alpha=0.07, linewidth=0)
    for n, (state, event) in enumerate(_first_trips(events)[:_MOST_LABELS]):
        place = {"xycoords": ("data", "axes fraction"), "fontsize": 8, "ha": "center"}
        vdd.annotate(state, (event.time_s, 1.03 + 0.11 * (n % 2)), **place)
    gates.set_xlabel("time (s)")


def _compress(axis: Any, linear_to: float) -> None:
    """Logarithmic beyond `linear_to`, so that 80 mV and 5 V both show on one axis."""
    lowest, highest = axis.get_ylim()
    axis.set_yscale("symlog", linthresh=linear_to, linscale=0.6)
    axis.set_ylim(min(2 * lowest, -linear_to), max(2 * highest, linear_to))
    axis.yaxis.set_major_formatter("{x:g}")


def _close_up(
    figure: Any, samples: Sequence[Sample], events: Sequence[Event], state: str, trip: Event
) -> None:
    delay_s = trip.delay_s or 0.01
    scale, unit = (1, "s") if delay_s >= 0.5 else (1e3, "ms") if delay_s >= 1e-3 else (1e6, "µs")
    start_s, end_s = trip.time_s - 1.4 * delay_s, trip.time_s + 0.4 * delay_s
    first = max(bisect.bisect(samples, start_s, key=lambda sample: sample.time_s) - 1, 0)
    last = bisect.bisect(samples, end_s, key=lambda sample: sample.time_s)
    shown = [*samples[first:last], samples[last - 1]._replace(time_s=end_s)]
    axes = _signals(figure, shown, events, trip.time_s, scale)
    for axis in axes:
        axis.set_xlim((start_s - trip.time_s) * scale, (end_s - trip.time_s) * scale)
        axis.tick_params(labelsize=8)
        axis.yaxis.label.set_size(8)
        if trip.delay_s:
            axis.axvspan(-delay_s * scale, 0, color="#e0a100", alpha=0.15, linewidth=0)
    axes[0].set_title(state + (f": {duration(delay_s)}" if trip.delay_s else ""), fontsize=10)
    axes[-1].set_xlabel(f"{unit} from the cut", fontsize=8)


def _signals(
    figure: Any, samples: Sequence[Sample], events: Sequence[Event], zero_s: float, scale: float
) -> list[Any]:
    """Stacked axes: the cell, the current if it is known, VM, and both gates."""
    lines = [("vdd_v", "cell (V)", _BLUE), ("current_a", "charge (A)", _GREEN)]
    lines = [*lines[: 1 if samples[0].current_a is None else 2], ("vm_v", "VM (V)", _PURPLE)]
    axes = list(figure.subplots(len(lines) + 1, 1, sharex=True))
    times = [(sample.time_s - zero_s) * scale for sample in samples]
    for axis, (name, label, colour) in zip(axes, lines, strict=False):
        values = [getattr(sample, name) for sample in samples]
        axis.step(times, values, where="post", color=colour, linewidth=1.2)
        axis.set_ylabel(label)
        axis.ticklabel_format(axis="y", useOffset=False)
    edges = [(event.time_s - zero_s) * scale for event in events]
    for offset, name in ((1.5, "co"), (0, "do")):
        levels = [offset + getattr(event, name) for event in (*events, events[-1])]
        axes[-1].step([*edges, max(times[-1], edges[-1])], levels, where="post", color=_INK)
    axes[-1].set_yticks((0, 1, 1.5, 2.5), ("off", "DO on", "off", "CO on"))
    if times[-1] > times[0]:
        axes[-1].set_xlim(times[0], times[-1])
    for axis in axes:
        axis.grid(alpha=0.2)
    return axes
