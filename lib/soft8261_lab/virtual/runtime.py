"""What CircuitPython itself does: run boot.py and code.py, and start again after a reset.

The program has a thread of its own, but only it or its caller runs at any one time, so every
run is the same as the last.
"""

import io
import math
import threading
import traceback
from collections.abc import Mapping
from pathlib import Path
from types import SimpleNamespace
from typing import IO, Any

from soft8261.data.states import HALTED, SAFE_MODE, SHUT_DOWN, STARTING, WATCHDOG_RESET

from ..basics.errors import InputError
from ..physics.faults import PASSING_FAULTS
from ..physics.observer import Observer
from ..physics.setup import Board
from ..settings.board_files import ROOT_FILES
from . import costs
from .front_end import FrontEnd, World
from .importer import Importer
from .mcu import InjectedError, Mcu, Reload, Reset
from .modules import core_modules
from .statements import TALLY

_POLL_US = 10_000
_RESETS = {"WATCHDOG": WATCHDOG_RESET, "SAFE_MODE": SAFE_MODE, "POWER_OFF": SHUT_DOWN}


class Runtime:
    """Boots `drive` if given; else the package's own files, with `settings_toml` beside them."""

    def __init__(self, mcu: Mcu, settings_toml: str, drive: Path | None = None) -> None:
        self.mcu = mcu
        self.settings_toml = settings_toml
        self.crash: Exception | None = None  # what last ended the program, if we did not cause it
        self._drive = drive
        self._modules: dict[str, Any] = {}
        self._idle_state = STARTING  # while no protection loop runs
        self._has_started = False
        self._failure: BaseException | None = None
        self._may_run, self._has_paused = threading.Semaphore(0), threading.Semaphore(0)
        self._thread = threading.Thread(target=self._live, daemon=True)
        self._thread.start()
        mcu.on_pause = self._pause
        mcu.peek_state = self._state

    @property
    def firmware(self) -> Any:
        """The running soft8261.program.tasks.Tasks, or None."""
        return getattr(self._modules.get("soft8261.firmware"), "running", None)

    def run_to(self, end_us: float) -> None:
        if self._failure is None and end_us > self.mcu.now_us:
            self.mcu.pause_us = end_us
            self.mcu.replan()
            self._may_run.release()
            self._has_paused.acquire()
        if self._failure is not None:
            raise self._failure

    def close(self) -> None:
        self.mcu.pending = Reset("OFF")
        self.mcu.pause_us = math.inf
        self.mcu.replan()
        self._may_run.release()
        self._thread.join()

    def set_fault(self, name: str, present: bool) -> None:
        mcu = self.mcu
        if name in PASSING_FAULTS and not present:
            mcu.front_end.set_fault(mcu.now_us, name, False)  # if it has not struck yet
        elif name == "loop_stall":
            mcu.stalled_until_us = math.inf if present else 0.0
        elif name == "flash_write":
            mcu.stalled_until_us = max(mcu.stalled_until_us, mcu.now_us + costs.FLASH_ERASE_US)
            if mcu.runtime.autoreload:
                self.interrupt(Reload())
        elif name == "wake_button":
            if mcu.latch is not None:
                mcu.latch.wake(mcu.now_us)
        elif name == "reload":
            self.interrupt(Reload())
        elif name == "ctrl_c":
            self.interrupt(KeyboardInterrupt())
        elif name in ("safe_mode", "power_cycle"):
            mcu.reset_soon("SAFE_MODE" if name == "safe_mode" else "POWER_ON")
        else:
            mcu.serial.connected |= name in ("host_stops_reading", "console_exception")
            mcu.front_end.set_fault(mcu.now_us, name, present)

    def interrupt(self, error: BaseException) -> None:
        """Raise in the program, wherever it is."""
        self.mcu.pending = self.mcu.pending or error

    def _pause(self) -> None:
        self._has_paused.release()
        self._may_run.acquire()

    def _state(self) -> int:
        pending = self.mcu.pending
        if isinstance(pending, Reset):
            return _RESETS.get(str(pending), STARTING)
        firmware = self.firmware
        if firmware is not None:
            return int(firmware.loop.gates.state)
        return getattr(self._modules.get("soft8261.firmware"), "stopped_by", 0) or self._idle_state

    def _live(self) -> None:
        self._may_run.acquire()
        reason = "POWER_ON"
        try:
            while reason != "OFF":
                try:
                    self._boot(reason)
                except Reset as reset:
                    self._idle_state, self._modules = self._state(), {}
                    reason, self.mcu.pending = str(reset), None
        except BaseException as error:  # the simulator's own: raise it to the caller
            self._failure = error
            self._has_paused.release()

    def _boot(self, reason: str) -> None:
        mcu = self.mcu
        if reason == "POWER_OFF":
            while mcu.latch is not None and not mcu.latch.is_on:
                self._wait(_POLL_US)
            reason, self._idle_state = "POWER_ON", STARTING
            mcu.report()
        mcu.reset_reason, mcu.mount.readonly, mcu.runtime.autoreload = reason, True, True
        mcu.runtime.run_reason = "STARTUP"
        if reason == "POWER_ON":
            mcu.scratch[:] = bytes(4)
        if self._has_started:
            self._wait(costs.BOOT_US)
        self._has_started = True
        if reason == "SAFE_MODE":
            mcu.runtime.safe_mode_reason = "HARD_FAULT"
            self._run("safemode.py", SAFE_MODE)
            mcu.serial.print("Running in safe mode! Not running saved code.")
            while True:
                self._wait(math.inf)
        self._run("boot.py", STARTING)
        while True:
            if not self._run("code.py", HALTED):
                self._wait(math.inf)
            mcu.runtime.run_reason = "RELOAD"

    def _wait(self, duration_us: float) -> None:
        """Idle, until the time is up or a reload is asked for."""
        end_us = self.mcu.now_us + duration_us
        while self.mcu.now_us < end_us:
            try:
                self.mcu.spend(end_us - self.mcu.now_us)
            except Reload:
                if duration_us == math.inf:
                    return
            except (KeyboardInterrupt, InjectedError):
                pass

    def _run(self, name: str, state_after: int) -> bool:
        """Run one of the drive's files. Returns whether a reload ended it."""
        mcu, path = self.mcu, (self._drive or ROOT_FILES) / name
        importer = Importer(
            core_modules(mcu)
            | {"traceback": SimpleNamespace(print_exception=self._print_exception)},
            self._drive and self._drive / "lib",
            {"open": self._open, "print": mcu.serial.print, TALLY: mcu.interpreter_us},
            "RP2040" if mcu.has_pio else "Espressif",
        )
        self._modules = importer.modules
        self._idle_state = SAFE_MODE if state_after == SAFE_MODE else STARTING
        mcu.runtime.autoreload = True
        mcu.report()
        ending: BaseException | None = None
        try:
            if path.is_file():
                importer.run(path)
        except InputError:
            raise
        except (Exception, KeyboardInterrupt, Reload) as error:
            ending = error
        if isinstance(mcu.pending, Reset):
            raise mcu.pending
        self._modules, self._idle_state = {}, state_after
        mcu.release_pins()
        if isinstance(ending, Exception):  # only this leaves the watchdog armed
            self._print_exception(ending)
        else:
            mcu.watchdog.due_us = math.inf
        return isinstance(ending, Reload)

    def _print_exception(self, error: Exception) -> None:
        self.mcu.serial.print("".join(traceback.format_exception(error)))
        self.crash = None if isinstance(error, InjectedError) else error

    def _open(self, name: str, mode: str) -> IO[bytes]:
        data = (self._drive / name).read_bytes() if self._drive else self.settings_toml.encode()
        if "bad_settings" in self.mcu.front_end.faults:
            data += b"\nSOFT8261_OVERCHARGE_VM = 4200\n"
        return io.BytesIO(data)


def boot(
    world: World,
    settings: Mapping[str, Any],
    settings_toml: str,
    board: Board,
    drive: Path | None = None,
) -> Runtime:
    """A board that is wired to `world` as `settings` say, about to start."""
    observer = Observer(settings, False, False, "starting")
    front_end = FrontEnd(world, settings, board, observer)
    return Runtime(Mcu(front_end, settings, board, observer), settings_toml, drive)
