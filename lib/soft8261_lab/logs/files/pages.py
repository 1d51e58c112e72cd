"""A file as pages of numbered lines, each of bounded length."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from ...basics.errors import InputError
from ...basics.text import decoded

LINE_LIMIT = 1 << 17  # characters; the csv module's limit for one cell
_PAGE_CHARACTERS = 1 << 15
_PAGE_LINES = 1000


class Page(NamedTuple):
    """Many lines at a time, so that little Python code runs for each."""

    numbers: Sequence[int]  # where each line is in the file, from 1
    lines: list[str]


Source = Callable[[], Iterator[Page]]  # each call starts again from the top


def read_pages(
    path: Path, encoding: str | None, show_bytes: Callable[[float], None]
) -> Iterator[Page]:
    with decoded(path.open("rb"), "the file", encoding) as file:
        count = 0
        while text := file.read(_PAGE_CHARACTERS):
            lines = (text + file.readline(LINE_LIMIT + 1)).removesuffix("\n").split("\n")
            count += len(lines)
            if len(lines[-1]) > LINE_LIMIT:  # the others fitted in the page
                raise InputError(
                    f"line {count} is over the limit of {LINE_LIMIT} characters; "
                    "export a table with one sample on each line"
                )
            show_bytes(os.lseek(file.fileno(), 0, os.SEEK_CUR))
            yield Page(range(count - len(lines) + 1, count + 1), lines)


def numbered(pages: Iterable[Page]) -> Iterator[tuple[int, str]]:
    for page in pages:
        yield from zip(*page, strict=True)


def paged(lines: Iterable[tuple[int, str]]) -> Iterator[Page]:
    lines = iter(lines)
    while some := list(islice(lines, _PAGE_LINES)):
        yield Page([number for number, _ in some], [line for _, line in some])


def without_first(count: int, source: Source) -> Source:
    def pages() -> Iterator[Page]:
        left = count
        for numbers, lines in source():
            if left < len(lines):
                yield Page(numbers[left:], lines[left:])
            left = max(left - len(lines), 0)

    return pages


def rewritten(source: Source, rewrite: Callable[[str], str]) -> Source:
    return lambda: (Page(numbers, list(map(rewrite, lines))) for numbers, lines in source())
