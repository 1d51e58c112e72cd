"""Find the log in an .xlsx workbook, and write it out as tab-separated text."""

import datetime
import warnings as python_warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import Any

from ...basics.errors import InputError
from ..spelling.labels import listed
from .unpack import unpacked_limit_bytes

HELD_LIMIT_BYTES = 64_000_000  # of the parts beside the sheets, which openpyxl holds in memory
ROW_LIMIT = 1 << 20  # Excel's own
_FULL_ROWS = 65_000  # cyclers go on in a new sheet at about the old limit of Excel, or the new
_JUDGED_ROWS = 300
_COLUMNS = 1000
_CELL_CHARACTERS = 100
_DAY_ZERO = datetime.datetime(1899, 12, 31)
_REMEDY = "save the sheet as CSV, and replay that"

Judge = Callable[[list[str]], int]  # how well a sheet's first lines look like a log; 0 for not


def write_sheet(
    path: Path, target: Path, chosen: str | None, judge: Judge, warnings: list[str]
) -> str:
    """Write the chosen sheet, or else the likeliest, to `target`. Returns its name."""
    import openpyxl  # type: ignore[import-untyped,unused-ignore]

    limit_bytes = unpacked_limit_bytes(path)
    _check_size(path, limit_bytes)
    with path.open("rb") as file, python_warnings.catch_warnings(action="ignore"):
        try:
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            with closing(book):
                sheets = _likeliest(book.worksheets, chosen, judge)
                written = _write(sheets, book.worksheets, target, limit_bytes)
        except (InputError, MemoryError):
            raise
        except Exception as error:  # openpyxl passes on whatever its parsers raise
            raise InputError(f"the workbook cannot be read ({error}); {_REMEDY}") from None
    if others := [sheet.title for sheet in sheets if sheet.title not in written]:
        warnings.append(
            f"only the sheet {written[0]!r} was replayed; "
            f"give --sheet for any of the others that look like logs: {listed(others)}"
        )
    return " + ".join(written)


def _check_size(path: Path, limit_bytes: int) -> None:
    """By the sizes that the archive states, past which zipfile does not read."""
    with zipfile.ZipFile(path) as archive:
        parts = [part for part in archive.infolist() if "/media/" not in part.filename]
    held = [part for part in parts if not part.filename.startswith("xl/worksheets/")]
    for what, some, most_bytes in (("", parts, limit_bytes), ("'s text", held, HELD_LIMIT_BYTES)):
        if sum(part.file_size for part in some) > most_bytes:
            raise InputError(
                f"unpacked, the workbook{what} is over the limit of {most_bytes / 1e6:.0f} MB; "
                + _REMEDY
            )


def _likeliest(sheets: list[Any], chosen: str | None, judge: Judge) -> list[Any]:
    """The sheets that look most like a log, the longest first."""
    if chosen is not None:
        if named := [s for s in sheets if s.title.strip().casefold() == chosen.strip().casefold()]:
            return named[:1]
        titles = listed([sheet.title for sheet in sheets])
        raise InputError(f"there is no sheet {chosen!r}; give --sheet with one of {titles}")
    scores, lengths = {}, {}
    for sheet in sheets:
        stated_rows = sheet.max_row or 0
        head = list(islice(_lines(sheet), _JUDGED_ROWS))
        scores[sheet] = judge(head)
        lengths[sheet] = (sum(map(bool, head)), min(stated_rows, _FULL_ROWS))
    by_length = sorted(sheets, key=lengths.__getitem__, reverse=True)
    best = max(scores.values())
    return [sheet for sheet in by_length if scores[sheet] == best] if best else by_length[:1]


def _write(likely: list[Any], sheets: list[Any], target: Path, limit_bytes: int) -> list[str]:
    """Write the first likely sheet and, if it is full, those that continue it."""
    titles: list[str] = []
    header = next(_lines(likely[0]), "")
    with target.open("wb") as file:
        for sheet in sheets[sheets.index(likely[0]) :]:
            if sheet not in likely or next(_lines(sheet), "") != header:
                continue
            titles.append(sheet.title)
            count = 0
            for count, line in enumerate(_lines(sheet), 1):
                file.write(f"{line}\n".encode(errors="replace"))
                if count > ROW_LIMIT or file.tell() > limit_bytes:
                    raise InputError(
                        f"the sheet {sheet.title!r} is over the limit of {ROW_LIMIT} rows or "
                        f"{limit_bytes / 1e6:.0f} MB; {_REMEDY}"
                    )
            if count < _FULL_ROWS:
                break
    return titles


def _lines(sheet: Any) -> Iterator[str]:
    sheet.reset_dimensions()  # some cyclers state a size of one cell
    for row in sheet.iter_rows(values_only=True):
        yield "\t".join(map(_text, row[:_COLUMNS])).rstrip("\t")


def _text(value: object) -> str:
    if isinstance(value, int | float):
        return repr(value)
    if isinstance(value, datetime.datetime):
        if value.year > 1900:
            return value.isoformat(" ").removesuffix(" 00:00:00")
        value -= _DAY_ZERO  # a duration of over a day, formatted as a time of day
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return "" if value is None else " ".join(str(value)[:_CELL_CHARACTERS].replace('"', "").split())
