"""Reads the current between any two jobs, and without a pause while an overload is timed."""

from __future__ import annotations

import microcontroller

from soft8261.data.states import CHARGE_OVERCURRENT, LOOP_STALL, SHORT
from soft8261.logic.controller import DO_ON
from soft8261.logic.extra_rules import CO_BYPASS
from soft8261.logic.timed_rules import TIME_MASK
from soft8261.sampling.overload import Overload
from soft8261.settings.board_rules import (
    EXTENSION_US,
    LEASE_US,
    SATURATED_COUNT,
    STALL_US,
    body_diode_mw,
    count_ma,
    diode_ma,
    shunt_count,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from soft8261.settings import Settings

    from .gates import Gates

_STARE_US = 17_500  # of an overload's delay, at most this much is watched without a pause
_JOB_US, READ_US = 1600, 350  # about how long it takes to do a job, and to read the current
_LONGEST_JOB_US = 2700  # with the reading after it
_AIM_US = 480  # a heartbeat and a reading. A late aim would count short pulses too high.
_LONG_STEP_US = 12_000  # after which the voltages matter more than the meter
_NOISE_COUNTS = 9  # a smaller change of the current is no news: the INA219 has steps of 4 or 8
_WARM_US = 24_000  # of a body diode's most current, after which its heat is booked at once
_STEADY_MA = 100
_UNSTEADY_STEPS = 6
# Pulses could keep step with the loop, so while `pulse_score` is over PULSED it waits for the
# meter's beats. Each step takes a point, and a gap in an overload gives the most. An unsteady step
# adds these: few while tripped, as the wait makes a release later.
PULSED, _MOST_PULSED = 400, 800
NORMAL_POINTS, TRIPPED_POINTS = 100, 3


class CurrentWatch:
    def __init__(self, settings: Settings, gates: Gates) -> None:
        self.gates = gates
        guard = self.guard = gates.guard
        self.read_clock = gates.read_clock
        self.sensors = gates.sensors
        self.ina = gates.sensors.ina
        self.controller = gates.controller
        self.meter = gates.meter
        self.overload = Overload(guard.has_comparator)
        self.longest_gap_us = 0  # between two currents with DO on, short of a `loop_stall`
        self.met_overload: int = False  # whether the last reading began, timed or ended one
        self.is_urgent = False  # whether a cut or a release is near: the meter must wait
        self.is_heating = False  # much charge has passed a body diode since `warm`
        self.leaks = 0  # readings of a current through the gate that is off
        self._diode_sum = 0  # its counts since then, for each 64 us
        self._diode_last = 0  # the last of those counts, which fades
        bearable = shunt_count(settings, body_diode_mw(settings))
        self._most_diode_sum, self._leap_count = bearable * (_WARM_US >> 6), 3 * bearable
        self._warmed_us = gates.read_us
        self.unsteady = 0  # counts down, from the last step in which the current changed much
        self._lowest = self._highest = 0  # counts, in this step
        self._floor = self._ceiling = 0  # a count between these is near all of the last step's
        self._held = 0  # the count behind `readings.held_ma`
        self.pulse_score = 0
        self._diode_count = shunt_count(settings, diode_ma(settings) // 2)
        self._steady_count = shunt_count(settings, _STEADY_MA) - shunt_count(settings, 0)
        self._pulled_count = self._steady_count // 10

    def await_room(self) -> None:
        """Call after `read`. Stare at any overload; then, under pulses, await a beat that is near.

        A stare ends with a gap or a cut. No beat is awaited once the step has grown long.
        """
        overload, meter = self.overload, self.meter
        while True:
            while overload.state and overload.left_us < _STARE_US:
                was_charging = overload.state == CHARGE_OVERCURRENT
                self._stare()
                # Overloads that take turns each way leave no gap, so a turn must do for one.
                has_turned = was_charging != (overload.state == CHARGE_OVERCURRENT)
                if has_turned and overload.state and overload.left_us > 2 * _JOB_US:
                    return
            if (
                self.pulse_score <= PULSED
                or self.is_urgent
                or self.is_heating
                or self.gates.has_moved
            ):
                return
            now_us = self.read_clock()
            left_us = meter.interval_us - ((now_us - meter.beat_us) & TIME_MASK)
            if left_us > _LONGEST_JOB_US:
                return
            if (now_us - self.sensors.ads.started_us) & TIME_MASK > _LONG_STEP_US:
                meter.sample(now_us + _JOB_US // 2, self.ina.count - self.sensors.zero_count)
                return
            self.guard.renew()
            if _AIM_US < left_us < _JOB_US + READ_US:
                microcontroller.delay_us(left_us - _AIM_US)  # to read right on the beat
            self.read()

    def read(self) -> None:
        gates, overload = self.gates, self.overload
        count = self.ina.read_shunt(overload.state)
        now_us = self.read_clock()
        gap_us = (now_us - gates.read_us) & TIME_MASK
        gates.read_us = now_us
        controller = self.controller
        if gap_us > STALL_US or (controller.do and gap_us > self.longest_gap_us):
            self._mind_the_gap(now_us, gap_us)
        if count < self._lowest:
            self._lowest = count
        if count > self._highest:
            self._highest = count
        bypasses = controller.bypasses
        if bypasses:  # an ideal diode conducts: `forward` is the current the permitted way
            # No rule limits the charge in an overdischarge, so a saturated one counts as forbidden.
            forward = -count if bypasses & CO_BYPASS or count >= SATURATED_COUNT else count
            if forward < self._diode_count:
                self._end_diode(forward)
                return
        elif controller.co != controller.do:  # a body diode conducts
            forward = count if controller.co else -count
            if forward > self._diode_count:
                self._heat(forward, gap_us)
            elif forward < -self._diode_count:
                self.leaks += 1
        self.met_overload = overload.state or not overload.low < count < overload.high
        if self.met_overload:
            overload.see(count, now_us, gap_us, controller.protector.overloads_watched())
        meter, next_us = self.meter, now_us + READ_US // 2
        if (next_us - meter.beat_us) & TIME_MASK >= meter.interval_us:
            meter.sample(next_us, count - self.sensors.zero_count)

    def accept_cuts(self) -> None:
        """Catch up with what the guard has already done."""
        cuts = self.guard.cuts()
        if cuts & LOOP_STALL:
            self.gates.pause(LOOP_STALL)
        if cuts & SHORT:
            self.gates.cut(SHORT)
        self.read()

    def end_step(self, pulse_points: int) -> None:
        """Find the current that flowed all through this step. If it varied, score these points."""
        lowest, highest = self._lowest, self._highest
        self._lowest = self._highest = self.ina.count  # so no step rests on one reading alone
        if lowest <= self._floor or highest >= self._ceiling:
            self.unsteady, self.sensors.cross_check.is_steady = _UNSTEADY_STEPS, False
            if self.pulse_score < _MOST_PULSED:
                self.pulse_score += pulse_points
        elif self.unsteady:
            self.unsteady -= 1
        # Crossed on purpose: a steady count is near even the furthest of these.
        self._floor, self._ceiling = highest - self._steady_count, lowest + self._steady_count
        if self.pulse_score:
            self.pulse_score -= 1
        zero = self.sensors.zero_count
        held = highest - zero if highest < zero else lowest - zero if lowest > zero else 0
        if not self.controller.do and -self._pulled_count < held < 0:
            held = 0  # only the pull-down draws
        if not -_NOISE_COUNTS < held - self._held < _NOISE_COUNTS:
            sensors, self._held = self.sensors, held
            sensors.readings.held_ma = count_ma(held, sensors.shunt_uohm)
            sensors.readings.is_news = True
            if abs(held) < self._diode_count:  # a judging may come too late to see this break
                self.controller.run_uas = 0

    def warm(self) -> bool:
        """Book what a body diode has carried. Returns whether it is now too hot."""
        now_us = self.gates.read_us
        passed_us = (now_us - self._warmed_us) & TIME_MASK
        count = self._diode_sum // ((passed_us >> 6) + 1)
        self._warmed_us, self._diode_sum = now_us, 0
        self._diode_last >>= 1
        self.is_heating = False
        diode_ma = count and count_ma(count, self.sensors.shunt_uohm)
        extras = self.controller.extras
        return extras.warm(diode_ma, passed_us) and extras.is_hot

    def current_has_moved(self) -> bool:
        """Whether it has changed much, in the last step or since."""
        is_near = self._floor < self._lowest and self._highest < self._ceiling
        return self.unsteady == _UNSTEADY_STEPS or not is_near

    def _stare(self) -> None:
        # Do nothing but read the current, until the overload breaks off or its time is up.
        overload, gates = self.overload, self.gates
        ina = self.ina
        since_us, left_us = gates.read_us, overload.left_us
        self.guard.extend()
        try:
            passed_us = ina.read_shunt_while(overload.low, overload.high, since_us, left_us)
        except OSError:  # up to here the current was read, so this is no stall
            gates.read_us += min((self.read_clock() - since_us) & TIME_MASK, left_us)
            raise
        if passed_us - ina.held_us > STALL_US:
            gates.read_us = (since_us + ina.held_us) & TIME_MASK
            self.read()  # this finds the stall. The last count may be from before it.
            return
        now_us = gates.read_us = (since_us + passed_us) & TIME_MASK
        count = ina.count
        if ina.held_us and self.controller.co != self.controller.do:
            self._heat(abs(ina.mean_count), passed_us)
        if passed_us >= left_us and overload.low < count < overload.high:
            gates.cut(overload.state)
            self.meter.sample(now_us, ina.mean_count - self.sensors.zero_count)
            overload.stop()
            self.read()
            return
        if self.guard.reports.in_waiting:  # it was the guard that broke this overload off
            overload.stop()
            self.accept_cuts()
            return
        if overload.calm_low < count < overload.calm_high:
            overload.stop()
        else:
            overload.see(count, now_us, 0, self.controller.protector.overloads_watched())
        self._meter_pulse(since_us + (passed_us + ina.held_us) // 2, now_us)
        if count > self._highest:
            self._highest = count
        if count < self._lowest:
            self._lowest = count
        if passed_us > EXTENSION_US:  # so a whole lease is left
            self.guard.renew()

    def _meter_pulse(self, end_us: int, now_us: int) -> None:
        # The overload broke off at about `end_us`. Give each beat the count of its own moment.
        meter, ina = self.meter, self.ina
        zero, self.pulse_score = self.sensors.zero_count, _MOST_PULSED
        soon_us = meter.interval_us - ((now_us - meter.beat_us) & TIME_MASK) - READ_US // 2
        if soon_us <= 0:
            meter.sample(end_us, ina.mean_count - zero)
            meter.sample(now_us + READ_US // 2, ina.count - zero)
        elif soon_us < 2 * READ_US:  # too soon for `await_room`
            microcontroller.delay_us(max(soon_us - READ_US, 0))
            meter.sample(now_us + 3 * READ_US, ina.read_shunt(False) - zero)

    def _heat(self, count: int, passed_us: int) -> None:
        # A body diode has carried this.
        if count >= SATURATED_COUNT:  # it may stand for anything up to a short
            count *= 3
        most = self._diode_last + self._leap_count  # as one reading alone may be false
        self._diode_last = count
        self._diode_sum += (count if count < most else most) * (passed_us >> 6)
        self.is_heating = self._diode_sum > self._most_diode_sum

    def _end_diode(self, forward_count: int) -> None:
        self.gates.cut(states=0)
        if forward_count < -self._diode_count:
            self.controller.note_leak()
        self.read()

    def _mind_the_gap(self, now_us: int, gap_us: int) -> None:
        if gap_us > LEASE_US:  # a board with no guard finds a stall only here
            self.gates.pause(LOOP_STALL)
            return
        if gap_us > STALL_US:
            self.gates.forget(now_us)
        # `outputs` lags: a gap at whose end DO turned on was spent with it off.
        if self.controller.do and self.gates.outputs & DO_ON and gap_us > self.longest_gap_us:
            self.longest_gap_us = gap_us
