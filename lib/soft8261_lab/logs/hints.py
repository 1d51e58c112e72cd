"""What the user said about a file. Whatever is not said is worked out from the file."""

from collections.abc import Mapping
from dataclasses import dataclass, field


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
