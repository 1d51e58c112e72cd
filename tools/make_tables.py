"""Rewrites the tables that a board reads from its drive: python tools/make_tables.py"""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from soft8261.data.advice import ADVICE, HELP
from soft8261.data.parts import FOLDER, NAME_BYTES
from soft8261.data.states import NAMES
from soft8261.data.vocabulary import VOCABULARY
from soft8261.reporting.console import REPLY_BYTES
from soft8261_lab.catalogue.reader import PART_SETTINGS, read_all

_PER_FIELD = 9  # a board reads one field between two currents


def parts() -> bytes:
    rows = [
        _line(name, [part.settings.get(key, VOCABULARY[key][0]) for key in PART_SETTINGS])
        for name, part in read_all().items()
    ]
    width = max(map(len, rows))
    lines = [_line("part", PART_SETTINGS), *sorted(row.ljust(width) for row in rows)]
    return "".join(line + "\n" for line in lines).encode("ascii")


def replies() -> bytes:
    states = zip(NAMES, ADVICE, strict=True)
    messages = [{"type": "reason", "state": state, "advice": text} for state, text in states]
    messages += [{"type": "help", "command": command, "text": text} for command, text in HELP]
    lines = [json.dumps(message).ljust(REPLY_BYTES - 1) + "\n" for message in messages]
    if any(len(line) > REPLY_BYTES or line.count("}") > 1 for line in lines):
        raise ValueError(f"a reply is under {REPLY_BYTES} bytes, with no brace in its text")
    return "".join(lines).encode("ascii")


def _line(name: str, values: Sequence[Any]) -> str:
    if len(name) > NAME_BYTES or name != name.lower():
        raise ValueError(f"{name}: a part's name is at most {NAME_BYTES} characters, in lower case")
    fields = [values[n : n + _PER_FIELD] for n in range(0, len(values), _PER_FIELD)]
    texts = [json.dumps(field, separators=(",", ":")) for field in fields]
    return "\t".join([name.ljust(NAME_BYTES), *texts])


TABLES = {Path(FOLDER, "parts.tsv"): parts, Path(FOLDER, "replies.jsonl"): replies}

if __name__ == "__main__":
    for path, make in TABLES.items():
        path.write_bytes(make())
