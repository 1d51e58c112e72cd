"""Drive the protector's pins from blocks of rows, passing over the rows that change nothing."""

import math
from collections.abc import Mapping
from typing import Any

from ..basics.errors import InputError
from ..logs.block import Block
from ..results.events import Event, Sample, Trace
from ..sim.pins import Pins
from .wiring import Wiring

EVENT_LIMIT = 50_000
_FEWEST_ROWS = 48  # with fewer, stepping through them costs less than asking whether to
_PARTS = 8


class Driver:
    """One part, fed one reading of a file: with its times and its signal scaled as given.

    With no `wiring`, the signal is VM.
    """

    def __init__(
        self,
        settings: Mapping[str, Any],
        wiring: Wiring | None,
        *,
        time_scale: float = 1.0,
        signal_scale: float = 1.0,
        trace: Trace | None = None,
        stops_at_cut: bool = False,
    ) -> None:
        self._settings, self._wiring, self._trace = settings, wiring, trace
        self._to_us, self._to_micro = 1e6 * time_scale, 1e6 * signal_scale
        self._stops_at_cut = stops_at_cut
        self._held: tuple[int, int, int | None] | None = None  # vdd_uv, signal, temp_mc
        self.pins = Pins(settings)

    @property
    def first_cut(self) -> Event | None:
        return next((event for event in self.pins.events if not (event.co and event.do)), None)

    def feed(self, block: Block) -> None:
        if self._held is None:
            self.pins = Pins(self._settings, round(block.time_s[0] * self._to_us))
        if self._stops_at_cut and self.first_cut:
            return
        if self._trace or len(block) < _FEWEST_ROWS:
            self._step(block)
        elif self._is_uneventful(block):
            self._step(block[-1:])
        elif len(block) < _PARTS * _FEWEST_ROWS:
            self._step(block)
        else:
            size = -(-len(block) // _PARTS)
            for start in range(0, len(block), size):
                self.feed(block[start : start + size])

    def _is_uneventful(self, block: Block) -> bool:
        """Whether no timer runs, and none of these rows would start one.

        Every rule compares readings with levels, so a rule that holds for any row also holds at
        a corner of the box around all rows. Showing the protector a corner does no harm, as no
        time passes.
        """
        protector = self.pins.protector
        if self._held is None or protector.running:
            return False
        temps_c = block.temp_c or [math.nan]
        if math.isnan(temps_c[0]) != math.isnan(temps_c[-1]):
            return False
        vdds_uv = [round(pick(block.vdd_v) * 1e6) for pick in (min, max)]
        vms_uv = sorted(round(pick(block.signal) * self._to_micro) for pick in (min, max))
        if self._wiring:
            vms_uv = self._wiring.vm_range_uv(protector.flags, vdds_uv, vms_uv)
        running = 0
        for vdd_uv, temp_c in zip(vdds_uv, (min(temps_c), max(temps_c)), strict=True):
            for vm_uv in vms_uv:
                protector.sense(vdd_uv, vm_uv, _milli(temp_c))
                running |= protector.running
        self._apply(*self._held)
        return not running

    def _step(self, block: Block) -> None:
        pins, to_us, to_micro, apply = self.pins, self._to_us, self._to_micro, self._apply
        protector, events, held = pins.protector, pins.events, self._held
        temps_mc = list(map(_milli, block.temp_c)) or [None] * len(block)
        nearest = float.__round__  # round(), without its lookup on each call
        rows = zip(block.lines, block.time_s, block.vdd_v, block.signal, temps_mc, strict=True)
        for line, time_s, vdd_v, signal, temp_mc in rows:
            time_us = nearest(time_s * to_us)
            while time_us >= pins.now_us and pins.run_to_change(time_us) and held:
                apply(*held)
                if self._stops_at_cut and not (protector.co and protector.do):
                    return
                if len(events) > EVENT_LIMIT:
                    raise self._chatter_error(line)
            held = self._held = nearest(vdd_v * 1e6), nearest(signal * to_micro), temp_mc
            apply(*held)
        if len(events) > EVENT_LIMIT:
            raise self._chatter_error(block.lines[-1])

    def _apply(self, vdd_uv: int, signal: int, temp_mc: int | None) -> None:
        """Put a row on the pins, again while that changes the gates and so VM."""
        pins, wiring = self.pins, self._wiring
        protector, flags = pins.protector, -1
        while flags != protector.flags:
            flags = protector.flags
            vm_uv = wiring.vm_uv(flags, vdd_uv, signal) if wiring else signal
            pins.set(vdd_uv, vm_uv, temp_mc)
        if self._trace:
            current_a = signal / 1e6 if wiring else None
            temp_c = None if temp_mc is None else temp_mc / 1e3
            signals = (pins.now_us / 1e6, vdd_uv / 1e6, vm_uv / 1e6, current_a)
            self._trace.add(Sample(*signals, protector.co, protector.do, temp_c))

    def _chatter_error(self, line: int) -> InputError:
        first = self.pins.events[1]
        return InputError(
            f"line {line}: over the limit of {EVENT_LIMIT} events, the first at "
            f"{first.time_s:.6f} s ({first.why}); the gates chatter, so replay a shorter stretch"
            + (" or raise --rest-ma" if self._wiring else "")
        )


def _milli(value: float) -> int | None:
    return None if math.isnan(value) else round(value * 1e3)
