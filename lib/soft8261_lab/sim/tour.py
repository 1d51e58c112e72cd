"""The tour: trips and releases each protection, with currents and times that suit the part."""

import math
from collections.abc import Mapping
from typing import Any

from soft8261.settings.board_rules import trip_ma

from ..physics.cell import Cell
from ..physics.devices import Device, Dp4056, FaultyCharger, Load, Short, Supply
from .scenario import Action, ExpectAt, ExpectEntries, Scenario

TITLE = "A tour of every protection, on a cell so small that it charges in seconds"
_REST_S = 0.3


def tour(settings: Mapping[str, Any]) -> Scenario:
    return _Tour(dict(settings)).scenario


class _Tour:
    def __init__(self, settings: dict[str, Any]) -> None:
        self._settings = settings
        self._now_s = 0.5
        limits = [name for name in ("overcurrent_mv", "charge_overcurrent_mv") if settings[name]]
        self._gentle_a = min(0.5, *(0.4 * self._amps(name) for name in limits))
        # The cell must not run far past a level while that level's delay runs.
        slowest = max(1, self._delay_s("overcharge") / 1.2, self._delay_s("overdischarge") / 0.15)
        if settings["charge_overcurrent_mv"] is not None:  # nor fill up in a charge overcurrent
            coulombs = self._amps("charge_overcurrent_mv") * self._delay_s("charge_overcurrent")
            slowest = max(slowest, coulombs / self._gentle_a / 20)
        self._soc_per_s = 0.02 / slowest
        self._mid_v = (
            settings["overcharge_release_mv"] + settings["overdischarge_release_mv"]
        ) / 2e3
        is_mighty = self._amps("short_mv") > 45  # more than an 18650 and 10 milliohms can give
        capacity_mah = self._gentle_a / self._soc_per_s / 3.6
        cell = Cell(self._mid_v, capacity_mah, 5 if is_mighty else 30, rc_mohm=0)
        self._sag_v = self._gentle_a * cell.resistance_mohm / 1e3
        self.scenario = Scenario("tour", TITLE, 0, cell=cell)

        self._overcharge()
        self._overdischarge()
        self._do("cell_v", self._mid_v, _REST_S)
        next_level = "overcurrent2_mv" if settings["overcurrent2_mv"] else "short_mv"
        limit_a = self._amps("overcurrent_mv")
        overload_a = min(1.5 * limit_a, math.sqrt(limit_a * self._amps(next_level)))
        self._trip("overcurrent", "load", Load(current_a=overload_a))
        self._trip("short", "load", Short(0.001 if is_mighty else 0.01))
        if settings["charge_overcurrent_mv"] is not None:
            charger = FaultyCharger(current_a=1.2 * self._amps("charge_overcurrent_mv"))
            self._trip("charge_overcurrent", "charger", charger)
        self.scenario.duration_s = self._now_s

    def _overcharge(self) -> None:
        start_s, delay_s = self._now_s, self._delay_s("overcharge")
        level_v = self._settings["overcharge_mv"] / 1e3
        self._do("cell_v", level_v - self._sag_v - 0.02, _REST_S)
        ramp_s = self._ramp_s(level_v - self._sag_v - 0.025, level_v)
        self._do("charger", FaultyCharger(current_a=self._gentle_a), ramp_s + delay_s + _REST_S)
        self._do("charger", None, 0)
        wait_s = delay_s + self._delay_s("overcharge_release") + _REST_S
        self._do("load", Load(current_a=self._gentle_a), wait_s)
        self._expect("overcharge", start_s)

    def _overdischarge(self) -> None:
        start_s, delay_s = self._now_s, self._delay_s("overdischarge")
        level_v = self._settings["overdischarge_mv"] / 1e3
        ramp_s = self._ramp_s(level_v, level_v + self._sag_v + 0.055)
        self._do("cell_v", level_v + self._sag_v + 0.05, ramp_s + delay_s + _REST_S)
        self._do("load", None, _REST_S)
        wait_s = self._ramp_s(level_v, self._settings["overdischarge_release_mv"] / 1e3) + delay_s
        wait_s += self._delay_s("overdischarge_release") + _REST_S
        # Lower down, a DP4056 drops to a trickle once DO is on, and the cell sags and trips again.
        kind = Dp4056 if level_v > Dp4056.TRICKLE_BELOW_V else Supply
        self._do("charger", kind(current_a=self._gentle_a), wait_s)
        self._expect("overdischarge", start_s)
        self._do("charger", None, 0)

    def _trip(self, state: str, what: str, device: Device) -> None:
        start_s = self._now_s
        release = "overcurrent" if what == "load" else "charge_overcurrent"
        self._do(what, device, self._delay_s(state) + _REST_S)
        self._do(what, None, self._delay_s(f"{release}_release") + _REST_S)
        self._expect(state, start_s)

    def _do(self, what: str, value: Device | float | None, then_wait_s: float) -> None:
        self.scenario.actions.append(Action(self._now_s, what, value))
        self._now_s = round(self._now_s + math.ceil(then_wait_s * 10 - 1e-9) / 10, 1)

    def _expect(self, state: str, since_s: float) -> None:
        self.scenario.expectations.append(ExpectEntries(state, since_s, self._now_s))
        self.scenario.expectations.append(ExpectAt(round(self._now_s - 0.01, 2), "normal"))

    def _ramp_s(self, from_v: float, to_v: float) -> float:
        ocv = self.scenario.cell.ocv
        return (ocv.soc_at(to_v) - ocv.soc_at(from_v)) / self._soc_per_s

    def _amps(self, name: str) -> float:
        return trip_ma(self._settings, name) / 1e3

    def _delay_s(self, rule: str) -> float:
        return float(self._settings[f"{rule}_delay_us"] / 1e6)
