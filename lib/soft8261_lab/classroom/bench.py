"""One simulated pack on the bench: its controls, its scope and its list of events."""

from collections import deque
from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

from soft8261.data.vocabulary import VOCABULARY
from soft8261.settings import resolve

from ..basics.errors import InputError
from ..physics.cell import Cell
from ..physics.setup import Board, describe
from ..results.explain import duration
from ..sim.bare_chip import BareChip
from ..sim.pack_level import PackLevel
from . import unknown, words
from .controls import Controls
from .panels import LEAST_A, current_path, protector_panels
from .scope import Scope

UNKNOWN = "unknown"
HARDWARE = ("shunt_mohm", "comparator_shunt_mohm", "ntc")  # a settings file names them all
_LIFEPO4_BELOW_MV = 4000  # of the overcharge level
_LIFEPO4_V = 3.3


class Bench:
    sim: BareChip | PackLevel

    def __init__(self, chosen: Mapping[str, Any], circuit: str, code: str = "") -> None:
        """With the `code` of an unknown part, that part is fitted, and hidden."""
        self.chosen = {"part": unknown.part_of(code)} if code else dict(chosen)
        self.circuit, self.code, self.is_hidden = circuit, code, bool(code)
        self.is_paused = False
        self.log: deque[dict[str, Any]] = deque(maxlen=60)
        cell = Cell(voltage_v=Controls.cell_v)
        if resolve(self.chosen)["overcharge_mv"] < _LIFEPO4_BELOW_MV:
            cell = Cell(voltage_v=_LIFEPO4_V, chemistry="lifepo4")
            self.log.append({"time_s": 0, "title": "", "text": "fit a LiFePO4 cell, to suit"})
        self.controls = self.at_rest = Controls(cell_v=cell.voltage_v)
        if circuit == "chip":
            self.sim = BareChip(self.chosen, cell)
        else:
            self.sim = PackLevel(self.chosen, cell, Board())
        self._is_as_built = all(name in self.chosen for name in HARDWARE)
        self._act_as_built()
        self.scope = Scope()
        self.scope.add(self.sim.observer.sample)
        self.sim.observer.sinks.append(self.scope.add)

    @property
    def state(self) -> tuple[str, ...]:
        return self.sim.observer.events[-1].state

    def turn(self, name: str, value: Any) -> None:
        sim, old = self.sim, self.controls
        new = self.controls = old.turned(name, value)
        if name == "cell_v":
            sim.set_cell_v(new.cell_v)
        elif name == "temp_c":
            sim.set_temp_c(new.temp_c)
        elif new.load_device() != old.load_device():
            sim.set_load(new.load_device())
        elif new.charger_device() != old.charger_device():
            sim.set_charger(new.charger_device())
        self._collect()

    def change_settings(self, changes: Mapping[str, Any]) -> None:
        in_amperes = (name.replace("_mv", "_ma") for name in changes if name.endswith("_mv"))
        changes = {name: None for name in in_amperes if self.chosen.get(name)} | dict(changes)
        self.sim.change_settings(changes)
        self.chosen |= changes
        self._act_as_built()
        self._collect()

    def run(self, end_us: int, most_steps: int, stops_at_event: bool = False) -> bool:
        """Go toward `end_us`. Returns whether it is there, or has stopped at an event."""
        for _ in range(most_steps):
            if self.sim.now_us >= end_us:
                break
            self.sim.run_to_change(end_us)
            if self._collect() and stops_at_event:
                return True
        return self.sim.now_us >= end_us

    def reveal(self) -> None:
        if self.is_hidden and not unknown.may_reveal(self.code):
            raise InputError("This part was handed out, and your teacher has the key")
        self.is_hidden = False

    def view(self) -> dict[str, Any]:
        sim = self.sim
        protector = sim.protector if isinstance(sim, BareChip) else sim.controller.protector
        settings = None if self.is_hidden else sim.settings
        left_us = {
            rule[0]: protector.left_us(n)
            for n, rule in enumerate(protector.RULES)
            if protector.running >> n & 1
        }
        values = {name: settings[name] for name in words.LABELS} if settings else {}
        controls = replace(
            self.controls, cell_v=round(sim.pack.cell.ocv.volts_at(sim.pack.state.soc), 3)
        )
        return protector_panels(self.state, settings, left_us) | {
            "part": UNKNOWN if settings is None else settings["part"],
            "code": self.code,
            "may_reveal": self.is_hidden and unknown.may_reveal(self.code),
            "circuit": self.circuit,
            "hardware": self.hardware(),
            "settings": values,
            "settings_shown": {name: words.shown(name, value) for name, value in values.items()},
            "controls": asdict(controls),
            "is_paused": self.is_paused,
            "readings": sim.observer.sample._asdict(),
            "path": self._path(),
            "log": list(self.log),
        }

    def hardware(self) -> str:
        """How the board differs from the stock one, and from what the drawing suggests."""
        sim, settings = self.sim, self.sim.settings
        if self.circuit == "chip":
            return ""
        if self.is_hidden:
            return "The board's shunts and FETs are chosen to suit the unknown part."
        other = {name: settings[name] for name in HARDWARE if settings[name] != VOCABULARY[name][0]}
        if "shunt_mohm" in other:
            other["fet_mohm"] = sim.pack.circuit.fet_ohm * 1e3
        sentences = [
            "This is the board of the settings file." if self._is_as_built else "",
            describe(other | sim.fitted),
            "" if settings["comparator"] else "It has no comparator, so it cuts a short later.",
            f"With both gates on, VM is worked out as the current × {settings['sense_mohm']:g} mΩ: "
            "a meter would not find it.",
        ]
        return " ".join(filter(None, sentences))

    def _act_as_built(self) -> None:
        if self._is_as_built and isinstance(self.sim, PackLevel):
            self.sim.act_as_built()

    def _collect(self) -> bool:
        """Empty the observer into the log, which is bounded. Returns whether there was an event."""
        observer = self.sim.observer
        for time_s, text in observer.notes:
            self.log.append({"time_s": time_s, "title": "", "text": words.plain(text)})
        events = observer.events[1:]
        for event in events:
            text = "" if self.is_hidden else words.plain(event.why)
            if event.delay_s and not self.is_hidden:
                text = f"after {duration(event.delay_s)}: {text}"
                if event.time_s == self.scope.trip_s:
                    self.scope.delay_s = event.delay_s
            self.log.append(
                {"time_s": event.time_s, "title": " + ".join(event.state), "text": text}
            )
        del observer.notes[:], observer.events[:-1]
        return bool(events)

    def _path(self) -> list[str]:
        pack = self.sim.pack
        vdd_v, vm_v, current_a, _ = pack.point
        pack_v = vdd_v + current_a * pack.circuit.shunt_ohm - vm_v
        devices = {"load": pack.load, "charger": pack.charger}
        busy = [name for name, it in devices.items() if abs(it.draw_a(pack_v, 0)) >= LEAST_A]
        return current_path(pack.circuit.co, pack.circuit.do, current_a) + busy
