"""Which parts protect a cell and carry its load, at every corner, as docs/choosing.md says."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from ..catalogue.datasheets import NUMBERED_PARTS, PARTS
from ..results.explain import duration
from . import fets
from .battery import NEARLY_EMPTY, SHORT_OHM, Battery
from .corners import Corners, Tier
from .duty import Duty
from .fets import Pair

# Why a part may not suit, in the order in which they are tried.
FAULTS = {
    "unpublished": "have no published numbers",
    "overcharges": "let the cell be overcharged",
    "overdrains": "let the cell be drained too far",
    "stops_charge": "may stop a normal charge",
    "stops_early": "may stop the load before the cell is empty",
    "trips": "may trip on the load or the charger",
    "misses_short": "may miss a short",
    "overheats": "need FETs that this load would overheat",
    "no_fet": "no real FET suits",
}
_GOOD_MARGIN = 1.1  # with this much, fewer FETs count for more than further margin
_LEAST_OHM, _MOST_OHM = 1e-5, 1.0
_USUAL_OHM = 0.05


@dataclass(frozen=True)
class Need:
    battery: Battery
    duty: Duty
    charge_v: float  # the charger holds this
    max_v: float | None = None  # the cell's own limits, in place of the chemistry's
    min_v: float | None = None
    fet_names: Sequence[str] = tuple(fets.FETS)
    own_pair: Pair | None = None

    def drawn_a(self, seconds: float, path_ohm: float) -> float:
        """The most that flows for this long, plugging in included."""
        inrush_a = self.battery.inrush_a(self.duty.load_uf, path_ohm, seconds)
        return self.duty.drawn.held_a(seconds) + inrush_a


@dataclass(frozen=True)
class Verdict:
    part: str
    fault: str | None = None  # a key of FAULTS
    reason: str | None = None
    corners: Corners | None = None
    pair: Pair | None = None  # the best, even if it does not suit
    range_ohm: tuple[float, float] | None = None  # within which any pair suits
    load_margin: float = 0  # the load could be this many times as large
    short_margin: float = 0  # the weakest short is this many times what surely trips
    short_a: float = 0  # the weakest

    @property
    def suits(self) -> bool:
        return self.fault is None

    @property
    def margin(self) -> float:
        return min(self.load_margin, self.short_margin)

    @property
    def trip_a(self) -> tuple[float, float]:
        """A lasting current never trips below the first, and always does above the second."""
        assert self.corners and self.pair
        tier = self.corners.overloads[0]
        return tier.low_v / self.pair.high_ohm, tier.high_v / self.pair.low_ohm

    @property
    def short_cut_s(self) -> float | None:
        """The longest that the weakest short lasts."""
        assert self.corners and self.pair
        vm_v = self.short_a * self.pair.low_ohm
        return min((it.most_s for it in self.corners.overloads if vm_v >= it.high_v), default=None)


def choose(need: Need, parts: Iterable[str] = PARTS) -> list[Verdict]:
    """Those that suit come first, by their margin. The others keep the catalogue's order."""
    spread = fets.narrowest_spread()
    verdicts = [
        _Trial(need, part, spread).verdict()
        if part in NUMBERED_PARTS
        else Verdict(part, "unpublished", "its maker publishes no levels or delays")
        for part in parts
    ]
    return sorted(verdicts, key=lambda it: -it.margin if it.suits else 0)


class _Trial:
    def __init__(self, need: Need, part: str, spread: float) -> None:
        self._need, self._part, self._spread = need, part, spread
        self._corners = Corners(part)
        peak_a = need.drawn_a(self._corners.overdischarge.least_s, _USUAL_OHM)
        self._loaded_v = need.battery.loaded_v(peak_a, need.duty.steady_a)

    def verdict(self) -> Verdict:
        low_ohm, high_ohm = self._range_ohm()
        tried = [self._with(pair) for pair in self._pairs()]
        is_free = not (PARTS[self._part].fet_mohm or self._need.own_pair)
        if is_free and len(self._need.fet_names) > 1 and not any(it.suits for it in tried):
            tried = [self._with_unlisted(low_ohm, high_ohm)]
        if not tried:
            reason = f"that FET is not specified at {self._gate_v():.2f} V on its gate"
            tried = [replace(self._with_unlisted(low_ohm, high_ohm), fault="no_fet", reason=reason)]
        best = min(tried, key=_preference)
        if problem := self._voltage_problem():
            best = replace(best, fault=problem[0], reason=problem[1])
        return replace(best, range_ohm=(low_ohm, high_ohm) if low_ohm < high_ohm else None)

    def _voltage_problem(self) -> tuple[str, str] | None:
        need, kind = self._need, self._need.battery.kind
        full, empty = self._corners.overcharge, self._corners.overdischarge
        for verb, level_v, limit_v in (
            ("lets", full.typical_v, need.max_v or kind.max_mv / 1e3),
            ("may let", full.high_v, need.max_v or kind.never_above_mv / 1e3),
        ):
            if level_v > limit_v:
                return "overcharges", f"{verb} the cell reach {level_v:g} V, above {limit_v:g} V"
        for verb, level_v, limit_v in (
            ("lets", empty.typical_v, need.min_v or kind.min_mv / 1e3),
            ("may let", empty.low_v, need.min_v or kind.never_below_mv / 1e3),
        ):
            if level_v < limit_v:
                return "overdrains", f"{verb} the cell fall to {level_v:g} V, below {limit_v:g} V"
        if full.low_v <= need.charge_v:
            return "stops_charge", f"may stop a charge to {need.charge_v:g} V at {full.low_v:g} V"
        if empty.high_v >= self._loaded_v:
            return "stops_early", (
                f"may cut at {empty.high_v:g} V, and with {NEARLY_EMPTY:.0%} left the load pulls "
                f"the cell to {max(self._loaded_v, 0):.2f} V"
            )
        return None

    def _gate_v(self) -> float:
        """The least at which the load must be carried. A peak takes its share of the drive."""
        duty = self._need.duty
        peak_a = duty.drawn.held_a(self._corners.overloads[0].least_s)
        return max(min(self._need.battery.loaded_v(peak_a, duty.steady_a), self._loaded_v), 0)

    def _pairs(self) -> Iterable[Pair]:
        need = self._need
        if rows := PARTS[self._part].fet_mohm:
            return [fets.built_in(rows, self._gate_v(), need.charge_v)]
        if need.own_pair:
            return [need.own_pair]
        return fets.listed(need.fet_names, self._gate_v(), need.charge_v)

    def _with(self, pair: Pair) -> Verdict:
        corners, heating_a = self._corners, self._need.duty.heating_a
        load_margin, tier = self._load_margin(pair.high_ohm)
        short_a = self._need.battery.weakest_short_a(corners.overdischarge.low_v, pair.low_ohm)
        sure_a = corners.overloads[0].high_v / pair.low_ohm
        fets_are = f"with {pair}" if pair.name not in (None, "built in") else "with its FETs"
        fault = reason = None
        if load_margin <= 1:
            fault = "trips"
            reason = (
                f"{fets_are} it may trip at {tier.low_v / pair.high_ohm:.2f} A of "
                f"{'charge' if tier in corners.charge else 'load'} after {duration(tier.least_s)}"
            )
        elif short_a <= sure_a:
            fault = "misses_short"
            reason = f"{fets_are} it may take {sure_a:.1f} A, and a short may give {short_a:.1f} A"
        elif pair.is_too_hot(heating_a):
            fault = "overheats"
            reason = f"{fets_are}, {heating_a**2 * pair.high_ohm:.1f} W may heat the FETs too much"
        margins = (load_margin, short_a / sure_a)
        return Verdict(self._part, fault, reason, corners, pair, None, *margins, short_a)

    def _with_unlisted(self, low_ohm: float, high_ohm: float) -> Verdict:
        """A pair in the middle of the range, that strays as little as the best listed one."""
        least_ohm = math.sqrt(low_ohm * high_ohm / self._spread)
        verdict = self._with(Pair(None, least_ohm, least_ohm * self._spread))
        if verdict.suits:
            return verdict
        upper = "we try none over 1 Ω"
        if high_ohm < 0.99 * _MOST_OHM:
            upper = f"the load under {high_ohm * 1e3:.3g} mΩ"
        needs = f"a short needs FETs over {low_ohm * 1e3:.3g} mΩ, and {upper}"
        if low_ohm < high_ohm:
            needs += f"; a pair varies {self._spread:.1f}-fold"
        return replace(verdict, fault="no_fet", reason=needs)

    def _load_margin(self, ohm: float) -> tuple[float, Tier]:
        """The least, over all the levels of the current, and the level that has it."""
        need, corners = self._need, self._corners
        first, margins = corners.overloads[0], []
        for tier in corners.overloads:
            held_a = need.drawn_a(tier.least_s, ohm)
            margin = _ratio(tier.low_v, held_a * ohm)
            if corners.shares_timer:  # it starts at the first level, and then any instant will do
                spike_a = need.duty.drawn.held_a(0) - need.duty.drawn.held_a(tier.least_s)
                margin = max(
                    _ratio(first.low_v, held_a * ohm), _ratio(tier.low_v, (held_a + spike_a) * ohm)
                )
            margins.append((margin, tier))
        for tier in corners.charge:
            margins.append((_ratio(tier.low_v, need.duty.charged.held_a(tier.least_s) * ohm), tier))
        return min(margins)

    def _range_ohm(self) -> tuple[float, float]:
        """Below it a short may go unseen, and above it the load may trip."""
        level_v, empty_v = self._corners.overloads[0].high_v, self._corners.overdischarge.low_v
        least_ohm = (self._need.battery.weak_ohm + SHORT_OHM) * level_v / (empty_v - level_v)
        good_ohm, bad_ohm = _LEAST_OHM, _MOST_OHM
        while bad_ohm > 1.001 * good_ohm:
            ohm = math.sqrt(good_ohm * bad_ohm)
            good_ohm, bad_ohm = (ohm, bad_ohm) if self._load_margin(ohm)[0] > 1 else (good_ohm, ohm)
        return least_ohm, good_ohm


def _preference(verdict: Verdict) -> tuple[bool, float, float]:
    assert verdict.pair
    is_good = verdict.suits and verdict.margin >= _GOOD_MARGIN
    return not verdict.suits, verdict.pair.packages if is_good else math.inf, -verdict.margin


def _ratio(level_v: float, vm_v: float) -> float:
    return level_v / max(vm_v, 1e-9)
