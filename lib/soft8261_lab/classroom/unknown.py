"""Unknown parts. A code stands for one, so that a link can carry it without naming it."""

import random
import re
import zlib

from ..basics.errors import InputError

# Those that the sixth sheet's measurements tell apart. A change here would falsify teachers' keys.
CANDIDATES = (
    *("8261-g3j", "8261-g3p", "8261-g2j", "8261-g2n", "jybp8261"),
    *("bp8261hx", "dp8261-sab", "bm117-ycsa-de", "xb8089"),
)
MOST_DEALT = 200
_CODE = re.compile(r"(own|class)-[0-9a-f]{6}")


def draw(kind: str = "own") -> str:
    return f"{kind}-{random.getrandbits(24):06x}"


def part_of(code: str) -> str:
    if not _CODE.fullmatch(code):
        raise InputError("That is not the code of an unknown part: check that the link is whole")
    return CANDIDATES[zlib.crc32(code.encode()) % len(CANDIDATES)]


def may_reveal(code: str) -> bool:
    return code.startswith("own-")


def deal(count: int) -> dict[str, str]:
    """Codes for a class, with their parts. Each part is dealt once before any is dealt again."""
    key: dict[str, str] = {}
    while len(key) < count:
        code, this_round = (
            draw("class"),
            list(key.values())[len(key) - len(key) % len(CANDIDATES) :],
        )
        if part_of(code) not in this_round:
            key[code] = part_of(code)
    return key
