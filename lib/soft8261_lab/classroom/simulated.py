"""A simulated pack under the page's controls. Its time passes only while a page looks at it."""

import random
import time
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from typing import Any

from ..basics.errors import InputError
from ..catalogue.datasheets import CLASSIC_PARTS, NUMBERED_PARTS, PART_SETTINGS
from ..physics.cell import Cell, ocv_v
from ..physics.setup import Board
from ..results.explain import duration
from ..settings.choices import parse_choices
from ..sim.pack_level import PackLevel
from .controls import Controls
from .panels import LEAST_A, current_path, protector_panels
from .scope import Scope

UNKNOWN = "unknown"
_MOST_STEPS = 150  # for one view: a busy pack slows the clock, and the page still answers
_LONGEST_GAP_S = 0.25  # between two views; any longer, and nobody was looking
_NEXT_EVENT_WITHIN_US = 10_000_000


class SimulatedSession:
    _controls: Controls
    _is_hidden: bool  # whether the part is the unknown one
    _goal_us: float  # where its time should be by now

    def __init__(
        self, chosen: Mapping[str, Any], clock_s: Callable[[], float] = time.monotonic
    ) -> None:
        self._clock_s = clock_s
        self._viewed_s = clock_s()
        self._first_chosen = dict(chosen)
        self._start(chosen, is_hidden=False)
        self._first_part = self._sim.settings["part"]

    def view(self, span_us: int, hold: bool) -> dict[str, Any]:
        self._let_time_pass()
        sim, sample = self._sim, self._sim.observer.sample
        settings = None if self._is_hidden else sim.settings
        protector = sim.controller.protector
        left_us = {
            rule[0]: protector.left_us(n)
            for n, rule in enumerate(protector.RULES)
            if protector.running >> n & 1
        }
        controls = replace(self._controls, cell_v=round(ocv_v(sim.pack.state.soc), 3))
        return protector_panels(sim.observer.events[-1].state, settings, left_us) | {
            "source": "simulation",
            "parts": list(dict.fromkeys([*NUMBERED_PARTS, self._first_part])),
            "part": UNKNOWN if settings is None else settings["part"],
            "settings": {name: settings[name] for name in PART_SETTINGS} if settings else {},
            "controls": asdict(controls),
            "is_paused": self._is_paused,
            "is_behind": sim.now_us < int(self._goal_us),
            "readings": sample._asdict(),
            "path": self._path(),
            "scope": self._scope.screen(span_us, hold, rolling_s=10 * controls.speed),
            "log": list(self._log),
        }

    def control(self, name: str, value: Any) -> None:
        if name == "part":
            self._choose(value)
        elif name == "reset":
            self._start(self._chosen, self._is_hidden)
        elif name == "reveal":
            self._is_hidden = False
        elif name == "set":
            self._set(value)
        elif name in ("run", "pause"):
            self._is_paused = name == "pause"
            self._goal_us, self._stops_at_event = self._sim.now_us, False
        elif name == "step":
            self._is_paused, self._stops_at_event = True, False
            self._goal_us = self._sim.now_us + self._controls.step_us
        elif name == "next_event":
            self._is_paused = self._stops_at_event = True
            self._goal_us = self._sim.now_us + _NEXT_EVENT_WITHIN_US
        else:
            self._turn(name, value)
        self._collect()
        if name in ("step", "next_event"):
            self._run()

    def csv(self) -> str:
        return self._scope.csv()

    def close(self) -> None:
        self._sim.close()

    def _start(self, chosen: Mapping[str, Any], is_hidden: bool) -> None:
        controls = Controls()
        self._sim = PackLevel(chosen, Cell(voltage_v=controls.cell_v), Board())
        self._chosen, self._is_hidden, self._controls = chosen, is_hidden, controls
        self._is_paused = self._stops_at_event = False
        self._goal_us = 0
        self._log: deque[dict[str, Any]] = deque(maxlen=60)
        self._scope = Scope()
        self._scope.add(self._sim.observer.sample)
        self._sim.observer.sinks.append(self._scope.add)

    def _choose(self, value: Any) -> None:
        if value == UNKNOWN:
            self._start({"part": random.choice(CLASSIC_PARTS)}, is_hidden=True)
            return
        chosen = parse_choices({"part": value})
        is_first = chosen["part"] == self._first_part  # which keeps what --set gave it
        self._start(self._first_chosen if is_first else chosen, is_hidden=False)

    def _set(self, changes: Any) -> None:
        if self._is_hidden:  # even a refusal would give its numbers away
            raise InputError("An unknown part cannot be changed: reveal it first")
        if not (isinstance(changes, dict) and changes and set(changes) <= set(PART_SETTINGS)):
            raise InputError("Choose a setting from the list")
        self._sim.change_settings(parse_choices(changes))

    def _turn(self, name: str, value: Any) -> None:
        sim, old = self._sim, self._controls
        new = self._controls = old.turned(name, value)
        if name == "cell_v":
            sim.set_cell_v(new.cell_v)
        elif name == "temp_c":
            sim.set_temp_c(new.temp_c)
        elif new.load_device() != old.load_device():
            sim.set_load(new.load_device())
        elif new.charger_device() != old.charger_device():
            sim.set_charger(new.charger_device())

    def _let_time_pass(self) -> None:
        now_s = self._clock_s()
        gap_s, self._viewed_s = min(now_s - self._viewed_s, _LONGEST_GAP_S), now_s
        if not self._is_paused:  # time that it could not keep up with is dropped, not owed
            start_us = min(self._goal_us, self._sim.now_us + 1)
            self._goal_us = start_us + gap_s * self._controls.speed * 1e6
        self._run()

    def _run(self) -> None:
        for _ in range(_MOST_STEPS):
            if self._sim.now_us >= int(self._goal_us):
                return
            self._sim.run_to_change(int(self._goal_us))
            if self._collect() and self._stops_at_event:
                self._goal_us = self._sim.now_us

    def _collect(self) -> bool:
        """Empty the observer into the log, which is bounded. Returns whether there was an event."""
        observer = self._sim.observer
        for time_s, text in observer.notes:
            self._log.append({"time_s": time_s, "title": "", "text": text})
        events = observer.events[1:]
        for event in events:
            text = "" if self._is_hidden else event.why
            if event.delay_s and not self._is_hidden:
                text = f"after {duration(event.delay_s)}: {text}"
                if event.time_s == self._scope.trip_s:
                    self._scope.delay_s = event.delay_s
            title = " + ".join(event.state)
            self._log.append({"time_s": event.time_s, "title": title, "text": text})
        del observer.notes[:], observer.events[:-1]
        return bool(events)

    def _path(self) -> list[str]:
        pack = self._sim.pack
        vdd_v, vm_v, current_a, _ = pack.point
        pack_v = vdd_v + current_a * pack.circuit.shunt_ohm - vm_v
        devices = {"load": pack.load, "charger": pack.charger}
        busy = [name for name, it in devices.items() if abs(it.draw_a(pack_v, 0)) >= LEAST_A]
        return current_path(pack.circuit.co, pack.circuit.do, current_a) + busy
