"""The virtual board on a simulated bench. Its meter reads the circuit, never the firmware."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TextIO

from ..live.ports import Port
from ..physics.cell import Cell
from ..physics.devices import Device, Dp4056, Load
from ..physics.setup import Board
from ..sim.firmware_level import FirmwareLevel
from .bench import Bench, Probe
from .setup import CHARGER_OHM

_SUPPLY_A = Cell(voltage_v=0, capacity_mah=1e9, rc_mohm=0)  # it neither empties nor relaxes
_OHMMETER_V, _OHMMETER_OHM = 0.3, 100e3
_POLL_US = 20_000
_HANDS_US = 250_000  # between a change and the next look at the board


@dataclass
class _SupplyB(Device):
    voltage_v: float = 0

    def draw_a(self, pack_v: float, seconds: float) -> float:
        return min(pack_v - self.voltage_v, 0) / CHARGER_OHM


class _Console:
    """A Port. Time passes on the board while it is read."""

    name = "the virtual board"

    def __init__(self, sim: FirmwareLevel) -> None:
        self._sim, self._serial = sim, sim.serial
        self._serial.connected = True

    def read(self) -> bytes:
        self._sim.run_to(self._sim.now_us + _POLL_US)
        data, self._serial.from_board = self._serial.from_board, bytearray()
        return bytes(data)

    def write(self, data: bytes) -> None:
        self._serial.to_board += data

    def now_s(self) -> float:
        return self._sim.now_us / 1e6

    def close(self) -> None:
        self._serial.connected = False


class VirtualBench(Bench):
    is_simulated = True

    def __init__(self, out: TextIO, chosen: Mapping[str, Any], faults: Sequence[str]) -> None:
        super().__init__(out)
        self.sim = FirmwareLevel(chosen, _SUPPLY_A, Board())
        self._grounded = ""
        for fault in faults:
            self.sim.set_fault(fault)

    def _carry_out(self) -> None:
        sim, setup = self.sim, self.setup
        sim.pack.set_circuit(is_powered=setup.has_usb)
        sim.set_cell_v(setup.cell_v)
        load_ohm = 22 if setup.own == "load" else setup.load_ohm
        sim.set_load(Load(resistance_ohm=load_ohm) if load_ohm else None)
        if setup.own == "charger":
            sim.set_charger(Dp4056(voltage_v=sim.settings["overcharge_mv"] / 1000 - 0.08))
        else:
            sim.set_charger(_SupplyB(setup.charger_v) if setup.charger_v else None)
        if "SCL" in (self._grounded, setup.grounded):
            sim.set_fault("bus_hung", setup.grounded == "SCL")
        if setup.grounded == "RUN":  # the pins float until it has booted
            sim.set_fault("power_cycle")
        self._grounded = setup.grounded
        if setup.has_usb:  # the firmware has not started before that
            sim.run_to(sim.now_us + _HANDS_US)

    def measure(self, probe: Probe) -> float:
        point, circuit = self.sim.pack.point, self.sim.pack.circuit
        if probe.unit == "kΩ":
            value = self._resistance_ohm(1 if probe is Probe.OHMS_BACKWARD else -1) / 1000
        else:
            signals = {
                Probe.PACK_CURRENT: point.current_a,
                Probe.RAIL: circuit.rail_v(point.vdd_v),
                Probe.VDD: point.vdd_v,
                Probe.VM: point.vm_v,
            }
            value = 1000 * abs(signals[probe])
        self.say(f"  ? Measure {probe.words}: {round(value, 4):.4g} {probe.unit}")
        return value

    def confirm(self, question: str) -> bool:
        """Only asked whether it has a load and a charger, which it has."""
        self.say(f"  ? {question} yes")
        return True

    def connect(self) -> Port:
        return _Console(self.sim)

    def close(self) -> None:
        self.sim.close()

    def _resistance_ohm(self, sign: int) -> float:
        """With no cell PACK + is at GND, so an ohmmeter can sit across the pack."""
        circuit = replace(self.sim.pack.circuit, is_powered=False)
        vm_v, current_a, _ = circuit.solve(0, 0, lambda v: (v - sign * _OHMMETER_V) / _OHMMETER_OHM)
        return abs(vm_v / current_a)
