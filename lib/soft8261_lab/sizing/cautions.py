"""Settings that a board accepts, but that do not fit its cell or its build."""

from collections.abc import Iterator, Mapping
from typing import Any

from soft8261.settings.board_rules import trip_ma

from ..bringup.builds import KIT, PCB, misfit
from ..physics.chemistry import CHEMISTRIES
from .battery import Battery
from .boards import SECOND_CUT_MV, PowerPath

_USUAL_MAH = 2500
# The most that an ordinary cell takes, in capacities per hour: (discharge, charge).
_RATES = {"li-ion": (3.0, 1.5), "lipo": (3, 1.5), "lifepo4": (5, 2.5)}


def declared(settings: Mapping[str, Any]) -> Battery:
    """The cell. Its voltages tell its chemistry, and an undeclared one is an ordinary 18650."""
    chemistry = "lipo" if settings["cell_min_mv"] >= CHEMISTRIES["lipo"].min_mv else "li-ion"
    if settings["cell_max_mv"] <= CHEMISTRIES["lifepo4"].never_above_mv:
        chemistry = "lifepo4"
    return Battery(chemistry, settings["cell_capacity_mah"] or _USUAL_MAH, settings["cell_mohm"])


def cautions(settings: dict[str, Any]) -> list[str]:
    path = PowerPath(settings)
    if path.build == KIT:  # it never meets a cell
        return []
    battery = declared(settings)
    found = [*_of_the_short(settings, battery, path), *_of_the_build(settings, battery, path)]
    return found + [*_of_the_capacity(settings, battery, path)] * bool(
        settings["cell_capacity_mah"]
    )


def _of_the_short(settings: dict[str, Any], battery: Battery, path: PowerPath) -> Iterator[str]:
    empty_v = settings["overdischarge_mv"] / 1e3
    weakest_a = battery.weakest_short_a(empty_v, path.ohm)
    level_a, overcurrent_a = (trip_ma(settings, n) / 1e3 for n in ("short_mv", "overcurrent_mv"))
    if not path.has_comparator:
        level_a = min(level_a, path.range_a)
    if weakest_a >= level_a:
        return
    is_declared = settings["cell_capacity_mah"] or settings["cell_mohm"]
    gives = (
        f"a short cannot always reach the short level of {level_a:.3g} A: from "
        f"{'this cell' if is_declared else 'an ordinary 18650'}, aged and at {empty_v:g} V, "
        f"it gives {weakest_a:.3g} A on this board"
    )
    advised_ma = 100 * int(10 * path.level_below_a(weakest_a))
    if weakest_a < overcurrent_a:
        yield f"{gives}. That is under the overcurrent limit too: run `soft8261 setup`"
        return
    gives += (
        f", and lasts for the overcurrent delay of {settings['overcurrent_delay_us'] / 1e3:g} ms"
    )
    if advised_ma / 1e3 > max(path.least_short_a, overcurrent_a):
        instead = " in place of any short_mv" * (not settings["short_ma"])
        yield f"{gives}. Set short_ma = {advised_ma}{instead}"
    else:
        yield f"{gives}. The board bears so small a current for that long"


def _of_the_build(settings: dict[str, Any], battery: Battery, path: PowerPath) -> Iterator[str]:
    overcurrent_a = trip_ma(settings, "overcurrent_mv") / 1e3
    if overcurrent_a > 1.02 * path.rated_a:
        yield (
            f"a load of {overcurrent_a:.3g} A is not cut, and the {path.build} build carries "
            f"{path.steady_a:.3g} A: set overcurrent_ma to {path.rated_a * 1e3:.0f} or less"
        )
    if path.build != PCB:
        return
    if problem := misfit(PCB, settings):
        yield problem
    if battery.chemistry == "lifepo4":
        yield (
            "the PCB's second cut, at 4.35 V, is too high for this cell, so only CO stops an "
            "overcharge. Never use a 4.2 V charger on it"
        )
    elif settings["overcharge_mv"] > SECOND_CUT_MV:
        yield f"the PCB's second cut may stop a charge at {SECOND_CUT_MV} mV, before overcharge_mv"


def _of_the_capacity(settings: dict[str, Any], battery: Battery, path: PowerPath) -> Iterator[str]:
    most_out, most_in = _RATES[battery.chemistry]
    # A cell with less resistance than is usual is made for more current.
    most_out *= max(battery.kind.resistance_mohm(battery.capacity_mah) / 1e3 / battery.ohm, 1)
    for name, most_rate in (("overcurrent", most_out), ("charge_overcurrent", most_in)):
        limit_ma = round(path.range_a * 1e3)  # a saturated shunt is a limit too
        if settings[f"{name}_mv"] is not None:
            limit_ma = min(trip_ma(settings, f"{name}_mv"), limit_ma)
        rate = limit_ma / battery.capacity_mah
        if rate > most_rate:
            yield (
                f"the {name.replace('_', ' ')} limit of {limit_ma / 1e3:.3g} A is {rate:.1f} times "
                f"the capacity of {battery.capacity_mah:g} mAh an hour ({rate:.1f} C). Unless the "
                f"cell's datasheet allows that, set {name}_ma to "
                f"{most_rate * battery.capacity_mah:.0f} or less"
            )
