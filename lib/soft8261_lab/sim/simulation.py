"""What all simulations have in common: a pack to do things to, in time."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

from soft8261.settings import resolve

from ..basics.errors import InputError
from ..physics.cell import Cell
from ..physics.devices import Device
from ..physics.faults import CIRCUIT_FAULTS, FAULTS
from ..physics.observer import Observer
from ..physics.setup import Board, build_pack, describe, fit, fitted_hardware, warnings_for
from ..settings.choices import suggest

UNEXPLAINED = ("co_off", "do_off")  # a user's protector has cut, far from the part's levels
COUNTERS = ("charged_mah", "discharged_mah", "charged_mwh", "discharged_mwh")


class Simulation(ABC):
    observer: Observer

    def __init__(self, chosen: Mapping[str, Any], cell: Cell, board: Board | None) -> None:
        """Without a board, the pack is the datasheet's circuit."""
        self.chosen = fit(chosen) if board else dict(chosen)
        self.settings = resolve(self.chosen)
        self.pack = build_pack(self.settings, cell, board)
        self.fitted = fitted_hardware(chosen, board) if board else {}
        self.fitted_sentence = describe(self.fitted)
        self.warnings: list[str] = []
        self._board = board

    @property
    def now_us(self) -> int:
        return self.pack.now_us

    @abstractmethod
    def run_to(self, end_us: int) -> None: ...

    def run_to_change(self, end_us: int) -> None:
        """Run toward `end_us`, and stop within a millisecond of any event."""
        self.run_to(min(self.now_us + 1000, end_us))

    def counters(self) -> dict[str, float] | None:
        """Each of COUNTERS, as this level counts it. None while nothing is counting."""
        return {name: getattr(self.pack, name) for name in COUNTERS}

    def close(self) -> None:  # noqa: B027 (only the firmware level holds anything)
        """Let go of whatever it holds."""

    def set_load(self, load: Device | None) -> None:
        self.pack.attach(load=load or Device())
        self._warn_of(self.pack.load)
        self._did(f"attach {load}" if load else "remove the load")

    def set_charger(self, charger: Device | None) -> None:
        self.pack.attach(charger=charger or Device())
        self._warn_of(self.pack.charger)
        self._did(f"attach {charger}" if charger else "remove the charger")

    def set_cell_in(self, is_in: bool) -> None:
        if not (is_in or self._board is None or self._board.usb):
            raise InputError("a board cannot run from a cell that is removed: leave usb true")
        self.pack.set_cell_in(is_in)
        self._did("insert the cell" if is_in else "remove the cell")

    def set_cell_v(self, voltage_v: float) -> None:
        self.pack.set_cell(voltage_v=voltage_v)
        self._did(f"set the cell to {voltage_v:.3f} V")

    def set_temp_c(self, temp_c: float) -> None:
        self.pack.set_cell(temp_c=temp_c)
        self._did(f"set the temperature to {temp_c:g} °C")

    def set_fault(self, name: str, present: bool = True) -> None:
        if name not in FAULTS:
            raise InputError(f"{name} is not a fault: {suggest(name, FAULTS)}")
        if name in CIRCUIT_FAULTS:
            self.pack.set_circuit(**{name: present})
        else:
            self._set_board_fault(name, present)
        self._did(f"{'inject' if present else 'mend'} {name}")

    def _set_board_fault(self, name: str, present: bool) -> None:
        raise InputError(f"the fault {name} needs the firmware level")

    @abstractmethod
    def _pack_changed(self) -> None: ...

    def _warn_of(self, device: Device) -> None:
        found = warnings_for(device, self.pack.cell, self._board is not None)
        self.warnings += [warning for warning in found if warning not in self.warnings]

    def _did(self, text: str) -> None:
        self.observer.note(self.now_us, text)
        self._pack_changed()
