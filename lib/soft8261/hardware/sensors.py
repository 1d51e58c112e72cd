"""Both chips and the thermistor, turned into calibrated and checked readings."""

from __future__ import annotations

import errno

from soft8261.data.states import BUS_FAULT, CELL_MISMATCH, SENSOR_FAULT
from soft8261.logic.timed_rules import TIME_MASK
from soft8261.sampling.cross_check import WILD_UV, CrossCheck
from soft8261.sampling.evidence import Readings
from soft8261.settings.board_rules import (
    SATURATED_COUNT,
    count_ma,
    range_ma,
    shunt_count,
    shunt_uohm,
)

from .ads1115 import BUSY, NOTHING, VDD, VDD_UV_PER_COUNT, VM, VM_UV_PER_COUNT, Ads1115
from .ina219 import Ina219
from .wiring import open_bus

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from soft8261.settings import Settings

_SETTLE_US = 2000  # for large FETs to turn off, and VM to follow
# A conversion began before the last gate change, before VM had followed it, or later.
_STALE, _SETTLING, _SETTLED = range(3)
_INA_STEP_UV = 16_000  # in its reading of the cell; twice that while it is quick
_MOST_OFFSET_COUNT = 30  # beyond the INA219's worst


class Sensors:
    def __init__(self, settings: Settings, read_clock: Callable[[], int], thermistor: Any) -> None:
        self.ads = Ads1115(settings["ads1115_address"], read_clock)
        self.ina = Ina219(settings["ina219_address"], read_clock)
        self.cross_check = CrossCheck()
        self.readings = Readings(read_clock())
        self.zero_count = shunt_count(settings, 0)  # what the shunt reads with no current
        self.has_jumped = False  # the newest reading; a lost or stale one counts as a jump too
        self.detail = ""  # of the last trouble
        self._pins = {"sda_pin": settings["sda_pin"], "scl_pin": settings["scl_pin"]}
        self.thermistor = thermistor
        self._is_converting = False  # so an I2C error is the ADS1115's
        self._upset_us = read_clock()  # when a gate last moved
        self._since_us = self._vdd_since_us = self._upset_us  # of the last conversion, and of VDD
        self._age = _STALE  # of the conversion under way
        self._is_overtaken = False  # whether the INA219 has seen a gap that VDD must not hide
        self._zero_256ths = self._zero_readings = 0  # their mean, and how many it is of
        self.apply(settings)
        self.read_temperature()

    def apply(self, settings: Settings) -> None:
        self.shunt_uohm = shunt_uohm(settings)
        self.range_ma = range_ma(settings)
        self._current_offset_ma: int = settings["current_offset_ma"]
        self._cell_gain_ppm: int = settings["cell_gain_ppm"]
        self._vm_offset_uv: int = settings["vm_offset_mv"] * 1000

    def connect(self) -> bool:
        """Start the bus afresh. It blocks and allocates, so the gates must be off."""
        if self.ina.i2c is not None:
            self.ina.i2c.deinit()
        self.ads.i2c = self.ina.i2c = self.readings.vdd_uv = None
        self.ads.channel = NOTHING
        try:
            self.ads.i2c = self.ina.i2c = open_bus(self._pins)
        except RuntimeError:
            self.detail = "SDA or SCL is held low, or has no pull-up"
            return False
        return True

    def collect(self, now_us: int, is_sure: bool) -> bool:
        """Take the ADS1115's conversion as the newest reading. Returns False if it is busy."""
        readings = self.readings
        self._is_converting = True
        is_first_vm = readings.vm_uv is None and self._age == _SETTLED
        done = self.ads.collect(now_us, is_sure or is_first_vm)
        self._is_converting = False
        if done == BUSY:
            return False
        self.has_jumped = self.ads.has_jumped or done == NOTHING or self._age == _STALE
        readings.since_us, readings.is_vdd_new = self._since_us, False
        if done == VDD:
            self._take_vdd()
        elif done == NOTHING:
            self.forget(now_us)
        elif self._age == _SETTLED:
            self._take_vm()
        self.cross_check.second_uv = None
        return True

    def start(self, channel: int, is_checked: bool) -> None:
        self._is_converting = True
        self.ads.start(channel, is_checked)
        self._is_converting = False
        started_us = self._since_us = self.readings.until_us = self.ads.started_us
        if self._age != _SETTLED:
            has_settled = (started_us - self._upset_us) & TIME_MASK > _SETTLE_US
            self._age = _SETTLED if has_settled else _SETTLING

    def look_at_cell(self) -> int | None:
        """How far from the newest VDD the INA219 finds the cell. Too little to tell is 0.

        None if it gives no reading, or one that is further off than any load could explain.
        """
        cell_uv = self.ina.read_cell_uv()
        if cell_uv is None:
            return None
        shift_uv = cell_uv - self.cross_check.offset_uv - (self.readings.vdd_uv or 0)
        if abs(shift_uv) <= _INA_STEP_UV * 3 // (1 if self.ina.quick else 2):
            return 0
        return shift_uv if abs(shift_uv) < WILD_UV else None

    def look_above(self, level_uv: int, cell_uv: int | None) -> None:
        """The current has moved. If the INA219 finds the cell above this level, that is the news.

        It rests on one transfer, so it can only stop a timer: the chips do not agree on it.
        """
        self.cross_check.is_steady = False
        vdd_uv = (cell_uv or 0) - self.cross_check.offset_uv - _INA_STEP_UV
        if vdd_uv > level_uv:
            self.readings.vdd_uv, self.readings.chips_agree = vdd_uv, False
            self.readings.is_news = self._is_overtaken = True

    def read_temperature(self) -> None:
        readings = self.readings
        temp_mc = None if self.thermistor is None else self.thermistor.read_mc()
        if temp_mc != readings.temp_mc:
            readings.temp_mc, readings.is_news = temp_mc, True

    def current_ma(self) -> int:
        """As calibrated, for people. Positive is charge, and the range's end means beyond it."""
        count = self.ina.count
        if -SATURATED_COUNT < count < SATURATED_COUNT:
            return count_ma(count, self.shunt_uohm) + self._current_offset_ma
        return self.range_ma if count > 0 else -self.range_ma

    def learn_zero(self) -> None:
        """Call while both gates are off. With its offset known, the shunt shows small currents."""
        if -_MOST_OFFSET_COUNT <= self.ina.count <= _MOST_OFFSET_COUNT:
            n = self._zero_readings = min(self._zero_readings + 1, 32)
            self._zero_256ths += (256 * self.ina.count - self._zero_256ths + n // 2) // n
            self.zero_count = self._zero_256ths + 128 >> 8

    def forget(self, now_us: int) -> None:
        """A gate has moved, or time has passed unseen. What was read before proves nothing now."""
        readings = self.readings
        readings.vm_uv, readings.is_news = None, True
        readings.chips_agree = readings.is_vdd_new = False
        self._age = _STALE
        self._upset_us = self._since_us = readings.since_us = readings.until_us = now_us

    def blame(self, error: OSError) -> int:
        """A transfer has raised. Returns the state that it stands for."""
        chip = self.ads if self._is_converting else self.ina
        self._is_converting = False
        chip.fail("ADS1115 does not answer" if chip is self.ads else "INA219 does not answer")
        if error.errno == errno.ETIMEDOUT:
            self.detail = "an I2C transfer timed out"
            return BUS_FAULT
        self.detail = chip.problem
        return SENSOR_FAULT

    def trouble(self) -> int:
        """The state that the sensors call for, or 0."""
        if self.ads.has_failed or self.ina.has_failed:
            self.detail = self.ina.problem if self.ina.has_failed else self.ads.problem
            return SENSOR_FAULT
        return CELL_MISMATCH if self.cross_check.is_broken else 0

    def _take_vm(self) -> None:
        readings = self.readings
        vm_uv = self.ads.counts[VM] * VM_UV_PER_COUNT + self._vm_offset_uv
        if vm_uv != readings.vm_uv:
            readings.vm_uv, readings.is_news = vm_uv, True

    def _take_vdd(self) -> None:
        readings = self.readings
        readings.is_vdd_new = self._age != _STALE
        readings.vdd_gap_us = (self._since_us - self._vdd_since_us) & TIME_MASK
        self._vdd_since_us = self._since_us
        vdd_uv = self.ads.counts[VDD] * VDD_UV_PER_COUNT
        vdd_uv += vdd_uv // 1000 * self._cell_gain_ppm // 1000
        if vdd_uv != readings.vdd_uv and not self._is_overtaken:
            readings.vdd_uv, readings.is_news = vdd_uv, True
        self._is_overtaken = False
        if self.cross_check.second_uv is not None:
            agree = self.cross_check.add(vdd_uv) and self._age != _STALE
            if agree != readings.chips_agree:
                readings.chips_agree, readings.is_news = agree, True
