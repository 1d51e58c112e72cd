"""Drive the protector's pins from blocks of rows, passing over the rows that change nothing."""

from collections.abc import Mapping
from typing import Any

from ..basics.errors import InputError
from ..logs.block import Block
from ..results.events import Event, Sample, Trace
from ..sim.pins import Pins
from .lookahead import Lookahead, Reading, milli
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
        self._held: Reading | None = None
        self._lookahead = Lookahead(settings, wiring, self._to_us, self._to_micro)
        self.pins = Pins(settings)

    @property
    def first_cut(self) -> Event | None:
        return next((event for event in self.pins.events if not (event.co and event.do)), None)

    def feed(self, block: Block) -> None:
        if self._held is None:
            self.pins = Pins(self._settings, round(block.time_s[0] * self._to_us))
        if self._stops_at_cut and self.first_cut:
            return
        if not self._trace and len(block) >= _FEWEST_ROWS:
            block = self._pass_over(block)
        if self._trace or len(block) < _PARTS * _FEWEST_ROWS:
            self._step(block)
        else:
            size = -(-len(block) // _PARTS)
            for start in range(0, len(block), size):
                self.feed(block[start : start + size])

    def _pass_over(self, block: Block) -> Block:
        """Take the first rows, as far as they change nothing. Returns the others."""
        protector = self.pins.protector
        if self._held is None or protector.running:
            block = block[self._step(block, to_calm=True) :]
        if not (block and self._held) or (self._stops_at_cut and self.first_cut):
            return Block()
        count = self._lookahead.harmless_rows(block, protector.flags, self._held)
        self._step(block[max(count - 1, 0) : count])
        return block[count:]

    def _step(self, block: Block, to_calm: bool = False) -> int:
        """Take row after row; with `to_calm`, only until no timer runs. Returns how many."""
        pins, to_us, to_micro, apply = self.pins, self._to_us, self._to_micro, self._apply
        protector, events, held = pins.protector, pins.events, self._held
        temps_mc = list(map(milli, block.temp_c)) or [None] * len(block)
        nearest = float.__round__  # round(), without its lookup on each call
        rows = zip(block.lines, block.time_s, block.vdd_v, block.signal, temps_mc, strict=True)
        count = 0
        for line, time_s, vdd_v, signal, temp_mc in rows:
            time_us = nearest(time_s * to_us)
            while time_us >= pins.now_us and pins.run_to_change(time_us) and held:
                apply(*held)
                if self._stops_at_cut and not (protector.co and protector.do):
                    return len(block)
                if len(events) > EVENT_LIMIT:
                    raise self._chatter_error(line)
            held = self._held = nearest(vdd_v * 1e6), nearest(signal * to_micro), temp_mc
            apply(*held)
            count += 1
            if to_calm and not protector.running:
                break
        if len(events) > EVENT_LIMIT:
            raise self._chatter_error(block.lines[count - 1])
        return count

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
