"""What the monitor shows."""

from rich.text import Text

from ..results.explain import duration
from . import words
from .client import printable
from .watcher import Watcher


def screen(watcher: Watcher, typing: str | None = None) -> Text:
    """`typing` is the command so far, if there is a keyboard."""
    text = Text()
    text.append(
        f"soft8261 {printable(watcher.settings.get('part', ''))} on {watcher.name}\n\n", "bold"
    )
    if watcher.problem:  # old readings must not pass for live ones
        text.append(f"{watcher.problem}\n", "bold red")
    else:
        _add_readings(text, watcher)
    text.append("\nRecent events\n", "bold")
    text.append("".join(f"{line}\n" for line in watcher.recent))
    text.append("\nCtrl-C ends the monitor, and does not reach the board.", "dim")
    if typing is not None:
        text.append(" Type help for its commands.", "dim").append(f"\n> {typing}", "bold")
        text.append(" ", "reverse")
    return text


def _add_readings(text: Text, watcher: Watcher) -> None:
    now, counters = watcher.telemetry, watcher.counters
    text.append(words.readings(now) + "\n")
    for gate in ("co", "do"):
        style = "black on green" if now[gate] else "bold white on red"
        text.append(f" {gate.upper()} {'on ' if now[gate] else 'OFF'} ", style).append("  ")
    text.append(" + ".join(map(printable, now["state"])) + "\n", "bold")
    for reason in watcher.reasons if now["state"] != ["normal"] else ():
        text.append(f"  {reason}\n", "yellow")
    for name, left_us in now["timers_us"].items():
        if isinstance(left_us, int):
            text.append(f"  timer {printable(name)}: {duration(left_us / 1e6)} left\n")
    text.append(f"{words.counters(counters)}\n" if counters else "\n")
