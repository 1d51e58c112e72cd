"""Settle whether a table's numbers have a decimal point or a decimal comma."""

from itertools import chain

from ...basics.errors import InputError
from ..hints import Hints
from ..spelling.numbers import OTHER_MARK, decimal_marks
from ..tables.table import Table
from .column import number_column

_GLANCE_ROWS = 50


def decimal_of(table: Table, hints: Hints, warnings: list[str]) -> str:
    """By the likeliest columns or, if their first rows leave it open, by the others."""
    if hints.decimal:
        return hints.decimal
    claims = {q: table.claims(q, hints) for q in ("time", "voltage", "vm", "current")}
    likely = [index for groups in claims.values() if groups for index in groups[0]]
    sure, unsure = decimal_marks(chain.from_iterable(map(table.cells, likely)))
    if len(sure or unsure) > 1:
        raise InputError(
            "the numbers have both points and commas; give the decimal mark with --decimal if the "
            "other groups thousands, or else save the file with one of them"
        )
    if sure:
        return sure.pop()
    if not unsure:
        sure, unsure = decimal_marks(chain.from_iterable(table.sample[:_GLANCE_ROWS]))
        return "," if set(sure or unsure) == {","} else "."

    mark, number = unsure.popitem()
    if claims["voltage"] and decimal_marks(table.cells(index := claims["voltage"][0][0]))[1]:
        # A cell has 3.700 V, or else 3.700 mV with a thousands mark.
        is_volts = number_column("voltage", index, table, hints, mark).unit == "V"
        return mark if is_volts else OTHER_MARK[mark]
    if mark == "," or table.separator == ";":
        warnings.append(
            f"the {mark!r} in numbers such as {number} was read as the decimal mark; "
            f"if it groups thousands, give --decimal {OTHER_MARK[mark]}"
        )
    return mark
