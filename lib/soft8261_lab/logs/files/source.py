"""Open any file that replay takes, as lines that can be read more than once."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...basics.errors import InputError
from ...basics.progress import progress
from ..hints import Hints
from .pages import Source, read_pages
from .unpack import is_workbook, unpacked
from .workbook import Judge, write_sheet

_LONG_FILE_BYTES = 5_000_000


@contextmanager
def open_source(
    path: Path, hints: Hints, judge: Judge, warnings: list[str]
) -> Iterator[tuple[Source, str | None]]:
    """Yields the lines, and the name of the sheet if they come from a workbook."""
    if path.is_dir():
        raise InputError("it is a folder; name a file in it")
    with tempfile.TemporaryDirectory(prefix="soft8261-", ignore_cleanup_errors=True) as scratch:
        try:
            plain = unpacked(path, Path(scratch))
        except (FileNotFoundError, NotADirectoryError, PermissionError) as error:
            raise InputError(f"{error.strerror}; check the path") from None
        sheet, encoding = None, hints.encoding
        if is_workbook(plain):
            book, plain, encoding = plain, Path(scratch, "sheet"), "utf-8"
            sheet = write_sheet(book, plain, hints.sheet, judge, warnings)
        elif hints.sheet is not None:
            raise InputError("it is not an .xlsx workbook; leave out --sheet")
        size_bytes = plain.stat().st_size
        with progress("reading", size_bytes, size_bytes >= _LONG_FILE_BYTES) as show:
            yield (lambda: read_pages(plain, encoding, show)), sheet
