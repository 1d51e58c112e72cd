"""Random sequences of pin levels through a subject and the part, and the shortest that differs."""

import random
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import Any

from ..basics.errors import DeviceError
from .bench import Bench, Failure, Held, lasting, on_or_off
from .corners import Corners, Expected, corner_settings, delay_span
from .report import Row
from .sequences import Step, Trace
from .spec import Pins, Spec, release_delay

SEQUENCES = 300
_WRAPS_US = (1 << 32, 1 << 32, 1 << 31)  # a signed clock wraps at the second
_FEW_CORNERS, _MANY_CORNERS = 6, 256  # to search with, and to be sure of what was found
_MOST_STEPS, _MOST_TRIES = 14, 80
_THROWS = (1, 3, 6)
_MARGIN_MV = 5
_MOST_TOLD = 12


class Undecided(Exception):
    """The datasheet allows more than one outcome of this step."""


class Explorer:
    def __init__(self, bench: Bench) -> None:
        self._bench, self._spec = bench, bench.spec
        bench.subject.is_hurried = True
        self._tried: Counter[tuple[int, ...]] = Counter()
        self._settings = cache(self._corner_settings)

    def check(self, trace: Trace) -> Row:
        name, rule = f"trace:{trace.name}", "On this trace, the gates move as the part's do."
        try:
            return Row.of_rule(name, rule, self._failure(list(trace.steps), _MANY_CORNERS))
        except Undecided as step:
            reason = f"the gates agree up to step {step}, where the datasheet allows two outcomes"
            return Row.of_rule(name, rule, reason=reason)

    def explore(self, sequences: int, seed: int) -> tuple[Row, Trace | None]:
        rule = f"In {sequences} random sequences (seed {seed}), the gates move as the part's do."
        for number in range(1, sequences + 1):
            steps, expected = self._sequence(random.Random(f"{seed} {number}"))
            failure = self._play(steps, expected)
            if failure is None:
                continue
            steps = steps[: max(len(failure.steps), 1)]
            if self._sure_failure(steps):
                steps = self._shrunk(steps)
                failure = self._sure_failure(steps) or failure
                did = f"sequence {number}, cut down to {failure.did}"
                return Row.of_rule("explore", rule, replace(failure, did=did)), Trace(tuple(steps))
        return Row.of_rule("explore", rule), None

    def _corner_settings(self, count: int) -> list[dict[str, Any]]:
        return corner_settings(self._spec, self._bench.sample_us, count)

    def _corners(self, count: int) -> Corners:
        return Corners(self._settings(count), self._spec, self._bench.sample_us)

    def _sequence(self, chance: random.Random) -> tuple[list[Step], list[Expected]]:
        """A rest, then steps whose outcome is certain. Of the last, only the start may be.

        One sequence in three meets a wrap of the clock.
        """
        corners, sample_us = self._corners(_FEW_CORNERS), self._bench.sample_us
        dice = _Dice(self._spec, chance, sample_us, self._bench.subject.takes_temperature)
        rest = Step(self._spec.rest, 20 * sample_us)
        steps: list[Step] = [rest]
        expected: list[Expected] = [Expected([], [])]
        corners.take(rest)
        for _ in range(_MOST_TRIES):
            # Of a few throws, take the one that does what has been done least.
            throws = [dice.step(steps) for _ in range(chance.choice(_THROWS))]
            kinds = {corners.glimpse(step): step for step in throws}
            kind = min(kinds, key=self._tried.__getitem__)
            self._tried[kind] += 1
            step = kinds[kind]
            edges = corners.take(step)
            if edges.is_whole or ((edges.co or edges.do) and chance.random() < 0.2):
                steps.append(step)
                expected.append(edges)
            if len(steps) > _MOST_STEPS or not expected[-1].is_whole:
                break
        if chance.random() < 1 / 3 and len(steps) > 1:
            moving = [n for n, (co, do, _) in enumerate(expected) if co or do]
            n = chance.choice(moving or range(1, len(steps)))
            timed_us = min(
                [steps[n].for_us, *(e.first_us for e in expected[n].co + expected[n].do)]
            )
            before_us = sum(step.for_us for step in steps[1:n]) + chance.randint(0, timed_us)
            steps[0] = rest._replace(for_us=chance.choice(_WRAPS_US) - before_us)
        return steps, expected

    def _failure(self, steps: list[Step], count: int) -> Failure | None:
        corners, expected = self._corners(count), []
        for step in steps:
            expected.append(corners.take(step))
            if not expected[-1].is_whole:
                break
        failure = self._play(steps[: len(expected)], expected)
        if failure is None and not expected[-1].is_whole:
            raise Undecided(len(expected))
        return failure

    def _sure_failure(self, steps: list[Step]) -> Failure | None:
        try:
            return self._failure(steps, _FEW_CORNERS) and self._failure(steps, _MANY_CORNERS)
        except Undecided:
            return None

    def _play(self, steps: list[Step], expected: list[Expected]) -> Failure | None:
        bench = self._bench
        wrong: tuple[str, str, tuple[str, bool] | None] | None = None
        try:
            if steps and steps[0].pins == self._spec.rest:
                bench.reset()  # which lets a protector start with its gates off
            else:
                bench.steps = []
                bench.subject.reset()
            end_us = 0
            for step, edges in zip(steps, expected, strict=True):
                certain_us = max((edge.last_us + 1 for edge in edges.co + edges.do), default=0)
                end_us += step.for_us if edges.is_whole else certain_us
                if bench.subject.now_us >= end_us:  # it was slow to start: the rest comes later
                    end_us = bench.subject.now_us
                bench.force(step.pins, end_us - bench.subject.now_us)
                if wrong := _difference(bench.steps[-1], edges):
                    break
        except DeviceError as error:
            wrong = "the protector answers", str(error), None
        if wrong is None:
            return None
        done = steps[: len(bench.steps)]
        told = ["...", *map(str, done[-_MOST_TOLD:])][len(done) <= _MOST_TOLD :]
        held = [replace(h, for_us=s.for_us) for h, s in zip(bench.steps, done, strict=True)]
        return Failure(", then ".join(told) or "a reset", *wrong[:2], tuple(held), wrong[2])

    def _shrunk(self, steps: list[Step]) -> list[Step]:
        while True:
            for simpler in self._simpler(steps):
                if failure := self._sure_failure(simpler):
                    steps = simpler[: max(len(failure.steps), 1)]
                    break
            else:
                return steps

    def _simpler(self, steps: list[Step]) -> Iterator[list[Step]]:
        """Each has fewer steps, more pins at rest, or a shorter or rounder time."""
        first, rest, short_us = steps[0], self._spec.rest, 20 * self._bench.sample_us
        has_wrap = first.for_us > short_us
        if has_wrap:
            yield [first._replace(for_us=short_us), *steps[1:]]

        def changed(start: int, end: int, *new: Step) -> Iterator[list[Step]]:
            yield [*steps[:start], *new, *steps[end:]]
            saved_us = sum(s.for_us for s in steps[start:end]) - sum(s.for_us for s in new)
            if has_wrap and saved_us:  # what follows keeps its place on the clock
                lead = first._replace(for_us=first.for_us + saved_us)
                yield [lead, *steps[1:start], *new, *steps[end:]]

        for size in range(len(steps) - 2, 0, -1):
            for n in range(1, len(steps) - size + 1):
                yield from changed(n, n + size)
        for n in range(1, len(steps) - 1):
            for kept in steps[n : n + 2]:
                yield from changed(n, n + 2, Step(kept.pins, steps[n].for_us + steps[n + 1].for_us))
        for n, (pins, for_us) in enumerate(steps[1:], 1):
            for name in Pins._fields:
                if getattr(pins, name) != getattr(rest, name):
                    calmer = pins._replace(**{name: getattr(rest, name)})
                    calmer = calmer._replace(vm_mv=min(calmer[:2]))  # no load lifts VM past VDD
                    yield from changed(n, n + 1, Step(calmer, for_us))
            for shorter_us in _round_times_us(for_us):
                yield from changed(n, n + 1, Step(pins, shorter_us))


class _Dice:
    """Levels just outside each window and far from all, and times just around each delay."""

    def __init__(self, spec: Spec, chance: random.Random, sample_us: int, is_warmed: bool) -> None:
        self._spec, self._chance = spec, chance

        def around(*names: str, margin: float = _MARGIN_MV) -> list[float]:
            spans = [spec.allowed(name) for name in names if spec[name] is not None]
            return [round(end) for low, high in spans for end in (low - margin, high + margin)]

        names = ("overcharge", "overcharge_release", "overdischarge", "overdischarge_release")
        self._vdds_mv = around(*(f"{name}_mv" for name in names))
        self._vdds_mv += [round(spec.cause(name).vdd_mv) for name in names[::2]]
        self._rare_vdds_mv = around("zero_volt_inhibit_mv", "zero_volt_charger_mv", "test_mode_mv")
        levels = [f"{name}_mv" for name in spec.protections[2:]]
        self._vms_mv = [*around(*levels, "charger_mv", "overcharge_hold_mv"), 700, -2500, -7500]
        self._temps_c = around("over_temperature_c", "over_temperature_release_c", margin=1)
        self._temps_c *= is_warmed
        delays = {n for p in spec.protections for n in (f"{p}_delay_us", release_delay(p))}
        spans = [delay_span(spec, name, sample_us) for name in sorted(delays)]
        self._times_us = [t for low, high in spans for t in (0.6 * low, 0.9 * low, 1.2 * high)]
        self._times_us += [1.2 * high for _, high in spans] + [5 * sample_us]

    def step(self, so_far: list[Step]) -> Step:
        chance, rest = self._chance, self._spec.rest
        is_train = len(so_far) > 3 and so_far[-1] == so_far[-3]
        if len(so_far) > 2 and chance.random() < (0.8 if is_train else 0.25):  # a pulse comes again
            return so_far[-2]
        vdd_mv, vm_mv, temp_c = so_far[-1].pins
        moves = chance.choice(("vdd", "vdd", "vm", "vm", "vm", "vdd vm", "rest"))
        if "vdd" in moves:
            rare = self._rare_vdds_mv if chance.random() < 0.2 else []
            was_loaded = vm_mv == vdd_mv
            vdd_mv = max(chance.choice(rare or [*self._vdds_mv, rest.vdd_mv]), 0)
            vm_mv = vdd_mv if was_loaded else vm_mv
        if "vm" in moves:
            vm_mv = chance.choice([*self._vms_mv, 0, 0, vdd_mv, vdd_mv, vdd_mv])
        if self._temps_c and chance.random() < 0.2:
            temp_c = chance.choice([*self._temps_c, 25])
        pins = rest if moves == "rest" else Pins(vdd_mv, min(vm_mv, vdd_mv), temp_c)
        return Step(pins, round(float(f"{chance.choice(self._times_us):.2g}")))


def _round_times_us(below_us: int) -> list[int]:
    return [t for e in range(2, 8) for t in (10**e, 2 * 10**e, 5 * 10**e) if t < below_us]


def _difference(held: Held, expected: Expected) -> tuple[str, str, tuple[str, bool]] | None:
    """What was expected of a gate in this step, what it did instead, and its right level."""
    for n, gate in enumerate(("co", "do")):
        name, edges, first = gate.upper(), (expected.co, expected.do)[n], held.gates[n]
        levels = [(0, first), *((time_us, gates[n]) for time_us, gates in held.edges)]
        seen = [new for old, new in pairwise(levels) if old[1] != new[1]]
        if not expected.is_whole:
            del seen[len(edges) :]
        if len(seen) == len(edges) and all(
            edge.first_us <= time_us <= edge.last_us
            for edge, (time_us, _) in zip(edges, seen, strict=True)
        ):
            continue
        turns = ", then ".join(
            f"{on_or_off(level)} after {lasting(first_us)} to {lasting(last_us)}"
            for level, first_us, last_us in edges
        )
        turned = ", then ".join(
            f"{on_or_off(level)} after {lasting(time_us)}"
            for time_us, level in seen[: len(edges) + 1]
        )
        right = f"turns {turns}" if edges else f"stays {on_or_off(first)}"
        done = f"turned {turned}" if seen else f"stayed {on_or_off(first)}"
        last = edges[-1].level if edges else first
        return f"in the last step, {name} {right}", f"{name} {done}", (gate, last)
    return None
