"""Runs the procedures on a subject, and holds what they measure against a datasheet's windows."""

from contextlib import ExitStack, closing
from dataclasses import asdict, dataclass
from typing import Any

from soft8261.data.parts import NEEDED
from soft8261.settings import resolve

from ..basics.errors import InputError
from ..basics.tables import table
from ..catalogue.datasheets import ROOM, WINDOWS, typical
from ..physics.setup import Board
from ..settings.choices import parse_choices
from ..sim.fields import word
from .procedures import Procedures
from .subjects import Device, FirmwareSubject, ProtectorSubject, Subject, UsersSubject

MOST_LATE_US = 12_000  # what the firmware allows itself to be sure of a release
_CONVERSION_ERRORS_PERCENT = (0, -10, 10)
_PHASES, _PHASES_IF_SLOW = 20, 2  # for each of those boards


@dataclass(frozen=True)
class Row:
    """One number. `lowest` and `highest` are what was measured; None if the gate never acted.

    The verdict is "pass", "fail", "late" (a firmware release, outside its window by no more than
    the ADC explains) or "no window" (the datasheet gives only a typical value, or none).
    """

    name: str
    minimum: float | None
    typical: float
    maximum: float | None
    lowest: float | None
    highest: float | None
    verdict: str


@dataclass(frozen=True)
class Report:
    part: str
    level: str
    temperature: str
    rows: tuple[Row, ...]

    @property
    def passed(self) -> bool:
        return all(row.verdict != "fail" for row in self.rows)

    def __getitem__(self, name: str) -> Row:
        return {row.name: row for row in self.rows}[name]

    def as_json(self) -> dict[str, Any]:
        return asdict(self) | {"passed": self.passed}

    def __str__(self) -> str:
        rows = [["", "minimum", "typical", "measured", "maximum", "verdict"]]
        for row in self.rows:
            minimum, typical, lowest, highest, maximum = (
                "-" if value is None else f"{value:.8g}"
                for value in (row.minimum, row.typical, row.lowest, row.highest, row.maximum)
            )
            measured = lowest if lowest == highest else f"{lowest} to {highest}"
            rows.append([row.name, minimum, typical, measured, maximum, row.verdict])
        heading = f"{self.part} at {self.temperature} °C, {self.level} level, simulated on CPython"
        return f"{heading}\n{table(rows)}"


def conform(
    part: str = "8261-g3j",
    device: Device | None = None,
    *,
    level: str = "pins",
    temperature: str = ROOM,
    **settings: Any,
) -> Report:
    """Judge `device`, or else soft8261 itself with these settings, against a part's datasheet."""
    chosen = parse_choices({"part": part, **settings})
    part, level = chosen["part"], word(level, ("pins", "firmware"), "level")
    if device is not None and level != "pins":
        raise InputError('a protector of your own is tested at level="pins"')
    temperature = word(temperature, WINDOWS[part], f"{part}'s temperature ranges")
    windows, expected = WINDOWS[part][temperature], typical(part)
    if NEEDED in expected.values():
        expected = resolve(chosen)  # with no datasheet numbers, the user's are all there is
    delays_us = resolve(chosen)

    with ExitStack() as stack:
        subjects: list[Subject]
        if level == "firmware":
            boards = [Board(conversion_error_percent=e) for e in _CONVERSION_ERRORS_PERCENT]
            subjects = [stack.enter_context(closing(FirmwareSubject(chosen, b))) for b in boards]
        else:
            subjects = [ProtectorSubject(chosen) if device is None else UsersSubject(device)]
        benches = [Procedures(subject, expected, windows) for subject in subjects]
        measured = {name: [measure()] for name, measure in benches[0].thresholds().items()}
        for name in sorted(benches[0].delays(), key=lambda name: ("release" in name, name)):
            slow = expected[name.replace("_release", "")] > 500_000 and "release" not in name
            phases = 1 if level == "pins" else _PHASES_IF_SLOW if slow else _PHASES
            measured[name] = [bench.delays()[name]() for bench in benches for _ in range(phases)]

    rows = []
    for name, values in measured.items():
        window = windows.get(name, (None, None))
        is_release = level == "firmware" and name.endswith("_release_delay_us")
        seen = [value for value in values if value is not None]
        lowest, highest = (min(seen), max(seen)) if len(seen) == len(values) else (None, None)
        verdict = _verdict(lowest, highest, window, delays_us[name] if is_release else None)
        rows.append(Row(name, window[0], expected[name], window[1], lowest, highest, verdict))
    return Report(part, level, temperature, tuple(rows))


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
