"""What the bench found, as rows, as a table and as JSON."""

import textwrap
from dataclasses import dataclass, field
from typing import Any

from ..basics.tables import table
from .bench import Failure
from .sequences import Trace

_NUMBERS = ("minimum", "typical", "maximum", "lowest", "highest")


@dataclass(frozen=True)
class Row:
    """One number or rule. `lowest` and `highest` are what was measured; None if nothing was.

    The verdict is "pass", "fail", "late" (a firmware release, outside its window by no more than
    the ADC explains), "no window" (the datasheet gives only a typical value, or none) or
    "skipped". A rule has a `rule` in words, and measures 1 if it is kept and 0 if it is broken.
    """

    name: str
    minimum: float | None
    typical: float
    maximum: float | None
    lowest: float | None
    highest: float | None
    verdict: str
    rule: str | None = None
    failure: Failure | None = field(default=None, repr=False, compare=False)
    reason: str | None = None  # why it was skipped

    @classmethod
    def of_rule(
        cls, name: str, rule: str, failure: Failure | None = None, reason: str | None = None
    ) -> "Row":
        kept = None if reason else int(failure is None)
        verdict = "skipped" if reason else "fail" if failure else "pass"
        return cls(name, 1, 1, 1, kept, kept, verdict, rule, failure, reason)

    def cells(self) -> list[str]:
        """A number's minimum, typical, measured and maximum values."""
        minimum, typical, maximum, lowest, highest = (
            "-" if getattr(self, name) is None else f"{getattr(self, name):.8g}"
            for name in _NUMBERS
        )
        return [
            minimum,
            typical,
            lowest if lowest == highest else f"{lowest} to {highest}",
            maximum,
        ]

    def as_json(self) -> dict[str, Any]:
        words = ("did", "expected", "happened")
        failure = self.failure and {name: getattr(self.failure, name) for name in words}
        return vars(self) | {"failure": failure}


@dataclass(frozen=True, repr=False)
class Report:
    part: str
    level: str
    temperature: str
    rows: tuple[Row, ...]
    skipped: tuple[Row, ...] = ()
    device: str | None = None
    notes: tuple[str, ...] = ()  # where a board cannot do as this part does
    counter_example: Trace | None = None

    @property
    def passed(self) -> bool:
        return not self.failed

    @property
    def failed(self) -> list[Row]:
        return [row for row in self.rows if row.verdict == "fail"]

    @property
    def heading(self) -> str:
        subject = f"{self.device} against " if self.device else ""
        where = "simulated" if self.device else "simulated on CPython"
        return f"{subject}{self.part} at {self.temperature} °C, {self.level} level, {where}"

    def __getitem__(self, name: str) -> Row:
        return {row.name: row for row in self.rows + self.skipped}[name]

    def as_json(self) -> dict[str, Any]:
        return vars(self) | {
            "rows": [row.as_json() for row in self.rows],
            "skipped": [row.as_json() for row in self.skipped],
            "counter_example": self.counter_example and self.counter_example.as_json(),
            "passed": self.passed,
        }

    def __repr__(self) -> str:
        failed = ", ".join(row.name for row in self.failed)
        return f"<Report on {self.part}: {f'failed {failed}' if failed else 'passed'}>"

    def __str__(self) -> str:
        numbers = [[row.name, *row.cells(), row.verdict] for row in self.rows if not row.rule]
        heads = ["", "minimum", "typical", "measured", "maximum", "verdict"]
        blocks = [f"{self.heading}\n{table([heads, *numbers])}"]
        rules = [row for row in self.rows if row.rule]
        width = max((len(row.name) for row in rules + list(self.skipped)), default=0)
        blocks.append("\n".join(f"{row.name:{width}}  {row.verdict}  {row.rule}" for row in rules))
        blocks.append("\n".join(f"{r.name:{width}}  skipped: {r.reason}" for r in self.skipped))
        if self.notes:
            blocks.append("\n  ".join(["On a board:", *self.notes]))
        return "\n\n".join(filter(None, [*blocks, *map(explained, self.failed)]))


def explained(row: Row) -> str:
    lines = [f"{row.name} failed. {row.rule or ''}".rstrip()]
    for line in str(row.failure).splitlines():
        lines += textwrap.wrap(line, 100, initial_indent="  ", subsequent_indent="    ")
    return "\n".join(lines)
