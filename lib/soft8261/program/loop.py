"""The protection loop: what is read, and when. docs/architecture.md says why that is enough."""

from __future__ import annotations

from soft8261.data.states import BUS_FAULT
from soft8261.hardware.ads1115 import VDD, VM
from soft8261.hardware.sensors import Sensors
from soft8261.logic.timed_rules import TIME_MASK
from soft8261.sampling.cautious import CautiousController
from soft8261.sampling.meter import Meter
from soft8261.settings.board_rules import STALL_US, as_sampled, low_uv

from .current_watch import NORMAL_POINTS, CurrentWatch
from .gates import Gates
from .jobs import CHECK, NO_CHORE, SPARE, Jobs
from .tripped import Tripped

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from soft8261.settings import Settings

# The normal mode's steps: the conversion that each starts, and its chore. No rule of the IC needs
# VM here, but the console and `body_diode_heat` do. It has no chore, so that VDD is never unread
# for long. The last step compares the chips, which is a second test of the INA219.
_NORMAL = ((VDD, CHECK), (VDD, SPARE), (VM, NO_CHORE), (VDD, SPARE))
_COMPARING_STEP = 3
# So near to the end of a timer of VDD, the meter must not hold the loop up; and then no chore may.
_URGENT_US, _LAST_STEPS_US = 50_000, 6000
_CROWDED_US = 10_000  # after a step so long, pulses of overload leave no time for VM
_MOST_STEPS = 16  # without a spare moment, as when gates chatter. Then all other work comes.
_RECONNECT_US = 250_000


class Loop:
    def __init__(self, settings: Settings, clock: Any, guard: Any, thermistor: Any) -> None:
        read_clock = self.read_clock = clock.now_us
        self.guard = guard
        sensors = self.sensors = Sensors(settings, read_clock, thermistor)
        settings = as_sampled(settings)
        controller = self.controller = CautiousController(settings, sensors.readings)
        meter = self.meter = Meter(read_clock())
        gates = self.gates = Gates(settings, guard, read_clock, sensors, controller, meter)
        self.watch = CurrentWatch(settings, gates)
        for _ in self.watch.overload.applying(settings):
            pass
        self.jobs = Jobs(self.watch)
        self.tripped = Tripped(self.jobs)
        self._low_uv = low_uv(settings)
        settings.clear()  # a stale word on the stack could keep this copy for good
        self._step = 0  # of the normal mode
        self._lost_us: int | None = None  # when the bus was given up, until there is a new one

    def begin(self, was_restarted: bool) -> None:
        self.gates.begin(was_restarted)
        self._connect()

    def applying(self, settings: Settings) -> Iterator[None]:
        """Take new settings in parts, each short enough for one spare moment."""
        settings = as_sampled(settings)
        yield
        yield from self.controller.applying(settings)
        yield
        yield from self.watch.overload.applying(settings)
        yield
        self.sensors.apply(settings)
        self._low_uv = low_uv(settings)
        yield
        self.guard.apply(settings)
        self.controller.judge_soon()
        settings.clear()  # this frees the copy at once, with no collection

    def run(self) -> None:
        """Protect the cell, until there is a moment to spare."""
        jobs = self.jobs
        while self._lost_us is None:
            try:
                jobs.make_room()
                for _ in range(_MOST_STEPS):
                    if self._take_step() == SPARE:
                        return
                jobs.check()
                jobs.make_room()
                jobs.judge()
                jobs.make_room()
                return
            except OSError as error:
                self._lose_transfer(error)
        self._await_bus(self._lost_us)

    def _take_step(self) -> int:
        # Each step begins and ends just after a reading of the current. Returns its chore.
        if self.gates.has_moved:
            self.gates.has_moved = False
            self.watch.pulse_score = self.watch.leaks = self.tripped.restless_rounds = 0
        may_release = self.controller.protector.flags and not self.controller.holds
        chore = self.tripped.take_round() if may_release else self._step_normal()
        ina = self.sensors.ina
        if ina.failures and not ina.has_failed:
            chore = CHECK  # which finds out whether it has
        if chore == CHECK:
            self.jobs.check()
            self.jobs.make_room()
        return chore

    def _step_normal(self) -> int:
        # Take the next step of `_NORMAL`.
        jobs, sensors = self.jobs, self.sensors
        readings, step = sensors.readings, self._step
        channel, chore = _NORMAL[step]
        last_step_us = (readings.until_us - readings.since_us) & TIME_MASK
        if last_step_us > _CROWDED_US:
            channel, readings.vm_uv = VDD, None
        self.watch.is_urgent = False
        protector = self.controller.protector
        was_timing = protector.running
        if was_timing:  # only VDD has timers here, and VM can wait
            channel = VDD
            self.watch.is_urgent = self.controller.is_due_within(_URGENT_US)
            if self.controller.is_due_within(max(_LAST_STEPS_US, 2 * last_step_us)):
                chore = NO_CHORE
        jobs.collect()
        is_low = (readings.vdd_uv or 0) <= self._low_uv  # then VDD comes before the meter
        if is_low or self.controller.sag_uv:  # a gap in a sag may come before its timer has begun
            self.controller.sag_uv = protector.sag_uv(readings.vdd_uv)
        if channel == VM:
            sensors.start(VM, False)
            sensors.ina.expect_news()
        # Near a timer's end there is no chore, and no time for the usual comparison.
        elif (step == _COMPARING_STEP and chore != NO_CHORE) or sensors.cross_check.wants_more:
            jobs.compare(sensors.cross_check.wants_random)
        else:
            sensors.start(VDD, False)
        if not jobs.make_room():
            return NO_CHORE
        readings.until_us = self.gates.read_us
        self.guard.renew()
        self.watch.end_step(0 if is_low else NORMAL_POINTS)
        self.controller.weigh()
        if jobs.needs_judging() and jobs.make_room():
            jobs.judge()
            if protector.running and not was_timing:  # no timer may rest on one chip
                sensors.cross_check.wants_more = True
        if not jobs.make_room():
            return NO_CHORE
        self._step = step + 1 & 3
        return chore

    def _lose_transfer(self, error: OSError) -> None:
        # The step is given up. A few errors are borne; more, or a slow one, end in a new bus.
        reason, now_us = self.sensors.blame(error), self.read_clock()
        self.controller.judge_soon()  # in case it was a judging that broke off
        has_blocked = (now_us - self.gates.read_us) & TIME_MASK > STALL_US
        if reason == BUS_FAULT or has_blocked or self.sensors.trouble():
            self.gates.pause(reason)
            self._lost_us = now_us

    def _await_bus(self, lost_us: int) -> None:
        now_us = self.gates.read_us = self.read_clock()
        self.meter.tick(now_us)
        self.meter.sample(now_us, 0)
        self.meter.book(self.sensors.shunt_uohm, None)
        if (now_us - lost_us) & TIME_MASK >= _RECONNECT_US:
            self._connect()

    def _connect(self) -> None:
        is_free = self.sensors.connect()
        self._lost_us = None if is_free else self.read_clock()
        self.gates.pause(self.gates.trust.doubt if is_free else BUS_FAULT)  # trust starts from now
