"""Where a board with given settings acts otherwise than the bare chip."""

from collections.abc import Mapping
from typing import Any

from soft8261.settings.board_rules import as_sampled, range_ma

WINDOWS = ("charge_min_c", "charge_max_c", "discharge_min_c", "discharge_max_c")
_EXTRAS = (*WINDOWS, "ideal_diode", "overcurrent_latch_trips")
_SOFTWARE_SHORT_US = 4000  # the longest, with no comparator


def as_built(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Complete settings by which perfect sensors act as this board's own hardware does."""
    built = dict(settings)
    sampled = as_sampled(built)  # a shunt that saturates is a charge overcurrent
    built |= {name: sampled[name] for name in built if name.startswith("charge_overcurrent")}
    if not built["ntc"]:
        built["over_temperature_c"] = None
    if not built["comparator"]:
        built["short_mv"] = min(built["short_mv"], range_ma(built) * built["sense_mohm"] // 1000)
        built["short_delay_us"] = max(built["short_delay_us"], _SOFTWARE_SHORT_US)
    return built


def extras_in(settings: Mapping[str, Any]) -> list[str]:
    """The settings in use that no chip has."""
    return [name for name in _EXTRAS if settings[name] is not None and settings[name] is not False]
