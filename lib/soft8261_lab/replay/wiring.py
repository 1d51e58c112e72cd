"""What VM would be, given a logged current that knew nothing of the gates."""

from collections.abc import Mapping, Sequence
from typing import Any

from soft8261.data.states import CUTS_CO, CUTS_DO, OVERDISCHARGE

BODY_DIODE_UV = 700_000
_CHARGER_LEVELS = ("charge_overcurrent_mv", "overcharge_hold_mv", "charger_mv")


class Wiring:
    """Two FETs with body diodes. The current tells whether a load or a charger hangs on them."""

    def __init__(self, settings: Mapping[str, Any], rest_ua: float) -> None:
        self._sense_ohm: float = settings["sense_mohm"] / 1000
        self._rest_ua = rest_ua
        # A log does not give the charger's open voltage: take one that every level detects.
        levels_mv = [settings[name] or 0 for name in _CHARGER_LEVELS]
        self._blocked_charger_uv: int = min(-2000, min(levels_mv) - 100) * 1000

    def vm_uv(self, flags: int, vdd_uv: int, current_ua: int) -> int:
        """VM in the protector's state `flags`. Positive current is charge."""
        diode_uv = 0
        if flags:
            if current_ua > self._rest_ua:
                if flags & CUTS_CO:
                    return self._blocked_charger_uv
                diode_uv = -BODY_DIODE_UV
            elif current_ua < -self._rest_ua:
                if flags & CUTS_DO:
                    return vdd_uv
                diode_uv = BODY_DIODE_UV
            else:
                return vdd_uv if flags & OVERDISCHARGE else 0  # the chip's pull-up or pull-down
        return diode_uv - round(current_ua * self._sense_ohm)

    def vm_range_uv(
        self, flags: int, vdds_uv: Sequence[int], currents_ua: Sequence[int]
    ) -> list[int]:
        """The least and the most VM, given the least and the most of VDD and of the current."""
        lightest_ua = min(max(0, currents_ua[0]), currents_ua[1])
        vms_uv = [self.vm_uv(flags, v, i) for v in vdds_uv for i in (*currents_ua, lightest_ua)]
        return [min(vms_uv), max(vms_uv)]
