"""Watches a run from outside, as a scope would: it keeps the events and measures their delays."""

from collections.abc import Callable, Mapping
from typing import Any

from ..basics.errors import InputError
from ..results.events import Event, Sample
from ..results.explain import why
from .circuit import Point

MOST_EVENTS = 50_000
_CAUSED_WITHIN_US = 100_000  # an event this soon after an action is timed from that action


class Observer:
    def __init__(
        self, settings: Mapping[str, Any], co: bool, do: bool, state: str, emulates: bool = True
    ) -> None:
        """A board `emulates` a pack of `sense_mohm`. A chip's VM is shown as it is."""
        self.settings, self._emulates = settings, emulates
        self.events = [Event(0.0, co, do, (state,), "start")]
        self.notes: list[tuple[float, str]] = []
        self.sinks: list[Callable[[Sample], None]] = []
        self.sample = Sample(0.0, 0.0, 0.0, 0.0, co, do)
        self._onsets_us: dict[str, float] = {}
        self._action_us = -float("inf")

    def note(self, now_us: float, text: str) -> None:
        """Something was done to the pack."""
        self._action_us = now_us
        self.notes.append((round(now_us) / 1e6, text))

    def see(self, now_us: float, point: Point) -> None:
        settings, (vdd_v, vm_v, current_a, temp_c) = self.settings, point
        co, do = self.events[-1].co, self.events[-1].do
        drop_mv = -current_a * settings["sense_mohm"]
        if co and do and self._emulates:
            vm_v = drop_mv / 1e3  # of the pack that is emulated
        self.sample = Sample(round(now_us) / 1e6, vdd_v, vm_v, current_a, co, do, temp_c)
        for sink in self.sinks:
            sink(self.sample)
        vdd_mv, charge_mv = round(vdd_v * 1e3, 3), settings["charge_overcurrent_mv"]
        # A delay counts from when the protector could see its cause, not from an earlier current.
        sees_charge = co and do and vdd_mv > settings["overdischarge_mv"]
        sees_charge = sees_charge and "overdischarge" not in self.events[-1].state
        for state, is_true in (
            ("overcharge", vdd_mv >= settings["overcharge_mv"]),
            ("overdischarge", vdd_mv <= settings["overdischarge_mv"]),
            ("overcurrent", drop_mv >= settings["overcurrent_mv"]),
            ("short", drop_mv >= settings["short_mv"]),
            ("charge_overcurrent", sees_charge and charge_mv is not None and drop_mv < charge_mv),
        ):
            if is_true:
                self._onsets_us.setdefault(state, now_us)
            else:
                self._onsets_us.pop(state, None)

    def change(
        self, now_us: float, co: bool, do: bool, state: tuple[str, ...], held_us: int | None = None
    ) -> None:
        """The gates and the state are now these. Call before `see` shows what that did.

        `held_us` is how long the cause has held, if the caller knows.
        """
        last, sample, time_s = self.events[-1], self.sample, round(now_us) / 1e6
        if (co, do, state) == (last.co, last.do, last.state):
            return
        if len(self.events) == MOST_EVENTS:
            raise InputError(
                f"the gates changed {MOST_EVENTS} times by {time_s:g} s: shorten duration_s"
            )
        began = [name for name in state if name not in last.state]
        since_us = next((self._onsets_us.pop(n) for n in began if n in self._onsets_us), None)
        if held_us is not None:
            since_us = now_us - held_us
        if since_us is None and now_us - self._action_us < _CAUSED_WITHIN_US:
            since_us = self._action_us
        delay_s = None if since_us is None else round(now_us - since_us) / 1e6
        reason = why(last.state, state, self.settings, sample.vdd_v, sample.vm_v)
        if time_s == last.time_s and len(self.events) > 1:  # one moment, one event
            self.events.pop()
            reason, delay_s = f"{last.why}; {reason}", last.delay_s
        self.events.append(Event(time_s, co, do, state, reason, delay_s))
