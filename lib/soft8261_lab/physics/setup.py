"""The board that a simulation builds around a part."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from soft8261.settings import resolve
from soft8261.settings.board_rules import (
    COMPARATOR_BIAS_MV,
    SHUNT_RANGE_UV,
    THRESHOLD_FULL_MV,
    threshold_mv,
    trip_ma,
)

from ..catalogue.datasheets import PARTS
from .cell import Cell
from .chip_circuit import ChipCircuit
from .circuit import Circuit
from .devices import Device, Dp4056
from .pack import Pack

CIRCUITS = ("board", "chip")
_SHUNTS_MOHM = (100, 10, 5, 2, 1, 0.5)
_STOCK_SHORT_MA = 12_000  # what a dead short surely reaches through the stock shunt and FETs
_MOST_CHARGER_V = 12  # hardware/README.md, under Limits
_WANTS_NTC = "over_temperature_c charge_min_c charge_max_c discharge_min_c discharge_max_c"
_FITTED = {
    "shunt_mohm": "a {:g} mΩ shunt",
    "fet_mohm": "FETs of {:g} mΩ",
    "comparator_shunt_mohm": "a {:g} mΩ comparator shunt",
    "ntc": "a thermistor",
    "cell_max_mv": "a cell that takes {} mV",
    "cell_min_mv": "a cell that goes down to {} mV",
}


@dataclass(frozen=True)
class Board:
    """How the simulated board differs from the ideal. All but `fet_mohm` need the firmware."""

    fet_mohm: float | None = None  # of each FET: 28 by default, 5 beside a smaller shunt
    divider_error_percent: float = 0
    shunt_error_percent: float = 0
    vm_error_mv: float = 0
    conversion_error_percent: float = 0  # above zero is slow
    uptime_s: float = 0  # where the board's clocks stand at the start
    pio: bool = True
    seed: int = 0
    shunt_offset_uv: float = 0  # of the INA219
    usb: bool = True  # without it, the board is the PCB, and runs from the cell


def fit(chosen: Mapping[str, Any]) -> dict[str, Any]:
    """The user's choices, plus the shunts, sensor and cell limits that the part calls for."""
    settings = resolve(dict(chosen))
    levels = ["overcurrent_mv", "overcurrent2_mv", "charge_overcurrent_mv"]
    if not settings["comparator"]:
        levels.append("short_mv")
    most_ma = max(trip_ma(settings, name) for name in levels if settings[name] is not None)
    covering = [mohm for mohm in _SHUNTS_MOHM if SHUNT_RANGE_UV / mohm > 1.1 * most_ma]
    if trip_ma(settings, "short_mv") > _STOCK_SHORT_MA:
        covering = [mohm for mohm in covering if mohm < 100]
    readable = [
        mohm
        for mohm in (10, 5, 2, 1, 0.5, 50, 200)
        if 2 * COMPARATOR_BIAS_MV
        < threshold_mv(settings | {"comparator_shunt_mohm": mohm})
        < THRESHOLD_FULL_MV
    ]
    fitted = {
        "shunt_mohm": covering[0] if covering else _SHUNTS_MOHM[-1],
        "comparator_shunt_mohm": readable[0] if readable else 10,
        "cell_max_mv": max(settings["cell_max_mv"], settings["overcharge_mv"]),
        "cell_min_mv": min(settings["cell_min_mv"], settings["overdischarge_mv"]),
        "ntc": any(settings[name] is not None for name in _WANTS_NTC.split()),
    }
    changed = {name: value for name, value in fitted.items() if value != settings[name]}
    return {"part": settings["part"]} | changed | dict(chosen)


def fitted_hardware(chosen: Mapping[str, Any], board: Board) -> dict[str, Any]:
    """What `fit` adds to these choices, with the FETs that go with a shunt that it chose."""
    found = {name: value for name, value in fit(chosen).items() if name not in chosen}
    if "shunt_mohm" in found and not board.fet_mohm:
        found["fet_mohm"] = _fet_mohm(found, board)
    return {name: found[name] for name in _FITTED if name in found}


def describe(fitted: Mapping[str, Any]) -> str:
    """In a sentence, how `fit` left the stock board. Empty if it did not."""
    words = [_FITTED[name].format(value) for name, value in fitted.items()]
    return f"This is not the stock board: the simulator fitted {', '.join(words)}." if words else ""


def warnings_for(device: Device, cell: Cell, is_board: bool) -> list[str]:
    """The stated limits that a device passes, and that the model would let it pass unharmed."""
    found = list(device.warnings)
    if is_board and device.most_v > _MOST_CHARGER_V:
        found.append(
            f"{device.most_v:g} V is past the board's limit of {_MOST_CHARGER_V} V: its diode D1 "
            "may conduct, and charge the cell whatever CO does; the simulation does not show that"
        )
    if isinstance(device, Dp4056) and device.most_v * 1e3 > cell.kind.max_mv:
        found.append(
            f"a DP4056 charges to {device.voltage_v:g} V, and a {cell.chemistry or 'li-ion'} cell "
            f"is full at {cell.kind.full_mv / 1e3:g} V: use a supply of that voltage"
        )
    return found


def _fet_mohm(settings: Mapping[str, Any], board: Board) -> float:
    return board.fet_mohm or (28 if settings["shunt_mohm"] >= 100 else 5)


def build_pack(settings: Mapping[str, Any], cell: Cell, board: Board | None) -> Pack:
    """Without a board, it is the datasheet's circuit."""
    if board is None:
        return Pack(cell, ChipCircuit(**chip_values(settings)))
    shunts_ohm = (settings["shunt_mohm"] / 1e3, settings["comparator_shunt_mohm"] / 1e3)
    return Pack(cell, Circuit(*shunts_ohm, _fet_mohm(settings, board) / 1e3))


def chip_values(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The values in a part's ChipCircuit."""
    part = PARTS[settings["part"]]
    return {
        "fet_ohm": settings["sense_mohm"] / 2e3,
        "pull_up_ohm": part.vm_pull_up_kohm * 1e3,
        "pull_down_ohm": part.vm_pull_down_kohm * 1e3,
    }
