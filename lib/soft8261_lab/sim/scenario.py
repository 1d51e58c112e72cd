"""A scenario: a pack, a timeline of what is done to it, and what is expected to happen."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..basics.errors import InputError
from ..physics import chip_circuit
from ..physics.cell import Cell
from ..physics.devices import Device
from ..physics.faults import CIRCUIT_FAULTS
from ..physics.logged_load import LoggedLoad
from ..physics.setup import Board
from ..results.events import Event
from .bare_chip import BareChip
from .limits import SIGNALS, ExpectWithin, Probe
from .simulation import Simulation

if TYPE_CHECKING:
    from ..virtual.peripherals import Serial


@dataclass(frozen=True)
class Action:
    """`what` is a key of an [[at]] table, such as load or cell_v."""

    time_s: float
    what: str
    value: Device | float | str | None

    def apply(self, sim: Simulation) -> None:
        if self.what in ("fault", "mend"):
            sim.set_fault(str(self.value), self.what == "fault")
        elif self.what == "cell":
            sim.set_cell_in(self.value == "inserted")
        elif self.what == "console":
            terminal(sim).to_board += f"{self.value}\r".encode()
            sim.observer.note(sim.now_us, f"type `{self.value}`")
        else:
            getattr(sim, f"set_{self.what}")(self.value)


def terminal(sim: Simulation) -> "Serial":
    """The board's console."""
    from .firmware_level import FirmwareLevel

    if not isinstance(sim, FirmwareLevel):
        raise InputError("the console needs the firmware level")
    return sim.serial


@dataclass(frozen=True)
class ExpectAt:
    """At a time, the state includes this name and the gates are so."""

    time_s: float
    state: str | None = None
    co: bool | None = None
    do: bool | None = None

    def failure(self, events: Sequence[Event]) -> str | None:
        event = next(event for event in reversed(events) if event.time_s <= self.time_s)
        gates = self.co in (None, event.co) and self.do in (None, event.do)
        if gates and (self.state is None or self.state in event.state):
            return None
        return f"found {ExpectAt(self.time_s, ' + '.join(event.state), event.co, event.do)}"

    def __str__(self) -> str:
        gates = [("CO", self.co), ("DO", self.do)]
        words = [f"{name} {'on' if on else 'off'}" for name, on in gates if on is not None]
        return ", ".join(filter(None, [self.state, *words])) + f" at {self.time_s:g} s"


@dataclass(frozen=True)
class ExpectEntries:
    """Between two times, a state begins this many times."""

    enters: str
    from_s: float = 0
    to_s: float = float("inf")
    count: int = 1

    def failure(self, events: Sequence[Event]) -> str | None:
        times_s = [
            event.time_s
            for before, event in pairwise(events)
            if self.enters in event.state and self.enters not in before.state
        ]
        count = sum(self.from_s <= time_s <= self.to_s for time_s in times_s)
        if count == self.count:
            return None
        when = ", ".join(f"{time_s:.6f} s" for time_s in times_s[:3])
        return f"found {count} there" + (f"; in the whole run, first at {when}" if when else "")

    def __str__(self) -> str:
        span = f" from {self.from_s:g} to {self.to_s:g} s" if self.to_s < float("inf") else ""
        return f"{self.enters} to begin {self.count} time{'s' * (self.count != 1)}{span}"


Expectation = ExpectAt | ExpectEntries | ExpectWithin


@dataclass
class Scenario:
    name: str
    title: str
    duration_s: float
    chosen: dict[str, Any] = field(default_factory=dict)
    cell: Cell = field(default_factory=Cell)
    board: Board = field(default_factory=Board)
    actions: list[Action] = field(default_factory=list)
    expectations: list[Expectation] = field(default_factory=list)
    circuit: str = "board"
    warnings: list[str] = field(default_factory=list)

    @property
    def files(self) -> list[Path]:
        """Those that it reads, beside its own."""
        logs = [it.value.log for it in self.actions if isinstance(it.value, LoggedLoad)]
        return logs + ([self.cell.ocv.path] if self.cell.ocv.path else [])

    @property
    def uses_console(self) -> bool:
        return any(action.what == "console" for action in self.actions)

    @property
    def needs_firmware(self) -> bool:
        faults = {action.value for action in self.actions if action.what == "fault"}
        is_plain = self.board == Board(fet_mohm=self.board.fet_mohm)
        return self.uses_console or not (is_plain and faults <= CIRCUIT_FAULTS.keys())


class Player:
    """Carries a simulation through a scenario's timeline, and judges its expectations."""

    def __init__(self, scenario: Scenario, sim: Simulation) -> None:
        self._sim = sim
        if scenario.uses_console:  # from the start, or the greeting would hold up the first command
            terminal(sim).connected = True
        self._expectations = scenario.expectations
        self._probes = {
            it: Probe(it, sim) for it in self._expectations if isinstance(it, ExpectWithin)
        }
        # The sorts are stable, so a probe sees what was done at its own time.
        stops: list[tuple[int, Callable[[], None]]] = [
            (round(action.time_s * 1e6), partial(action.apply, sim))
            for action in sorted(scenario.actions, key=lambda action: action.time_s)
        ]
        for expected, probe in self._probes.items():
            end_us = round(expected.to_s * 1e6)
            if expected.from_s is not None:
                stops.append((round(expected.from_s * 1e6), probe.begin))
                end_us -= expected.quantity in SIGNALS  # a jump at its end is not part of a span
            stops.append((end_us, probe.end))
        self._stops = sorted(stops, key=lambda stop: stop[0])[::-1]

    def run_to(self, end_us: int) -> None:
        while self._stops and self._stops[-1][0] <= end_us:
            time_us, act = self._stops.pop()
            self._sim.run_to(time_us)
            act()
        self._sim.run_to(end_us)

    def verdicts(self) -> list[tuple[str, str | None]]:
        """After the run: each expectation in words, and how it failed, if it did."""
        events = self._sim.observer.events
        return [
            (
                str(it),
                self._probes[it].failure if isinstance(it, ExpectWithin) else it.failure(events),
            )
            for it in self._expectations
        ]


def build(
    scenario: Scenario,
    chosen: dict[str, Any],
    firmware: bool,
    is_real: bool = False,
    device: str | None = None,
) -> Simulation:
    """`is_real` says that `chosen` describes a real board, with all that its hardware lacks."""
    if device is not None:
        from .own_protector import OwnChip

        _refuse_what_needs_a_board(scenario, firmware, "drop it, or drop --device")
        return OwnChip(chosen, scenario.cell, device)
    if scenario.circuit == "chip":
        _refuse_what_needs_a_board(scenario, firmware, "give --circuit board, or drop it")
        return BareChip(chosen, scenario.cell)
    if firmware:
        from .firmware_level import FirmwareLevel

        return FirmwareLevel(chosen, scenario.cell, scenario.board)
    from .pack_level import PackLevel

    sim = PackLevel(chosen, scenario.cell, scenario.board)
    if is_real:
        sim.act_as_built()
    return sim


def _refuse_what_needs_a_board(scenario: Scenario, firmware: bool, remedy: str) -> None:
    faults = [action.value for action in scenario.actions if action.what in ("fault", "mend")]
    needs = [f"the fault {name}" for name in faults if name not in chip_circuit.FAULTS]
    needs += ["the console"] * scenario.uses_console + ["[board]"] * (scenario.board != Board())
    needs += ["--firmware"] * firmware
    if needs:
        raise InputError(f"{needs[0]} needs the board circuit: {remedy}")
