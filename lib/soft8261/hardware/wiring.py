"""The board's pins and its I2C bus, found by the settings that name them."""

from __future__ import annotations

import board
import busio
import digitalio
import microcontroller

from soft8261.settings import SettingsError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from soft8261.settings import Settings


def pin(settings: Settings, name: str) -> Any:
    found = getattr(board, settings[name], None)
    if found is None:
        raise SettingsError("%s = %s: this board has no such pin" % (name, settings[name]))
    return found


def output(settings: Settings, name: str) -> Any:
    """An output that starts low."""
    line = digitalio.DigitalInOut(pin(settings, name))
    line.switch_to_output(False)
    return line


def pulled_up(settings: Settings, name: str) -> Any:
    line = digitalio.DigitalInOut(pin(settings, name))
    line.switch_to_input(digitalio.Pull.UP)
    return line


def open_bus(settings: Settings) -> Any:
    """Raises RuntimeError while a line is still held low."""
    _clock_out(settings)
    i2c = busio.I2C(pin(settings, "scl_pin"), pin(settings, "sda_pin"), frequency=400_000)
    i2c.try_lock()  # the bus is ours alone: locking each transfer would only cost time
    return i2c


def _clock_out(settings: Settings) -> None:
    # A chip that was cut off in mid-byte holds SDA low until it has had nine clocks.
    with pulled_up(settings, "sda_pin") as sda, pulled_up(settings, "scl_pin") as scl:
        if sda.value:
            return
        for _ in range(9):
            _pulse_low(scl)
        _pulse_low(sda)  # with SCL high: a start, then a stop


def _pulse_low(line: Any) -> None:
    line.switch_to_output(False)
    microcontroller.delay_us(10)
    line.switch_to_input(digitalio.Pull.UP)
    microcontroller.delay_us(10)
