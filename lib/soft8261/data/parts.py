"""Finds one part in parts.tsv, which tools/make_tables.py writes. No other part is held in RAM.

The first line gives the length and the count of the others, and names their settings.
"""

from __future__ import annotations

from binascii import crc32
from json import loads

from .vocabulary import VOCABULARY

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from io import BufferedReader

    from soft8261.settings import Settings

NEEDED = "?"  # a number that the maker does not publish
HEAD_BYTES, NAME_BYTES, CRC_BYTES = 1200, 15, 9
FOLDER = __file__[: __file__.rindex("parts.")]

with open(FOLDER + "parts.tsv", "rb") as _file:
    _WIDTH, _COUNT, _COLUMNS, _SEED = loads(_file.read(HEAD_BYTES))
_COLUMNS = tuple(map(tuple, _COLUMNS))  # smaller than lists
# Every default, under the part that was last found.
_latest = {name: row[0] for name, row in VOCABULARY.items()}
_latest["part"] = None


def defaults_of(part: str) -> Settings | None:
    """Every setting of a part, not to be changed. None if there is no such part."""
    found: Settings | None = _latest
    if found and found["part"] != part:
        with open(FOLDER + "parts.tsv", "rb") as file:
            found = list(looking_up(file, part))[-1]
    return found


def looking_up(file: BufferedReader, part: str) -> Iterator[Settings | None]:
    """The same, in steps that fit between two currents. The last thing yielded is the result."""
    global _latest
    key = part.encode() + b" " * (NAME_BYTES - len(part))
    low, high = 0, _COUNT
    while low < high:
        middle = (low + high) // 2
        file.seek(HEAD_BYTES + middle * _WIDTH)
        name = file.read(NAME_BYTES)
        yield None
        if name < key:
            low = middle + 1
        elif name > key:
            high = middle
        else:
            row, checksum = file.read(_WIDTH - NAME_BYTES - CRC_BYTES), file.read(CRC_BYTES)
            yield None
            if checksum != b"%08x\n" % crc32(row, _SEED):
                return  # a host has rewritten the file since it was opened
            fields = row.split(b"\t")[1:]
            yield None
            found = _latest.copy() if _latest["part"] else _latest  # a board would keep the blank
            for names in _COLUMNS:
                yield None
                values = loads(fields.pop(0))
                for n in range(len(names)):  # zip would leave garbage
                    found[names[n]] = values[n]
            found["part"] = part
            _latest = found
            yield found
            return
