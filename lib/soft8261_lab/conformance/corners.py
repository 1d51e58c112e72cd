"""What a part may do: our protector at many corners of its windows, all on the same pins.

Where every corner moves the gates alike, so does any part between them. Where they differ, the
datasheet does not say what is right, and nothing is judged.
"""

import random
from typing import Any, NamedTuple

from ..catalogue.datasheets import PART_SETTINGS
from ..dut.device import COARSE
from ..sim.stepping import twin
from .sequences import Step
from .spec import Span, Spec
from .subjects import ProtectorSubject

_MOST_EDGES = 4  # in one step


class Edge(NamedTuple):
    """A gate must take this level between these two times into a step."""

    level: bool
    first_us: int
    last_us: int


Expected = tuple[list[Edge], list[Edge]]  # of CO, and of DO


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
            corners.append(spec.typical | {n: round(spans[n][ends[n] ^ flip]) for n in spans})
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
        self._spec, self._late_us = spec, 2 * sample_us

    def take(self, step: Step) -> Expected | None:
        """What the gates must do in this step. If that is not certain, the step is not taken."""
        if step.for_us < 2 * self._late_us or self._is_near_a_rule(step):
            return None
        parts, runs, outcome = [], [], None
        for part in map(_copied, self._parts):
            edges = _edges(part, step)
            if edges is None:
                return None
            protector = part.engine.protector
            levels = [[level for level, _ in gate] for gate in edges]
            if outcome not in (None, outcome := (protector.flags, protector.running, levels)):
                return None
            parts.append(part)
            runs.append(edges)
        co, do = (
            [
                Edge(same[0][0], min(same)[1], max(same)[1] + self._late_us)
                for same in zip(*gate, strict=True)
            ]
            for gate in zip(*runs, strict=True)
        )
        if any(edge.last_us >= step.for_us for edge in co + do):
            return None
        self._parts = parts
        return co, do

    def glimpse(self, step: Step) -> tuple[int, ...]:
        """One corner's states before and after a step, and the timers that it would start."""
        part = _copied(self._parts[-1])
        protector = part.engine.protector
        before = protector.flags
        part.set(step.pins)
        started = protector.running
        _edges(part, step)
        return before, started, protector.flags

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


def _edges(part: ProtectorSubject, step: Step) -> list[list[tuple[bool, int]]] | None:
    """Each gate's new levels and their times, or None if the gates chatter."""
    start_us = part.now_us
    edges: list[list[tuple[bool, int]]] = [[], []]
    part.set(step.pins)
    for _ in range(_MOST_EDGES + 1):
        before = part.gates
        moved_us = part.run_to_change(start_us + step.for_us)
        if moved_us is None:
            return edges
        for gate, level in enumerate(part.gates):
            if level != before[gate]:
                edges[gate].append((level, moved_us - start_us))
    return None
