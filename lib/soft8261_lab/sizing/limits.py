"""Limits for a board that fit a cell and its load, each with its reason in words."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from soft8261.settings import DEFAULT_PART, merge
from soft8261.settings.board_rules import body_diode_mw, noise_ma

from ..basics.errors import InputError
from ..bringup.builds import KIT, PCB
from .battery import NEARLY_EMPTY, Battery
from .boards import HIGH_CURRENT, KEYS, PowerPath
from .corners import Corners
from .duty import Duty

MARGIN = 1.25  # of a limit over its current
_LEAST_MARGIN = 1.05  # three times the error of a board that is not calibrated
_SHORT_MARGIN = 1.1  # of the weakest short over its level, beyond the comparator's error
_SAG_MARGIN_MV = 50  # and above the cell's own limit. A board reads within 30 mV
_LEAST_LOAD_A = 0.1  # a lower limit would only trip on the load's start
_DIODE_V = 0.8
_HALF_FULL = 0.5


class _Levels(NamedTuple):
    overcharge_mv: int  # 30 mV or more above a charger that is 1 % high
    overcharge_release_mv: int
    overdischarge_mv: int  # under a light load
    least_overdischarge_mv: int
    overdischarge_release_mv: int


_LEVELS = {
    "li-ion": _Levels(4280, 4080, 2900, 2550, 3100),
    "lipo": _Levels(4280, 4080, 3000, 2800, 3300),
    "lifepo4": _Levels(3720, 3450, 2500, 2250, 2900),  # the PCB takes 2200 for a reversed cell
}


@dataclass
class Limits:
    groups: list[tuple[str, dict[str, Any]]] = field(default_factory=list)  # (why, settings)
    warnings: list[str] = field(default_factory=list)

    def add(self, why: str, **settings: Any) -> None:
        self.groups.append((why, settings))


def limits_for(battery: Battery, duty: Duty, hardware: Mapping[str, Any]) -> Limits:
    """`hardware` is the settings that describe the board. Raises InputError if nothing fits."""
    return _Sizing(battery, duty, merge(dict(hardware))).limits()


class _Sizing:
    def __init__(self, battery: Battery, duty: Duty, board: dict[str, Any]) -> None:
        self._battery, self._duty, self._board = battery, duty, board
        self._path = PowerPath(board)
        corners = Corners(DEFAULT_PART)
        self._overcurrent, self._short = corners.overloads
        # A board may take a pulse for a millisecond longer than it is.
        self._lasting_a = duty.drawn.held_a(self._overcurrent.least_s - 1e-3)
        self._peak_a = duty.drawn.held_a(self._short.least_s)
        self._sagging_a = duty.drawn.held_a(corners.overdischarge.least_s - 0.02)
        self._charge_a = duty.charged.held_a(0)
        self._found = Limits()

    def limits(self) -> Limits:
        self._refuse_too_much()
        battery, found = self._battery, self._found
        cell: dict[str, Any] = {"cell_capacity_mah": round(battery.capacity_mah)}
        cell |= {"cell_mohm": round(battery.stated_mohm)} if battery.stated_mohm else {}
        found.add("The chip whose rules and delays the board follows.", part=DEFAULT_PART)
        found.add(
            "The cell. Check these voltages against its datasheet, which has the last word.",
            **cell,
            cell_max_mv=battery.kind.max_mv,
            cell_min_mv=battery.kind.min_mv,
        )
        empty_v = self._add_voltages()
        overcurrent_a = self._add_overcurrent()
        self._add_short(empty_v, overcurrent_a)
        self._add_charge()
        return found

    def _refuse_too_much(self) -> None:
        if self._path.build == KIT:
            raise InputError("the kit must never meet a cell: give --build pcb, and another --out")
        if excess := self._excess(self._path):
            large = PowerPath(merge(KEYS[HIGH_CURRENT]))
            remedy = f"No build can: the {HIGH_CURRENT} one {self._excess(large)}"
            if not self._excess(large):
                remedy = (
                    f"The {HIGH_CURRENT} build can: see Higher currents in hardware/hand-wired.md. "
                    f"Once it has those parts, give --build {HIGH_CURRENT}"
                ) + ", and another --out" * (self._path.build == PCB)
            raise InputError(f"the {self._path.build} build {excess}.\n{remedy}")

    def _excess(self, path: PowerPath) -> str | None:
        steady_a = max(self._duty.heating_a, self._charge_a)
        if steady_a > path.steady_a:
            return f"carries {path.steady_a:.3g} A for long, not {steady_a:.3g} A"
        if self._lasting_a * _LEAST_MARGIN > path.overcurrent_a + 1e-9:
            most_a = path.overcurrent_a / _LEAST_MARGIN
            return f"takes peaks of {most_a:.3g} A, not {self._lasting_a:g} A, if they outlast 6 ms"
        most_a = path.passed_a(path.most_short_a) if path.has_comparator else 0.95 * path.range_a
        if self._peak_a > most_a:
            return f"takes no peak over {most_a:.3g} A, and yours is {self._peak_a:g} A"
        return None

    def _loaded_mv(self, soc: float, is_weak: bool = False) -> float:
        """As the board measures it."""
        cell_v = self._battery.loaded_v(self._sagging_a, self._duty.steady_a, soc, is_weak)
        return 1e3 * (cell_v - self._sagging_a * self._path.before_divider_ohm)

    def _add_voltages(self) -> float:
        battery, found = self._battery, self._found
        levels = _LEVELS[battery.chemistry]
        found.add(
            f"Overcharge: {levels.overcharge_mv - battery.kind.full_mv} mV above a charger of "
            f"{battery.kind.full_mv / 1e3:g} V.",
            overcharge_mv=levels.overcharge_mv,
            overcharge_release_mv=levels.overcharge_release_mv,
        )
        weak_mv, new_mv = self._loaded_mv(NEARLY_EMPTY, True), self._loaded_mv(NEARLY_EMPTY)
        level_mv = min(int(weak_mv - _SAG_MARGIN_MV) // 10 * 10, levels.overdischarge_mv)
        level_mv = max(level_mv, levels.least_overdischarge_mv)
        why = (
            f"Overdischarge: {level_mv - battery.kind.min_mv} mV above the cell's least. With "
            f"{NEARLY_EMPTY:.0%} of its charge left, the load pulls a new cell to "
            f"{new_mv / 1e3:.2f} V, and an aged or cold one to {max(weak_mv, 0) / 1e3:.2f} V."
        )
        if self._loaded_mv(_HALF_FULL) < level_mv + _SAG_MARGIN_MV:
            raise InputError(
                f"{battery} cannot carry {self._sagging_a:g} A: when half full it would sag to its "
                f"limit of {level_mv / 1e3:g} V.\nUse a larger cell; or, if yours is made for high "
                "currents, give its resistance as --cell-mohm"
            )
        if new_mv < level_mv + _SAG_MARGIN_MV:
            left = next(
                n for n in range(51) if self._loaded_mv(n / 100) >= level_mv + _SAG_MARGIN_MV
            )
            found.warnings.append(
                f"the cell sags so far that the load may be cut with {left}% of the charge left"
            )
        elif weak_mv < level_mv:
            why += " That one is cut early."
        found.add(
            why, overdischarge_mv=level_mv, overdischarge_release_mv=levels.overdischarge_release_mv
        )
        return level_mv / 1e3

    def _limit_ma(self, current_a: float, least_a: float = 0) -> int:
        wanted_ma = max(MARGIN * current_a * 1e3, least_a * 1e3, 7 * noise_ma(self._board))
        return min(10 * math.ceil(round(wanted_ma) / 10), int(self._path.overcurrent_a * 1e3))

    def _margin(self, limit_ma: int, current_a: float, what: str) -> str:
        share = limit_ma / 1e3 / current_a
        if share < 1.2:
            self._found.warnings.append(
                f"the board's range leaves only {share - 1:.0%} of margin above {what}"
            )
        return f"{share - 1:.0%} above" if share < 2 else f"{share:.0f} times"

    def _add_overcurrent(self) -> float:
        least_a = min(_LEAST_LOAD_A, self._battery.capacity_mah / 1e3)
        limit_ma = self._limit_ma(self._lasting_a, least_a)
        margin = self._margin(limit_ma, self._lasting_a, "the load")
        why = f"Overcurrent: {margin} {self._lasting_a:g} A."
        if self._duty.drawn.held_a(0) > self._lasting_a:
            why += " The peaks end before its delay, if they are 0.6 ms or more apart."
        self._found.add(why, overcurrent_ma=limit_ma)
        return limit_ma / 1e3

    def _add_short(self, empty_v: float, overcurrent_a: float) -> None:
        path, found = self._path, self._found
        weakest_a = self._battery.weakest_short_a(empty_v, path.ohm)
        if weakest_a < _SHORT_MARGIN * overcurrent_a:
            raise InputError(
                f"a short from this cell, aged and empty, gives only {weakest_a:.2f} A, which no "
                "limit can tell from the load.\nUse a larger cell, or give a lower --cell-mohm"
            )
        if path.has_comparator:
            least_a = max(path.least_short_a, path.level_above_a(self._peak_a))
            most_a = min(path.level_below_a(weakest_a / _SHORT_MARGIN), path.most_short_a)
        else:
            least_a, most_a = _LEAST_MARGIN * self._peak_a, weakest_a / _SHORT_MARGIN
            found.warnings.append(
                "with no comparator a short lasts 4 ms, which may destroy the FETs"
            )
        least_a = max(least_a, _LEAST_MARGIN * overcurrent_a)
        level_ma = max(10 * math.floor(most_a * 100), 10 * math.ceil(least_a * 100))
        why = (
            f"Short: an aged, empty cell drives {weakest_a:.1f} A into one, through the board's "
            f"{path.ohm:.2g} ohms"
        )
        if least_a <= most_a:
            why += f": {weakest_a * 1e3 / level_ma - 1:.0%} above this."
        else:
            why += ". This cannot be lower, so overcurrent may cut it instead, within 11 ms."
            if weakest_a * 1e3 >= level_ma:  # `cautions` speaks for a level out of reach
                found.warnings.append("a short from an aged, empty cell may last 11 ms, not 0.3 ms")
        most_uf = self._most_uf(level_ma / 1e3, overcurrent_a)
        found.add(f"{why} A load of up to {most_uf:g} uF can be plugged in.", short_ma=level_ma)
        if self._duty.load_uf > most_uf:
            found.warnings.append(
                f"plugging in {self._duty.load_uf:g} µF may trip the board, which passes "
                f"{most_uf:g} µF: give the load a soft start"
            )

    def _most_uf(self, short_a: float, overcurrent_a: float) -> float:
        """The largest usual capacitor whose inrush, with the load's own current, trips nothing."""
        path = self._path
        passed_a = path.passed_a(short_a) if path.has_comparator else min(short_a, path.range_a)
        spares = (
            (self._short.least_s, passed_a - self._peak_a),
            (self._overcurrent.least_s, overcurrent_a - self._lasting_a),
        )
        sizes_uf = [size * 10**power for power in range(4) for size in (10, 15, 22, 33, 47, 68)]
        return max(
            (
                size_uf
                for size_uf in sizes_uf
                if all(self._battery.inrush_a(size_uf, path.ohm, s) < a for s, a in spares)
            ),
            default=0,
        )

    def _add_charge(self) -> None:
        one_c_a = self._battery.capacity_mah / 1e3
        usual_a = min(max(one_c_a / 2, min(one_c_a, 1)), self._path.overcurrent_a / MARGIN)
        charge_a = self._charge_a or usual_a
        limit_ma = self._limit_ma(charge_a)
        margin = self._margin(limit_ma, charge_a, "the charger")
        assumed = "" if self._charge_a else ", which is assumed"
        self._found.add(
            f"Charge: {margin} a charger of {charge_a:.3g} A{assumed}.",
            charge_overcurrent_ma=limit_ma,
        )
        diode_a = body_diode_mw(self._board) / 1e3 / _DIODE_V
        if MARGIN * max(charge_a, self._duty.steady_a) > diode_a:
            self._found.add(
                f"With one gate off, its body diode bears about {diode_a:.1f} A. This spares it.",
                ideal_diode=True,
            )
