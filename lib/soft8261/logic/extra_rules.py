"""Timed rules that no chip has: two fail-safes of the FETs, and extras that are off until set."""

from __future__ import annotations

from soft8261.data.states import (
    BODY_DIODE_HEAT,
    CHARGE_TEMPERATURE,
    CUTS_CO,
    CUTS_DO,
    DISCHARGE_TEMPERATURE,
    FET_FAILURE,
    NTC_FAULT,
    OVERCHARGE,
    OVERCURRENT_LATCH,
    OVERDISCHARGE,
    OVERLOAD,
    POWER_DOWN,
)
from soft8261.settings.board_rules import body_diode_mw, diode_ma, noise_ma

from .protector import NEVER, milli
from .timed_rules import LONGEST_DELAY_US, TimedRules

TYPE_CHECKING = False
if TYPE_CHECKING:
    from soft8261.settings import Settings

# Not states: a gate is on because the current flows the way that its body diode would pass.
# They live only in `ExtraRules.flags`, so their bits may overlap a state's.
CO_BYPASS = 1 << 28
DO_BYPASS = 1 << 29
BYPASSES = CO_BYPASS | DO_BYPASS
# The only reasons for a gate to be off that an ideal diode may overrule.
_CO_BYPASSABLE = OVERCHARGE | CHARGE_TEMPERATURE
_DO_BYPASSABLE = OVERDISCHARGE | POWER_DOWN | DISCHARGE_TEMPERATURE

_HYSTERESIS_MC = 3000
# A small FET follows its power with a time constant of 130 ms. The rest allows for sampling.
_HEAT_US = 50_000
_MOST_MW = 10_000

# One bit for each row of ExtraRules.RULES. A release is its detection's bit, shifted left once.
_FET_FAILURE = 1 << 0
_NTC_FAULT = 1 << 1
_CHARGE_TEMPERATURE = 1 << 3
_DISCHARGE_TEMPERATURE = 1 << 5
_CO_BYPASS = 1 << 7
_DO_BYPASS = 1 << 9
_FORGET_TRIPS = 1 << 11
_HEAT = 1 << 12
DETECTIONS = _NTC_FAULT | _CHARGE_TEMPERATURE | _DISCHARGE_TEMPERATURE
DIODE_RULES = _CO_BYPASS | _DO_BYPASS
EXTRA_RELEASES = (DETECTIONS | _HEAT) << 1 | DIODE_RULES  # the rules that turn a gate on


class ExtraRules(TimedRules):
    RULES = (
        ("fet_failure", FET_FAILURE, 0, 50_000),
        ("ntc_fault", NTC_FAULT, 0, 0),
        ("ntc_fault_release", 0, NTC_FAULT, 1_000_000),
        ("charge_temperature", CHARGE_TEMPERATURE, 0, 500_000),
        ("charge_temperature_release", 0, CHARGE_TEMPERATURE, 500_000),
        ("discharge_temperature", DISCHARGE_TEMPERATURE, 0, 500_000),
        ("discharge_temperature_release", 0, DISCHARGE_TEMPERATURE, 500_000),
        ("co_ideal_diode", CO_BYPASS, 0, 10_000),
        ("co_ideal_diode_release", 0, CO_BYPASS, 0),
        ("do_ideal_diode", DO_BYPASS, 0, 10_000),
        ("do_ideal_diode_release", 0, DO_BYPASS, 0),
        ("forget_trips", 0, 0, LONGEST_DELAY_US),
        ("body_diode_heat", BODY_DIODE_HEAT, 0, 0),
        ("body_diode_heat_release", 0, BODY_DIODE_HEAT, 1_000_000),
    )

    def __init__(self, settings: Settings, now_us: int) -> None:
        super().__init__(now_us)
        self._trips = self._heat_uw = 0
        self.is_hot = self._is_driven = False
        self._state = 0
        self._current_ma = 0
        self._temp_mc: int | None = 25_000
        self.set_delays(settings)
        self.apply(settings)

    def apply(self, settings: Settings) -> None:
        self.leak_ma = max(30, 5 * noise_ma(settings))
        self._diode_ma = diode_ma(settings) if settings["ideal_diode"] else NEVER
        self._most_ma = diode_ma(settings) + 1
        self._most_uw = 1000 * body_diode_mw(settings)
        self._has_ntc = settings["ntc"]
        self._charge_min_mc = milli(settings["charge_min_c"], -NEVER // 2)
        self._charge_max_mc = milli(settings["charge_max_c"], NEVER // 2)
        self._discharge_min_mc = milli(settings["discharge_min_c"], -NEVER // 2)
        self._discharge_max_mc = milli(settings["discharge_max_c"], NEVER // 2)
        self._latch_trips = settings["overcurrent_latch_trips"]
        self._is_stale = True  # whether the last sample was judged by other settings

    def minds(self, state: int, current_ma: int, temp_mc: int | None) -> bool:
        """Whether `sense` would find anything new in this sample."""
        return (
            self._level_of(current_ma if state else 0) != self._current_ma
            or state != self._state
            or temp_mc != self._temp_mc
            or self._is_stale
        )

    def sense(self, state: int, current_ma: int, temp_mc: int | None) -> None:
        """Take a sample. `state` has every reason for a gate to be off, these rules' too."""
        if self.minds(state, current_ma, temp_mc):
            self._state = state
            self._current_ma = self._level_of(current_ma if state else 0)
            self._temp_mc = temp_mc
            self._is_stale = False
            self._judge()

    def warm(self, current_ma: int, passed_us: int) -> bool:
        """A body diode has carried this. Returns whether it heats toward its limit."""
        if not (current_ma or self._heat_uw):
            return False
        power_mw = min(current_ma * (720 + current_ma // 22) // 1000, _MOST_MW)  # 0.77 V at 1 A
        change_mw = power_mw - (self._heat_uw + 999) // 1000
        self._heat_uw = max(
            self._heat_uw + change_mw * min(passed_us, _HEAT_US) // (_HEAT_US // 1000), 0
        )
        self.is_hot = self._heat_uw > self._most_uw
        self._is_stale |= self.is_hot
        return power_mw * 1000 > self._most_uw

    def drive(self, is_driven: bool) -> None:
        """Say whether the load or the charger that heated a body diode may still be there."""
        self._is_stale |= is_driven != self._is_driven
        self._is_driven = is_driven

    def count_trip(self) -> None:
        if self._latch_trips:
            self._trips += 1
            if self._trips >= self._latch_trips:
                self.flags |= OVERCURRENT_LATCH

    def unlatch(self) -> None:
        self._trips = 0
        self.flags &= ~OVERCURRENT_LATCH

    def let_go(self) -> None:
        """The board has turned an ideal diode's gate off."""
        self._current_ma = 0
        self.set_flags(self.flags & ~BYPASSES)

    def bypasses(self, state: int) -> int:
        """The ideal diodes that may conduct in this state."""
        allowed = 0
        if state & CUTS_CO and not state & CUTS_CO & ~_CO_BYPASSABLE:
            allowed = CO_BYPASS
        if state & CUTS_DO and not state & CUTS_DO & ~_DO_BYPASSABLE:
            allowed |= DO_BYPASS
        return allowed

    def fire(self, n: int) -> None:
        if 1 << n == _FORGET_TRIPS:
            self._trips = 0
        if 1 << n == _HEAT:
            self._is_driven = True
        super().fire(n)

    def _level_of(self, current_ma: int) -> int:
        # One current for all those that mean the same to the rules, so noise is no change.
        size_ma, half_ma = abs(current_ma), self._most_ma // 2
        if size_ma <= self.leak_ma:
            return 0
        size_ma = self._most_ma if size_ma >= self._most_ma else half_ma + (size_ma > half_ma)
        return size_ma if current_ma > 0 else -size_ma

    def _judge(self) -> None:
        rules = self._current_rules() if self._state or self.flags else 0
        if not self.flags & BODY_DIODE_HEAT:
            # An ideal diode is the better cure, so it gets a little time to turn on and to cool.
            is_curing = rules & DIODE_RULES or self.flags & BYPASSES
            most_uw = self._most_uw * 3 // 2 if is_curing else self._most_uw
            rules |= _HEAT if self._heat_uw > most_uw else 0
        elif not self._is_driven:
            rules |= _HEAT << 1
        if self._has_ntc:
            rules |= self._temperature_rules()
        if self._trips and not self._state & (OVERLOAD | OVERCURRENT_LATCH):
            rules |= _FORGET_TRIPS
        self._run(rules, rules)

    def _current_rules(self) -> int:
        state, current_ma = self._state, self._current_ma
        rules = 0
        # An ideal diode lets go as the current turns, well before this alarm's delay is up.
        blocked = CUTS_CO if current_ma > 0 else CUTS_DO
        if state & blocked and abs(current_ma) > self.leak_ma and not self.flags & FET_FAILURE:
            rules = _FET_FAILURE
        if self._diode_ma != NEVER or self.flags & BYPASSES:
            allowed = self.bypasses(state)
            rules |= self._diode(_CO_BYPASS, CO_BYPASS, allowed, -current_ma)
            rules |= self._diode(_DO_BYPASS, DO_BYPASS, allowed, current_ma)
        return rules

    def _diode(self, rule: int, flag: int, allowed: int, forward_ma: int) -> int:
        if self.flags & flag:
            return 0 if allowed & flag and forward_ma > self._diode_ma // 2 else rule << 1
        return rule if allowed & flag and forward_ma > self._diode_ma else 0

    def _temperature_rules(self) -> int:
        flags, temp_mc = self.flags, self._temp_mc
        if temp_mc is None:
            return 0 if flags & NTC_FAULT else _NTC_FAULT
        charge_mc = min(temp_mc - self._charge_min_mc, self._charge_max_mc - temp_mc)
        discharge_mc = min(temp_mc - self._discharge_min_mc, self._discharge_max_mc - temp_mc)
        return (
            (_NTC_FAULT << 1 if flags & NTC_FAULT else 0)
            | _window(_CHARGE_TEMPERATURE, flags & CHARGE_TEMPERATURE, charge_mc)
            | _window(_DISCHARGE_TEMPERATURE, flags & DISCHARGE_TEMPERATURE, discharge_mc)
        )


def _window(rule: int, tripped: int, inside_mc: int) -> int:
    if tripped:
        return rule << 1 if inside_mc >= _HYSTERESIS_MC else 0
    return rule if inside_mc < 0 else 0
