"""The console's messages, in words."""

from collections.abc import Iterator, Sequence

from ..basics.console import Message, printable

_READINGS = (
    ("cell", "vdd_mv", 1e3, "{:.3f} V"),
    ("current", "current_ma", 1e3, "{:+.3f} A"),
    ("temperature", "temp_c", 1, "{:.1f} °C"),
)
_DONE = {
    "set": "Changed, until the board is reset. To keep it, put it in settings.toml.",
    "off": "Both gates are off, until you type on.",
    "on": "Switched on. A fault still keeps its gate off: status tells.",
    "shutdown": "Both gates are off, and the board lets go of its supply from the cell.",
    "log": "The fault log is empty.",
}


def readings(message: Message) -> str:
    words = []
    for label, key, divisor, form in _READINGS:
        value = message.get(key)
        if isinstance(value, int | float) and abs(value) < 1e9:
            words.append(f"{label} {form.format(value / divisor)}")
        else:
            words.append(f"{label} -")
    return "   ".join(words)


def state(message: Message) -> str:
    gates = ", ".join(f"{gate.upper()} {'on' if message[gate] else 'OFF'}" for gate in ("co", "do"))
    return f"{' + '.join(map(printable, message['state']))} ({gates})"


def reason(message: Message) -> str:
    return printable(f"{message['state']}: {message['advice']} {message['detail']}".strip())


def counters(message: Message) -> str:
    return "   ".join(
        f"{way} {message[f'{way}_mah']} mAh, {message[f'{way}_mwh']} mWh"
        for way in ("charged", "discharged")
    )


def reply(messages: Sequence[Message]) -> list[str]:
    """All that came from a command to its end. What came unasked is left out."""
    last = messages[-1]
    if last["type"] == "error":
        return [f"Refused: {printable(last['text'])}."]
    if last["type"] == "refused":
        return ["Refused: the board's settings are bad.", *map(printable, last["problems"])]
    lines = [printable(line) for message in messages for line in _lines(message)]
    if last["command"] == "status":
        for now in [message for message in messages if message["type"] == "telemetry"][-1:]:
            lines[:0] = state(now), readings(now)
    elif last["command"] == "help":
        lines.append(f"{'quit':10}end the monitor; the board runs on")
    return lines or [_DONE.get(last["command"], "Done.")]


def _lines(message: Message) -> Iterator[str]:
    kind, told = message["type"], message.get
    if kind == "counters":
        yield counters(message)
    elif kind == "reason":
        yield reason(message)
    elif kind == "setting":
        value = message["value"]
        is_word = value is None or isinstance(value, bool)
        yield f"{message['name']} is {str(value).lower() if is_word else value}"
    elif kind == "help":
        yield f"{told('command')!s:10}{told('text')}"
    elif kind == "memory":
        yield f"{told('free_bytes')} bytes were free, after {told('garbage_bytes')} were collected"
    elif kind == "log":
        cause = told("cause")
        causes = " + ".join(map(str, cause)) if isinstance(cause, list) else cause
        times = "" if told("count") == 1 else f", {told('count')} times"
        when = f"start {told('boot')}, at {told('uptime_s')} s"
        yield f"{when}: {causes}{times}   {readings(message)}"
