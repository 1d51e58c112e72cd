"""The loop while a gate is off: rounds that look for a release, and the proof of one."""

from __future__ import annotations

from soft8261.data.states import OVER_TEMPERATURE
from soft8261.hardware.ads1115 import NOTHING, VM

from .jobs import CHECK, NO_CHORE, SPARE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .jobs import Jobs

_MOST_WAITS = 3  # in a row, as under ripple every round is restless
_PULSE_POINTS = 3  # waiting for the meter makes a release later, so only lasting pulses count


class Tripped:
    def __init__(self, jobs: Jobs) -> None:
        self.jobs = jobs
        self.watch = jobs.watch
        self.guard = jobs.watch.guard
        self.sensors = jobs.sensors
        self.controller = jobs.controller
        self.rest()
        self._was_news = False  # whether the last weighing met a new value, and so was slow
        self._has_judged: int = False  # whether the last work was a judging
        self._chore = SPARE  # the last one

    def rest(self) -> None:
        """The normal mode has finished a step."""
        self._waits = 0  # restless rounds in a row

    def take_round(self) -> int:
        """Read VM and then VDD, and prove a release as soon as either suggests one."""
        jobs, sensors = self.jobs, self.sensors
        evidence = self.controller.evidence
        self.watch.is_urgent = False
        if sensors.ads.channel != NOTHING or not sensors.readings.chips_agree:
            self._start_afresh()
        else:
            sensors.start(VM, True)
            self.watch.end_step(_PULSE_POINTS)  # the earlier current is no part of this round
            self.guard.renew()
            jobs.make_room()
        self._weigh(False)
        is_restless = sensors.has_jumped or evidence.is_near
        if self._was_news or evidence.is_near or sensors.cross_check.wants_random:
            jobs.make_room()  # that weighing was slow, or the next start will be
        if evidence.is_near and self._prove():
            return NO_CHORE
        self._read_vdd(False)
        if evidence.is_near:
            jobs.make_room()
            if self._prove():
                return NO_CHORE
            is_restless = True
        return self._work(is_restless or sensors.has_jumped)

    def _start_afresh(self) -> None:
        # No VM counts until the chips agree, so read VDD before starting one.
        jobs, sensors = self.jobs, self.sensors
        while sensors.ads.may_be_busy(jobs.gates.read_us):  # for the normal mode
            jobs.make_room()
        sensors.readings.vm_uv, sensors.readings.is_news = None, True
        self._read_vdd(False)
        sensors.start(VM, True)
        self.guard.renew()
        jobs.make_room()
        if self.controller.has_timer_news():  # if the gates chatter, no round gets to its work
            jobs.judge()
            jobs.make_room()

    def _read_vdd(self, is_sure: bool) -> bool:
        self.jobs.compare(self.sensors.cross_check.wants_random and not is_sure)
        self.guard.renew()
        self.jobs.make_room()
        return self._weigh(is_sure)

    def _weigh(self, is_sure: bool) -> bool:
        # Finish a conversion. Returns whether a release has now held for its delay.
        self.watch.end_step(_PULSE_POINTS)
        self.jobs.collect(is_sure)
        if self.controller.protector.flags & OVER_TEMPERATURE:
            self.sensors.read_temperature()  # its release needs two readings too
        self._was_news = self.sensors.readings.is_news
        return self.controller.weigh()

    def _prove(self) -> bool:
        # Only read, until the release fails or is due. Returns whether a gate moved.
        jobs, sensors = self.jobs, self.sensors
        controller, evidence = self.controller, self.controller.evidence
        rule, self.watch.is_urgent = evidence.rule, True
        while evidence.is_near and evidence.rule == rule:
            while evidence.is_just_short(jobs.gates.read_us):
                jobs.make_room()
            sensors.start(VM, True)
            rise_uv = sensors.look_twice()  # 0: the cell is as last converted; None: no telling
            self.guard.renew()
            jobs.make_room()
            is_due = self._weigh(True)
            if evidence.is_near and (self._was_news or rise_uv != 0):
                jobs.make_room()
                if rise_uv is None or (rise_uv and not controller.would_release(rise_uv)):
                    is_due = self._read_vdd(True)  # the INA219 cannot vouch for the cell
                    jobs.make_room()
            if is_due:
                jobs.release()
            if not jobs.make_room():
                return True
        return False

    def _work(self, is_restless: bool) -> int:
        # End a round with a judging or a chore. Those take turns, unless a cut is at stake.
        jobs, sensors = self.jobs, self.sensors
        sensors.readings.until_us = self.watch.read_clock()
        may_cut = self.controller.has_timer_news()  # that never waits
        if not jobs.make_room():
            return NO_CHORE
        # Whatever has just moved may be the start of a release, which work would make late.
        if not (is_restless or self.watch.current_has_moved()):
            self._waits = 0
        elif self._waits < _MOST_WAITS and not may_cut:
            self._waits += 1
            if self._waits == _MOST_WAITS:  # `check` is late, so the next comparison tests it
                sensors.ina.expect_news()
            return NO_CHORE
        self._has_judged = may_cut or (not self._has_judged and jobs.needs_judging())
        if self._has_judged:
            jobs.judge()
            jobs.make_room()
            return NO_CHORE
        self._chore = SPARE if self._chore == CHECK else CHECK
        return self._chore
