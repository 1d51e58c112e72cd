"""The voltages, loads and limits that test a board, worked out from its own settings."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from soft8261.data.vocabulary import VOCABULARY
from soft8261.settings.board_rules import trip_ma

from ..basics.errors import InputError
from .builds import PCB
from .setup import CHARGER_OHM, LIGHT_OHM, LIMIT_A, MOST_CHARGER_V, USUAL_V, Setup

BEFORE_V = 0.06  # short of a level: more than the errors of the board and the supply
BEYOND_V = 0.02  # past it, by the board's own reading
_UNDER_SECOND_CUT_MV = 4280  # with BEYOND_V and the board's error, under its lowest 4330 mV
_OVERCURRENT_OHMS = (47, 33, 22, 15, 10, 6.8, 4.7, 3.3, 2.2)
_SHORT_OHMS = (1, 0.47, 0.22, 0.1)
# How far a load must pass a level: to be chosen, to trip for sure, and where a level is lowered.
_LEAST_MARGIN, _SURE_MARGIN, _LOWERED_MARGIN = 1.1, 1.15, 1.25
_COMPARATOR_MARGIN = 1.4
_COMPARATOR_TEST_MV = 20  # on its shunt: clear of its offset
_LEAST_CHARGE_MA = 50
_TESTABLE_MA = 200
_LEAST_LEVEL_MV = VOCABULARY["overcurrent_mv"][1][1]


class Overload(NamedTuple):
    setup: Setup
    current_ma: float
    changes: dict[str, int | None]  # of the settings, in order, to bring the level within reach


class Plan:
    def __init__(self, build: str, settings: dict[str, Any]) -> None:
        self._settings = settings
        low_mv, high_mv = settings["overdischarge_release_mv"], settings["overcharge_release_mv"]
        is_usual = low_mv + 100 <= 1000 * USUAL_V <= high_mv - 100
        self.rest_v = USUAL_V if is_usual else round((low_mv + high_mv) / 2000, 2)
        self.overdischarge_v: float = settings["overdischarge_mv"] / 1000
        self.overcharge_changes: dict[str, int | None] = {}
        overcharge_mv = settings["overcharge_mv"]
        if build == PCB and overcharge_mv > _UNDER_SECOND_CUT_MV:
            overcharge_mv = _UNDER_SECOND_CUT_MV
            self.overcharge_changes = {
                "overcharge_release_mv": min(high_mv, overcharge_mv - 100),
                "overcharge_mv": overcharge_mv,
            }
        self.overcharge_v: float = overcharge_mv / 1000
        self.idle = Setup(self.rest_v)
        self.loaded = Setup(self.rest_v, load_ohm=LIGHT_OHM)
        self.charging = Setup(self.rest_v, charger_v=self._charger_v())
        self.load_ma = 1000 * self.rest_v / LIGHT_OHM
        self.charge_ma = 1000 * (self.charging.charger_v - self.rest_v) / CHARGER_OHM
        if trip_ma(settings, "overcurrent_mv") < 1500 * self.overcharge_v / LIGHT_OHM:
            raise self._too_low("overcurrent")
        if self.charge_ma < _LEAST_CHARGE_MA:
            raise self._too_low("charge_overcurrent")
        self.overcurrent = self._overcurrent()
        self.short = self._short()

    def _too_low(self, limit: str) -> InputError:
        remedy = "use a smaller sense_mohm"
        if self._settings[f"{limit}_ma"]:
            remedy = f"set {limit}_ma to {_TESTABLE_MA} until the board has passed"
        return InputError(
            f"the {limit.replace('_', ' ')} limit of {trip_ma(self._settings, f'{limit}_mv')} mA "
            f"is too low to test, since the bench's own small currents would trip it: {remedy}"
        )

    def _charger_v(self) -> float:
        """As high as the board takes, while the current stays well inside its limit."""
        if self._settings["charge_overcurrent_mv"] is None:
            return MOST_CHARGER_V
        most_a = 0.7 * trip_ma(self._settings, "charge_overcurrent_mv") / 1000
        return min(math.floor(2 * (self.rest_v + most_a * CHARGER_OHM)) / 2, MOST_CHARGER_V)

    def _overcurrent(self) -> Overload:
        level_ma, short_ma = (trip_ma(self._settings, n) for n in ("overcurrent_mv", "short_mv"))
        # A small cell's short level is close above, and the load must stay clear of that.
        ohms = [n for n in _OVERCURRENT_OHMS if _COMPARATOR_MARGIN * self._drawn_ma(n) < short_ma]
        load = self._load_over(_LEAST_MARGIN * level_ma, ohms or _OVERCURRENT_OHMS)
        if load.current_ma < _SURE_MARGIN * level_ma:
            load.changes.update(self._lowered("overcurrent", load.current_ma / _LOWERED_MARGIN))
        return load

    def _short(self) -> Overload:
        """No bench supply gives a real short's current, so the level comes down to meet it."""
        settings = self._settings
        if settings["comparator"]:
            level_ma = max(1000 * _COMPARATOR_TEST_MV / settings["comparator_shunt_mohm"], 2000)
            load = self._load_over(_COMPARATOR_MARGIN * level_ma, _SHORT_OHMS)
        else:
            load = self.overcurrent
            level_ma = load.current_ma / _LOWERED_MARGIN
        level_ma = min(level_ma, trip_ma(settings, "short_mv"))
        changes: dict[str, int | None] = {}
        if settings["overcurrent2_mv"] is not None:
            changes["overcurrent2_mv"] = None
        changes |= self._lowered("overcurrent", 0.75 * level_ma) | self._lowered("short", level_ma)
        return load._replace(changes=changes)

    def _lowered(self, limit: str, current_ma: float) -> dict[str, int | None]:
        """In the unit that the board's file uses, since it refuses a limit given both ways."""
        if current_ma >= trip_ma(self._settings, f"{limit}_mv"):
            return {}
        if self._settings[f"{limit}_ma"]:
            return {f"{limit}_ma": int(current_ma)}
        level_mv = int(current_ma * self._settings["sense_mohm"] / 1000)
        if level_mv < _LEAST_LEVEL_MV:
            raise InputError("the current limits are too high to test: use a larger sense_mohm")
        return {f"{limit}_mv": level_mv}

    def _load_over(self, least_ma: float, ohms: Sequence[float]) -> Overload:
        """The lightest load that draws this much, or else the heaviest."""
        ohm = next((n for n in ohms if self._drawn_ma(n) >= least_ma), ohms[-1])
        current_ma = self._drawn_ma(ohm)
        needed_a = 1.15 * current_ma / 1000 + 0.4  # with A's own resistor
        limit_a = LIMIT_A if needed_a <= LIMIT_A else math.ceil(2 * needed_a) / 2
        return Overload(Setup(self.rest_v, limit_a, load_ohm=ohm), current_ma, {})

    def _drawn_ma(self, load_ohm: float) -> float:
        # The FETs, the fuse and the leads add about one and a half times the stock shunt.
        path_ohm: float = max(2.5 * self._settings["shunt_mohm"] / 1000, 0.08)
        return 1000 * self.rest_v / (load_ohm + path_ohm)
