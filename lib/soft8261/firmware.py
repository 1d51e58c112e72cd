"""What code.py runs. Until the loop turns them on, the gates are left to their pull-downs."""

from __future__ import annotations

import gc
import time
import traceback

import microcontroller
import supervisor

from soft8261.data.states import BAD_SETTINGS, HALTED
from soft8261.settings import SettingsError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from soft8261.program.tasks import Tasks

_RETRY_S = 3

# For a debugger or a simulator to look into.
running: Tasks | None = None
stopped_by = 0


def main() -> None:
    """Protect the cell until reset. However this ends, the gates are off."""
    global running, stopped_by
    supervisor.runtime.autoreload = False  # a write to the drive must not stop protection
    supervisor.status_bar.console = False  # its output can block, and is not JSON
    log = None
    gc.disable()  # each import ends in a collection anyway, and more would only cost time
    try:
        # Imported here, as compiling them is the likeliest step to run out of memory.
        from soft8261.program.unload import unload_start_up
        from soft8261.reporting.log_writer import LogWriter

        log = LogWriter(microcontroller.nvm or bytearray(1024))
        from soft8261.program.start_up import build

        gc.enable()
        running = build(log)
        unload_start_up()
        del build, unload_start_up  # so that they can be collected
    except Exception as error:
        gc.enable()
        stopped_by = BAD_SETTINGS if isinstance(error, SettingsError) else HALTED
        supervisor.runtime.autoreload = True  # saving a file may be the cure
        try:
            if log is not None:
                log.note_at_once(stopped_by)
            if stopped_by == BAD_SETTINGS:
                from soft8261.reporting.refusal import tell_why

                tell_why(str(error))
            traceback.print_exception(error)
        except Exception:  # whatever failed may fail again, and must not end the program
            pass
        time.sleep(_RETRY_S)
        supervisor.reload()  # not a reset: the drive stays mounted, so the cause can be mended
    else:
        running.run()
