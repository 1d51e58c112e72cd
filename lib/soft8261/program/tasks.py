"""The asyncio tasks. Each runs the loop up to a spare moment before it does anything else.

So whichever task has the processor, the cell is watched; and a switch between two tasks takes a
spare moment of its own.
"""

from __future__ import annotations

import gc
from asyncio import create_task, run

import microcontroller

from soft8261.data.states import HALTED, LOOP_STALL

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator, Sequence
    from typing import Any

    from soft8261.reporting.console import Console
    from soft8261.reporting.log_writer import LogWriter

    from .loop import Loop

_WATCHDOG_S = 3  # longer than a hung bus can block the loop
_CONSOLE_MS = 20
_HOUSEKEEPING_MS = 30
_MOST_TURNS = 8  # in a row for one task
_MOST_FAILURES = 5
# No name is kept for the package itself, so that `unload` can free it.
_sleep_ms = getattr(__import__("asyncio"), "sleep_ms", None)


class Tasks:
    def __init__(
        self,
        loop: Loop,
        log_writer: LogWriter,
        console: Console | None,
        outputs: list[Any],
        is_locked: bool,
    ) -> None:
        self.loop = loop
        self.log_writer = log_writer
        self.console = console
        self.outputs = outputs  # the LED and the supply's hold, where there are such
        self.is_locked = is_locked
        self.watchdog = microcontroller.watchdog
        self._has_lost_log = False
        self._failures = 0  # of the console
        self._fatal: Exception | None = None

    def run(self) -> None:
        """Protect the cell until reset. However this ends, the gates are off."""
        try:
            self._arm_watchdog()
            run(self._run_tasks())
        except BaseException as error:
            # Here, not in a task: Ctrl-C skips the `finally` of tasks that are asleep.
            self.loop.gates.halt()
            if isinstance(error, Exception):  # the watchdog stays armed, and restarts the board
                self.log_writer.note_at_once(HALTED, self.loop.meter.uptime_s)
            elif self.is_locked:
                microcontroller.reset()  # Ctrl-C must not lead to a prompt that can unlock
            raise

    async def _run_tasks(self) -> None:
        tasks = [create_task(repeat(self._keep_house))]
        if self.console is not None:
            tasks.append(create_task(repeat(self._talk)))
        await repeat(self._stand_guard)

    def _stand_guard(self) -> int:
        # The main task, and the only one that never sleeps.
        if self._fatal is not None:
            raise self._fatal  # asyncio would only print another task's exception
        self._protect()
        self._feed()
        return 0

    def _feed(self) -> None:
        if self.watchdog is not None:
            self.watchdog.feed()

    def _protect(self, outputs: Sequence[Any] = ()) -> None:
        try:
            for output in outputs:  # a supply that is held for good would drain the cell
                output.follow(self.loop)
            self.loop.run()
        except MemoryError:
            self._collect_soon()
        except Exception as error:
            self.loop.gates.halt()
            self._fatal = error
            raise

    def _talk(self) -> int:
        console = self.console
        if console is None or self._fatal is not None or self._failures >= _MOST_FAILURES:
            return 60_000
        for _ in range(_MOST_TURNS):
            self._protect()
            try:
                if not console.work():
                    return _CONSOLE_MS
            except MemoryError:
                self._collect_soon()
                console.abandon()
            except Exception:  # the console is not worth the cell's protection
                self._failures += 1
                console.abandon()
        self._protect()
        self._feed()
        return 0

    def _keep_house(self) -> int:
        if self._fatal is not None:
            return 60_000
        for turn in range(_MOST_TURNS):
            self._protect(() if turn else self.outputs)
            try:
                if self._has_lost_log or not self.log_writer.work(self.loop):
                    return _HOUSEKEEPING_MS
            except MemoryError:
                self._collect_soon()
            except Exception:  # nor is the log
                self._has_lost_log = True
        self._protect()
        self._feed()
        return 0

    def _collect_soon(self) -> None:
        # The heap is full of garbage, as from a noisy bus's exceptions.
        gc.enable()
        self.loop.gates.pause(LOOP_STALL)

    def _arm_watchdog(self) -> None:
        if self.watchdog is not None:
            from watchdog import WatchDogMode

            self.watchdog.timeout = _WATCHDOG_S
            self.watchdog.mode = WatchDogMode.RESET


class _Forever:
    turn: Callable[[], int]

    def __await__(self) -> Generator[None, None, None]:
        # Each `await asyncio.sleep_ms()` ends in a StopIteration, whose traceback is garbage.
        # Taking only its first step queues this task just the same. CPython has no sleep_ms,
        # and takes a bare yield for a sleep of zero.
        turn, sleep_ms = self.turn, _sleep_ms
        while True:
            pause_ms = turn()
            yield next(sleep_ms(pause_ms)) if sleep_ms else None


async def repeat(turn: Callable[[], int]) -> None:
    """Call `turn` for ever, and leave no garbage. It returns the milliseconds to sleep."""
    forever = _Forever()
    forever.turn = turn
    await forever
