"""The bench's knobs and switches: where they stand, and what they put on the pack."""

from dataclasses import dataclass, replace
from typing import Any

from ..basics.errors import InputError
from ..physics.devices import Device, Dp4056, Load, Short, Supply
from ..sim import fields

# name: (its label on the page, lowest, highest)
_KNOBS = {
    "cell_v": ("Cell voltage", *fields.RANGES["cell_v"]),
    "temp_c": ("Temperature", *fields.RANGES["temp_c"]),
    "load_a": ("Load current", 0.01, 100),
    "on_ms": ("Pulse", 0.01, 60_000),
    "off_ms": ("Gap", 0.01, 60_000),
    "charger_v": ("Supply voltage", 0, 12),
    "charger_a": ("Charge current", 0.02, 50),
    "speed": ("Speed", 1e-4, 1e4),
    "step_us": ("Step size", 1, 60e6),
}
SWITCHES = {"load": ("none", "steady", "pulsed", "short"), "charger": ("none", "dp4056", "supply")}
_DP4056_MOST_A = 1


@dataclass(frozen=True)
class Controls:
    cell_v: float = 3.8
    temp_c: float = 25
    load: str = "none"
    load_a: float = 0.5
    on_ms: float = 5
    off_ms: float = 500
    charger: str = "none"
    charger_v: float = 5
    charger_a: float = 0.5
    speed: float = 1
    step_us: float = 1000

    def turned(self, name: str, value: Any) -> "Controls":
        if name in SWITCHES:
            value = fields.word(value, SWITCHES[name], name.capitalize())
        elif name in _KNOBS:
            label, lowest, highest = _KNOBS[name]
            try:
                value = fields.number(name, value, label, (lowest, highest))
            except InputError:
                raise InputError(
                    f"{label}: give a number from {lowest:.9g} to {highest:.9g}"
                ) from None
        else:
            raise InputError(f"there is no control called {name:.40}")
        turned = replace(self, **{name: value})
        if turned.charger == "dp4056" and turned.charger_a > _DP4056_MOST_A:
            raise InputError("A DP4056 gives 1 A at most: lower Charge current, or choose Supply")
        return turned

    def load_device(self) -> Device | None:
        pulsed = Load(current_a=self.load_a, on_s=self.on_ms / 1e3, off_s=self.off_ms / 1e3)
        devices = {"steady": Load(current_a=self.load_a), "pulsed": pulsed, "short": Short()}
        return devices.get(self.load)

    def charger_device(self) -> Device | None:
        supply = Supply(voltage_v=self.charger_v, current_a=self.charger_a)
        return {"dp4056": Dp4056(current_a=self.charger_a), "supply": supply}.get(self.charger)
