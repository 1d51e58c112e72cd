"""What a part may do: our protector at many corners of its windows, all on the same pins.

Where every corner moves the gates alike, so does any part between them. Where they differ, the
datasheet does not say what is right, and nothing is judged.
"""

import random
from itertools import zip_longest
from typing import Any, NamedTuple

from soft8261.data.states import CUTS_CO, CUTS_DO

from ..catalogue.datasheets import PART_SETTINGS
from ..dut.device import COARSE
from ..sim.stepping import twin
from .sequences import Step
from .spec import Span, Spec
from .subjects import ProtectorSubject

# Their windows may overlap, but no part releases beyond the level at which it cuts.
_BELOW = {
    "overcharge_release_mv": "overcharge_mv",
    "charger_overvoltage_release_mv": "charger_overvoltage_mv",
    "over_temperature_release_c": "over_temperature_c",
}
_MOST_CHANGES = 5  # in one step


class Edge(NamedTuple):
    """A gate must take this level between these two times into a step."""

    level: bool
    first_us: int
    last_us: int


class Expected(NamedTuple):
    co: list[Edge]
    do: list[Edge]
    is_whole: bool = True  # or else only these first edges are certain, and nothing after them


class _Change(NamedTuple):
    time_us: int
    level: bool
    causes: int


def corner_settings(spec: Spec, sample_us: int, count: int) -> list[dict[str, Any]]:
    """The fastest and the slowest part, and others with each number at either end."""
    spans = {}
    for name in PART_SETTINGS:
        if name.endswith("_us") and spec[name] is not None:
            spans[name] = delay_span(spec, name, sample_us)
        elif name.endswith(("_mv", "_c", "_percent")) and spec[name] is not None:
            spans[name] = spec.allowed(name)
    chance = random.Random(8261)
    corners = []
    for n in range(count // 2):
        ends = {name: chance.randrange(2) if n else 0 for name in spans}
        for flip in (0, 1):
            corner = spec.typical | {name: round(spans[name][ends[name] ^ flip]) for name in spans}
            for release, level in _BELOW.items():
                if corner[level] is not None:
                    corner[release] = min(corner[release], corner[level] - 1)
            corners.append(corner)
    return corners


def delay_span(spec: Spec, name: str, sample_us: int) -> Span:
    """The window, and what sampling adds. A missing limit is drawn in to what was measured."""
    (least_us, most_us), found_us = spec.allowed(name), spec.measured.get(name)
    minimum, maximum = spec.windows.get(name, (None, None))
    if found_us is not None and least_us <= found_us <= most_us:
        least_us = max(least_us, 0.75 * found_us) if minimum is None else least_us
        most_us = min(most_us, 1.25 * found_us) if maximum is None else most_us
    return Span(max(least_us - 2 * sample_us, 1), (1 + 1 / COARSE) * most_us + 3 * sample_us)


class Corners:
    def __init__(self, settings: list[dict[str, Any]], spec: Spec, sample_us: int) -> None:
        self._parts = [ProtectorSubject(corner) for corner in settings]
        self._spec, self._sample_us = spec, sample_us

    def take(self, step: Step) -> Expected:
        """What the gates must do in this step. Unless that is all of it, the step is not taken."""
        is_brief = step.for_us < 2 * self._sample_us
        if is_brief or self._is_near_a_rule(step) or self._loads_a_flat_cell(step):
            return Expected([], [], is_whole=False)
        parts = list(map(_copied, self._parts))
        runs = [_changes(part, step) for part in parts]
        co, do = (self._certain([run[n] for run in runs], step.for_us) for n in (0, 1))
        ends = {(p.engine.protector.flags, p.engine.protector.running) for p in parts}
        counts = {(len(co), len(do)), *((len(run[0]), len(run[1])) for run in runs)}
        is_whole = len(ends) == len(counts) == 1 and len(co) + len(do) < _MOST_CHANGES
        if is_whole:
            self._parts = parts
        return Expected(co, do, is_whole)

    def _certain(self, runs: list[list[_Change]], within_us: int) -> list[Edge]:
        """The first edges of one gate, for as long as every corner has them, by the same rule."""
        if any(len({c[1:] for c in same if c}) > 1 for same in zip_longest(*runs)):
            return []
        if any(any(map(self._is_blink, run, run[1:])) for run in runs):
            return []
        edges = [
            Edge(same[0].level, min(same).time_us, max(same).time_us + 2 * self._sample_us)
            for same in zip(*runs, strict=False)
        ]
        return [edge for edge in edges if edge.last_us < within_us]

    def glimpse(self, step: Step) -> tuple[int, ...]:
        """One corner's states and timers before a step, its timers in it, and its states after."""
        part = _copied(self._parts[-1])
        protector = part.engine.protector
        before = protector.flags, protector.running
        part.set(step.pins)
        started = protector.running
        _changes(part, step)
        return *before, started, protector.flags

    def _is_blink(self, first: _Change, second: _Change) -> bool:
        """Two changes that may fall between two samples."""
        return second.time_us - first.time_us < self._sample_us + second.time_us / COARSE

    def _loads_a_flat_cell(self, step: Step) -> bool:
        """No datasheet says whether the zero-volt state begins while a load pulls VDD down."""
        names = ("zero_volt_inhibit_mv", "zero_volt_charger_mv")
        levels_mv = [self._spec.allowed(name).most for name in names if self._spec[name]]
        is_loaded = step.pins.vm_mv > 0 and any(part.gates[1] for part in self._parts)
        return is_loaded and step.pins.vdd_mv <= max(levels_mv, default=-1)

    def _is_near_a_rule(self, step: Step) -> bool:
        """Two levels follow VDD, and have no setting that a corner could move."""
        spec, (vdd_mv, vm_mv, _) = self._spec, step.pins
        spans = [spec.asleep_mv(vdd_mv)] if spec["power_down"] == "half_vdd" else []
        spans += [spec.unloaded_mv(vdd_mv)] * (spec["overcurrent_release"] == "vdd_less_1v")
        return any(span and span.least <= vm_mv <= span.most for span in spans)


def _copied(part: ProtectorSubject) -> ProtectorSubject:
    made, engine = object.__new__(ProtectorSubject), object.__new__(type(part.engine))
    made.__dict__, engine.__dict__ = part.__dict__ | {"engine": engine}, part.engine.__dict__.copy()
    engine.protector, engine.events = twin(engine.protector), engine.events[-1:]
    return made


def _changes(part: ProtectorSubject, step: Step) -> tuple[list[_Change], list[_Change]]:
    """Each time that CO moves, and DO, up to a limit, as they may chatter."""
    start_us, changes = part.now_us, (list[_Change](), list[_Change]())
    part.set(step.pins)
    for _ in range(_MOST_CHANGES):
        before, moved_us = part.gates, part.run_to_change(start_us + step.for_us)
        if moved_us is None:
            break
        for n, cuts in enumerate((CUTS_CO, CUTS_DO)):
            if part.gates[n] != before[n]:
                causes = part.engine.protector.flags & cuts
                changes[n].append(_Change(moved_us - start_us, part.gates[n], causes))
    return changes
