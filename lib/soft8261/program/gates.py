"""Puts the controller's decisions on the pins, records them, and holds both gates off in doubt.

A collection stops Python for longer than the overcurrent delay. So the collector is enabled only
in doubt, and nothing that runs while a gate is on allocates.
"""

from __future__ import annotations

import gc

from soft8261.data.states import (
    BODY_DIODE_OVERLOAD,
    BUS_FAULT,
    CELL_MISMATCH,
    CHIP_STATES,
    COMPARATOR_FAULT,
    CUTS_CO,
    CUTS_DO,
    EXTRA_STATES,
    HALTED,
    LOOP_STALL,
    SENSOR_FAULT,
    SHORT,
    SHUT_DOWN,
    STARTING,
    SWITCHED_OFF,
    TEMPERATURE_STATES,
    WATCHDOG_RESET,
)
from soft8261.hardware.keepsake import Keepsake
from soft8261.hardware.wiring import output
from soft8261.logic.controller import BOTH_ON
from soft8261.logic.timed_rules import TIME_MASK
from soft8261.reporting.events import Events
from soft8261.settings.board_rules import STALL_US

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from soft8261.hardware.sensors import Sensors
    from soft8261.sampling.cautious import CautiousController
    from soft8261.sampling.meter import Meter
    from soft8261.settings import Settings

_ENDED_BY_ON = SWITCHED_OFF | SHUT_DOWN | WATCHDOG_RESET
_KEPT = CHIP_STATES | BODY_DIODE_OVERLOAD | EXTRA_STATES
_FIRST_RUN_US, _RUN_US = 50_000, 100_000
_LONGEST_RUN_US = 6_400_000
_RELAPSE_S = 10  # a sensor that fails again this soon is flapping, and its run doubles
_SENSOR_TROUBLE = SENSOR_FAULT | BUS_FAULT | CELL_MISMATCH


class Gates:
    def __init__(
        self,
        settings: Settings,
        guard: Any,
        read_clock: Callable[[], int],
        sensors: Sensors,
        controller: CautiousController,
        meter: Meter,
    ) -> None:
        self.guard = guard
        self.read_clock = read_clock
        self.sensors = sensors
        self.controller = controller
        self.meter = meter
        self.pull_down = output(settings, "pull_down_pin")
        self.keepsake = Keepsake()
        self._has_ntc = settings["ntc"]
        self.read_us = read_clock()  # when the current was last read
        self.trust = Trust(self.read_us)
        self.events = Events()
        # A decision is `controller.state`; it is then driven, as `state`; and then recorded.
        self.state = self._recorded = self.trust.doubt
        self.has_moved = False  # an output, since the loop cleared this
        self.is_asked_on = False
        self.may_fade = False  # whether the board may lose its supply at any moment
        self.collections = 0
        self.free_bytes = self.garbage_bytes = 0  # at the last collection
        self._is_clean = False  # collected since the gates went off
        self._holds = 0 if guard.comparator_works else COMPARATOR_FAULT
        self.outputs = 0  # as last recorded

    def begin(self, was_restarted: bool) -> None:
        """Go on from the states that were kept. If an unasked restart has lost them, stay off."""
        kept = self.keepsake.recall()
        if kept is None:
            kept = WATCHDOG_RESET if was_restarted else 0
        if not self._has_ntc:
            kept &= ~TEMPERATURE_STATES  # nothing would ever end them
        self._holds |= kept & _ENDED_BY_ON
        self._recorded = kept
        self.controller.restore(kept & _KEPT)
        self._hold()

    def is_behind(self) -> bool:
        """Whether the controller has decided anything that is not yet recorded."""
        controller = self.controller
        return controller.outputs != self.outputs or controller.state != self._recorded

    def drive(self) -> bool:
        """Put the decision on the pins. If the loop has just stalled, pause instead."""
        controller = self.controller
        turns_on = controller.outputs & ~self.outputs & BOTH_ON
        if turns_on and (self.read_clock() - self.read_us) & TIME_MASK > STALL_US:
            # The readings that would turn this gate on are too old, so the release is undone.
            controller.restore((self.state | controller.state) & _KEPT)
            self.pause(LOOP_STALL)
            return False
        self.state = controller.state
        self.guard.drive(controller.co, controller.do)
        self._keep()
        return True

    def follow(self) -> None:
        """Do what the controller says, and record it."""
        if self.is_behind() and self.drive():
            self.record()

    def record(self) -> None:
        """Call once the pins are driven."""
        if not self.is_behind():
            return
        controller, now_us = self.controller, self.read_clock()
        state, outputs = self.state, controller.outputs
        self.pull_down.value = controller.pull_down
        self.meter.tick(now_us)
        self.events.add(state, state & ~self._recorded, outputs, self.meter, self.sensors)
        self._recorded = state
        controller.judge_soon()
        if outputs != self.outputs:
            self.outputs, self.has_moved = outputs, True
            self.forget(now_us)

    def cut(self, states: int) -> None:
        """Begin these states, if any, and end any ideal diode. The pin first: it is urgent."""
        state = self.state = self.state | states
        self.guard.drive(not state & CUTS_CO, not state & CUTS_DO)
        self.controller.trip(states)
        self._keep()
        self.record()

    def forget(self, now_us: int) -> None:
        """No gate is to be turned on by what was read before now."""
        self.sensors.forget(now_us)
        self.controller.forget_evidence()

    def pause(self, reason: int) -> None:
        """Turn both gates off, until a collection and a run of good readings have passed."""
        trust = self.trust
        if reason != LOOP_STALL or not trust.doubt:
            self._is_clean = False
        now_us = self.read_clock()
        trust.lose(reason, now_us, self.meter.uptime_s)
        self._keep_short()
        self._hold()
        gc.enable()
        self.forget(now_us)
        self.controller.stop_timers()

    def distrust(self) -> None:
        """A chip has failed, or the two differ."""
        if not self.trust.doubt:
            self.pause(self.sensors.trouble())

    def try_to_resume(self) -> None:
        """Call in doubt, after each good reading."""
        if not self._is_clean:
            self._collect()
        # A detection that is under way is awaited, or a flapping sensor could outrun its delay.
        elif self.trust.is_earned(self.read_us) and not self.controller.is_deciding():
            gc.disable()
            self.trust.regain(self.meter.uptime_s)
            self._hold()

    def switch_off(self, reason: int) -> None:
        self.is_asked_on = False
        self._holds |= reason
        self.pause(reason)

    def switch_on(self) -> None:
        """Undo `switch_off` and the overcurrent latch, as soon as the chips agree."""
        self.is_asked_on = not (self.trust.doubt or self.sensors.readings.chips_agree)
        if not self.is_asked_on:
            self._holds &= ~_ENDED_BY_ON
            self.controller.unlatch()
            self._hold()

    def halt(self) -> None:
        """Turn both gates off, whatever else here may have failed."""
        try:
            self._keep_short()
        finally:
            self.state = HALTED
            self.guard.drive(False, False)
            gc.enable()

    def _keep_short(self) -> None:
        # One that the guard has cut, and that the loop has not yet heard of.
        if self.guard.cuts() & SHORT:
            self.controller.trip(SHORT)
            self._keep()

    def _keep(self) -> None:
        # Before the next transfer, as a crash there must not lose why a gate is off.
        self.state = self.controller.state
        self.keepsake.write(self.state & _KEPT | self._holds & _ENDED_BY_ON)

    def _hold(self) -> None:
        self.controller.hold(self._holds | self.trust.doubt)
        self.follow()

    def _collect(self) -> None:
        # Counting the heap takes 5 ms, so that too is done only here.
        free_bytes = gc.mem_free()  # type: ignore[attr-defined]
        gc.collect()
        self.free_bytes = gc.mem_free()  # type: ignore[attr-defined]
        self.garbage_bytes = self.free_bytes - free_bytes
        self.collections += 1
        self._is_clean = True


class Trust:
    """Doubt begins at once. Trust returns only after a run of good readings."""

    def __init__(self, now_us: int) -> None:
        self.doubt = STARTING  # why the gates are held off, or 0
        self._good_since_us = now_us
        self._blames_sensor = False
        self._sensor_run_us = _RUN_US
        self._mended_s = -_RELAPSE_S

    def lose(self, reason: int, now_us: int, uptime_s: int) -> None:
        if reason & _SENSOR_TROUBLE and not self._blames_sensor:
            self._blames_sensor = True
            is_flapping = uptime_s - self._mended_s < _RELAPSE_S
            doubled_us = min(2 * self._sensor_run_us, _LONGEST_RUN_US)
            self._sensor_run_us = doubled_us if is_flapping else _RUN_US
        if reason != LOOP_STALL or not self.doubt:  # a stall with the gates off is no news
            self.doubt = reason
        self._good_since_us = now_us

    def is_earned(self, now_us: int) -> bool:
        run_us = _FIRST_RUN_US if self.doubt == STARTING else _RUN_US
        if self._blames_sensor:
            run_us = self._sensor_run_us
        return (now_us - self._good_since_us) & TIME_MASK >= run_us

    def regain(self, uptime_s: int) -> None:
        if self._blames_sensor:
            self._blames_sensor, self._mended_s = False, uptime_s
        self.doubt = 0
