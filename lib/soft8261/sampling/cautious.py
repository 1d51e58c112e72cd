"""The controller as a board runs it: one reading may turn a gate off, but never on."""

from __future__ import annotations

from soft8261.data.states import BODY_DIODE_HEAT, CHIP_STATES, EXTRA_STATES, FET_FAILURE
from soft8261.logic.controller import Controller
from soft8261.logic.extra_rules import DETECTIONS, DIODE_RULES, EXTRA_RELEASES
from soft8261.logic.protector import CUTS_BY_VM, RELEASES
from soft8261.logic.timed_rules import TIME_MASK
from soft8261.settings.board_rules import range_ma

from .evidence import Evidence

TYPE_CHECKING = False
if TYPE_CHECKING:
    from soft8261.settings import Settings

    from .evidence import Readings

# An ideal diode leaks until it sees the current turn: at most the shunt's range for 3 ms. So it
# turns on only after an unbroken run of charge the permitted way: twenty times that leak.
_RUN_MS = 60  # at the shunt's range
_FIRST_RUN_UAS = 25_000  # until it has leaked, so that a steady load need not wait
_LONGEST_SPAN_US = 4500  # that one reading vouches for: a longer step may hide a gap in a sag
_ALARM_LAG_US = 5000  # the least that sampling adds to its delay
_STEP_US, _LEAST_DELAY_US = 3000, 30_000


class CautiousController(Controller):
    """The protector's own timers see only VDD and the temperature, and only ever turn gates off.

    Overloads are timed by overload.py, which calls `trip`. Releases are timed by `Evidence`.
    """

    def __init__(self, settings: Settings, readings: Readings) -> None:
        super().__init__(settings, readings.until_us)
        self.evidence = Evidence(self.protector, RELEASES)
        self._extra_evidence = Evidence(self.extras, EXTRA_RELEASES)
        self.extras.delays_us[0] -= _ALARM_LAG_US  # fet_failure
        self.readings = readings
        self.sag_uv = 0  # the overdischarge level, while VDD is under it
        self._rules = 0  # that the newest readings call for, beyond the protector's timers
        # Each stage is slow, so a new value is handed on by flags: the sensors set
        # `readings.is_news`; `weigh` turns that into `_is_unscreened`; `needs_judging` turns that
        # into `_must_judge`, if the value matters; and `judge` clears that.
        self._is_unscreened = self._must_judge = True
        self._passed_us = 0  # between the last two judgings
        self._wait_us: int | None = None  # from the last judging to the next timer's end
        self.range_ma = range_ma(settings)
        self.run_uas = 0  # of charge the permitted way, toward turning an ideal diode on
        self._needed_uas = _FIRST_RUN_UAS

    def weigh(self) -> bool:
        """Count the newest reading toward a release. Returns whether one is now due."""
        readings = self.readings
        if readings.is_news:
            readings.is_news, self._is_unscreened = False, True
            self._rules = self._rules_at(readings.vdd_uv) if self.protector.flags else 0
        if self._rules & RELEASES or self.evidence.supported:
            return self.evidence.add(self._rules & RELEASES, readings)
        return False

    def would_release(self, shift_uv: int | None) -> bool:
        """Whether the releases that hold would do so with VDD shifted by this. None is unknown."""
        if not shift_uv:
            return shift_uv == 0
        return not self.evidence.supported & ~self._rules_at((self.readings.vdd_uv or 0) + shift_uv)

    def release(self) -> None:
        """Fire the releases that are due, up to the first that turns a gate on."""
        evidence, readings = self.evidence, self.readings
        is_due = evidence.is_near  # or else it has been forgotten since
        while is_due and not self.protector.release(evidence.rule, readings.temp_mc):
            is_due = evidence.pass_on(readings.since_us)
        self._settle(True)

    def needs_judging(self) -> bool:
        """The quick look at a reading: whether it starts, stops or ends any timer."""
        readings, protector = self.readings, self.protector
        if self._is_unscreened:
            self._is_unscreened = False
            if self.state & BODY_DIODE_HEAT:
                self.look_for_the_cause(readings.vm_uv)
            self._must_judge = (
                self._must_judge
                or bool(self._rules & ~RELEASES)
                or protector.cell_level_of(readings.vdd_uv) != self._vdd_uv
                or self.extras.minds(self.state, readings.held_ma, readings.temp_mc)
            )
        return self._must_judge or self.is_due_within(0)

    def has_timer_news(self) -> bool:
        """Whether the newest readings start, stop or end a timer that turns a gate off."""
        readings = self.readings
        if self._is_unscreened or self._must_judge:  # or else `needs_judging` found nothing
            if self._rules & CUTS_BY_VM or self.protector.retimes(readings.vdd_uv or 0):
                return True
            if self._must_judge and self._leaks(readings.held_ma):
                return True
        return self._wait_us is not None and self.is_due_within(0)

    def is_due_within(self, soon_us: int) -> bool:
        """Whether a timer ends by then, counted from the end of the newest reading."""
        passed_us = (self.readings.until_us - self.protector.time_us) & TIME_MASK
        return self._wait_us is not None and passed_us + soon_us >= self._wait_us

    def judge(self) -> int:
        """Give the newest reading to the timers. Returns whether `fire` must follow."""
        readings = self.readings
        # The last sample holds until this one began. No timer runs out here: that is for `fire`.
        span_us = min((readings.until_us - readings.since_us) & TIME_MASK, _LONGEST_SPAN_US)
        passed_us = ((readings.until_us - self.protector.time_us) & TIME_MASK) - span_us
        if passed_us > 0:
            self._advance(readings.until_us - span_us, self.wait_us())
        running = self.protector.running
        self.sense(readings.vdd_uv, None, readings.held_ma, readings.temp_mc)
        if self.protector.wait_us and not running:
            self._backdate()
        self._look_ahead()
        self._passed_us = max(passed_us, 0)
        extra_releases = self.extras.running & EXTRA_RELEASES or self._extra_evidence.supported
        return self._rules & ~RELEASES or extra_releases or self.is_due_within(0)

    def fire(self) -> None:
        """Fire whatever is now due. Together with `judge` this would take too long."""
        readings, protector = self.readings, self.protector
        if self._rules & ~RELEASES:
            protector.fire_first(self._rules & ~RELEASES)
            self._rules &= RELEASES
            self._settle(True)
        if (self.extras.running or self._extra_evidence.supported) and self._weigh_extras():
            self.extras.fire(self._extra_evidence.rule)
            self._settle()
        # A timer of VDD may run out only on a new reading that still shows the fault.
        must_wait = protector.wait_us and not readings.is_vdd_new
        self._advance(readings.until_us, protector.wait_us if must_wait else None)
        self._look_ahead()

    def judge_soon(self) -> None:
        self.readings.is_news = self._must_judge = True

    def is_deciding(self) -> bool:
        """Whether a timer runs that may yet turn a gate off."""
        return self.protector.wait_us is not None or bool(self.extras.running & DETECTIONS)

    def forget_evidence(self) -> None:
        """A gate has moved, or the loop was held up."""
        self.evidence.forget()
        self._extra_evidence.forget()
        self._rules = self.run_uas = 0
        if not self.state:
            self._needed_uas = _FIRST_RUN_UAS

    def note_leak(self) -> None:
        """Current has passed an ideal diode the forbidden way."""
        self._needed_uas = _RUN_MS * self.range_ma  # under short pulses it never comes: it gives up

    def blame_a_fet(self) -> None:
        """Pulses pass a gate that is off, each too short for the alarm's own timer."""
        self.extras.flags |= FET_FAILURE
        self._settle()

    def stop_timers(self) -> None:
        """The readings are in doubt, or time has passed with none."""
        self.sense(None, None, 0, self.readings.temp_mc)

    def trip(self, states: int) -> None:
        """The board has turned off the gate of `states`, and any ideal diode's."""
        if self.bypasses:
            self.extras.let_go()
            self.run_uas = 0
        states &= self.protector.overloads_watched()
        if states:
            self.protector.trip(states)
        self._settle(True)

    def restore(self, states: int) -> None:
        """Go on from the states of before a restart."""
        self.state = states
        self.protector.trip(states & CHIP_STATES)
        self.extras.flags = states & EXTRA_STATES
        self._settle(True)

    def _rules_at(self, vdd_uv: int | None) -> int:
        readings = self.readings
        vm_uv = self._as_the_chip_sees(vdd_uv, readings.vm_uv, readings.held_ma)
        if vdd_uv is None or vm_uv is None or not readings.chips_agree:
            return 0
        return self.protector.rules_at(vdd_uv, vm_uv, readings.temp_mc)

    def _advance(self, until_us: int, wait_us: int | None) -> None:
        # Let time pass, but stop just short of the timer that ends in `wait_us`.
        since_us = self.protector.time_us
        if wait_us is None or (until_us - since_us) & TIME_MASK < wait_us:
            self.advance(until_us & TIME_MASK)
        elif wait_us:
            self.advance(since_us + wait_us - 1 & TIME_MASK)

    def _backdate(self) -> None:
        # A timer has begun. After slow steps, as under pulses, its fault began a while ago.
        readings, protector = self.readings, self.protector
        now_us, delay_us = protector.time_us, protector.wait_us or 0
        # It began somewhere in the wait before this conversion. That is a guess, so it counts for
        # an eighth of the delay at most, which is less than any part's tolerance. A short delay
        # has spent half of that in `as_sampled`.
        share = 8 if delay_us > 50_000 else 16
        guessed_us = min(readings.vdd_gap_us - _STEP_US, delay_us // share)
        # The conversion's own step counts too. A gap in a sag may have hidden there, so most of
        # the delay must be left to find another; a short delay gets no such credit.
        known_us = ((readings.until_us - readings.since_us) & TIME_MASK) - _LONGEST_SPAN_US
        known_us = min(known_us, (delay_us - _LEAST_DELAY_US) // 2)
        protector.advance(now_us + max(guessed_us, 0) + max(known_us, 0))
        protector.time_us = now_us

    def _look_ahead(self) -> None:
        # Meanwhile the body diode heats, so an ideal diode does not wait for its evidence.
        is_awaited = self.extras.running & DIODE_RULES and self._needed_uas == _FIRST_RUN_UAS
        self._must_judge, self._wait_us = bool(is_awaited) or not self._is_judged, self.wait_us()
        self.sag_uv = self.protector.sag_uv()

    def _drop_uv_at(self, current_ma: int) -> int:
        # Overloads are timed elsewhere. All that counts here is whether a flat cell charges.
        return -1 if current_ma > self.least_ma else 0

    def _weigh_extras(self) -> bool:
        # Whether one of their releases is due.
        extras, readings = self.extras, self.readings
        evidence = self._extra_evidence
        if not extras.running & evidence.supported & DIODE_RULES:
            self.run_uas = 0
        elif self.run_uas < self._needed_uas:
            self.run_uas += abs(readings.held_ma) * (self._passed_us // 100) // 10
        return evidence.add(extras.running & EXTRA_RELEASES, readings) and (
            self.run_uas >= self._needed_uas or not 1 << evidence.rule & DIODE_RULES
        )
