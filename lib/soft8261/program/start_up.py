"""Builds the firmware from settings.toml, importing only what this board uses: RAM is short."""

from __future__ import annotations

import random

import microcontroller
import supervisor
import usb_cdc

from soft8261.data.states import WATCHDOG_RESET
from soft8261.hardware.wiring import pin
from soft8261.settings import SettingsError, resolve
from soft8261.settings.file import PINS, load

# isort: off
# Each import ends in a collection, which takes longer the more is in RAM. So small ones go first.
from .tasks import Tasks
from soft8261.hardware import keepsake, ina219, ads1115  # noqa: F401
from soft8261.sampling import meter, cross_check, overload, evidence  # noqa: F401
from soft8261.reporting.link import Link
from .loop import Loop
from soft8261.reporting.console import Console
# isort: on

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from soft8261.reporting.log_writer import LogWriter
    from soft8261.settings import Settings


def build(log: LogWriter) -> Tasks:
    """Raises SettingsError. No gate is turned on here."""
    # The reset's reason outlasts a reload, so it counts only for the first run after it.
    was_restarted = (
        microcontroller.cpu.reset_reason == microcontroller.ResetReason.WATCHDOG
        and supervisor.runtime.run_reason == supervisor.RunReason.STARTUP
    )
    if was_restarted:
        log.note_at_once(WATCHDOG_RESET)
    random.seed(8261)  # the loop's moments need only be unrelated to the load's
    chosen = load("settings.toml")
    settings = resolve(chosen)
    for name, switch in PINS:
        if settings[switch]:
            pin(settings, name)
    chosen["locked"] = settings["locked"] = settings["locked"] and not _is_unlocked()
    try:
        loop, outputs = _build_loop(settings), _build_outputs(settings)
        loop.begin(was_restarted)
    except SettingsError:
        raise
    except ValueError as error:  # a pin that exists, but cannot do this job
        raise SettingsError("%s: check the *_pin settings in settings.toml" % error)
    if not loop.guard.has_lease:
        log.log.keep_copy()
    console = None
    if usb_cdc.console is not None:
        console = Console(Link(usb_cdc.console), loop, log, chosen, settings)
    return Tasks(loop, log, console, outputs, chosen["locked"])


def _build_loop(settings: Settings) -> Loop:
    backend: Any
    try:
        import rp2pio  # noqa: F401
    except ImportError:
        from soft8261.hardware import plain as backend
    else:
        from soft8261.hardware import guard as backend
    thermistor = None
    if settings["ntc"]:
        from soft8261.hardware.accessories import Thermistor

        thermistor = Thermistor(settings)
    guard = backend.Guard(settings)
    return Loop(settings, backend.Clock(), guard, thermistor)


def _build_outputs(settings: Settings) -> list[Any]:
    if settings["led_pin"] is None and settings["power_pin"] is None:
        return []
    from soft8261.hardware.accessories import Led, Supply

    kinds = ((Led, "led_pin"), (Supply, "power_pin"))
    return [kind(settings) for kind, name in kinds if settings[name] is not None]


def _is_unlocked() -> bool:
    # Whether boot.py left the drive to the host, having found the unlock jumper.
    import storage

    return bool(storage.getmount("/").readonly)
