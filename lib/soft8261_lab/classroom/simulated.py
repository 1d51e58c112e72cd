"""A simulated pack under the page's controls. Its time passes only while a page looks at it."""

import time
from collections.abc import Callable, Mapping
from typing import Any

from ..basics.errors import InputError
from ..physics.setup import CIRCUITS
from ..settings.choices import parse_choices
from ..sim import fields
from . import setups, unknown, words
from .bench import UNKNOWN, Bench

_MOST_STEPS = 150  # for one view: a busy pack slows the clock, and the page still answers
_LONGEST_GAP_S = 0.25  # between two views; any longer, and nobody was looking
_NEXT_EVENT_WITHIN_US = 10_000_000


class SimulatedSession:
    _bench: Bench
    _goal_us: float  # where its time should be by now

    def __init__(
        self,
        chosen: Mapping[str, Any],
        circuit: str = "chip",
        clock_s: Callable[[], float] = time.monotonic,
    ) -> None:
        self._clock_s = clock_s
        self._viewed_s = clock_s()
        self._first_chosen, self._first_circuit = dict(chosen), circuit
        self._fit(Bench(chosen, circuit))
        self._first_part = self._bench.sim.settings["part"]
        self._is_new = True  # until a page has set it up
        self._slid: dict[str, Any] | None = None  # the slider's latest line in the log

    def view(self, span_us: int, hold: bool) -> dict[str, Any]:
        self._let_time_pass()
        bench = self._bench
        return bench.view() | {
            "source": "simulation",
            "is_new": self._is_new,
            "is_behind": bench.sim.now_us < int(self._goal_us),
            "setup": setups.describe(bench),
            "scope": bench.scope.screen(span_us, hold, rolling_s=10 * bench.controls.speed),
        }

    def control(self, name: str, value: Any) -> None:
        bench = self._bench
        if name == "setup":
            own = not value  # the one that the command line chose
            self._fit(
                Bench(self._first_chosen, self._first_circuit) if own else setups.build(str(value))
            )
            self._is_new = False
        elif name == "part":
            self._choose(value, unknown.draw() if value == UNKNOWN else "")
        elif name == "unknown":
            self._choose(UNKNOWN, str(value or unknown.draw()))
        elif name == "reset":
            self._choose(bench.sim.settings["part"], bench.code if bench.is_hidden else "")
        elif name == "circuit":
            circuit = fields.word(value, CIRCUITS, "Circuit")
            self._fit(setups.build(f"{setups.describe(bench)}&circuit={circuit}"))
        elif name == "reveal":
            bench.reveal()
        elif name in ("set", "adjust"):
            self._set(value, is_typed=name == "adjust")
        elif name in ("run", "pause"):
            self._aim(0, is_paused=name == "pause")
        elif name == "step":
            self._aim(bench.controls.step_us)
        elif name == "next_event":
            self._aim(_NEXT_EVENT_WITHIN_US, stops_at_event=True)
        elif name == "slide":
            self._slide(value)
        else:
            bench.turn(name, value)

    def csv(self) -> str:
        return self._bench.scope.csv()

    def _fit(self, bench: Bench) -> None:
        self._bench = bench
        self._aim(0, bench.is_paused)

    def _choose(self, part: Any, code: str) -> None:
        chosen = {} if code else parse_choices({"part": part})
        if chosen.get("part") == self._first_part:  # it keeps what the command line gave it
            chosen = self._first_chosen
        self._fit(Bench(chosen, self._bench.circuit, code))

    def _set(self, changes: Any, is_typed: bool) -> None:
        """Values are in the page's units if `is_typed`, and otherwise in the settings' own."""
        if self._bench.is_hidden:  # even a refusal would give its numbers away
            raise InputError("An unknown part cannot be changed: reveal it first")
        if not (isinstance(changes, dict) and changes and changes.keys() <= words.LABELS.keys()):
            raise InputError("Choose a setting from the list")
        if is_typed:
            changes = {name: words.setting(name, str(typed)) for name, typed in changes.items()}
        self._bench.change_settings(parse_choices(changes))

    def _slide(self, cell_v: Any) -> None:
        """As the cell's knob, but a whole drag leaves one line in the log."""
        log = self._bench.log
        self._bench.turn("cell_v", cell_v)
        if len(log) > 1 and log[-2] is self._slid:
            del log[-2]
        self._slid = None if log[-1]["title"] else log[-1]

    def _aim(self, ahead_us: float, is_paused: bool = True, stops_at_event: bool = False) -> None:
        self._bench.is_paused, self._stops_at_event = is_paused, stops_at_event
        self._goal_us = self._bench.sim.now_us + ahead_us
        self._run()

    def _let_time_pass(self) -> None:
        bench, now_s = self._bench, self._clock_s()
        gap_s, self._viewed_s = min(now_s - self._viewed_s, _LONGEST_GAP_S), now_s
        if not bench.is_paused:  # time that it could not keep up with is dropped, not owed
            start_us = min(self._goal_us, bench.sim.now_us + 1)
            self._goal_us = start_us + gap_s * bench.controls.speed * 1e6
        self._run()

    def _run(self) -> None:
        bench = self._bench
        if bench.run(int(self._goal_us), _MOST_STEPS, self._stops_at_event) and bench.is_paused:
            self._goal_us = bench.sim.now_us
