"""Draws docs/monitor.png from the simulated firmware: python tools/draw_monitor.py"""

from contextlib import closing
from pathlib import Path

from matplotlib.figure import Figure
from rich.console import Console
from rich.terminal_theme import MONOKAI
from rich.text import Text

from soft8261_lab.live.ports import SimulatedPort
from soft8261_lab.live.screen import screen
from soft8261_lab.live.watcher import Watcher

DOCS = Path(__file__).resolve().parents[1] / "docs"
COLUMNS, POINTS = 92, 11
COLUMN_INCHES, ROW_INCHES = 0.602 * POINTS / 72, 1.35 * POINTS / 72  # of DejaVu Sans Mono


def shown() -> Text:
    """The first trip's overcharge, with a command that was answered, and one being typed."""
    replies: list[str] = []
    port = SimulatedPort(str(DOCS / "first-trip.toml"), {}, real_time=False)
    with closing(Watcher(lambda: port, all_settings=False)) as watcher:
        watcher.on_reply = replies.append
        watcher.typed.append("get overcharge_mv")
        while port.now_s() < 11.5:
            watcher.poll()
        return Text(replies[0] + "\n\n") + screen(watcher, "log")


def main() -> None:
    rows = Console(width=COLUMNS).render_lines(shown())
    width, height = COLUMNS + 4, len(rows) + 2
    figure = Figure(figsize=(width * COLUMN_INCHES, height * ROW_INCHES))
    figure.set_facecolor(MONOKAI.background_color.hex)
    for y, row in enumerate(rows):
        x = 2
        for words, style, _ in row:
            ink, paper = MONOKAI.foreground_color.hex, "none"
            if style and style.color:
                ink = style.color.get_truecolor(MONOKAI).hex
            if style and (style.bgcolor or style.reverse):
                paper = style.bgcolor.get_truecolor(MONOKAI).hex if style.bgcolor else ink
            figure.text(
                x / width,
                1 - (y + 1.75) / height,
                words.replace(" ", "\N{NO-BREAK SPACE}"),
                family="DejaVu Sans Mono",
                size=POINTS,
                weight="bold" if style and style.bold else "normal",
                alpha=0.6 if style and style.dim else 1,
                color=ink,
                bbox={"facecolor": paper, "edgecolor": "none", "pad": 1},
                parse_math=False,
            )
            x += len(words)
    figure.savefig(DOCS / "monitor.png", dpi=120)


if __name__ == "__main__":
    main()
