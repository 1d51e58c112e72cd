"""How each threshold and delay is measured. Every trial starts from the normal state."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from .bench import SETTLE_US, Bench, Held
from .spec import GATE_OF, PROMPT_US, Pins, release_delay

_OVERDUE = 10  # a delay is awaited for this many times the longest that is allowed


class Measurement(NamedTuple):
    value: float | None  # None if there is nothing to measure, as when the gate never acts
    did: str
    gate: str
    level: bool
    steps: tuple[Held, ...]
    acts_at_once: bool = False


class Procedures:
    def __init__(self, bench: Bench) -> None:
        self._bench, self._spec = bench, bench.spec

    def thresholds(self) -> dict[str, Callable[[], Measurement]]:
        spec = self._spec
        mid_mv = spec.rest.vdd_mv

        def cell(mv: float) -> Pins:
            return Pins(mv, 0)

        def vm(mv: float) -> Pins:
            return Pins(mid_mv, mv)

        def share(percent: float) -> Pins:
            return vm(mid_mv * percent / 100)

        detection, release = self._detection, self._release
        found: dict[str, Callable[[], Measurement]] = {
            "overcharge_mv": partial(detection, "overcharge", cell, mid_mv, 5000),
            "overcharge_release_mv": partial(release, "overcharge", cell, 5000, mid_mv),
            "overdischarge_mv": partial(detection, "overdischarge", cell, mid_mv, 1600),
            "overdischarge_release_mv": partial(release, "overdischarge", cell, 1600, mid_mv),
        }
        for name in spec.protections[2:]:
            least_mv, most_mv = spec.allowed(f"{name}_mv")
            beyond_mv = 2 * least_mv if most_mv < 0 else max(1.25 * most_mv, 2000)
            if name == "overcurrent":
                beyond_mv = max(1.25 * most_mv, 400)
            found[f"{name}_mv"] = partial(detection, name, vm, 0, beyond_mv)
        if "overcurrent_release_percent" in spec.windows:
            found["overcurrent_release_percent"] = partial(release, "short", share, 100, 0)
        if spec["zero_volt_inhibit_mv"] is not None:
            found["zero_volt_inhibit_mv"] = self._zero_volt_level
        return found

    def delays(self) -> dict[str, Callable[[int], Measurement]]:
        """Each takes the sampling phase of its step."""
        names = sorted(self._spec.protections)
        found = {f"{name}_delay_us": partial(self._detection_delay, name) for name in names}
        for name in names:
            found.setdefault(release_delay(name), partial(self._release_delay, name))
        return dict(found)

    def _detection(
        self, name: str, pins: Callable[[float], Pins], safe: float, beyond: float
    ) -> Measurement:
        for_us = self._bench.patience_us(f"{name}_delay_us")
        if name in ("overcurrent2", "short"):  # they differ from an overcurrent only by being soon
            slower = self._spec.protections[self._spec.protections.index(name) - 1]
            own_us, slower_us = (self._spec.found(f"{n}_delay_us") for n in (name, slower))
            own_us = max(own_us, self._spec.allowed(f"{name}_delay_us").least)
            least_us = own_us + self._bench.sample_us
            for_us = round(max(least_us, min(1.5 * least_us, math.sqrt(own_us * slower_us))))
            if name == "overcurrent2" and self._bench.subject.is_board:  # its delay varies widely
                for_us = round(0.8 * slower_us)
        gate = GATE_OF[name]
        return self._ramp(lambda at: self._trips(gate, pins(at), for_us), pins, safe, beyond, gate)

    def _zero_volt_level(self) -> Measurement:
        """With a charger; or without, if the charger by itself turns CO off."""
        charged = self._flat_ramp(-3000)
        return self._flat_ramp(0) if charged.acts_at_once else charged

    def _flat_ramp(self, vm_mv: float) -> Measurement:
        def trips(mv: float) -> bool:
            self._bench.rearm()
            self._trip("overdischarge")  # as it has, on the way down to a flat cell
            self._bench.dwell(self._spec.cause("overdischarge")._replace(vm_mv=vm_mv))
            return self._bench.force(Pins(mv, vm_mv), PROMPT_US, "co", False) is not None

        return self._ramp(trips, lambda mv: Pins(mv, vm_mv), 2000, 0, "co")

    def _release(
        self, name: str, pins: Callable[[float], Pins], held: float, beyond: float
    ) -> Measurement:
        bench, gate = self._bench, GATE_OF[name]
        if not self._trip(name):
            return self._never_tripped(name)
        for_us = max(PROMPT_US, bench.patience_us(release_delay(name)))

        def releases(level: float) -> bool:
            bench.steps = []
            if bench.is_on(gate):
                bench.rearm()
                self._trip(name)
            bench.force(self._spec.aftermath(name), 4 * bench.sample_us)
            return bench.force(pins(level), for_us, gate, True) is not None

        return self._ramp(releases, pins, held, beyond, gate, True)

    def _detection_delay(self, name: str, phase_us: int) -> Measurement:
        self._bench.rearm()
        self._bench.dwell(self._spec.calm(name), phase_us)
        return self._time(self._spec.cause(name), f"{name}_delay_us", GATE_OF[name], False)

    def _release_delay(self, name: str, phase_us: int) -> Measurement:
        bench, spec = self._bench, self._spec
        bench.rearm()
        bench.dwell(spec.rest)  # a board slows a gate that chatters
        if not self._trip("short" if name == "overcurrent" else name):
            return self._never_tripped(name)
        if bench.subject.is_board or not spec["release_from_trip"]:
            bench.linger(name, phase_us)
        return self._time(spec.relief(name), release_delay(name), GATE_OF[name], True)

    def _time(self, pins: Pins, delay: str, gate: str, level: bool) -> Measurement:
        bench = self._bench
        for_us = max(_OVERDUE * self._spec.allowed(delay).most + SETTLE_US, 2_000_000 * level)
        did = f"stepped from {bench.steps[-1].pins} to {pins}"
        took_us = bench.force(pins, min(for_us, 61_000_000), gate, level)
        return Measurement(took_us, did, gate, level, tuple(bench.steps))

    def _trips(self, gate: str, pins: Pins, for_us: int) -> bool:
        self._bench.rearm()
        self._bench.dwell(self._spec.rest)
        return self._bench.force(pins, for_us, gate, False) is not None

    def _trip(self, name: str) -> bool:
        for_us = 2 * self._bench.patience_us(f"{name}_delay_us")
        return self._bench.force(self._spec.cause(name), for_us, GATE_OF[name], False) is not None

    def _never_tripped(self, name: str) -> Measurement:
        did = f"held {self._spec.cause(name)}, to have something to release"
        return Measurement(None, did, GATE_OF[name], False, tuple(self._bench.steps))

    def _ramp(
        self,
        acts: Callable[[float], bool],
        pins: Callable[[float], Pins],
        idle: float,
        acting: float,
        gate: str,
        level: bool = False,
    ) -> Measurement:
        """The level at which a gate acts, approached in steps that halve."""
        did = f"tried levels between {pins(idle)} and {pins(acting)}"
        acts_at_once = acts(idle)
        if acts_at_once or not acts(acting):
            return Measurement(None, did, gate, level, tuple(self._bench.steps), acts_at_once)
        steps = self._bench.steps
        while abs(acting - idle) > 0.1:
            middle = (idle + acting) / 2
            if acts(middle):
                acting, steps = middle, self._bench.steps
            else:
                idle = middle
        return Measurement(round((idle + acting) / 2, 1), did, gate, level, tuple(steps))
