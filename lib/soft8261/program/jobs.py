"""The jobs that a step of the loop is made of. Each fits between two readings of the current."""

from __future__ import annotations

from random import randrange

import microcontroller

from soft8261.hardware.ads1115 import CONVERSION_US, VDD
from soft8261.logic.extra_rules import EXTRA_RELEASES
from soft8261.logic.timed_rules import TIME_MASK

from .current_watch import PULSED, READ_US

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .current_watch import CurrentWatch

# The chore that ends a step: none, `check`, or a turn of the console or the log.
NO_CHORE, CHECK, SPARE = range(3)
_TWO_JOBS_US = 5000
_MOST_LEAKS = 64  # a steady leak has raised its own alarm by then
_LOOK_US = 100  # from asking for the cell to the middle of the conversion that answers

# On an RP2040 a reading of the current takes 0.5 ms, which leaves about 2 ms for the jobs between
# two. In ms: starting a conversion 0.5, `compare` 0.7, `collect` 0.9, weighing a new value 0.6,
# `judge` 1.3, `check` 1.4, and a turn of the console up to 1.7.
#
# Three calls read the current. They differ in how long they may take over it:
#   `glance`          in the middle of a job. It stares only if the cut cannot wait.
#   `_make_room_now`  between the parts of a job. It stares at any overload, and awaits a beat.
#   `make_room`       between jobs. It also does small jobs of its own, for a short, a sag or heat.


class Jobs:
    def __init__(self, watch: CurrentWatch) -> None:
        self.watch = watch
        self.sensors = watch.sensors
        self.controller = watch.controller
        self.gates = watch.gates
        self.meter = watch.meter

    def make_room(self) -> bool:
        """Read the current, and act on it, until there is time for one more job.

        Returns False if a gate has moved during this step, which is then given up.
        """
        watch = self.watch
        watch.read()
        if watch.overload.state or (watch.pulse_score > PULSED and not self.controller.sag_uv):
            watch.await_room()
        if watch.guard.reports.in_waiting:
            watch.accept_cuts()
        # The ADS1115 may miss a gap in a sag. The current cannot, and the INA219 then looks.
        if self.controller.sag_uv and watch.current_has_moved():
            self.sensors.look_above(self.controller.sag_uv, self.sensors.ina.read_cell_uv())
            self.glance()
        if watch.is_heating:  # `check` may come too late for that
            self._warm()
            self._make_room_now()
        return not self.gates.has_moved

    def glance(self) -> None:
        """Read the current in the middle of a job. Stare only if a cut is due before its end.

        The long jobs do so if the reading before them met an overload, and so was slow itself.
        """
        watch = self.watch
        watch.read()
        if watch.overload.state and watch.overload.left_us < _TWO_JOBS_US:
            watch.await_room()

    def collect(self, is_sure: bool = False) -> None:
        """Take the ADS1115's conversion, waiting for it if need be."""
        while not self.sensors.collect(self.gates.read_us, is_sure):
            self.make_room()
        if self.sensors.trouble():
            self.gates.distrust()
        if self.watch.met_overload:
            self.glance()

    def compare(self, is_random: bool) -> None:
        """Start a conversion of VDD, and read the cell with the INA219 while it lasts."""
        sensors, watch = self.sensors, self.watch
        if is_random:
            self.glance()  # the wait for its moment makes this job long
        sensors.start(VDD, False)
        if is_random:  # not even an overload may move this moment
            moment_us = randrange(CONVERSION_US) - _LOOK_US
            while True:
                left_us = moment_us - ((watch.read_clock() - sensors.ads.started_us) & TIME_MASK)
                if left_us < READ_US:
                    break
                watch.read()
            microcontroller.delay_us(max(left_us, 0))
        cross_check, readings = sensors.cross_check, sensors.readings
        cross_check.second_uv, cross_check.is_random = sensors.ina.read_cell_uv(), is_random
        if cross_check.second_uv is None:  # an older agreement must not stand in
            readings.chips_agree, readings.is_news = False, True
        if self.controller.sag_uv and watch.current_has_moved():  # a gap could hide in this job
            sensors.look_above(self.controller.sag_uv, cross_check.second_uv)

    def release(self) -> None:
        """Turn on the gate whose release is proven."""
        self.controller.release()
        self._follow()

    def needs_judging(self) -> int:
        gates = self.gates
        is_unsettled = gates.trust.doubt or gates.is_asked_on or self.sensors.trouble()
        return self.controller.needs_judging() or is_unsettled

    def judge(self) -> None:
        """Run the timers that turn gates off and the board's own rules, and begin or end doubt."""
        sensors, gates = self.sensors, self.gates
        controller, check = self.controller, sensors.cross_check
        trouble = sensors.trouble()
        if trouble:
            gates.pause(trouble)
        # A suspect reading may start a timer, but not end one. A wild one does neither.
        elif not (check.is_wild or (check.is_suspect and controller.protector.wait_us is not None)):
            if self.watch.met_overload:
                self.glance()
            if controller.judge():
                self.glance()
                controller.fire()
            if gates.is_behind():
                self._follow()
            if gates.trust.doubt and sensors.readings.chips_agree and not sensors.ina.failures:
                self.watch.read()
                sensors.learn_zero()
                gates.try_to_resume()
            elif gates.is_asked_on:
                self._make_room_now()
                gates.switch_on()

    def check(self) -> None:
        """Test the INA219, read the thermistor, and add up the meter and the body diodes' heat."""
        sensors, ina = self.sensors, self.sensors.ina
        ina.check()
        while ina.failures and not ina.has_failed:
            self._make_room_now()
            ina.check()
        if ina.has_failed:
            self.gates.distrust()
        if self.watch.met_overload:
            self.glance()
        if self.watch.leaks:  # each check forgives one, so wrong samples never add up
            self.watch.leaks -= 1
            if self.watch.leaks > _MOST_LEAKS and not ina.has_failed:
                self._make_room_now()
                self.controller.blame_a_fet()
                self._follow()
                return
        sensors.read_temperature()
        if self.controller.extras.running & EXTRA_RELEASES:
            self.controller.judge_soon()  # their evidence is counted once for each temperature
        self.meter.tick(self.gates.read_us)
        vdd_uv = None if self.gates.trust.doubt else sensors.readings.vdd_uv
        self.meter.book(sensors.shunt_uohm, vdd_uv)
        self._warm()

    def _follow(self) -> None:
        # `Gates.follow`, with a reading in the middle: after a firing it would take too long.
        if self.gates.drive():
            try:
                self.watch.read()
            finally:
                self.gates.record()

    def _make_room_now(self) -> None:
        # `make_room` from within a job: it only times overloads, and starts no other job.
        self.watch.read()
        self.watch.await_room()

    def _warm(self) -> None:
        if self.watch.warm():
            self._make_room_now()
            self.judge()
