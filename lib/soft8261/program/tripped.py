"""The loop while a gate is off: rounds that look for a release, and the proof of one."""

from __future__ import annotations

from soft8261.data.states import OVER_TEMPERATURE
from soft8261.hardware.ads1115 import NOTHING, VDD, VM

from .current_watch import TRIPPED_POINTS
from .jobs import CHECK, NO_CHORE, SPARE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .jobs import Jobs

# What a round reads before its work. A current or ripple makes every step slow, so the voltage
# that a release awaits is then read on both sides of the work. A current shows that the load or
# the charger is there, and then that voltage is VDD.
_VM_UNWEIGHED = 2  # it is weighed with the next VDD
_QUIET, _CURRENT = (VM, VDD), (VDD, VM, VDD)
_PULSES, _VM_RIPPLE = (VDD, _VM_UNWEIGHED, VDD), (VM, VDD, VM)
_RIPPLE_ROUNDS = 3  # so many restless rounds in a row are ripple


class Tripped:
    def __init__(self, jobs: Jobs) -> None:
        self.jobs = jobs
        self.watch = jobs.watch
        self.guard = jobs.watch.guard
        self.sensors = jobs.sensors
        self.readings = jobs.sensors.readings
        self.controller = jobs.controller
        self.protector = jobs.controller.protector
        self.restless_rounds = 0  # in a row: something moved in each, so a release may be coming
        self._was_unsteady = 0  # the current, as the last round began
        self._was_slow = False  # the last weighing, as it met a new value. `make_room` must follow.
        self._has_judged: int = False  # whether the last work was a judging
        self._chore = SPARE  # the last one

    def take_round(self) -> int:
        """Read VM and VDD, then do one piece of other work. Returns the chore, if it is one."""
        jobs, sensors = self.jobs, self.sensors
        evidence, running = self.controller.evidence, self.protector.running
        plan = _QUIET if running else self._plan()  # a cut comes first: its timer needs VDD last
        self.watch.is_urgent = self._was_slow = is_restless = False
        self._was_unsteady = self.watch.unsteady
        # A conversion may be left over; or a proof has failed, and left a timer with no new VDD.
        is_afresh = sensors.ads.channel != NOTHING or (running and not self.readings.is_vdd_new)
        if is_afresh or not (self.readings.chips_agree or plan is _PULSES):
            is_afresh = True
            self._start_afresh()
        for step in plan:
            if self._was_slow:
                jobs.make_room()
            if step == VDD:
                jobs.compare(sensors.cross_check.wants_random)
            else:
                sensors.start(VM, True)
                if not is_afresh:  # the current during the work says nothing of this VM
                    self.watch.end_step(TRIPPED_POINTS)
            if step == _VM_UNWEIGHED:
                self._was_slow = False
                jobs.make_room()
                jobs.collect()
                continue
            self._finish_step(False)
            if evidence.is_near:
                if self._prove():
                    return NO_CHORE
                is_restless = True
            elif sensors.has_jumped:
                is_restless = True
        return self._work(is_restless)

    def _plan(self) -> tuple[int, ...]:
        if not self.restless_rounds:
            return _CURRENT if abs(self.readings.held_ma) > self.controller.least_ma else _QUIET
        if self.restless_rounds < _RIPPLE_ROUNDS:
            return _QUIET
        return _PULSES if self._was_unsteady and self.watch.unsteady else _VM_RIPPLE

    def _start_afresh(self) -> None:
        # No VM counts until the chips agree, so a VDD comes first.
        jobs, sensors = self.jobs, self.sensors
        # If the gates chatter, or proof follows proof, the round's own judging may never come.
        must_judge = self.readings.vm_uv is None or self.protector.running != 0
        while sensors.ads.may_be_busy(jobs.gates.read_us):
            jobs.make_room()
        self.readings.vm_uv, self.readings.is_news = None, True
        jobs.compare(sensors.cross_check.wants_random)
        self._finish_step(False)
        # With no VM there is little to weigh, so only these make the step slow.
        is_restless = sensors.has_jumped or self.readings.held_ma != 0
        self._was_slow = sensors.cross_check.wants_random or (must_judge and is_restless)
        if must_judge and self.controller.has_timer_news():
            jobs.make_room()
            self._judge(True)

    def _finish_step(self, is_sure: bool) -> bool:
        # Await the conversion, and weigh it. Returns whether a release has now held for its delay.
        self.jobs.make_room()
        self.guard.renew()
        self.watch.end_step(TRIPPED_POINTS)
        self.jobs.collect(is_sure)
        if self.protector.flags & OVER_TEMPERATURE:
            self.sensors.read_temperature()  # its release needs two readings too
        self._was_slow = self.readings.is_news
        return self.controller.weigh()

    def _prove(self) -> bool:
        # Only read, until the release fails or is due. Returns whether a gate has moved.
        jobs, sensors = self.jobs, self.sensors
        controller, evidence = self.controller, self.controller.evidence
        rule, self.watch.is_urgent = evidence.rule, True
        while jobs.make_room():
            if not (evidence.is_near and evidence.rule == rule):
                self._was_slow = False
                return False
            if evidence.is_just_short(jobs.gates.read_us):
                continue
            sensors.start(VM, True)
            # Twice, so that no one transfer can vouch for the cell. A failure is not tried again.
            first_uv = sensors.look_at_cell()
            second_uv = None if first_uv is None else sensors.look_at_cell()
            is_due = self._finish_step(True)
            if evidence.is_near and (self._was_slow or first_uv != 0 or second_uv != 0):
                jobs.make_room()
                agrees = second_uv == first_uv or controller.would_release(second_uv)
                if not (agrees and controller.would_release(first_uv)):
                    evidence.restart()  # or the ADS1115 could meet one pulse after another
                    jobs.compare(False)
                    is_due = self._finish_step(True)
                    jobs.make_room()
            if is_due:
                jobs.release()
        return True

    def _work(self, is_restless: bool) -> int:
        # End a round with a judging or a chore. Those take turns, unless a cut is at stake.
        jobs, sensors = self.jobs, self.sensors
        self.readings.until_us = self.watch.read_clock()
        may_cut = self.controller.has_timer_news()  # that never waits
        if not jobs.make_room():
            return NO_CHORE
        if not (is_restless or self.watch.current_has_moved()):
            self.restless_rounds = 0
        elif not may_cut:  # a release may be on its way, and work would delay it
            if self.restless_rounds < _RIPPLE_ROUNDS:
                self.restless_rounds += 1
                if self.restless_rounds == _RIPPLE_ROUNDS:  # `check` is late: the next VDD tests it
                    sensors.ina.expect_news()
                return NO_CHORE
            if not (self.readings.chips_agree or sensors.cross_check.wants_random):
                return NO_CHORE  # they seldom differ, so this was a step of VDD, not the ripple
        self._has_judged = may_cut or (not self._has_judged and jobs.needs_judging())
        if self._has_judged:
            self._judge(may_cut)
            return NO_CHORE
        self._chore = SPARE if self._chore == CHECK else CHECK
        if self._chore == SPARE and self.watch.met_overload:
            jobs.glance()
        return self._chore

    def _judge(self, may_cut: bool) -> None:
        if may_cut:  # the next VDD is to test the INA219: a frozen count must not pass for a leak
            self.sensors.ina.expect_news()
        self.jobs.judge()
        self.jobs.make_room()
