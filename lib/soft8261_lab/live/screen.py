"""What the monitor shows."""

from rich.text import Text

from ..results.explain import duration
from .client import printable
from .watcher import Watcher


def summary(watcher: Watcher) -> str:
    """The readings, in one line."""
    now = watcher.telemetry
    readings = (("cell", "vdd_mv", 1e3, "{:.3f} V"), ("current", "current_ma", 1e3, "{:+.3f} A"))
    words = [
        f"{label} {'-' if now[key] is None else form.format(now[key] / divisor)}"
        for label, key, divisor, form in (*readings, ("temperature", "temp_c", 1, "{:.1f} °C"))
    ]
    return "   ".join(words)


def screen(watcher: Watcher) -> Text:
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
    return text


def _add_readings(text: Text, watcher: Watcher) -> None:
    now, counters = watcher.telemetry, watcher.counters
    text.append(summary(watcher) + "\n")
    for gate in ("co", "do"):
        style = "black on green" if now[gate] else "bold white on red"
        text.append(f" {gate.upper()} {'on ' if now[gate] else 'OFF'} ", style).append("  ")
    text.append(" + ".join(map(printable, now["state"])) + "\n", "bold")
    for reason in watcher.reasons if now["state"] != ["normal"] else ():
        text.append(f"  {reason}\n", "yellow")
    for name, left_us in now["timers_us"].items():
        if isinstance(left_us, int):
            text.append(f"  timer {printable(name)}: {duration(left_us / 1e6)} left\n")
    for way in ("charged", "discharged") if counters else ():
        text.append(f"{way} {counters[f'{way}_mah']} mAh, {counters[f'{way}_mwh']} mWh   ")
    text.append("\n")
