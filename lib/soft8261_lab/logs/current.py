"""A log's current alone, for a simulated load to follow. The log needs no voltage."""

from array import array
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..basics.errors import InputError
from .columns.layout import Layout, choose_current_layout
from .files.source import open_source
from .hints import Hints
from .long_format import widened
from .order import Order
from .rows import RowReader
from .sag import weigh
from .sign import Sign, shown_sign, sign_warning, stated_sign
from .sketch import Sketch
from .tables.finder import find_table
from .tables.header import likeness

MOST_ROWS = 1_000_000


@dataclass(frozen=True)
class Currents:
    """Each current holds from its time, counted from the first row. Positive is charge."""

    times_s: "array[float]" = field(default_factory=lambda: array("d"))
    currents_a: "array[float]" = field(default_factory=lambda: array("d"))
    warnings: list[str] = field(default_factory=list)


def read_currents(path: Path, hints: Hints) -> Currents:
    found, hints = Currents(), replace(hints, needs_voltage=False)
    warnings = found.warnings
    with open_source(path, hints, likeness, warnings) as (source, _):
        table = widened(find_table(source, hints, warnings), hints, warnings, False)
        layout = choose_current_layout(table, hints, warnings)
        sign = stated_sign(layout, hints) or _likely_sign(layout, hints, warnings)
        reader, order = RowReader(layout, hints, sign.first), Order(layout.time.period_s)
        start_s = None
        for block in order.forward(reader):
            _limit(order)
            start_s = block.time_s[0] if start_s is None else start_s
            found.times_s.extend(time_s - start_s for time_s in block.time_s)
            found.currents_a.extend(sign.applied(block).signal)
    warnings += order.warnings + reader.warnings
    for column in (layout.time, layout.signal):
        if column and column.assumed and column.unit in ("s", "A"):
            warnings.append(
                f"{column.label!r} states no unit and was read in {column.unit}; "
                f"if it is not, give --{column.quantity}-unit"
            )
    return found


def _likely_sign(layout: Layout, hints: Hints, warnings: list[str]) -> Sign:
    """As the voltage shows; or else a load takes more than it gives."""
    order, sketch, total_a = Order(layout.time.period_s), Sketch(), 0.0
    for block in order.forward(RowReader(layout, hints, 1)):
        _limit(order)
        sketch.add(block)
        total_a += sum(block.signal)
    rest_a = hints.rest_ma / 1e3
    sag = weigh(sketch.points, rest_a)
    if sag.sign or sag.lacks_sign:
        sign = shown_sign(layout, sketch, rest_a)
        warnings += filter(None, [sign_warning(sign, sag, layout)])
        return sign
    sign = Sign(-1 if total_a > 0 else 1)
    if sag.has_negative and max(sketch.signal) > rest_a:
        warnings.append(
            "the current flows both ways, and the larger part was taken for what the load draws: "
            f"positive is {sign.word}; --positive overrides"
        )
    return sign


def _limit(order: Order) -> None:
    if order.rows > MOST_ROWS:
        raise InputError(f"it has over {MOST_ROWS} rows, the most for a load: keep a part of it")
