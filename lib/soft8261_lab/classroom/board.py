"""A real board on the page. It can be watched, and nothing else."""

import math
import threading
from collections import deque
from collections.abc import Callable
from typing import Any

from soft8261.data.vocabulary import VOCABULARY
from soft8261.settings import SettingsError, configure

from ..basics.errors import InputError
from ..live.client import Message, printable
from ..live.ports import Port
from ..live.watcher import Reading, Watcher
from .panels import current_path, protector_panels
from .scope import Scope
from .words import plain


class BoardSession:
    def __init__(self, connect: Callable[[], Port]) -> None:
        """Raises OSError if the board is not there."""
        self._scope = Scope()
        self._log: deque[dict[str, Any]] = deque(maxlen=60)
        self._lock = threading.Lock()  # for the two above, which the watcher's thread fills
        self._watcher = Watcher(connect)
        self._watcher.on_reading, self._watcher.on_event = self._take_reading, self._take_line
        self._watcher.open()
        self._is_open = True
        self._thread = threading.Thread(target=self._watch, daemon=True)
        self._thread.start()

    def view(self, span_us: int, hold: bool) -> dict[str, Any]:
        watcher, settings = self._watcher, self._settings()
        with self._lock:
            view: dict[str, Any] = {
                "source": "board",
                "port": watcher.name,
                "part": settings["part"] if settings else "",
                "scope": self._scope.screen(span_us, hold),
                "log": list(self._log),
            }
        problem = watcher.problem if self._thread.is_alive() else "start soft8261 lab again"
        if problem:  # old readings must not pass for live ones
            view |= protector_panels([], None, {}) | {"readings": None, "path": []}
            return view | {"sentences": [f"No live readings ({problem})."]}
        now = watcher.telemetry
        readings = self._readings(now)
        left_us = {name: left for name, left in now["timers_us"].items() if isinstance(left, int)}
        path = current_path(now["co"], now["do"], readings["current_a"] or 0)
        panels = protector_panels([printable(name) for name in now["state"]], settings, left_us)
        return view | panels | {"readings": readings, "path": path}

    def control(self, name: str, value: Any) -> None:
        raise InputError("A board is shown read-only: change it at its console")

    def csv(self) -> str:
        with self._lock:
            return self._scope.csv()

    def close(self) -> None:
        self._is_open = False
        self._thread.join()
        self._watcher.close()

    def _watch(self) -> None:
        while self._is_open:
            self._watcher.poll()

    def _take_reading(self, reading: Reading) -> None:
        sample = reading.sample
        if sample.co and sample.do:
            sample = sample._replace(vm_v=self._drop_v(sample.current_a) or 0)
        if all(math.isfinite(value or 0) for value in sample):
            with self._lock:
                self._scope.add(sample)

    def _take_line(self, line: str) -> None:
        with self._lock:
            self._log.append({"time_s": None, "title": "", "text": plain(line)})

    def _settings(self) -> dict[str, Any] | None:
        """The board's own, once they have all come and make sense."""
        told = self._watcher.settings.copy()
        try:
            return configure(**{name: told[name] for name in VOCABULARY})
        except (KeyError, SettingsError):
            return None

    def _readings(self, now: Message) -> dict[str, Any]:
        vdd_v, vm_v, current_a = (_units(now[key]) for key in ("vdd_mv", "vm_mv", "current_ma"))
        return {
            "time_s": self._scope.now_s,
            "vdd_v": vdd_v,
            "vm_v": self._drop_v(current_a) if now["co"] and now["do"] else vm_v,
            "current_a": current_a,
            "co": now["co"],
            "do": now["do"],
        }

    def _drop_v(self, current_a: float | None) -> float | None:
        """With both gates on, this is the VM that the firmware judges."""
        sense_mohm = self._watcher.settings.get("sense_mohm")
        if current_a is None or not isinstance(sense_mohm, int | float):
            return None
        return _units(-current_a * sense_mohm)


def _units(thousandths: float | None) -> float | None:
    return thousandths / 1e3 if thousandths is not None and abs(thousandths) < 1e9 else None
