"""A user's protector on the chip circuit, or on forced pins.

It shows only its two gates. But a scenario expects states by name, and the circuit pulls VM up in
overdischarge and down in overcurrent. So the part's own protector looks on, and names the cause.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from soft8261 import Protector
from soft8261.data import states
from soft8261.logic.timed_rules import LONGEST_DELAY_US

from ..dut.device import Device, Source
from ..dut.drivers import Gates, Reading
from ..physics.cell import Cell
from ..physics.circuit import Point
from ..physics.pack import Step
from ..results.events import Event
from .bare_chip import BareChip, Outputs
from .pins import Pins
from .simulation import UNEXPLAINED

_OPENS = (states.CUTS_CO, states.CUTS_DO)
_NEAR_V = 0.3


class Onlooker(Protector):
    """Follows another's gates. Of its own rules it fires only those that would move no gate."""

    def __init__(self, settings: Mapping[str, Any]) -> None:
        super().__init__(dict(settings), 0)
        self._settings = settings
        self._gates = (True, True)
        self._hold_back()

    @property
    def outputs(self) -> Outputs:
        named = states.names(self.flags) if self.flags else []
        named += [UNEXPLAINED[n] for n in (0, 1) if not (self._gates[n] or self.flags & _OPENS[n])]
        return Outputs(*self._gates, tuple(named or ["normal"]))

    def follow(self, gates: Gates, reading: Reading) -> None:
        before, self._gates = self._gates, gates
        if gates == before:
            return
        forbidden = (_OPENS[0] if gates[0] else 0) | (_OPENS[1] if gates[1] else 0)
        flags = self.flags & ~forbidden
        for n in (0, 1):
            if before[n] and not gates[n] and not flags & _OPENS[n]:
                flags |= self._due(_OPENS[n] & ~forbidden) or self._near(reading) & _OPENS[n]
        self._hold_back()
        self.set_flags(flags)

    def _hold_back(self) -> None:
        on = (_OPENS[0] if self._gates[0] else 0) | (_OPENS[1] if self._gates[1] else 0)
        self.held_back = sum(
            1 << n
            for n, (_, sets, clears, _) in enumerate(self.RULES)
            if sets & on or (clears & ~states.POWER_DOWN and not sets)
        )

    def _due(self, causes: int) -> int:
        """Of these states, the one whose timer is nearest its end."""
        timed = [
            n for n, rule in enumerate(self.RULES) if self.running >> n & 1 and rule[1] & causes
        ]
        return self.RULES[min(timed, key=self.left_us)][1] if timed else 0

    def _near(self, reading: Reading) -> int:
        """For each gate, a state whose level is near, as the user's levels may differ."""
        settings, vm_mv = self._settings, reading.vm_v * 1e3
        charge = discharge = 0
        if reading.vdd_v > settings["overcharge_mv"] / 1e3 - _NEAR_V and vm_mv <= 0:
            charge = states.OVERCHARGE
        elif settings["charge_overcurrent_mv"] and vm_mv < settings["charge_overcurrent_mv"] / 2:
            charge = states.CHARGE_OVERCURRENT
        if reading.vdd_v < settings["overdischarge_mv"] / 1e3 + _NEAR_V:
            discharge = states.OVERDISCHARGE
        elif vm_mv > settings["overcurrent_mv"] / 2:
            discharge = states.OVERCURRENT
        return charge | discharge


class OwnChip(BareChip):
    """The device sees the pack in steps of a few millivolts, and exactly at the part's levels."""

    protector: Onlooker

    def __init__(self, chosen: Mapping[str, Any], cell: Cell, source: Source) -> None:
        self.device = Device(source)
        self.device.reset()
        self._crossed_us: int | None = None
        super().__init__(chosen, cell)

    def close(self) -> None:
        self.device.close()

    def _new_protector(self) -> Protector:
        return Onlooker(self.settings)

    def _first_that_does(self, step: Step) -> Step:
        step = super()._first_that_does(step)
        self._crossed_us = self.now_us + step.duration_us
        return step

    def _wait_us(self) -> int | None:
        """Steps are short just past a level, for a device that compares with > and not >=."""
        wait_us = super()._wait_us()
        if self._crossed_us is None:
            return wait_us
        longest_us = max((self.now_us - self._crossed_us) // 2, 200)
        return longest_us if wait_us is None else min(wait_us, longest_us)

    def _take(self, step: Step) -> None:
        self.device.run_to_change(self.now_us + step.duration_us)
        passed_us = self.device.now_us - self.now_us
        if passed_us:
            self.pack.take(step if passed_us == step.duration_us else self.pack.try_step(passed_us))
        self._pack_changed()

    def _drive(self, outputs: Outputs, held_us: int | None) -> None:
        events = self.observer.events
        before = events[-1]
        super()._drive(outputs, held_us)
        if why := _moved(self.device, before):
            events[-1] = replace(events[-1], why=why)

    def _advance(self) -> Outputs:
        self.protector.advance(self.now_us)
        self.protector.follow(self.device.gates, self.device.reading)
        return self.protector.outputs

    def _sense(self, point: Point) -> None:
        super()._sense(point)
        self.device.set(Reading(*(round(value, 6) for value in point)))


class OwnPins(Pins):
    protector: Onlooker

    def __init__(self, settings: Mapping[str, Any], source: Source) -> None:
        super().__init__(settings)
        self.protector, self.device = Onlooker(self.settings), Device(source)
        self.device.reset()

    def set(self, vdd_uv: int, vm_uv: int, temp_mc: int | None = None) -> None:
        self._pins = vdd_uv / 1e6, vm_uv / 1e6, 25 if temp_mc is None else temp_mc / 1e3
        self.protector.sense(vdd_uv, vm_uv, temp_mc)
        self._settle()

    def run_to_change(self, end_us: int) -> bool:
        while self.now_us < end_us:
            wait_us = self.protector.wait_us or LONGEST_DELAY_US
            self.device.force(*self._pins, self.settings)
            self.device.run_to_change(min(end_us, self.now_us + wait_us))
            self.now_us = self.device.now_us
            if self._settle():
                return True
        return False

    def _settle(self) -> bool:
        protector, before = self.protector, self.events[-1]
        for _ in range(2):  # a cut may bring power-down with it
            while protector.advance(self.now_us):
                pass
            protector.follow(self.device.gates, self.device.reading)
        if protector.outputs == (before.co, before.do, before.state):
            return False
        why = _moved(self.device, before) or "by the part's rules"
        self.events.append(Event(self.now_us / 1e6, *protector.outputs, why))
        return True


def _moved(device: Device, before: Event) -> str:
    """What the device did to its gates since an event, if anything."""
    moves = [
        f"{name} {'on' if now else 'off'}"
        for name, was, now in zip(("CO", "DO"), (before.co, before.do), device.gates, strict=True)
        if was != now
    ]
    vdd_v, vm_v = device.reading[:2]
    at = f"at VDD {vdd_v:z.3f} V, VM {round(vm_v * 1e3)} mV"
    return f"your protector turned {' and '.join(moves)} {at}" if moves else ""
