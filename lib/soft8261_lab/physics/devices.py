"""What hangs on the pack's terminals. Each says what it draws at a voltage."""

import math
from dataclasses import dataclass, field

_ESR_OHM = 0.02
_LEAST_OHM = 0.01  # what a current sink or a source's regulator is, when it runs out of voltage


@dataclass
class Device:
    """Nothing attached. A device changes only in `update`, so between calls it is a fixed curve."""

    edge_us: float = field(default=math.inf, init=False)  # when it will next change by itself

    def draw_a(self, pack_v: float, seconds: float) -> float:
        """The current, `seconds` after the last update."""
        return 0.0

    def update(self, now_us: int, pack_v: float, seconds: float, temp_c: float) -> bool:
        """Accept a step that ended at `pack_v`. Returns whether the curve jumped."""
        return False

    @property
    def is_fast(self) -> bool:
        """Whether microseconds matter after a change."""
        return False

    def __str__(self) -> str:
        return "nothing"


@dataclass(kw_only=True)
class Load(Device):
    """A resistor, a current sink or a power sink; pulsed if `on_s` and `off_s` are given."""

    resistance_ohm: float | None = None
    current_a: float | None = None
    power_w: float | None = None
    on_s: float | None = None
    off_s: float | None = None
    capacitance_uf: float = 0  # at its input; empty when attached
    _is_on: bool = field(default=True, init=False)
    _capacitor_v: float = field(default=0.0, init=False)

    BROWNOUT_V = 2.0  # below this a power sink is a resistor

    def draw_a(self, pack_v: float, seconds: float) -> float:
        amps = self._capacitor_a(pack_v, seconds) if self.capacitance_uf else 0.0
        if not self._is_on:
            return amps
        if self.resistance_ohm:
            amps += pack_v / self.resistance_ohm
        if self.current_a:
            amps += min(self.current_a, pack_v / _LEAST_OHM)
        if self.power_w:
            amps += self.power_w * pack_v / max(pack_v, self.BROWNOUT_V) ** 2
        return amps

    def update(self, now_us: int, pack_v: float, seconds: float, temp_c: float) -> bool:
        if self.capacitance_uf:
            coulombs = self._capacitor_a(pack_v, seconds) * seconds
            self._capacitor_v += coulombs / self.capacitance_uf * 1e6
        if self.on_s is None or self.off_s is None or now_us < self.edge_us < math.inf:
            return False
        self._is_on = self.edge_us == math.inf or not self._is_on
        self.edge_us = now_us + round((self.on_s if self._is_on else self.off_s) * 1e6)
        return True

    @property
    def is_fast(self) -> bool:
        return bool(self.capacitance_uf)

    def _capacitor_a(self, pack_v: float, seconds: float) -> float:
        return (pack_v - self._capacitor_v) / (_ESR_OHM + seconds / self.capacitance_uf * 1e6)

    def __str__(self) -> str:
        sizes = ((self.resistance_ohm, "Ω"), (self.current_a, "A"), (self.power_w, "W"))
        words = [f"{size:.3g} {unit}" for size, unit in sizes if size]
        if self.capacitance_uf:
            words.append(f"{self.capacitance_uf:g} µF")
        pulses = f", {self.on_s:g} s on and {self.off_s:g} s off" if self.on_s else ""
        return f"a load of {' + '.join(words)}{pulses}"


@dataclass
class Short(Device):
    resistance_ohm: float = 0.01

    def draw_a(self, pack_v: float, seconds: float) -> float:
        return pack_v / self.resistance_ohm

    def __str__(self) -> str:
        return f"a short of {self.resistance_ohm * 1e3:g} mΩ"


@dataclass
class Supply(Device):
    """A bench supply: constant current, then constant voltage. It sinks nothing."""

    voltage_v: float = 4.2
    current_a: float = 1.0

    def draw_a(self, pack_v: float, seconds: float) -> float:
        return -_regulated_a(self.voltage_v, self.current_a, pack_v)

    def __str__(self) -> str:
        return f"a supply of {self.voltage_v:g} V, {self.current_a:.3g} A"


@dataclass
class FaultyCharger(Supply):
    """A charger that has lost its voltage regulation."""

    voltage_v: float = 9.0

    def __str__(self) -> str:
        return f"a faulty charger of {self.voltage_v:g} V, {self.current_a:.3g} A"


@dataclass
class Dp4056(Device):
    """The DP4056 linear charger. A value marked * is our assumption."""

    current_a: float = 1.0
    voltage_v: float = 4.2
    input_v: float = 5.0
    mode: str = field(default="off", init=False)  # off, paused, trickle, charging or done
    _ramp: int = field(default=0, init=False)

    TRICKLE_BELOW_V = 2.9
    TRICKLE_HYSTERESIS_V = 0.08  # *
    RECHARGE_V = 4.05  # *
    LOCKOUT_V = 3.7  # *
    CELL_C = (0, 45)  # *
    MOST_W = (145 - 25) / 60  # a junction of 145 C, in air of 25 C*, through 60 K/W*
    RAMP_STEPS, RAMP_STEP_US = 4, 250  # *

    @property
    def chrg(self) -> bool:
        """The CHRG status output: lit while it charges."""
        return self.mode in ("trickle", "charging")

    @property
    def stdby(self) -> bool:
        """The STDBY status output: lit once it has finished."""
        return self.mode == "done"

    def draw_a(self, pack_v: float, seconds: float) -> float:
        if not self.chrg:
            return 0.0
        limit_a = self.current_a / 10 if self.mode == "trickle" else self.current_a
        limit_a = min(limit_a, self.MOST_W / max(self.input_v - pack_v, 0.1))
        limit_a *= self._ramp / self.RAMP_STEPS
        return -_regulated_a(min(self.voltage_v, self.input_v), limit_a, pack_v)

    def update(self, now_us: int, pack_v: float, seconds: float, temp_c: float) -> bool:
        was_charging, before = self.chrg, (self.mode, self._ramp)
        self.mode = self._next_mode(pack_v, temp_c)
        if not self.chrg:
            self._ramp, self.edge_us = 0, math.inf
        elif not was_charging or now_us >= self.edge_us:
            self._ramp += 1
            self.edge_us = now_us + self.RAMP_STEP_US if self._ramp < self.RAMP_STEPS else math.inf
        return (self.mode, self._ramp) != before

    def _next_mode(self, pack_v: float, temp_c: float) -> str:
        if self.input_v < self.LOCKOUT_V:
            return "off"
        if not self.CELL_C[0] <= temp_c <= self.CELL_C[1]:
            return "paused"
        if self.mode == "done" and pack_v >= self.RECHARGE_V:
            return "done"
        # Into an open pack the real one blinks between done and recharge, which holds the
        # terminals near 4.2 V. We keep that voltage and leave out the blinking.
        if 1e-3 < (self.voltage_v - pack_v) / _LEAST_OHM < self.current_a / 10:
            return "done"
        hysteresis_v = self.TRICKLE_HYSTERESIS_V if self.mode == "charging" else 0
        return "trickle" if pack_v < self.TRICKLE_BELOW_V - hysteresis_v else "charging"

    def __str__(self) -> str:
        return f"a DP4056 charger of {self.current_a:.3g} A"


def _regulated_a(voltage_v: float, limit_a: float, pack_v: float) -> float:
    return min(max((voltage_v - pack_v) / _LEAST_OHM, 0.0), limit_a)


CHARGERS: dict[str, type[Device]] = {"dp4056": Dp4056, "supply": Supply, "faulty": FaultyCharger}
