"""The console's messages. Each is one dictionary, refilled, so that sending leaves no garbage."""

from __future__ import annotations

from collections import OrderedDict

from soft8261.data.states import BUS_FAULT, NAMES, SENSOR_FAULT
from soft8261.logic.timed_rules import TIME_MASK

from . import events, fault_log
from .events import NO_READING, scaled
from .fault_log import field

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from soft8261.logic.timed_rules import TimedRules
    from soft8261.program.loop import Loop

    Message = dict[str, Any]

_MOMENT = "uptime_s fraction_us co do state"
_READINGS = "vdd_mv vm_mv current_ma temp_c"


def message(kind: str, keys: str) -> Message:
    made: Message = OrderedDict(type=kind) if kind else OrderedDict()
    for key in keys.split():
        made[key] = None
    return made


class Messages:
    def __init__(self, loop: Loop) -> None:
        self.loop = loop
        self._telemetry = message("telemetry", _MOMENT)
        self._timed = message("", _READINGS + " timers_us")
        self._counters = message("counters", "")
        self._counters.update(  # as keywords, these long keys are in RAM only once
            charged_mah=0, discharged_mah=0, charged_mwh=0, discharged_mwh=0, longest_gap_us=0
        )
        self._event = message("event", "number " + _MOMENT)
        self._measured = message("", _READINGS)
        self._detail = message("", "detail")
        self._entry = message("log", "number boot uptime_s cause count")
        self.rest: Message | None = None  # the second half of the last message, if it is long
        self._names: list[str] = []
        self._timers_us: dict[str, int] = {}

    def telemetry(self) -> Message:
        loop, out = self.loop, self._telemetry
        sensors, controller = loop.sensors, loop.controller
        out["uptime_s"] = loop.meter.uptime_s
        out["fraction_us"] = loop.meter.fraction_us
        out["co"] = controller.co
        out["do"] = controller.do
        out["state"] = self._state(loop.gates.state)
        out = self.rest = self._timed
        lost = loop.gates.state & (SENSOR_FAULT | BUS_FAULT)
        out["vdd_mv"] = None if lost else _known(scaled(sensors.readings.vdd_uv, 1000))
        out["vm_mv"] = None if lost else _known(scaled(sensors.readings.vm_uv, 1000))
        out["current_ma"] = None if lost else sensors.current_ma()
        out["temp_c"] = _degrees(scaled(sensors.readings.temp_mc, 100))
        out["timers_us"] = self._timers_us
        self._timers_us.clear()
        self._add_timers(controller.protector, controller.evidence.supported)
        self._add_timers(controller.extras, 0)
        overload = loop.watch.overload
        if overload.state:
            self._timers_us[overload.name] = overload.left_us
        return self._telemetry

    def counters(self) -> Message:
        meter, out = self.loop.meter, self._counters
        out["charged_mah"], out["charged_mwh"] = meter.charged.mah, meter.charged.mwh
        out["discharged_mah"], out["discharged_mwh"] = meter.discharged.mah, meter.discharged.mwh
        out["longest_gap_us"] = self.loop.watch.longest_gap_us
        return out

    def event(self, number: int) -> Message:
        entries, out = self.loop.gates.events, self._event
        out["number"] = number
        out["uptime_s"] = entries.get(number, events.UPTIME_S)
        out["fraction_us"] = entries.get(number, events.FRACTION_US)
        gates = entries.get(number, events.GATES)
        out["co"] = gates & 1 == 1
        out["do"] = gates & 2 == 2
        out["state"] = self._state(entries.get(number, events.STATE))
        out = self.rest = self._measured
        out["vdd_mv"] = _known(entries.get(number, events.VDD_MV))
        out["vm_mv"] = _known(entries.get(number, events.VM_MV))
        out["current_ma"] = entries.get(number, events.CURRENT_MA)
        out["temp_c"] = _degrees(entries.get(number, events.TEMP_DC))
        return self._event

    def detail(self, bit: int) -> Message:
        """The end of a state's `reason`."""
        out = self._detail
        out["detail"] = self.loop.sensors.detail if 1 << bit & (SENSOR_FAULT | BUS_FAULT) else ""
        return out

    def entry(self, records: Any, slot: int) -> Message:
        out = self._entry
        out["number"] = field(records, slot, fault_log.NUMBER)
        out["boot"] = field(records, slot, fault_log.BOOT)
        out["uptime_s"] = field(records, slot, fault_log.UPTIME_S)
        out["cause"] = self._state(field(records, slot, fault_log.CAUSE) & (1 << len(NAMES)) - 1)
        out["count"] = field(records, slot, fault_log.COUNT)
        out = self.rest = self._measured
        out["vdd_mv"] = _known(field(records, slot, fault_log.VDD_MV))
        out["vm_mv"] = _known(field(records, slot, fault_log.VM_MV))
        out["current_ma"] = field(records, slot, fault_log.CURRENT_MA)
        out["temp_c"] = _degrees(field(records, slot, fault_log.TEMP_DC))
        return self._entry

    def _state(self, flags: int) -> list[str]:
        # As `states.names`, but in a list that is refilled.
        names, n = self._names, 0
        names.clear()
        if not flags:
            names.append("normal")
        while flags:
            if flags & 1:
                names.append(NAMES[n])
            flags >>= 1
            n += 1
        return names

    def _add_timers(self, rules: TimedRules, releases: int) -> None:
        # The rules' own clock stands still until they are next judged.
        now_us = self.loop.sensors.readings.until_us
        running, n = rules.running | releases, 0
        while running >> n:
            if not running >> n & 15:
                n += 3
            elif releases >> n & 1:
                left_us = self.loop.controller.evidence.left_us(n, now_us)
                self._timers_us[rules.RULES[n][0]] = max(left_us, 0)
            elif running >> n & 1:
                left_us = rules.left_us(n) - ((now_us - rules.time_us) & TIME_MASK)
                self._timers_us[rules.RULES[n][0]] = max(left_us, 0)
            n += 1


def _known(value: int) -> int | None:
    return None if value == NO_READING else value


def _degrees(temp_dc: int) -> float | None:
    return None if temp_dc == NO_READING else temp_dc / 10
