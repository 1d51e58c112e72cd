"""A load from a file: a recorded log, or the loads and chargers of a scenario."""

from array import array
from copy import copy
from dataclasses import replace
from operator import neg
from pathlib import Path

from ..basics.errors import InputError
from ..logs.current import read_currents
from ..logs.hints import Hints
from ..physics.devices import Device, Dp4056, FaultyCharger, Load, Short, Supply
from ..results.explain import duration
from ..sim.scenario import Scenario
from .battery import Battery
from .duty import Duty, from_trace

_QUICKEST_DELAY_S = 0.005  # of an overcurrent, in most parts


def from_log(path: Path, hints: Hints) -> Duty:
    try:
        found = read_currents(path, hints)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    edges_s, rows = found.times_s, len(found.times_s)
    if rows < 2 or edges_s[-1] <= 0:
        raise InputError(f"{path} covers no time: give its current as --load-a")
    row_s = edges_s[-1] / (rows - 1)
    edges_s.append(2 * edges_s[-1] - edges_s[-2])  # the last row lasts as long as the one before
    duty = from_trace(f"the load in {path.name}", edges_s, array("d", map(neg, found.currents_a)))
    duty.warnings.extend(found.warnings)
    if row_s > _QUICKEST_DELAY_S:
        duty.warnings.append(
            f"the rows of {path.name} are {duration(row_s)} apart, and a shorter peak can trip a "
            "part: if the load has such peaks, add --peak-a and --peak-ms"
        )
    return duty


def from_scenario(scenario: Scenario, battery: Battery) -> Duty:
    """As if nothing ever cut them. Shorts and faulty chargers are there to be cut."""
    left_out = [it.value for it in scenario.actions if isinstance(it.value, Short | FaultyCharger)]
    devices = [it.value for it in scenario.actions if isinstance(it.value, Device)]
    duty = from_trace(f"the loads of {scenario.name}", *_trace(scenario, "load", battery))
    chargers = from_trace("", *_trace(scenario, "charger", battery))
    duty.warnings.extend(scenario.warnings)
    duty.warnings.extend(warning for device in devices for warning in device.warnings)
    duty.warnings.extend(
        f"{it} is a fault, and is left out" for it in dict.fromkeys(map(str, left_out))
    )
    return replace(
        duty,
        charged=duty.charged | chargers.charged,
        load_uf=max((it.capacitance_uf for it in devices if isinstance(it, Load)), default=0),
    )


def _trace(scenario: Scenario, what: str, battery: Battery) -> tuple[list[float], list[float]]:
    """A resistor draws most from a full cell, and a converter from an empty one."""
    volts = (battery.kind.full_mv / 1e3, battery.kind.min_mv / 1e3)
    actions = sorted((it for it in scenario.actions if it.what == what), key=lambda it: it.time_s)
    ends_s = [action.time_s for action in actions[1:]] + [scenario.duration_s]
    edges_s, drawn_a = [0.0], [0.0]
    for action, end_s in zip(actions, ends_s, strict=False):
        device, now_us = _steady_part(action.value), round(action.time_s * 1e6)
        while now_us < round(end_s * 1e6):
            device.update(now_us, volts[1], 0, 25)
            edges_s.append(now_us / 1e6)
            drawn_a.append(max((device.draw_a(pack_v, 0) for pack_v in volts), key=abs))
            now_us = int(min(device.edge_us, round(end_s * 1e6)))
    return [*edges_s, scenario.duration_s], drawn_a


def _steady_part(device: object) -> Device:
    if not isinstance(device, Device) or isinstance(device, Short | FaultyCharger):
        return Device()
    if isinstance(device, Dp4056):
        return Supply(5, device.current_a, on_s=device.on_s, off_s=device.off_s)
    return replace(device, capacitance_uf=0) if isinstance(device, Load) else copy(device)
