"""How each threshold and delay is measured. Stimuli come from the datasheet, never the subject."""

import math
import random
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from ..catalogue.datasheets import Windows
from .subjects import Subject

_STEP_MV = 200  # the datasheets step VDD this far either side of a level
_SETTLE_US = 12_000
_RECOVER_US = 2_000_000

Pins = tuple[float, float]  # VDD and VM, in millivolts


class Protection(NamedTuple):
    gate: str
    before: Pins  # just short of tripping
    trip: Pins
    release: Pins


class Procedures:
    def __init__(self, subject: Subject, typical: Mapping[str, Any], windows: Windows) -> None:
        self._subject = subject
        self._typical = typical
        self._windows = windows
        self._phases = random.Random(8261)
        mid_mv = (typical["overcharge_release_mv"] + typical["overdischarge_release_mv"]) / 2
        rest = self._rest = (mid_mv, 0.0)
        full_mv, empty_mv = typical["overcharge_mv"], typical["overdischarge_mv"]
        overload_mv = (self._most("overcurrent_mv") + self._least("short_mv")) / 2
        self.protections = {
            "overcharge": Protection(
                "co",
                (full_mv - _STEP_MV, 0),
                (full_mv + _STEP_MV, 0),
                (typical["overcharge_release_mv"] - _STEP_MV, 0),
            ),
            "overdischarge": Protection(
                "do",
                (empty_mv + _STEP_MV, 0),
                (empty_mv - _STEP_MV, 0),
                (typical["overdischarge_release_mv"] + _STEP_MV, 0),
            ),
            "overcurrent": Protection("do", rest, (mid_mv, overload_mv), rest),
            "short": Protection("do", rest, (mid_mv, mid_mv), rest),
        }
        if typical["charge_overcurrent_mv"] is not None:
            charger_mv = self._least("charge_overcurrent_mv") - _STEP_MV
            self.protections["charge_overcurrent"] = Protection(
                "co", rest, (mid_mv, charger_mv), rest
            )

    def thresholds(self) -> dict[str, Callable[[], float | None]]:
        mid_mv = self._rest[0]

        def cell(mv: float) -> Pins:
            return mv, 0

        def vm(mv: float) -> Pins:
            return mid_mv, mv

        # A short differs from an overcurrent only in how soon it cuts.
        short_us = math.sqrt(self._most("short_delay_us") * self._least("overcurrent_delay_us"))
        found: dict[str, Callable[[], float | None]] = {
            "overcharge_mv": lambda: self._detection("overcharge", cell, mid_mv, 5000),
            "overcharge_release_mv": lambda: self._release("overcharge", cell, 5000, mid_mv),
            "overdischarge_mv": lambda: self._detection("overdischarge", cell, mid_mv, 1600),
            "overdischarge_release_mv": lambda: self._release("overdischarge", cell, 1600, mid_mv),
            "overcurrent_mv": lambda: self._detection("overcurrent", vm, 0, 400),
            "short_mv": lambda: self._detection("short", vm, 0, 2000, round(short_us)),
        }
        if "charge_overcurrent" in self.protections:
            found["charge_overcurrent_mv"] = lambda: self._detection(
                "charge_overcurrent", vm, 0, 2 * self._least("charge_overcurrent_mv")
            )
        if "overcurrent_release_percent" in self._windows:
            found["overcurrent_release_percent"] = lambda: self._release(
                "short", lambda percent: vm(mid_mv * percent / 100), 100, 0
            )
        if self._typical["zero_volt_inhibit_mv"] is not None:
            found["zero_volt_inhibit_mv"] = lambda: _ramp(
                lambda mv: self._trips("co", (mv, 0), 50_000), 2000, 0
            )
        return found

    def delays(self) -> dict[str, Callable[[], float | None]]:
        found: dict[str, Callable[[], float | None]] = {}
        for name in self.protections:
            found[f"{name}_delay_us"] = lambda name=name: self._detection_delay(name)  # type: ignore[misc]
        for name in self.protections.keys() - {"short"}:
            found[f"{name}_release_delay_us"] = lambda name=name: self._release_delay(name)  # type: ignore[misc]
        return found

    def _detection(
        self, name: str, pins: Callable[[float], Pins], safe: float, beyond: float, for_us: int = 0
    ) -> float | None:
        gate, for_us = self.protections[name].gate, for_us or self._patience_us(name)
        return _ramp(lambda level: self._trips(gate, pins(level), for_us), safe, beyond)

    def _release(
        self, name: str, pins: Callable[[float], Pins], held: float, beyond: float
    ) -> float | None:
        gate = self.protections[name].gate
        if not self._trip(name):
            return None

        def releases(level: float) -> bool:
            self._trip(name)
            return self._subject.force(*pins(level), 50_000, gate, True) is not None

        return _ramp(releases, held, beyond)

    def _detection_delay(self, name: str) -> float | None:
        gate, before, trip, _ = self.protections[name]
        self._recover()
        self._dwell(before, gate, True)
        return self._subject.force(*trip, 2 * self._patience_us(name), gate, False)

    def _release_delay(self, name: str) -> float | None:
        gate, _, _, release = self.protections[name]
        name = "short" if name == "overcurrent" else name  # a real load lifts VM to VDD
        self._recover()
        if not self._trip(name):
            return None
        self._dwell(self.protections[name].trip, gate, False)
        return self._subject.force(*release, _RECOVER_US, gate, True)

    def _trips(self, gate: str, pins: Pins, for_us: int) -> bool:
        self._recover()
        self._dwell(self._rest, gate, True)
        return self._subject.force(*pins, for_us, gate, False) is not None

    def _trip(self, name: str) -> bool:
        gate, _, trip, _ = self.protections[name]
        return self._subject.force(*trip, 2 * self._patience_us(name), gate, False) is not None

    def _recover(self) -> None:
        for gate in ("co", "do"):
            self._subject.force(*self._rest, _RECOVER_US, gate, True)

    def _dwell(self, pins: Pins, gate: str, level: bool) -> None:
        """Stay for a while, of a length that lands the next step on a new sampling phase."""
        self._subject.force(*pins, _SETTLE_US + self._phases.randrange(5000), gate, not level)

    def _patience_us(self, name: str) -> int:
        return round(1.2 * self._most(f"{name}_delay_us")) + _SETTLE_US

    def _least(self, name: str) -> float:
        return float(self._windows.get(name, (None, None))[0] or self._typical[name])

    def _most(self, name: str) -> float:
        return float(self._windows.get(name, (None, None))[1] or self._typical[name])


def _ramp(acts: Callable[[float], bool], idle: float, acting: float) -> float | None:
    """The level at which a gate acts, approached in steps that halve. None if there is none."""
    if acts(idle) or not acts(acting):
        return None
    while abs(acting - idle) > 0.1:
        middle = (idle + acting) / 2
        idle, acting = (idle, middle) if acts(middle) else (middle, acting)
    return round((idle + acting) / 2, 1)
