"""A user's table of open-circuit voltage against state of charge."""

import math
import re
from pathlib import Path

from ..basics.errors import InputError
from .columns.decimal_mark import decimal_of
from .files.source import open_source
from .hints import Hints
from .spelling.labels import listed
from .spelling.numbers import dressed_number, is_number
from .tables.finder import find_numbers
from .tables.grid import cells_at
from .tables.table import Table, is_comment

_MOST_ROWS = 100_000
_CELL_V = (1.0, 5.0)
_NOISE_V = 0.02  # a measured curve may dip by this much
_CHARGE = re.compile(r"soc|dod|charge|percent|%", re.IGNORECASE)
_VOLTAGE = re.compile(r"ocv|volt|potential|(?<![a-z])m?v\b", re.IGNORECASE)
_AMOUNT = re.compile(r"(?<![a-z])m?[aw]h\b", re.IGNORECASE)
_WANTED = "give two columns: the state of charge (0 to 1, or 0 to 100) and the voltage (V or mV)"

_Row = tuple[float, float, int]  # the state of charge, the volts, and their line


def read_ocv(path: Path) -> list[tuple[float, float]]:
    """(state of charge from 0 to 1, volts), both rising. The file may have either order."""
    try:
        with open_source(path, Hints(), len, []) as (source, _):
            return _rising(_rows(find_numbers(source)))
    except InputError as error:
        problem = re.sub(
            r";[^;]*(--|the log).*", f"; {_WANTED}", str(error)
        )  # those remedies are a log's
        raise InputError(f"{path}: {problem}") from None


def _rows(table: Table) -> list[_Row]:
    if table.header_line and any(map(is_number, table.labels)):
        raise InputError(f"line {table.header_line} is neither labels nor two numbers; mend it")
    indexes, decimal = _two_columns(table), decimal_of(table, Hints(), [])
    lines: list[int] = []
    columns: tuple[list[float], list[float]] = ([], [])
    for numbers, rows in table.batches():
        for line, row in zip(numbers, rows, strict=True):
            cells = [cells_at(n, [row])[0].strip(" \t\0\x1a") for n in indexes]
            if any(cells) and not is_comment(row[0]) and row != table.labels:
                if any(map(is_number, row[len(table.labels) :])):
                    raise InputError(f"line {line} has more cells than the header; mend it")
                lines.append(line)
                for column, cell in zip(columns, cells, strict=True):
                    column.append(_number(cell, decimal, line))
        if len(lines) > _MOST_ROWS:
            raise InputError(f"it has over {_MOST_ROWS} rows, the most for a curve: thin it out")
    for charges, readings in (columns, columns[::-1]):
        per_v = 1000 if max(readings) > 1000 else 1
        per_full = 100 if max(charges) > 1.1 else 1
        is_cell = _CELL_V[0] <= min(readings) / per_v and max(readings) / per_v <= _CELL_V[1]
        least, most = min(charges) / per_full, max(charges) / per_full
        if is_cell and -0.1 <= least <= most - 0.5 and most <= 1.1:
            found = zip(charges, readings, lines, strict=True)
            return [(charge / per_full, reading / per_v, line) for charge, reading, line in found]
    raise InputError(f"it does not cover half the charge of one cell, within 1 to 5 V; {_WANTED}")


def _two_columns(table: Table) -> list[int]:
    names = table.names
    found = [n for n in range(len(names)) if any(map(is_number, table.cells(n)))]
    if len(found) > 2:
        volts = [n for n in found if _VOLTAGE.search(names[n])]
        charges = [n for n in found if _CHARGE.search(names[n]) and n not in volts]
        found = charges + volts if len(charges) == len(volts) else []
    if len(found) != 2 or any(_AMOUNT.search(names[n]) for n in found):
        raise InputError(f"its columns are {listed(table.labels)}; {_WANTED}")
    return found


def _number(cell: str, decimal: str, line: int) -> float:
    try:
        if math.isfinite(value := dressed_number(cell, decimal)[0]):
            return value
    except ValueError:
        pass
    raise InputError(f"line {line}: {cell[:40]!r} is no number; mend or remove that line")


def _rising(rows: list[_Row]) -> list[tuple[float, float]]:
    rows.sort()
    if rows[0][1] > rows[-1][1]:  # it is the depth of discharge
        rows = sorted((1 - depth, volts, line) for depth, volts, line in rows)
    points = [rows[0][:2]]
    for soc, volts, line in rows:
        if volts < points[-1][1] - _NOISE_V:
            raise InputError(
                f"line {line}: the voltage falls from {points[-1][1]:g} to {volts:g} V as the "
                "charge rises; give one curve, of a cell at rest"
            )
        if soc > points[-1][0] and volts > points[-1][1]:
            points.append((soc, volts))
    if len(points) < 2:
        raise InputError(f"the voltage never changes; {_WANTED}")
    return points
