"""Clock times and dates, in seconds. A misfit is a ValueError."""

import re
from datetime import UTC, date, datetime
from functools import lru_cache

from .numbers import LONGEST_VALUE, Parser

DAY_S = 86_400
ORDERS = ("day-first", "month-first", "year-first")

_EPOCH = datetime(1970, 1, 1)
_SPREADSHEET_EPOCH_DAYS = 25_569  # 1970 in a spreadsheet's count of days
_MONTHS = (  # how each starts in English, and in German where that differs
    *("jan|jän", "feb", "mar|mär|mrz", "apr", "may|mai", "jun"),
    *("jul", "aug", "sep", "oct|okt", "nov", "dec|dez"),
)
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]*"
_TH = "(?:st|nd|rd|th)?"
_CLOCK = re.compile(
    r"(?:(?P<days>\d+)(?: ?d(?:ays?)?,? ?|[-.:](?=\d+:\d\d:)))??"
    r"(?P<first>\d+):(?P<second>\d\d?)(?::(?P<third>\d\d?))?"
    r"(?:[.,](?P<fraction>\d*)|:(?P<millis>\d{3}))? ?(?:(?P<half>[ap])\.? ?m\.?)?",
    re.IGNORECASE,
)
_DATE = re.compile(
    r"(?:[a-z]{2,10}\.?,? )??"  # a weekday
    rf"(?P<date>\d{{1,4}}(?P<mark>[-/.]) ?\d\d?(?P=mark) ?\d{{1,4}}|\d{{4}}年\d\d?月\d\d?日"
    rf"|\d{{1,4}}{_TH}[-/. ]+{_MONTH}[-/., ]+\d{{1,4}}|{_MONTH}\.? +\d\d?{_TH},? \d{{4}})"
    r"(?:(?:[t_@,.\- ]+| at )(?P<clock>\d\d?(?::\d\d?|[.-]\d\d)(?:[:.-]\d\d?(?:[.,:]\d+)?)?"
    r"(?: ?[ap]\.? ?m\.?)?)"
    r" ?[a-z]{0,4} ?(?:(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?)?"
    r"(?: \([^()]+\))?",  # JavaScript names the zone too
    re.IGNORECASE,
)
_COMPACT = re.compile(r"^((?:19|20)\d\d)([01]\d)([0-3]\d)[T_ -]?([0-2]\d):?([0-5]\d):?([0-5]\d)")
_SERIAL_AND_TIME = re.compile(r" *(\d{5})(?:[.,]0*)? +(\d+:.*|0|0?[.,]\d+) *")
_CTIME = re.compile(r"^(\w{3} \w{3} +\d\d?) ([\d:.]+)(?: [A-Z]+)? (\d{4})$")


def is_clock(cell: str) -> bool:
    return len(cell) <= LONGEST_VALUE and bool(_CLOCK.fullmatch(_tidy(cell)))


def is_date(cell: str) -> bool:
    return len(cell) <= 2 * LONGEST_VALUE and _date_match(cell) is not None


def is_bare_date(cell: str) -> bool:
    """Whether a cell is a date with no time of day."""
    return bool((match := _date_match(cell)) and not match["clock"])


def is_spreadsheet_day(cell: str) -> bool:
    """Whether a cell is a whole day of our time, as a spreadsheet counts them."""
    return bool(re.fullmatch(r"[345]\d{4}([.,]0*)?", cell))


def has_two_readings(cell: str) -> bool:
    """Whether a clock could be hours and minutes, or minutes and seconds."""
    return bool(re.fullmatch(r"\d+:\d\d", _tidy(cell)))


def period_s(cell: str, short_unit: str) -> int:
    """When a clock spelled like this comes round: "59:59.9" does so every hour."""
    is_short = re.fullmatch(r"\d\d?:\d\d([.,]\d+)?", _tidy(cell))
    return 3600 if is_short and (is_short[1] or short_unit == "min") else DAY_S


def clock_parser(short_unit: str = "h") -> Parser:
    """Seconds from "[1d] 2:03:04.5" or "2:03 PM". "2:03" starts with `short_unit`: h or min."""
    return lambda cell: _clock_s(_tidy(cell), short_unit)


@lru_cache(maxsize=8)  # so that one format has one parser, by which its results are known
def date_parser(time_format: str) -> Parser:
    """Seconds since 1970, in UTC unless a date names its offset. Takes one of ORDERS too."""
    if time_format in ORDERS:
        return lambda cell: _date_s(cell, time_format)

    def parse(cell: str) -> float:
        try:
            moment = datetime.strptime(cell.strip(), time_format)
        except re.error:  # a format that repeats a field
            raise ValueError(time_format) from None
        return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()

    return parse


def spreadsheet_s(cell: str) -> float:
    """Seconds since 1970 from a spreadsheet's days, without the error of their last digit."""
    digits = cell.strip().replace(",", ".")
    time_s = (float(digits) - _SPREADSHEET_EPOCH_DAYS) * DAY_S
    error_s = DAY_S / 2 * 0.1 ** len(digits.partition(".")[2])
    whole_s = round(time_s, 0)
    return whole_s if abs(time_s - whole_s) <= error_s else round(time_s, 3)


@lru_cache(maxsize=8)
def iso_first(other: Parser) -> Parser:
    """The same parser of dates, but faster for those in ISO 8601."""

    def parse(cell: str) -> float:
        if cell[4:14:3] != "--T:" and cell[4:14:3] != "-- :":
            return other(cell)
        try:
            moment = datetime.fromisoformat(cell)
        except ValueError:
            return other(cell)
        return moment.timestamp() if moment.tzinfo else (moment - _EPOCH).total_seconds()

    return parse


def _clock_s(cell: str, short_unit: str) -> float:
    if len(cell) > LONGEST_VALUE or not (match := _CLOCK.fullmatch(cell)):
        raise ValueError(cell)
    parts = [int(part) for part in match.group("first", "second", "third") if part]
    if len(parts) == 2:
        in_minutes = not match["half"] and (match["fraction"] or short_unit == "min")
        parts = [0, *parts] if in_minutes else [*parts, 0]
    hours, minutes, seconds = parts
    if match["half"]:
        hours = hours % 12 + 12 * (match["half"] in "pP")
    fraction_s = float(f"0.{match['fraction'] or match['millis'] or 0}")
    return int(match["days"] or 0) * DAY_S + hours * 3600 + minutes * 60 + seconds + fraction_s


def _date_s(cell: str, order: str) -> float:
    if serial := _SERIAL_AND_TIME.fullmatch(cell):
        days, clock = serial.groups()
        if ":" in clock:
            return spreadsheet_s(days) + _clock_s(_tidy(clock), "h")
        return spreadsheet_s(days + clock.lstrip("0"))
    if not (match := _date_match(cell)):
        raise ValueError(cell)
    time_s: float = (_day(match["date"], order) - _EPOCH.date()).days * DAY_S
    if clock := match["clock"]:
        time_s += _clock_s(re.sub(r"^(\d+)[.-](\d+)[.-]?", r"\1:\2:", clock).rstrip(":"), "h")
    if match["sign"]:
        offset_s = int(match["hours"]) * 3600 + int(match["minutes"] or 0) * 60
        time_s += offset_s if match["sign"] == "-" else -offset_s
    return time_s


@lru_cache(maxsize=8)
def _day(text: str, order: str) -> date:
    """`order` counts only where the spelling leaves it open."""
    numbers = re.findall(r"\d+", text)
    if name := re.search(_MONTH, text, re.IGNORECASE):
        month = next(str(n) for n, start in enumerate(_MONTHS, 1) if re.match(start, name[0], re.I))
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    elif len(numbers[0]) == 4 or (order == "year-first" and len(numbers[2]) < 4):
        year, month, day = numbers
    elif order == "month-first":
        month, day, year = numbers
    else:
        day, month, year = numbers
    century = 0 if len(year) > 2 else 1900 if int(year) >= 70 else 2000
    return date(century + int(year), int(month), int(day))


def _date_match(cell: str) -> re.Match[str] | None:
    cell = _CTIME.sub(r"\1 \3 \2", _tidy(cell[: 2 * LONGEST_VALUE]))
    return _DATE.fullmatch(_COMPACT.sub(r"\1-\2-\3 \4:\5:\6", cell))


def _tidy(cell: str) -> str:
    return " ".join(cell.split()).strip("'=\"[]")
