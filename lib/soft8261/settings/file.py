"""Reads settings.toml, by the same rules on the board and on the desktop.

os.getenv cannot list keys, so it would let a mistyped limit pass unseen; and what it makes of
true or 8.5 depends on the CircuitPython version.
"""

from __future__ import annotations

from . import UNUSABLE, SettingsError, incoherences, merge, refuse, value_of
from .board_rules import limit_problems

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator
    from typing import BinaryIO

    from . import Settings

PREFIX = "SOFT8261_"
MOST_BYTES = 64_000
# pin: the switch that brings it into use
PINS = (
    ("do_pin", "part"),
    ("co_pin", "part"),
    ("sda_pin", "part"),
    ("scl_pin", "part"),
    ("pull_down_pin", "part"),
    ("comparator_pin", "comparator"),
    ("threshold_pin", "comparator"),
    ("ntc_pin", "ntc"),
    ("led_pin", "led_pin"),
    ("power_pin", "power_pin"),
    ("unlock_pin", "locked"),
)


def load(path: str) -> Settings:
    """What the file chooses, checked for a real board. Raises SettingsError."""
    try:
        with open(path, "rb") as file:
            size = file.seek(0, 2)
            if size > MOST_BYTES:
                raise SettingsError("%s is over %d bytes: not settings" % (path, MOST_BYTES))
            file.seek(0)
            if not file.read(512).strip(b"\0"):  # as a failed save leaves it: limits may be lost
                raise SettingsError('%s is empty: write SOFT8261_PART = "8261-g3j" at least' % path)
            file.seek(0)
            return read(_lines(file), path)
    except OSError:
        raise SettingsError("%s cannot be read: `soft8261 deploy` writes one" % path)


def read(lines: Iterable[bytes], path: str) -> Settings:
    chosen: Settings = {}
    others = None
    for number, raw in enumerate(lines, 1):
        line = "#" if raw.startswith(b"#") else plain(raw)  # most are comments, and time counts
        if line and line != "#":
            key, _, text = line.partition("=")
            key, text = key.strip().strip("\"'"), text.partition("#")[0].strip()
            if len(text) > 1 and text[0] == text[-1] and text[0] in "\"'":
                text = text[1:-1]
            name = key[len(PREFIX) :].lower()
            is_seen = key == PREFIX + name.upper() and not (others and others.in_table)
            value = value_of(name, text) if is_seen and name not in chosen else UNUSABLE
            if value is not UNUSABLE:
                chosen[name] = value
                continue
            if others is None:
                from .other_lines import OtherLines  # a clean file need not compile it

                others = OtherLines(path, chosen)
            others.examine(number, line, key, text)
    if others:
        others.refuse()
    settings = merge(chosen)
    problems = list(incoherences(settings, chosen))
    if not any(problems):  # the board's checks need coherent settings
        problems = list(limit_problems(settings)) + _wiring_problems(settings)
    refuse([path + ": " + problem for problem in problems if problem])
    settings.clear()
    return chosen


def _wiring_problems(settings: Settings) -> list[str]:
    problems = []
    used: dict[str, str] = {}
    for name, switch in PINS:
        if settings[switch]:
            if settings[name] in used:
                first = used[settings[name]]
                problems.append("%s and %s are both %s: move one" % (first, name, settings[name]))
            used[settings[name]] = name
    if settings["ads1115_address"] == settings["ina219_address"]:
        problems.append("ads1115_address and ina219_address are the same: move one")
    return problems


def plain(raw: bytes) -> str:
    """A line as ASCII, whatever it was saved in. Comments aside, all that matters is ASCII."""
    raw = raw.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe").strip()
    if raw.startswith(b"#"):
        return "#"
    raw = raw.replace(b"\xc2\xa0", b" ")  # a no-break space, as pasted from a page
    if raw and max(raw) > 127:
        raw = bytes(63 if byte > 127 else byte for byte in raw)
    return raw.decode().strip()


def _lines(file: BinaryIO) -> Iterator[bytes]:
    # In blocks, as the board reads a line byte by byte.
    rest = b""
    while True:
        block = file.read(512)
        lines = (rest + block).split(b"\n")
        rest = lines.pop() if block else b""
        for line in lines:
            # An old Mac ends lines with CR alone; the whole file must not pass for one comment.
            yield from line.rstrip(b"\r\0").split(b"\r")
        if not block:
            return
