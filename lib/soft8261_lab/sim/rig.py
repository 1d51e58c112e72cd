"""A protector on a test rig, in virtual time: the public way to test protection logic."""

import warnings
import weakref
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Self

from soft8261.data.states import NAMES
from soft8261.settings import resolve

from ..basics.console import ENDINGS, Conversation
from ..basics.errors import InputError
from ..catalogue.datasheets import at_corner
from ..physics.cell import Cell
from ..physics.devices import Device, Dp4056, Supply
from ..physics.setup import CIRCUITS, Board
from ..results.events import Event
from ..results.explain import timeline
from ..settings.choices import parse_choices
from . import fields
from .bare_chip import BareChip
from .pack_level import PackLevel
from .pins import Pins
from .scenario import terminal
from .serial_wire import SerialWire
from .simulation import UNEXPLAINED, Simulation

if TYPE_CHECKING:
    from ..dut.device import Source

_BOOT_US = 500_000
_REPLY_S = 30


class Rig:
    """`level` is "pins" (you set VDD and VM), "pack" (a simulated cell and circuit) or "firmware"
    (the real code.py on a virtual board). A pack's `circuit` is "board" (this project's) or "chip"
    (the datasheet's). Further keywords override the part's settings.

    `device` is a protector of your own, as for `conform`. It takes the chip's place.

    A firmware rig has already run for 0.5 s, long enough to boot, unless `booted` is False.
    """

    def __init__(
        self,
        part: str = "8261-g3j",
        level: str = "pack",
        *,
        device: "Source | None" = None,
        circuit: str | None = None,
        cell: Cell | None = None,
        board: Board | None = None,
        corner: str = "typ",
        booted: bool = True,
        **settings: Any,
    ) -> None:
        self.level = fields.word(level, ("pins", "pack", "firmware"), "level")
        usual = "board" if device is None else "chip"
        self.circuit = fields.word(usual if circuit is None else circuit, CIRCUITS, "circuit")
        if device is not None and (self.circuit == "board" or self.level == "firmware" or board):
            raise InputError('a device runs at level="pins", or on circuit="chip" with no Board')
        if self.circuit == "chip" and (self.level == "firmware" or board):
            needing = "a Board" if board else 'level="firmware"'
            raise InputError(f'{needing} needs circuit="board"')
        corner = fields.word(corner, ("min", "typ", "max"), "corner")
        chosen = at_corner(parse_choices({"part": part, **settings}), corner)
        cell, board = fields.checked(cell or Cell()), fields.checked(board or Board())
        self._pin_values = {"vdd_v": cell.voltage_v, "vm_v": 0.0, "temp_c": cell.ambient_c}
        self._pin_notes: list[tuple[float, str]] = []
        self._engine: Pins | Simulation
        self._close: Callable[[], object] = lambda: None
        if device is not None:
            from .own_protector import OwnChip, OwnPins  # they need threads and processes

            if self.level == "pins":
                self._engine = OwnPins(resolve(chosen), device)
                self.set_pins()
            else:
                self._engine = OwnChip(chosen, cell, device)
            self._close = self._engine.device.close
        elif self.level == "pins":
            self._engine = Pins(resolve(chosen))
            self.set_pins()
        elif self.circuit == "chip":
            self._engine = BareChip(chosen, cell)
        elif self.level == "pack":
            self._engine = PackLevel(chosen, cell, board)
        else:
            from .firmware_level import FirmwareLevel  # slow to import, and it needs threads

            self._engine = FirmwareLevel(chosen, cell, board)
            self._close = weakref.finalize(self, self._engine.close)
            self._engine.run_to(_BOOT_US * booted)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Stop a virtual board or a device now, instead of when the rig is collected."""
        self._close()

    # What it shows.

    @property
    def events(self) -> list[Event]:
        engine = self._engine
        return engine.events if isinstance(engine, Pins) else engine.observer.events

    @property
    def co(self) -> bool:
        return self.events[-1].co

    @property
    def do(self) -> bool:
        return self.events[-1].do

    @property
    def state(self) -> list[str]:
        return list(self.events[-1].state)

    @property
    def time_s(self) -> float:
        return self._engine.now_us / 1e6

    @property
    def vdd_v(self) -> float:
        return self._pin_values["vdd_v"] if self.level == "pins" else self._sim.pack.point.vdd_v

    @property
    def vm_v(self) -> float:
        return self._pin_values["vm_v"] if self.level == "pins" else self._sim.observer.sample.vm_v

    @property
    def current_a(self) -> float:
        """Positive is charge."""
        return self._sim.pack.point.current_a

    @property
    def fitted(self) -> dict[str, Any]:
        """What the simulator fitted in place of the stock board's hardware, by setting."""
        return {} if self.level == "pins" else dict(self._sim.fitted)

    @property
    def warnings(self) -> list[str]:
        """The stated limits that attached devices have passed."""
        return [] if self.level == "pins" else list(self._sim.warnings)

    def timeline(self) -> str:
        notes = self._pin_notes if self.level == "pins" else self._sim.observer.notes
        return timeline(self.events, notes, most_rows=200)

    # What can be done to it.

    def set_pins(
        self, vdd_v: float | None = None, vm_v: float | None = None, temp_c: float | None = None
    ) -> None:
        """Force these; the others keep their values."""
        if not isinstance(self._engine, Pins):
            raise InputError('set_pins needs level="pins": here, use set_cell and attach')
        values = self._pin_values
        for name, value in (("vdd_v", vdd_v), ("vm_v", vm_v), ("temp_c", temp_c)):
            if value is not None:
                values[name] = fields.number(name, value, "set_pins", (-300, 300))
        self._pin_notes.append((self.time_s, ", ".join(f"{n} = {v:g}" for n, v in values.items())))
        self._engine.set(
            round(values["vdd_v"] * 1e6), round(values["vm_v"] * 1e6), round(values["temp_c"] * 1e3)
        )

    def set_cell(self, voltage_v: float | None = None, temp_c: float | None = None) -> None:
        """Jump to a rested cell of this open-circuit voltage, or to this temperature."""
        if voltage_v is not None:
            self._sim.set_cell_v(fields.number("cell_v", voltage_v, "set_cell"))
        if temp_c is not None:
            self._sim.set_temp_c(fields.number("temp_c", temp_c, "set_cell"))

    def attach(self, device: Device) -> None:
        """There is room for one load or short, and one charger. A new one replaces the old."""
        if not isinstance(device, Device):
            raise InputError(
                f"attach takes a load or a charger, such as Load(current_a=1): {device!r}"
            )
        known = len(self.warnings)
        if isinstance(device, Supply | Dp4056):
            self._sim.set_charger(fields.checked(device))
        else:
            self._sim.set_load(fields.checked(device))
        for warning in self.warnings[known:]:
            warnings.warn(warning, stacklevel=2)

    def remove_cell(self) -> None:
        self._sim.set_cell_in(False)

    def insert_cell(self) -> None:
        """Put the same cell back."""
        self._sim.set_cell_in(True)

    def remove_load(self) -> None:
        self._sim.set_load(None)

    def remove_charger(self) -> None:
        self._sim.set_charger(None)

    def inject(self, fault: str) -> None:
        self._sim.set_fault(fault, True)

    def mend(self, fault: str) -> None:
        self._sim.set_fault(fault, False)

    def run(self, seconds: float) -> None:
        duration_us = round(fields.number("time_s", seconds, "run") * 1e6)
        self._engine.run_to(self._engine.now_us + duration_us)

    def run_until(self, state: str, within_s: float = 10) -> float:
        """Run until a state is present, and return how long that took. Fails if it never is."""
        __tracebackhide__ = True
        state = fields.word(state, ("normal", *NAMES, *UNEXPLAINED), "run_until")
        engine = self._engine
        start_us = engine.now_us
        end_us = start_us + round(fields.number("time_s", within_s, "run_until") * 1e6)
        seen = len(self.events) - 1
        while True:
            for event in self.events[seen:]:
                if state in event.state:
                    return max(round(event.time_s * 1e6) - start_us, 0) / 1e6
            if engine.now_us >= end_us:
                raise AssertionError(f"no {state} within {within_s:g} s\n{self.timeline()}")
            seen = len(self.events) - 1
            engine.run_to_change(end_us)

    def console(self, line: str) -> list[dict[str, Any]]:
        """Type a command. Returns every message up to and including its "ok" or "error"."""
        if self.level != "firmware":
            raise InputError('the console needs level="firmware"')
        serial = terminal(self._sim)
        serial.connected = True
        conversation = Conversation(SerialWire(self._sim, serial))
        messages = conversation.ask(line, _REPLY_S, lambda message: message["type"] in ENDINGS)
        if messages is None:
            raise AssertionError(f"no reply to {line!r} within {_REPLY_S} s\n{self.timeline()}")
        return [message for message in messages if message["type"] != "text"]

    @property
    def _sim(self) -> Simulation:
        if isinstance(self._engine, Pins):
            raise InputError('this needs a pack: use level="pack" or "firmware", or set_pins')
        return self._engine
