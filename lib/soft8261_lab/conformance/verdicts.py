"""Runs the procedures and the rules on a subject, and judges it against a datasheet."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from soft8261.settings import resolve
from soft8261.settings.board_rules import notes

from ..basics.errors import DeviceError, InputError
from ..catalogue.datasheets import PART_SETTINGS, ROOM, WINDOWS
from ..dut.device import Device, Source
from ..physics.setup import Board, fit
from ..settings.choices import parse_choices, suggest
from ..sim.fields import word
from .bench import Bench, Failure, on_or_off
from .explore import SEQUENCES, Explorer
from .procedures import Measurement, Procedures
from .report import Report, Row
from .rules import RULES
from .rules.story import Blocked, Broken, Skipped, Story
from .sequences import Trace
from .spec import Spec
from .subjects import FirmwareSubject, ProtectorSubject, Subject, UsersSubject

MOST_LATE_US = 12_000  # what the firmware allows itself to be sure of a release
MOST_SEQUENCES = 1_000_000
_CONVERSION_ERRORS_PERCENT = (0, -10, 10)
_PHASES, _PHASES_IF_SLOW = 20, 2  # for each of those boards


def conform(
    part: str = "8261-g3j",
    device: Source | Device | None = None,
    *,
    level: str = "pins",
    temperature: str = ROOM,
    rules: bool = True,
    skip: Iterable[str] = (),
    explore: bool | int = False,
    seed: int = 0,
    traces: Iterable[str | os.PathLike[str] | Trace] = (),
    **settings: Any,
) -> Report:
    """Judge `device`, or else soft8261 itself with these settings, against a part's datasheet.

    `explore` is True or a number of random sequences. `skip` names rows that are not to count.
    """
    if device is None and hasattr(part, "step"):
        part, device = "8261-g3j", part
    chosen = parse_choices({"part": part, **settings})
    part, level = chosen["part"], word(level, ("pins", "firmware"), "level")
    sequences = SEQUENCES if explore is True else explore
    if not (isinstance(sequences, int) and 0 <= sequences <= MOST_SEQUENCES):
        raise InputError(f"explore takes from 1 to {MOST_SEQUENCES} sequences, not {explore!r}")
    kept = [t if isinstance(t, Trace) else Trace.load(Path(t)) for t in _listed(traces)]
    if level != "pins" and (device is not None or sequences or kept):
        raise InputError("a protector of your own, explore and traces need the level pins")
    temperature = word(temperature, WINDOWS[part], f"{part}'s temperature ranges")
    spec = Spec(chosen, temperature)

    with ExitStack() as stack:
        subjects: list[Subject]
        if level == "firmware":
            boards = [Board(conversion_error_percent=e) for e in _CONVERSION_ERRORS_PERCENT]
            subjects = [stack.enter_context(closing(FirmwareSubject(chosen, b))) for b in boards]
        elif device is None:
            subjects = [ProtectorSubject(resolve(chosen))]
        else:
            if not isinstance(device, Device):
                device = stack.enter_context(closing(Device(device)))
            subjects = [UsersSubject(device, spec.typical)]
        benches = [Bench(subject, spec) for subject in subjects]
        rows = judge(benches, resolve(chosen), rules)
        explorer, found = Explorer(benches[0]), None
        rows += [explorer.check(trace) for trace in kept]
        if sequences:
            row, found = explorer.explore(sequences, seed)
            rows.append(row)

    rows = _without(rows, _listed(skip))
    return Report(
        part,
        level,
        temperature,
        tuple(row for row in rows if row.verdict != "skipped"),
        tuple(row for row in rows if row.verdict == "skipped"),
        device.name if isinstance(device, Device) else None,
        _board_notes(chosen) if device is None else (),
        found,
    )


def judge(benches: list[Bench], settings: Mapping[str, Any], rules: bool = True) -> list[Row]:
    """Every number and rule. Only delays are timed on more than the first bench."""
    spec = benches[0].spec
    rows = _numbers(benches, settings)
    levels = {n: v for n, v in spec.measured.items() if n.endswith("_mv") and v is not None}
    if any(not spec.allowed(n).least <= v <= spec.allowed(n).most for n, v in levels.items()):
        rows = _numbers(benches, settings)  # the delays were timed from the wrong levels
    return rows + list(_rules(benches[0], rows)) if rules else rows


def _numbers(benches: list[Bench], settings: Mapping[str, Any]) -> list[Row]:
    """The delays come first, so that the thresholds are held for long enough."""
    procedures = [Procedures(bench) for bench in benches]
    first, spec = benches[0], benches[0].spec

    def time(name: str) -> Iterator[Measurement]:
        for bench, procedure in zip(benches, procedures, strict=True):
            bench.reset()
            phases: Iterable[int] = (0, 1) if bench.subject.period_us else (0,)  # best and worst
            if bench.subject.is_board:
                phases = range(_PHASES_IF_SLOW if spec[name] > 500_000 else _PHASES)
            yield from map(procedure.delays()[name], phases)

    def ramp(measure: Callable[[], Measurement]) -> Iterator[Measurement]:
        first.reset()
        yield measure()

    row = partial(_number, first, settings)
    delays = [row(name, time(name)) for name in procedures[0].delays()]
    return [row(name, ramp(it)) for name, it in procedures[0].thresholds().items()] + delays


def _number(
    bench: Bench, settings: Mapping[str, Any], name: str, trials: Iterator[Measurement]
) -> Row:
    spec = bench.spec
    minimum, maximum = window = spec.windows.get(name, (None, None))
    row = Row(name, minimum, spec[name], maximum, None, None, "fail")
    expected = f"{name} is {_within(minimum, maximum, spec[name])}"
    spec.measured.setdefault(name, None)
    try:
        taken = list(trials)
    except DeviceError as error:
        return replace(
            row, failure=Failure(f"measured {name}", expected, str(error), tuple(bench.steps))
        )
    release_us = settings[name] if bench.subject.is_board and "_release_delay" in name else None
    values = [trial.value for trial in taken if trial.value is not None]
    if len(values) == len(taken):
        spec.measured[name] = min(values)
        verdict = _verdict(min(values), max(values), window, release_us)
        row = replace(row, lowest=min(values), highest=max(values), verdict=verdict)
    if row.verdict != "fail":
        return row
    worst = next(t for t in taken if _verdict(t.value, t.value, window, release_us) == "fail")
    if release_us is not None:
        expected += f", or on a board from {release_us} to {release_us + MOST_LATE_US}"
    return replace(row, failure=Failure(worst.did, expected, _happened(name, worst), worst.steps))


def _verdict(
    lowest: float | None,
    highest: float | None,
    window: tuple[int | None, int | None],
    release_us: int | None,
) -> str:
    minimum, maximum = window
    if lowest is None or highest is None or (minimum is not None and lowest < minimum):
        return "fail"
    if release_us is not None and not release_us <= lowest <= highest <= release_us + MOST_LATE_US:
        return "fail"
    if maximum is None:
        return "no window"
    if highest <= maximum:
        return "pass"
    return "late" if release_us is not None and release_us <= maximum else "fail"


def _within(minimum: int | None, maximum: int | None, typical: float) -> str:
    if maximum is None:
        return f"about {typical:.8g}"
    return f"at most {maximum}" if minimum is None else f"from {minimum} to {maximum}"


def _happened(name: str, trial: Measurement) -> str:
    gate, way = trial.gate.upper(), on_or_off(trial.level)
    if trial.value is None:
        return (
            f"{gate} was {way} from the first"
            if trial.acts_at_once
            else f"{gate} never turned {way}"
        )
    if name.endswith("_us"):
        return f"{gate} turned {way} after {trial.value:.8g} µs"
    return (
        f"{gate} turned {way} at {trial.value:.8g} {'mV' if name.endswith('_mv') else '% of VDD'}"
    )


def _rules(bench: Bench, numbers: list[Row]) -> Iterator[Row]:
    not_passed = {row.name for row in numbers if row.verdict == "fail"}
    for name, tell in RULES.items():
        story, failure, reason = Story(bench, not_passed), None, None
        try:
            tell(story)
        except Broken as broken:
            failure = broken.failure
        except DeviceError as error:
            failure = Failure(story.did, "the protector answers", str(error), tuple(bench.steps))
        except Blocked as blocked:
            if not_passed:
                reason = str(blocked)
                not_passed.add(name)
            else:  # no other row tells of it
                failure = story.broken("the rule can be tried", str(blocked), None).failure
        except Skipped as skipped:
            reason = str(skipped)
        if failure:
            not_passed.add(name)
        if story.rule:
            yield Row.of_rule(name, story.rule, failure, reason)


def _without(rows: list[Row], skip: list[str]) -> list[Row]:
    known = {row.name for row in rows} | RULES.keys()
    for name in skip:
        if name not in known:
            raise InputError(f"{name} is not a row: {suggest(str(name), known)}")
    left_out = partial(replace, verdict="skipped", reason="left out on request", failure=None)
    return [left_out(row) if row.name in skip else row for row in rows]


def _listed(things: Any) -> list[Any]:
    return [things] if isinstance(things, str | os.PathLike | Trace) else list(things)


def _board_notes(chosen: Mapping[str, Any]) -> tuple[str, ...]:
    settings = resolve(fit(chosen))
    return tuple(
        note
        for note in notes(settings, settings["comparator"], lease=True)
        if note.split()[0] in (*PART_SETTINGS, "no") and "through the comparator" not in note
    )
