"""What only some boards have: a thermistor, the hold of the supply, and an LED."""

from __future__ import annotations

import math

import analogio

from soft8261.data.states import OVERDISCHARGE, SHUT_DOWN

from .wiring import output, pin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from soft8261.program.loop import Loop
    from soft8261.settings import Settings

_FULL_COUNT = 65_535
_SHORTED_COUNT, _OPEN_COUNT = 600, 64_500  # about 230 C and -55 C
_NOISE_COUNTS = 56  # three steps of the ADC, or 0.1 C at room temperature
_SMALL_MA = 100  # more would lift VDD by itself
_FALL_UV = 100_000
_FADES_S = 10


class Thermistor:
    """A 10k NTC to ground, under a 10k resistor to 3.3 V."""

    def __init__(self, settings: Settings) -> None:
        self._input = analogio.AnalogIn(pin(settings, "ntc_pin"))
        self._beta_k: int = settings["ntc_beta_k"]
        self._count = -_FULL_COUNT
        self._temp_mc: int | None = None

    def read_mc(self) -> int | None:
        """Thousandths of a degree C, or None if the sensor is open or shorted."""
        count = self._input.value
        if not -_NOISE_COUNTS < count - self._count < _NOISE_COUNTS:
            self._count, self._temp_mc = count, None
            if _SHORTED_COUNT < count < _OPEN_COUNT:
                per_k = 1 / 298.15 + math.log(count / (_FULL_COUNT - count)) / self._beta_k
                self._temp_mc = int(1000 / per_k) - 273_150
        return self._temp_mc


class Supply:
    """Holds the supply from the cell, for as long as running is worth the cell's charge.

    The board stays up for 19 s or more after the pin has fallen, so a restart or a short doubt
    costs nothing.
    """

    def __init__(self, settings: Settings) -> None:
        self.line = output(settings, "power_pin")
        self._empty_uv = 0  # the highest VDD of this overdischarge, with little current
        self._held_s = 0

    def follow(self, loop: Loop) -> None:
        gates, current_ma = loop.gates, loop.sensors.current_ma()
        vdd_uv = loop.sensors.readings.vdd_uv or 0
        is_empty = gates.state & OVERDISCHARGE
        is_charging = current_ma > loop.controller.extras.leak_ma // 3
        if not is_empty:
            self._empty_uv = 0
        elif not gates.trust.doubt:
            if is_charging and vdd_uv < self._empty_uv - _FALL_UV:
                gates.switch_off(SHUT_DOWN)  # the charger gives less than the board takes
            if current_ma < _SMALL_MA or not self._empty_uv:
                self._empty_uv = max(self._empty_uv, vdd_uv)
        # In doubt nothing would find an overdischarge.
        held = not (gates.trust.doubt or gates.state & SHUT_DOWN or (is_empty and not is_charging))
        self.line.value = held
        if held:
            self._held_s = loop.meter.uptime_s
        gates.may_fade = loop.meter.uptime_s - self._held_s > _FADES_S


class Led:
    """Normal: a blink every 2 s. One gate off: 1 Hz. Both off: 5 Hz."""

    def __init__(self, settings: Settings) -> None:
        self.line = output(settings, "led_pin")

    def follow(self, loop: Loop) -> None:
        tenth = loop.meter.uptime_s % 2 * 10 + loop.meter.fraction_us // 100_000
        if not loop.gates.state:
            lit = tenth == 0
        elif loop.controller.co or loop.controller.do:
            lit = tenth % 10 < 5
        else:
            lit = tenth % 2 == 0
        self.line.value = lit
