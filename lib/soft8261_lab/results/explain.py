"""Events in words: why a state began or ended, and a run as a readable timeline."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from .events import Event

# state: (what is compared, the relation, its setting)
_DETECTIONS = {
    "overcharge": ("VDD", "at or above", "overcharge_mv"),
    "overdischarge": ("VDD", "at or below", "overdischarge_mv"),
    "overcurrent": ("VM", "at or above", "overcurrent_mv"),
    "short": ("VM", "at or above", "short_mv"),
    "charge_overcurrent": ("VM", "below", "charge_overcurrent_mv"),
}
_CAUSES = {
    "power_down": "VM is high, so no charger is there",
    "zero_volt_inhibit": "the cell is too flat to charge",
    "over_temperature": "too hot",
    "charger_overvoltage": "the charger's voltage is too high",
    "body_diode_overload": "seen by the shunt while CO was off",
    "fet_failure": "current flows through a gate that is off",
    "starting": "waiting for good samples",
    "sensor_fault": "a sensor gave no good reading",
    "bus_fault": "the I2C bus is stuck",
    "cell_mismatch": "the two readings of the cell disagree",
    "loop_stall": "the loop did not renew its lease",
    "comparator_fault": "the short comparator failed its test",
    "bad_settings": "settings.toml was refused",
    "halted": "the program is not running",
    "watchdog_reset": "the watchdog reset the board",
    "charge_temperature": "outside the charge temperature window",
    "discharge_temperature": "outside the discharge temperature window",
    "ntc_fault": "the NTC is open or shorted",
    "overcurrent_latch": "too many overcurrent trips",
    "switched_off": "by the off command",
    "housekeeping": "tidying the fault log or the heap",
    "body_diode_heat": "a body diode was about to overheat",
    "shut_down": "the board lets go of its supply",
    "safe_mode": "CircuitPython is in safe mode",
}


def duration(seconds: float) -> str:
    """A time in the unit that a datasheet would use."""
    if abs(seconds) < 1e-3:
        return f"{seconds * 1e6:.0f} µs"
    if abs(seconds) < 1:
        return f"{seconds * 1e3:.4g} ms"
    return f"{seconds:.3f} s"


def why(
    before: Iterable[str],
    after: Iterable[str],
    settings: Mapping[str, Any],
    vdd_v: float,
    vm_v: float,
) -> str:
    """One line on a change of state, from the readings that led to it."""
    readings = {"VDD": f"VDD {vdd_v:z.3f} V", "VM": f"VM {vm_v * 1e3:z.0f} mV"}
    old, new = list(before), list(after)
    reasons = []
    for state in new:
        if state in old or state == "normal":
            continue
        if state in _DETECTIONS and settings[_DETECTIONS[state][2]] is not None:
            pin, relation, name = _DETECTIONS[state]
            level = f"{settings[name] / 1e3:.3f} V" if pin == "VDD" else f"{settings[name]:g} mV"
            reasons.append(f"{readings[pin]} {relation} {level}")
        else:
            reasons.append(_CAUSES.get(state, state))
    ended = [state for state in old if state not in new and state != "normal"]
    if ended == ["starting"] and not reasons:
        reasons.append(f"both sensors answer, at {readings['VDD']}")
    elif ended and not reasons:
        by_load = "overcharge" in ended and vdd_v * 1e3 > settings["overcharge_release_mv"] + 10
        how = "by a load, at" if by_load else "at"
        reasons.append(f"{' and '.join(ended)} ended {how} {readings['VDD']}, {readings['VM']}")
    return "; ".join(reasons)


def timeline(
    events: Sequence[Event], notes: Iterable[tuple[float, str]] = (), most_rows: int = 0
) -> str:
    """Events as a table, with `notes` (time, text) on what was done to the pack between them."""
    width = max((len(" + ".join(event.state)) for event in events), default=6)
    rows = [(time_s, 0, f"{'':7}  -- {text}") for time_s, text in notes]
    for event in events:
        gates = " ".join(f"{'on' if gate else 'OFF':3}" for gate in (event.co, event.do))
        delay = "" if event.delay_s is None else duration(event.delay_s)
        state = " + ".join(event.state)
        rows.append((event.time_s, 1, f"{gates}  {state:{width}}  {delay:>9}  {event.why}"))
    rows.sort(key=lambda row: row[:2])
    lines = [f"{'time (s)':>14}  CO  DO   {'state':{width}}  {'delay':>9}  why"]
    lines += [f"{time_s:14.6f}  {text}".rstrip() for time_s, _, text in rows]
    if most_rows and len(rows) > most_rows:
        skipped = len(rows) - most_rows
        lines[most_rows // 2 : most_rows // 2 + skipped] = [f"{'...':>14}  {skipped} more rows"]
    return "\n".join(lines)
