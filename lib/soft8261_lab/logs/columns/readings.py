"""Choose the voltage, and the current or VM: by their labels, and by what a cell can do."""

import math
import statistics
from collections.abc import Iterable, Sequence
from dataclasses import replace

from ..hints import Hints
from ..sag import weigh
from ..spelling.labels import listed, split_label
from ..spelling.numbers import is_number
from ..spelling.vocabulary import CHANNEL, UNITS
from ..tables.table import Table
from .column import (
    LIMITS,
    Column,
    absent_error,
    check_unit,
    number_column,
    tie_error,
    typical,
    unit_error,
)

CELL_V = (1.0, 5.5)  # what one lithium cell can read, from flat to badly overcharged
_WORKING_V = (2.4, 4.5)
_IDLE_VM_V = 0.5
_COPY_V = 0.01
# Beyond these, a column that states no unit is more likely in mA or kelvin than in the default.
_UNSTATED_LIMITS = LIMITS | {"current": 100.0, "temperature": 200.0}


class Chooser:
    """Chooses one column after another, never the same one twice unless the user does."""

    def __init__(self, table: Table, hints: Hints, time: Column, warnings: list[str]) -> None:
        self._table, self._hints, self._warnings = table, hints, warnings
        self._decimal = time.decimal
        self._taken = set(time.indexes)
        for quantity in hints.columns:
            self._taken.update(*table.claims(quantity, hints))

    def voltage(self) -> Column:
        groups = self._groups("voltage")
        if not groups:
            return self._take(self._unnamed_voltage())
        fitting = [[c for c in group if self._is_cell(c)] for group in groups]
        best = fitting[0] or groups[0]
        # A flat cell reads low, so only a column that is dead or too high loses its claim.
        if not fitting[0] and all(not 0 < self._typical(c) <= CELL_V[1] for c in groups[0]):
            best = next(filter(None, fitting), best)
        column = self._only(best)
        if column not in groups[0] or len(best) < len(groups[0]):
            others = listed([c.label for c in groups[0] if c not in best])
            self._warnings.append(
                f"{column.label!r} was taken for the cell's voltage, since it reads like one, "
                f"unlike {others}; choose another with --voltage"
            )
        return self._take(column)

    def signal(self, voltage: Column) -> Column | None:
        """VM if there is one, or else the current. None in a log of the voltage alone."""
        if "current" not in self._hints.columns and (groups := self._groups("vm")):
            vm = self._only(groups[0])
            if "vm" in self._hints.columns or not self._is_copy(vm, voltage):
                return self._take(vm)
        return self.current(voltage) or self._idle_channel(voltage)

    def current(self, voltage: Column) -> Column | None:
        if not (groups := self._groups("current")):
            return None
        column = self._take(self._only(self._felt(groups[0], voltage)))
        if column.assumed and column.unit == "A" and voltage.unit != "V" and not voltage.assumed:
            raise unit_error(column, f"the voltage is in {voltage.unit}")
        return column

    def temperature(self) -> Column | None:
        groups = self._groups("temperature")
        if groups and len(groups[0]) > 1:
            self._warnings.append(
                f"the cell's temperature could be any of {listed([c.label for c in groups[0]])}; "
                "took the first; choose with --temperature"
            )
        return self._take(groups[0][0]) if groups else None

    def _groups(self, quantity: str) -> list[list[Column]]:
        """The columns that claim a quantity and hold numbers, in groups, the best claim first."""
        claims = self._table.claims(quantity, self._hints)
        if quantity in self._hints.columns:
            if not claims:
                raise absent_error(quantity, self._table, self._hints)
            return [self._columns(quantity, claims[0])]
        groups = [self._columns(quantity, set(group) - self._taken) for group in claims]
        filled = [[c for c in group if c.sampled(self._table)] for group in groups]
        if not any(filled):  # the readings may start later
            filled = [[c for c in group if self._is_ever_filled(c)] for group in groups[:1]]
        return list(filter(None, filled))

    def _is_ever_filled(self, column: Column) -> bool:
        cells = (cell for _, rows in self._table.batches() for cell in set(column.cells(rows)))
        return any(map(is_number, cells))

    def _columns(self, quantity: str, indexes: Iterable[int]) -> list[Column]:
        table, hints = self._table, self._hints
        return [number_column(quantity, n, table, hints, self._decimal) for n in sorted(indexes)]

    def _free(self, quantity: str) -> list[Column]:
        return self._columns(quantity, set(range(len(self._table.labels))) - self._taken)

    def _only(self, columns: Sequence[Column]) -> Column:
        quantity = columns[0].quantity
        stems, units = zip(*(split_label(quantity, c.label) for c in columns), strict=True)
        if len(set(stems)) > 1 or len(set(units)) < len(units):  # not one signal in several units
            raise tie_error(quantity, columns, self._table)
        return columns[0]

    def _take(self, column: Column) -> Column:
        self._taken.add(column.index)
        check_unit(column, self._table)
        return self._in_believable_unit(column)

    def _typical(self, column: Column) -> float:
        return typical(column.sampled(self._table))

    def _is_cell(self, column: Column) -> bool:
        sizes_v = [self._typical(column) * scale for scale in (1, 1e-3, 1e-6)]
        return any(CELL_V[0] <= size_v <= CELL_V[1] for size_v in sizes_v[: 1 + 2 * column.assumed])

    def _is_copy(self, vm: Column, voltage: Column) -> bool:
        """Whether "Vm" is only the measured voltage again, as beside Gamry's "Vf"."""
        if split_label("voltage", voltage.label)[0] != "Vf":
            return False
        pairs = zip(*(c.values(self._table.sample) for c in (vm, voltage)), strict=True)
        return not any(abs(vm_v - vdd_v) > _COPY_V for vm_v, vdd_v in pairs)

    def _unnamed_voltage(self) -> Column:
        """The one column that stays where a working cell does, and is no counter."""
        found = []
        for column in self._free("voltage"):
            values = column.sampled(self._table)
            is_fine = len(values) > 1 and not all(value.is_integer() for value in values)
            if is_fine and _WORKING_V[0] <= statistics.median(values) <= _WORKING_V[1]:
                found.append(column)
        if len(found) != 1:
            raise absent_error("voltage", self._table, self._hints)
        self._warnings.append(
            f"no label names a voltage; {found[0].label!r} was taken, since it reads like a "
            "cell's; choose another with --voltage"
        )
        return found[0]

    def _felt(self, currents: list[Column], voltage: Column) -> list[Column]:
        """Of several currents, the one that the voltage answers to, if there is just one."""
        if len(currents) == 1:
            return currents
        felt = []
        for column in currents:
            pairs = zip(*(c.values(self._table.sample) for c in (voltage, column)), strict=True)
            whole = [pair for pair in pairs if math.isfinite(sum(pair))]
            if weigh(whole, self._hints.rest_ma / 1e3).sign:
                felt.append(column)
        if len(felt) != 1:
            return currents
        self._warnings.append(
            f"of {listed([c.label for c in currents])}, {felt[0].label!r} was taken for the "
            "current, since the voltage follows it; choose another with --current"
        )
        return felt

    def _idle_channel(self, voltage: Column) -> Column | None:
        """An oscilloscope's only other channel is VM, if it starts near 0 V as VM does."""
        others = [c for c in self._free("vm") if CHANNEL.fullmatch(c.label)]
        if not (self._table.header_line or self._table.shape == "oscilloscope"):
            return None  # the labels are only the columns' numbers
        if len(others) != 1 or not CHANNEL.fullmatch(voltage.label):
            return None
        start_v = others[0].sampled(self._table)[:1]
        if not start_v or abs(start_v[0]) > _IDLE_VM_V:
            return None
        self._warnings.append(
            f"{others[0].label!r} was taken for the VM pin, since it starts near 0 V; "
            "name the channels with --voltage, and --vm or --current"
        )
        return self._take(others[0])

    def _in_believable_unit(self, column: Column) -> Column:
        """Change a unit that the first rows belie, if one other fits them; or else refuse it."""
        quantity, size = column.quantity, self._typical(column)
        limit = (_UNSTATED_LIMITS if column.assumed else LIMITS)[quantity]
        if size <= limit and not (quantity == "voltage" and column.unit != "V" and 0 < size < 0.01):
            return column
        number = f"{size / column.scale:.8g}"
        least, most = {"voltage": CELL_V, "current": (0.1, 100.0)}.get(quantity, (0, 0))
        may_guess = len(self._table.sample) > 1 and quantity not in self._hints.units
        for unit in UNITS[quantity] if may_guess else ():
            if least < self._typical(other := column.in_unit(unit)) <= most:
                self._warnings.append(
                    f"{column.label!r} was read in {unit}, since {number} {column.unit} is too "
                    f"far from what one cell does; if it is not, give --{quantity}-unit"
                )
                return replace(other, assumed=True)
        raise unit_error(column, f"it holds values such as {number}")
