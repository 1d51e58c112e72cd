"""A log through a board's controller, for settings that go beyond the chip."""

import math
from collections.abc import Mapping
from typing import Any

from soft8261.data.states import names
from soft8261.logic.controller import Controller
from soft8261.logic.timed_rules import LONGEST_DELAY_US

from ..basics.errors import InputError
from ..logs.block import Block
from ..results.events import Event, Sample, Trace
from ..results.explain import why
from ..sim.stepping import ending_delay_us
from .driver import EVENT_LIMIT
from .wiring import Wiring

_ROOM_C = 25.0  # until the log gives a temperature


class ExtrasDriver:
    """Row by row, so it is slower than `Driver`. Each row holds until the next."""

    def __init__(self, settings: Mapping[str, Any], wiring: Wiring, trace: Trace | None) -> None:
        self._settings, self._wiring, self._trace = dict(settings), wiring, trace
        self.events: list[Event] = []
        self._now_us = self._vm_uv = 0
        self._row = (0.0, 0.0, _ROOM_C)

    def feed(self, block: Block) -> None:
        if not self.events:
            self._now_us = round(block.time_s[0] * 1e6)
            self._controller = Controller(self._settings, self._now_us)
            self.events.append(Event(self._now_us / 1e6, True, True, ("normal",), "start"))
        temps_c = block.temp_c or [math.nan] * len(block)
        rows = zip(block.time_s, block.vdd_v, block.signal, temps_c, strict=True)
        for time_s, vdd_v, current_a, temp_c in rows:
            self._run_to(round(time_s * 1e6))
            self._row = (vdd_v, current_a, _ROOM_C if math.isnan(temp_c) else temp_c)
            self._sense()
        self._run_to(self._now_us)

    def _run_to(self, end_us: int) -> None:
        controller = self._controller
        while (wait_us := controller.wait_us()) is not None and self._now_us + wait_us <= end_us:
            delays_us = [
                ending_delay_us(m, wait_us) for m in (controller.protector, controller.extras)
            ]
            self._now_us += wait_us
            controller.advance(self._now_us)
            self._record(max(delay_us or 0 for delay_us in delays_us))
            self._sense()
        # A gap of whole wraps of the controller's clock must not look like no time at all.
        controller.advance(min(end_us, self._now_us + LONGEST_DELAY_US))
        controller.advance(end_us)
        self._now_us = end_us

    def _sense(self) -> None:
        controller, (vdd_v, current_a, temp_c) = self._controller, self._row
        vdd_uv = round(vdd_v * 1e6)
        self._vm_uv = self._wiring.vm_uv(controller.state, vdd_uv, round(current_a * 1e6))
        flows = controller.co if current_a > 0 else controller.do
        controller.sense(vdd_uv, self._vm_uv, round(current_a * 1e3) * flows, round(temp_c * 1e3))
        if self._trace:
            signals = (self._now_us / 1e6, vdd_v, self._vm_uv / 1e6, current_a)
            self._trace.add(Sample(*signals, controller.co, controller.do, temp_c))

    def _record(self, delay_us: int) -> None:
        controller, events, time_s = self._controller, self.events, self._now_us / 1e6
        delay_s: float | None = delay_us / 1e6
        if len(events) > 1 and events[-1].time_s == time_s:
            delay_s = events.pop().delay_s  # one moment, one event
        last, now = events[-1], (controller.co, controller.do, tuple(names(controller.state)))
        if now != (last.co, last.do, last.state):
            reason = why(last.state, now[2], self._settings, self._row[0], self._vm_uv / 1e6)
            events.append(Event(time_s, *now, reason, delay_s))
        if len(events) > EVENT_LIMIT:
            raise InputError(
                f"over the limit of {EVENT_LIMIT} events by {time_s:.6f} s; "
                "the gates chatter, so replay a shorter stretch"
            )
