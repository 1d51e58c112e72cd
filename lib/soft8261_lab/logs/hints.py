"""What the user said about a file. Whatever is not said is worked out from the file."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..basics.errors import InputError
from ..settings.choices import suggest
from .spelling.times import ORDERS
from .spelling.vocabulary import UNITS

COLUMNS = ("time", "voltage", "current", "vm", "temperature", "direction")
SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "space": " ", "bar": "|"}
CHOICES = {
    **{f"{quantity}_unit": tuple(units) for quantity, units in UNITS.items()},
    "positive": ("charge", "discharge"),
    "separator": (*SEPARATORS, *SEPARATORS.values()),
    "decimal": (".", ","),
    "skip_bad_rows": (True, False),
}
_TEXTS = ("time_format", "encoding", "sheet")
FLAGS = (*COLUMNS, *CHOICES, *_TEXTS, "header_line")
_LAST_HEADER_LINE = 200_000


@dataclass(frozen=True)
class Hints:
    columns: Mapping[str, str] = field(default_factory=dict)  # quantity: name, or number from 1
    units: Mapping[str, str] = field(default_factory=dict)  # quantity: a key of labels.UNITS
    time_format: str | None = None  # for strptime, or one of times.ORDERS
    positive: str | None = None  # "charge" or "discharge"
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    header_line: int | None = None  # 0: there is none
    skip_bad_rows: bool = False
    rest_ma: float = 10.0  # a cycler at rest reads a few milliamperes of noise
    needs_voltage: bool = True


def hints_from(flags: Mapping[str, Any]) -> Hints:
    """From values named as in FLAGS. None is not given."""
    given = {name: value for name, value in flags.items() if value is not None}
    for name, value in given.items():
        if name not in FLAGS:
            raise InputError(f"{name} is unknown: {suggest(name, FLAGS)}")
        if name in CHOICES and value not in CHOICES[name]:
            choices = ", ".join(map(repr, CHOICES[name]))
            raise InputError(f"--{name.replace('_', '-')} takes one of {choices}")
    line = given.get("header_line", 0)
    if not (isinstance(line, int) and 0 <= line <= _LAST_HEADER_LINE):
        raise InputError(f"--header-line takes a line from 0 to {_LAST_HEADER_LINE}")
    texts = {name: str(given[name]) for name in (*COLUMNS, *_TEXTS) if name in given}
    time_format = texts.get("time_format")
    if time_format and time_format not in ORDERS and "%" not in time_format:
        raise InputError(
            f"--time-format takes {', '.join(ORDERS)}, or a format such as %d/%m/%Y %H:%M:%S"
        )
    return Hints(
        columns={quantity: texts[quantity] for quantity in COLUMNS if texts.get(quantity)},
        units={q: given[f"{q}_unit"] for q in UNITS if f"{q}_unit" in given},
        time_format=time_format,
        positive=given.get("positive"),
        separator=SEPARATORS.get(given.get("separator", ""), given.get("separator")),
        decimal=given.get("decimal"),
        encoding=texts.get("encoding"),
        sheet=texts.get("sheet"),
        header_line=given.get("header_line"),
        skip_bad_rows=bool(given.get("skip_bad_rows")),
    )
