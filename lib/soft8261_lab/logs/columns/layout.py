"""All that was chosen for a table: its columns, their units and its number format."""

from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, pairwise

from ...basics.errors import InputError
from ..hints import Hints
from ..spelling.labels import listed
from ..spelling.numbers import is_number
from ..spelling.vocabulary import CHARGING, DISCHARGING, RESTING
from ..tables.grid import cells_at
from ..tables.table import Table
from .column import Column, absent_error
from .decimal_mark import decimal_of
from .readings import Chooser
from .time import choose_time


@dataclass(frozen=True)
class Layout:
    table: Table
    time: Column
    voltage: Column
    signal: Column | None  # VM in a pin trace, current in a log, or None with the voltage alone
    temperature: Column | None
    direction: int | None  # the column that marks discharge, where the current has no sign

    @property
    def is_log(self) -> bool:
        return self.signal is None or self.signal.quantity == "current"

    @property
    def current(self) -> Column | None:
        return self.signal if self.is_log else None

    @property
    def columns(self) -> list[Column]:
        return [c for c in (self.time, self.voltage, self.signal, self.temperature) if c]


def choose_layout(
    table: Table, hints: Hints, needs_temperature: bool, warnings: list[str]
) -> Layout:
    time = choose_time(table, hints, decimal_of(table, hints, warnings), warnings)
    chooser = Chooser(table, hints, time, warnings)
    voltage = chooser.voltage()
    signal = chooser.signal(voltage)
    used = [column.index for column in (time, voltage, signal) if column]
    if len(set(used)) < len(used):
        third = signal.quantity if signal else "current"
        raise InputError(f"one column has two uses; check --time, --voltage and --{third}")
    if signal is None:
        numeric = (n for n in range(len(table.labels)) if any(map(is_number, table.cells(n)[:5])))
        others = [table.labels[n] or str(n + 1) for n in numeric if n not in (*used, *time.indexes)]
        remedy = f"; if one of {listed(others)} is the current, give --current" if others else ""
        warnings.append(f"there is no current, so only the voltage rules were judged{remedy}")
    warnings += _shared_times(table, time, voltage)
    temperature = chooser.temperature() if needs_temperature else None
    direction = _direction(table, hints, signal) if signal and signal.quantity != "vm" else None
    return Layout(table, time, voltage, signal, temperature, direction)


def choose_current_layout(table: Table, hints: Hints, warnings: list[str]) -> Layout:
    """The time and the current. The voltage only shows the sign: with none, it reads a flat 0."""
    time = choose_time(table, hints, decimal_of(table, hints, warnings), warnings)
    chooser = Chooser(table, hints, time, warnings)
    voltage = Column("voltage", time.index, "", "V", True, time.decimal, lambda cell: 0.0)
    if "voltage" in hints.columns:
        voltage = chooser.voltage()
    elif table.claims("voltage", hints):
        with suppress(InputError):
            voltage = chooser.voltage()
    current = chooser.current(voltage)
    if current is None:
        raise absent_error("current", table, hints)
    if current.index == time.index:
        raise InputError("one column has two uses; check --time and --current")
    return Layout(table, time, voltage, current, None, _direction(table, hints, current))


def _shared_times(table: Table, time: Column, voltage: Column) -> list[str]:
    """A warning if many rows are lost, since only the last row of each time holds."""
    rows = list(zip(time.values(table.sample), voltage.values(table.sample), strict=True))
    lost = sum(a[0] == b[0] and abs(a[1] - b[1]) > 0 for a, b in pairwise(rows))
    if lost < 2 or 4 * lost < len(rows):
        return []
    return [
        f"{lost} of the first {len(rows)} rows have the time of the next but another voltage, and "
        "only the last row of each time counts; if they are of several cells, keep the rows of "
        "one; if the times are cut short, log or save them with all their digits"
    ]


def _direction(table: Table, hints: Hints, current: Column) -> int | None:
    claims = table.claims("direction", hints)
    if "direction" in hints.columns:
        if not claims:
            raise absent_error("direction", table, hints)
        return claims[0][0]
    for index in chain(*claims) if hints.positive is None else ():
        modes = [cell.strip() for cell in cells_at(index, table.sample)]
        if any(kind.fullmatch(m) for m in set(modes) for kind in (DISCHARGING, CHARGING, RESTING)):
            currents_a = current.values(table.sample)
            pairs = zip(modes, currents_a, strict=True)
            drains_a = [current_a for mode, current_a in pairs if DISCHARGING.fullmatch(mode)]
            # A current with its own sign knows better: a drive cycle charges within "Discharge".
            if drains_a:
                has_sign = 2 * sum(current_a < 0 for current_a in drains_a) > len(drains_a)
            else:
                has_sign = any(current_a < -hints.rest_ma / 1e3 for current_a in currents_a)
            return None if has_sign else index
    return None
