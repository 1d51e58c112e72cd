"""The protection loop: what is read, and when. docs/architecture.md says why that is enough."""

from __future__ import annotations

from soft8261.data.states import BUS_FAULT, OVER_TEMPERATURE
from soft8261.hardware.ads1115 import VDD, VM
from soft8261.hardware.sensors import Sensors
from soft8261.logic.timed_rules import TIME_MASK
from soft8261.sampling.cautious import CautiousController
from soft8261.sampling.meter import Meter
from soft8261.sampling.readings import NEW_VDD, NEW_VM
from soft8261.settings.board_rules import as_sampled, low_uv

from .agenda import CHECK, NO_CHORE, SPARE, Agenda
from .current_watch import CurrentWatch
from .gates import STALL_US, Gates
from .jobs import Jobs

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from soft8261.settings import Settings

# The normal mode's steps: the conversion that each starts, and its chore. The first has no chore,
# as it compares the chips.
_NORMAL = ((VDD, NO_CHORE), (VDD, SPARE), (VM, CHECK), (VDD, SPARE))
_LAST_STEPS_US = 6000  # of a timer of VDD, in which other work would make the cut late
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
        self.watch = CurrentWatch(settings, guard, read_clock, sensors, controller, meter, gates)
        for _ in self.watch.overload.applying(settings):
            pass
        self.jobs = Jobs(self.watch)
        self.agenda = Agenda()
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
        while self._lost_us is None:
            try:
                self.jobs.make_room()
                while self._take_step() != SPARE:
                    pass
                return
            except OSError as error:
                self._lose_transfer(error)
        self._await_bus(self._lost_us)

    def _take_step(self) -> int:
        """Each step begins and ends just after a reading of the current. Returns its chore."""
        self.gates.has_moved = False
        may_release = self.controller.protector.flags and not self.controller.holds
        chore = self._step_tripped() if may_release else self._step_normal()
        ina = self.sensors.ina
        if ina.failures and not ina.has_failed:
            chore = CHECK  # which finds out whether it has
        if chore == CHECK:
            self.jobs.check()
            self.jobs.make_room()
        return chore

    def _step_normal(self) -> int:
        """Take the next step of `_NORMAL`."""
        jobs, sensors = self.jobs, self.sensors
        step = self._step
        self._step = step + 1 & 3
        channel, chore = _NORMAL[step]
        compares = not step
        is_timing = self.controller.protector.running
        if is_timing:  # only VDD has timers here, and VM can wait
            channel = VDD
            if self.controller.is_due_within(_LAST_STEPS_US):
                chore, compares = NO_CHORE, False
        jobs.collect()
        sensors.start(channel)
        self.watch.is_urgent = is_timing or (sensors.readings.vdd_uv or 0) <= self._low_uv
        compares = compares or (sensors.cross_check.wants_more and channel == VDD)
        if compares:
            jobs.compare(sensors.cross_check.wants_random)
        if compares or sensors.readings.is_news:  # either takes a while
            jobs.make_room()
        self.watch.renew()
        self.watch.end_step()
        self.controller.weigh()
        if jobs.needs_judging() and jobs.make_room():
            jobs.judge()
        if chore == CHECK:
            self.agenda.restart()
        return chore if jobs.make_room() else NO_CHORE

    def _step_tripped(self) -> int:
        """Weigh a reading, and only then choose the next. Each start of VDD ends a round."""
        jobs, sensors = self.jobs, self.sensors
        controller, readings = self.controller, sensors.readings
        self.watch.is_urgent = True
        self.watch.end_step()
        jobs.collect()
        if controller.protector.flags & OVER_TEMPERATURE:
            sensors.read_temperature()  # its release needs two readings too
        is_news = readings.is_news
        if controller.weigh():
            if is_news:  # which took a while to weigh
                jobs.make_room()
            jobs.release()
            jobs.make_room()
            return NO_CHORE
        may_work = self._start_next(is_news) == VDD and not self.agenda.must_wait()
        if not jobs.make_room():
            return NO_CHORE
        if readings.renewed == NEW_VDD and controller.has_timer_news():  # a cut never waits
            jobs.judge()
            jobs.make_room()
            return NO_CHORE
        return self._work() if may_work else NO_CHORE

    def _start_next(self, was_slow: bool) -> int:
        """Convert what a proof lacks, or else VDD and VM in turn. Returns which."""
        jobs, sensors = self.jobs, self.sensors
        agenda, evidence = self.agenda, self.controller.evidence
        is_vdd_sure = sensors.readings.renewed & NEW_VDD and sensors.readings.chips_agree
        channel, is_near = VM if is_vdd_sure or evidence.wants_vm else VDD, evidence.is_near
        compares = channel == VDD or is_near  # beside VM, it is a second reading of VDD
        if was_slow and compares:
            jobs.make_room()
        while is_near and evidence.is_just_short(self.gates.read_us):
            jobs.make_room()
        sensors.start(channel)
        if compares:
            jobs.compare(sensors.cross_check.wants_random and not is_near)
        if sensors.has_jumped or is_near or sensors.rise_uv():
            agenda.is_restless = True
        is_waiting = agenda.waits and agenda.is_restless and channel == VDD
        if is_waiting and sensors.readings.renewed == NEW_VM:
            sensors.ina.expect_news()  # CHECK is put off again, so the next comparison tests it
        else:  # there is no time for both
            self.watch.renew()
        return channel

    def _work(self) -> int:
        """End a round of the tripped mode with a judging or a chore, but never with both."""
        jobs, agenda = self.jobs, self.agenda
        # A current that has just moved is the earliest sign of a load or a charger.
        if agenda.lost_turns or not self.watch.has_moved():
            if agenda.is_chore_overdue() or not jobs.needs_judging():
                return agenda.next_chore()
            jobs.judge()
        agenda.lost_turns += 1
        jobs.make_room()
        return NO_CHORE

    def _lose_transfer(self, error: OSError) -> None:
        """The step is given up. A few errors are borne; more, or a slow one, end in a new bus."""
        reason, now_us = self.sensors.blame(error), self.read_clock()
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
