"""Replay a file: in one pass, and again if the whole of it belies what its start suggested."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from ..basics.errors import InputError
from ..logs.columns.layout import Layout, choose_layout
from ..logs.columns.time import spare_dates
from ..logs.files.source import open_source
from ..logs.hints import Hints
from ..logs.long_format import widened
from ..logs.order import Order
from ..logs.rows import RowReader
from ..logs.sag import Sag, weigh
from ..logs.sign import Sign, shown_sign, sign_warning, stated_sign
from ..logs.sketch import Sketch
from ..logs.tables.finder import find_table
from ..logs.tables.header import likeness
from ..logs.tables.table import Table
from ..results.events import Event, Trace
from ..settings.as_built import WINDOWS, extras_in
from .doubts import Doubts
from .driver import Driver
from .extras import ExtrasDriver
from .wiring import Wiring

_FIRST_LOOK_ROWS = 4096  # the sign is judged here, and each time the rows have grown fourfold


@dataclass(frozen=True)
class Replay:
    layout: Layout
    events: list[Event]
    rows: int
    end_s: float
    warnings: list[str]
    positive: str  # what positive current was taken for
    sheet: str | None = None

    @property
    def first_cut(self) -> Event | None:
        return next((event for event in self.events if not (event.co and event.do)), None)


@dataclass(frozen=True)
class _Pass:
    result: Replay
    sketch: Sketch
    sag: Sag
    restarts: int
    belies_sign: bool


def replay(
    path: Path, settings: Mapping[str, Any], hints: Hints, trace: Trace | None = None
) -> Replay:
    """Replay a file in flat memory. The signals go to `trace`, if there is one."""
    warnings: list[str] = []
    sheet = None
    try:
        with open_source(path, hints, likeness, warnings) as (source, sheet):
            table = widened(
                find_table(source, hints, warnings), hints, warnings, _is_thermal(settings)
            )
            result = _replay_table(table, settings, hints, trace)
    except InputError as error:
        raise InputError(f"{path}{f', sheet {sheet!r}' if sheet else ''}: {error}") from None
    return replace(result, warnings=warnings + result.warnings, sheet=sheet)


def _replay_table(
    table: Table, settings: Mapping[str, Any], hints: Hints, trace: Trace | None
) -> Replay:
    warnings: list[str] = []
    layout = choose_layout(table, hints, _is_thermal(settings), warnings)
    rest_a = hints.rest_ma / 1e3
    warnings += _unjudged(layout, settings)
    sign = stated_sign(layout, hints) or Sign(1)
    spare = None
    if "time" not in hints.columns and layout.time.unit != "date":
        spare = spare_dates(layout.time, table, layout.voltage.decimal)
    run = partial(_run, layout, settings, hints, trace=trace, stops_at_restart=spare is not None)
    done = run(sign, may_stop=not sign.is_stated)
    if done.belies_sign:
        sign = Sign(-1)
        done = run(sign)

    if done.restarts and spare is not None:
        columns = {**hints.columns, "time": str(spare + 1)}
        return _replay_table(table, settings, replace(hints, columns=columns), trace)
    if not sign.is_stated and sign != (shown := shown_sign(layout, done.sketch, rest_a)):
        sign, done = shown, run(shown)
    if warning := sign_warning(sign, done.sag, layout):
        warnings.append(warning)
    return replace(done.result, warnings=warnings + done.result.warnings)


def _run(
    layout: Layout,
    settings: Mapping[str, Any],
    hints: Hints,
    sign: Sign,
    trace: Trace | None,
    stops_at_restart: bool,
    may_stop: bool = False,
) -> _Pass:
    """One pass. With `may_stop`, it ends as soon as the voltage belies the sign."""
    rest_a = hints.rest_ma / 1e3
    if trace:
        trace.samples.clear()
    wiring = Wiring(settings, hints.rest_ma * 1000) if layout.current else None
    extras = ExtrasDriver(settings, wiring, trace) if wiring and extras_in(settings) else None
    driver = Driver(settings, wiring, trace=None if extras else trace)
    doubts = Doubts(layout, settings, wiring, sign, rest_a)
    reader, order = RowReader(layout, hints, sign.first), Order(layout.time.period_s)
    sketch, look_rows, belies_sign = Sketch(), _FIRST_LOOK_ROWS, False
    for block in order.forward(reader):
        sketch.add(block)
        signed = sign.applied(block)
        driver.feed(signed)
        doubts.feed(signed)
        if extras:
            extras.feed(signed)
        if stops_at_restart and order.restarts.count:
            break
        if may_stop and order.rows > look_rows:
            look_rows *= 4
            if weigh(sketch.points, rest_a).sign == -sign.first:
                belies_sign = True
                break
    sag = weigh(sketch.points, rest_a)
    warnings = [*doubts.warnings(driver.first_cut, sketch, sag), *order.warnings, *reader.warnings]
    pins = driver.pins
    result = Replay(
        layout, (extras or pins).events, order.rows, pins.now_us / 1e6, warnings, sign.word
    )
    return _Pass(result, sketch, sag, order.restarts.count, belies_sign)


def _is_thermal(settings: Mapping[str, Any]) -> bool:
    return any(settings[name] is not None for name in ("over_temperature_c", *WINDOWS))


def _unjudged(layout: Layout, settings: Mapping[str, Any]) -> list[str]:
    extras = extras_in(settings)
    if extras and not layout.current:
        return [f"the file was not read as a log of current, so {', '.join(extras)} had no effect"]
    if not layout.temperature and (windows := [name for name in extras if name in WINDOWS]):
        return [f"there is no temperature, so {', '.join(windows)} saw 25 °C; give --temperature"]
    return []
