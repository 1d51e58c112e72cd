"""Rewrites the tables that a board reads from its drive: python tools/make_tables.py"""

import json
from binascii import crc32
from pathlib import Path

from soft8261.data.advice import ADVICE, HELP
from soft8261.data.parts import CRC_BYTES, FOLDER, HEAD_BYTES, NAME_BYTES
from soft8261.data.states import NAMES
from soft8261.data.vocabulary import VOCABULARY
from soft8261.reporting.console import REPLY_BYTES
from soft8261_lab.catalogue.reader import PART_SETTINGS, read_all

_PER_FIELD = 9  # a board reads one field between two currents


def parts() -> bytes:
    """A line for each part, sorted and of one length, so that a few reads find one."""
    columns = [PART_SETTINGS[n : n + _PER_FIELD] for n in range(0, len(PART_SETTINGS), _PER_FIELD)]
    rows = []
    for name, part in read_all().items():
        if len(name) > NAME_BYTES or name != name.lower():
            raise ValueError(f"{name}: a name has at most {NAME_BYTES} characters, in lower case")
        fields = [[part.settings.get(key, VOCABULARY[key][0]) for key in keys] for keys in columns]
        rows.append("\t".join([name.ljust(NAME_BYTES), *map(_json, fields)]))
    # The checksums start from the columns' own, so a row of another release fails too.
    width, seed = max(map(len, rows)) + 1, crc32(_json(columns).encode()) & 0xFFFFFF
    lines = sorted(row.ljust(width).encode("ascii") for row in rows)
    lines = [b"%s%08x\n" % (line, crc32(line[NAME_BYTES:], seed)) for line in lines]
    return b"".join(
        [_padded(_json([width + CRC_BYTES, len(rows), columns, seed]), HEAD_BYTES), *lines]
    )


def replies() -> bytes:
    states = zip(NAMES, ADVICE, strict=True)
    messages = [{"type": "reason", "state": state, "advice": text} for state, text in states]
    messages += [{"type": "help", "command": command, "text": text} for command, text in HELP]
    return b"".join(_padded(json.dumps(message), REPLY_BYTES) for message in messages)


def _json(value: object) -> str:
    return json.dumps(value, separators=(",", ":"))


def _padded(line: str, size: int) -> bytes:
    if len(line) >= size or line.count("}") > 1:  # the console ends a reply at its first brace
        raise ValueError(f"a line must be under {size} bytes, with no brace in its text: {line}")
    return line.ljust(size - 1).encode("ascii") + b"\n"


TABLES = {Path(FOLDER, "parts.tsv"): parts, Path(FOLDER, "replies.jsonl"): replies}

if __name__ == "__main__":
    for path, make in TABLES.items():
        path.write_bytes(make())
