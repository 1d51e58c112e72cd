"""What hangs on the pack's terminals. Each says what it draws at a voltage."""

import math
from dataclasses import dataclass, field

from ..results.explain import duration

BACK_V = 5.0  # how high a load that gives current back can push, unless it is told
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

    def pulses_in(self, seconds: float) -> float:
        return 0

    @property
    def most_v(self) -> float:
        """The highest voltage that it can put on the terminals."""
        return 0

    @property
    def warnings(self) -> list[str]:
        return []

    def __str__(self) -> str:
        return "nothing"


@dataclass(kw_only=True)
class Pulsed(Device):
    """Steady, unless `on_s` and `off_s` are given. It starts on."""

    on_s: float | None = None
    off_s: float | None = None
    _is_on: bool = field(default=True, init=False)
    _pulse_us: float = field(default=math.inf, init=False)  # when it next goes on or off

    def update(self, now_us: int, pack_v: float, seconds: float, temp_c: float) -> bool:
        if self.on_s is None or self.off_s is None or now_us < self._pulse_us < math.inf:
            return False
        self._is_on = self._pulse_us == math.inf or not self._is_on
        length_us = round((self.on_s if self._is_on else self.off_s) * 1e6)
        self.edge_us = self._pulse_us = now_us + length_us
        return True

    def pulses_in(self, seconds: float) -> float:
        return seconds / (self.on_s + self.off_s) if self.on_s and self.off_s else 0

    @property
    def _rhythm(self) -> str:
        if not (self.on_s and self.off_s):
            return ""
        on, off = (duration(s) if s < 1e-3 else f"{s:g} s" for s in (self.on_s, self.off_s))
        return f", {on} on and {off} off"


@dataclass(kw_only=True)
class Load(Pulsed):
    """A resistor, a current sink or a power sink.

    Like a motor that brakes, it gives `back_a` back: between its pulses, or else all the time.
    """

    resistance_ohm: float | None = None
    current_a: float | None = None
    power_w: float | None = None
    capacitance_uf: float = 0  # at its input; empty when attached
    back_a: float = 0
    back_v: float = BACK_V
    _capacitor_v: float = field(default=0.0, init=False)

    BROWNOUT_V = 2.0  # below this a power sink is a resistor

    def draw_a(self, pack_v: float, seconds: float) -> float:
        amps = self._capacitor_a(pack_v, seconds) if self.capacitance_uf else 0.0
        if self.back_a and not (self.on_s and self._is_on):
            amps -= given_a(self.back_v, self.back_a, pack_v)
        if not self._is_on:
            return amps
        if self.resistance_ohm:
            amps += pack_v / self.resistance_ohm
        if self.current_a:
            amps += sunk_a(self.current_a, pack_v)
        if self.power_w:
            amps += self.power_w * pack_v / max(pack_v, self.BROWNOUT_V) ** 2
        return amps

    def update(self, now_us: int, pack_v: float, seconds: float, temp_c: float) -> bool:
        if self.capacitance_uf:
            coulombs = self._capacitor_a(pack_v, seconds) * seconds
            self._capacitor_v += coulombs / self.capacitance_uf * 1e6
        return super().update(now_us, pack_v, seconds, temp_c)

    @property
    def most_v(self) -> float:
        return self.back_v if self.back_a else 0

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
        size = f" of {' + '.join(words)}" if words else ""
        back = f" that gives {self.back_a:.3g} A back" if self.back_a else ""
        return f"a load{size}{back}{self._rhythm}"


@dataclass
class Short(Device):
    resistance_ohm: float = 0.01

    def draw_a(self, pack_v: float, seconds: float) -> float:
        return pack_v / self.resistance_ohm

    def __str__(self) -> str:
        return f"a short of {self.resistance_ohm * 1e3:g} mΩ"


@dataclass
class Supply(Pulsed):
    """A bench supply: constant current, then constant voltage. It sinks nothing."""

    voltage_v: float = 4.2
    current_a: float = 1.0

    def draw_a(self, pack_v: float, seconds: float) -> float:
        return -given_a(self.voltage_v, self.current_a, pack_v) if self._is_on else 0.0

    @property
    def most_v(self) -> float:
        return self.voltage_v

    def __str__(self) -> str:
        return f"a supply of {self.voltage_v:g} V, {self.current_a:.3g} A{self._rhythm}"


@dataclass
class FaultyCharger(Supply):
    """A charger that has lost its voltage regulation."""

    voltage_v: float = 9.0

    def __str__(self) -> str:
        return f"a faulty charger of {self.voltage_v:g} V, {self.current_a:.3g} A{self._rhythm}"


@dataclass
class Dp4056(Pulsed):
    """The DP4056 linear charger. Pulses switch its input. A value marked * is our assumption."""

    current_a: float = 1.0
    voltage_v: float = 4.2
    input_v: float = 5.0
    mode: str = field(default="off", init=False)  # off, paused, trickle, charging or done
    _ramp: int = field(default=0, init=False)
    _ramp_us: float = field(default=math.inf, init=False)  # when it next steps up

    MOST_A, MOST_INPUT_V = 1, 9.6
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
        return -given_a(min(self.voltage_v, self.input_v), limit_a, pack_v)

    def update(self, now_us: int, pack_v: float, seconds: float, temp_c: float) -> bool:
        super().update(now_us, pack_v, seconds, temp_c)
        was_charging, before = self.chrg, (self.mode, self._ramp)
        self.mode = self._next_mode(pack_v, temp_c)
        if not self.chrg:
            self._ramp, self._ramp_us = 0, math.inf
        elif not was_charging or now_us >= self._ramp_us:
            self._ramp += 1
            is_up = self._ramp == self.RAMP_STEPS
            self._ramp_us = math.inf if is_up else now_us + self.RAMP_STEP_US
        self.edge_us = min(self._pulse_us, self._ramp_us)
        return (self.mode, self._ramp) != before

    def _next_mode(self, pack_v: float, temp_c: float) -> str:
        if self.input_v < self.LOCKOUT_V or not self._is_on:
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

    @property
    def most_v(self) -> float:
        return min(self.voltage_v, self.input_v)

    @property
    def warnings(self) -> list[str]:
        limits = (
            (self.current_a, self.MOST_A, "A"),
            (self.input_v, self.MOST_INPUT_V, "V of input"),
        )
        return [
            f"a DP4056 allows {most:g} {unit} at most, so a real one may fail at {value:g}"
            for value, most, unit in limits
            if value > most
        ]

    def __str__(self) -> str:
        return f"a DP4056 charger of {self.current_a:.3g} A{self._rhythm}"


def sunk_a(current_a: float, pack_v: float) -> float:
    return min(current_a, pack_v / _LEAST_OHM)


def given_a(voltage_v: float, limit_a: float, pack_v: float) -> float:
    return min(max((voltage_v - pack_v) / _LEAST_OHM, 0.0), limit_a)


CHARGERS: dict[str, type[Device]] = {"dp4056": Dp4056, "supply": Supply, "faulty": FaultyCharger}
