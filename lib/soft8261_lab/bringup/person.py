"""A person at a real bench, who reads the instructions and types the answers."""

import math
import re
import sys
import time
from collections.abc import Callable
from typing import TextIO, TypeVar

from ..basics.errors import InputError
from ..live.calibration import parse_reading
from ..live.ports import Port, SerialPort
from .bench import Bench, Probe
from .builds import BUILDS

_Answer = TypeVar("_Answer")
_TRIES = 5
_CONNECT_TRIES, _CONNECT_PAUSE_S = 40, 0.5
_EXAMPLES = {"mV": "3.81 V", "mA": "38.2 mA or 12 uA", "kΩ": "370k, 1.2M or OL"}


def reading(text: str, unit: str) -> float:
    """In `unit`. A slip of the unit must never make a bad reading look good."""
    if unit == "mV":
        return parse_reading(text, "V")
    if unit == "kΩ" and text.upper().replace(".", "") in ("OL", "0L"):
        return math.inf
    pattern = r"(.*\d)\s*([kKM]?)\s*(?:[ΩΩ]|[oO]hms?)?" if unit == "kΩ" else r"(.*\d)\s*([uµμ])[aA]"
    match = re.fullmatch(pattern, text)
    if match and re.fullmatch(r"[-+\d.,]+", match[1]):
        scale = {"": 1e-6, "k": 1e-3, "K": 1e-3, "M": 1.0}.get(match[2], 1e-6)
        return scale * parse_reading(match[1], "")
    if unit == "mA" and re.fullmatch(r"[-+\d.,]+\s*m?a|[-+]?0+([.,]0+)?", text, re.IGNORECASE):
        return parse_reading(text, "A")
    raise InputError(f"{text!r} is no reading: type it with its unit, such as {_EXAMPLES[unit]}")


def _one_of(text: str, words: tuple[str, ...]) -> str:
    for word in words:
        if text.lower() in (word, word[0]):
            return word
    raise InputError(f"{text!r} is no answer: type {' or '.join(words)}")


def _nothing(text: str) -> None:
    if text:  # the answers may have got ahead of the questions
        raise InputError(f"{text!r} is not needed here: only press Enter")


class Person(Bench):
    is_simulated = False

    def __init__(self, out: TextIO, port_name: str | None) -> None:
        super().__init__(out)
        self._port_name = port_name

    def choose_build(self) -> str:
        return self._ask("Which build: pcb, hand-wired or kit?", lambda t: _one_of(t, BUILDS))

    def _carry_out(self) -> None:
        self._ask("Press Enter when that is done.", _nothing)

    def measure(self, probe: Probe) -> float:
        prompt = f"Measure {probe.words} (such as {_EXAMPLES[probe.unit]}):"
        return self._ask(prompt, lambda text: reading(text, probe.unit))

    def confirm(self, question: str) -> bool:
        return self._ask(f"{question} (y/n)", lambda text: _one_of(text, ("yes", "no"))) == "yes"

    def connect(self) -> Port:
        self.say("    Waiting for the board.")
        for _ in range(_CONNECT_TRIES):
            try:
                return SerialPort(self._port_name)
            except OSError:
                time.sleep(_CONNECT_PAUSE_S)
        return SerialPort(self._port_name)

    def _ask(self, prompt: str, understand: Callable[[str], _Answer]) -> _Answer:
        for _ in range(_TRIES):
            self.say(f"  ? {prompt} ", end="")  # not input(): its prompt would spoil --json
            try:
                line = sys.stdin.readline()
            except UnicodeDecodeError:
                line = "\N{REPLACEMENT CHARACTER}"
            if not sys.stdin.isatty() or not line:
                self.say(line.strip()[:40])
            if not line:
                raise InputError("the input ended")
            try:
                return understand(line.strip()[:40])
            except InputError as error:
                self.say(f"    {error}. Ctrl-C stops.")
        raise InputError(f"{_TRIES} answers in a row were not understood")
