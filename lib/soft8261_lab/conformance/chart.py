"""A failure's steps as a timing chart in SVG.

Each step is as wide as the others, as a 300 µs short often follows a 1.2 s overcharge.
"""

from collections.abc import Iterator, Sequence

from .bench import Failure, Held, lasting

_MOST_STEPS = 9
_LEFT, _WIDTH, _HEIGHT = 60, 840, 336
_ANALOGUE = (("VDD", 28), ("VM", 108))  # each lane's name and top
_GATES = (("CO", 190), ("DO", 252))
_ANALOGUE_HEIGHT, _GATE_HEIGHT = 48, 26
_LAST_EDGE = 0.8  # where a step is drawn to end if an edge ended it


def chart(failure: Failure) -> str:
    steps = [step for step in failure.steps if step.for_us or step is failure.steps[-1]]
    if not steps:
        return ""
    steps, hidden = steps[-_MOST_STEPS:], max(len(steps) - _MOST_STEPS, 0)
    width = _WIDTH / len(steps)
    parts = [
        f'<rect class="last" x="{_LEFT + _WIDTH - width:.1f}" width="{width:.1f}" height="304"/>'
    ]
    for n, step in enumerate(steps):
        x = _LEFT + n * width
        parts.append(f'<path class="grid" d="M{x:.1f} 0V304"/>')
        heat = "" if step.pins.temp_c == 25 else f", {step.pins.temp_c:g} °C"
        parts.append(_text(x + width / 2, 324, lasting(step.for_us) + heat))
    for pin, (name, top) in enumerate(_ANALOGUE):
        parts += _analogue(name, top, [step.pins[pin] for step in steps], width)
    for gate, (name, top) in enumerate(_GATES):
        parts += _gate(name, top, gate, steps, width)
        if failure.wanted and failure.wanted[0] == name.lower():
            y, end = top + _GATE_HEIGHT * (not failure.wanted[1]), _LEFT + _WIDTH
            parts.append(f'<path class="wanted" d="M{end - 0.2 * width:.1f} {y}H{end}"/>')
            parts.append(_text(end + 6, y + 4, "expected", "start wanted"))
    if hidden:
        parts.append(_text(0, 324, f"+{hidden} before", "start"))
    box = f'viewBox="0 0 {_LEFT + _WIDTH + 70} {_HEIGHT}"'
    return f'<svg {box} role="img" aria-label="Timing chart">{"".join(parts)}</svg>'


def _analogue(name: str, top: int, values_mv: list[float], width: float) -> Iterator[str]:
    """Levels are drawn in their order, and not to scale, so that a few millivolts show."""
    order = sorted(set(values_mv), reverse=True)
    path = ""
    for n, value_mv in enumerate(values_mv):
        share = order.index(value_mv) / (len(order) - 1) if len(order) > 1 else 0.5
        y = top + _ANALOGUE_HEIGHT * share
        path += f"{'V' if n else f'M{_LEFT} '}{y:.1f}h{width:.1f}"
        if not n or value_mv != values_mv[n - 1]:
            yield _text(_LEFT + (n + 0.5) * width, y - 6, f"{value_mv / 1e3:.3f} V")
    yield f'<path class="{name.lower()}" d="{path}"/>'
    yield _text(0, top + _ANALOGUE_HEIGHT / 2 + 4, name, "start name")


def _gate(name: str, top: int, gate: int, steps: Sequence[Held], width: float) -> Iterator[str]:
    level = steps[0].gates[gate]
    path = f"M{_LEFT} {top + _GATE_HEIGHT * (not level)}"
    for n, step in enumerate(steps):
        is_labelled = False
        for time_us, gates in step.edges:
            if gates[gate] != level:
                level = gates[gate]
                x = _LEFT + width * (n + max(_LAST_EDGE * time_us / max(step.for_us, 1), 0.03))
                path += f"H{x:.1f}V{top + _GATE_HEIGHT * (not level)}"
                if not is_labelled:
                    yield _text(x, top - 6, f"after {lasting(time_us)}")
                is_labelled = True
    yield f'<path class="gate" d="{path}H{_LEFT + _WIDTH}"/>'
    yield _text(0, top + _GATE_HEIGHT / 2 + 4, name, "start name")
    yield _text(_LEFT - 24, top + 4, "on", "start")
    yield _text(_LEFT - 24, top + _GATE_HEIGHT + 4, "off", "start")


def _text(x: float, y: float, text: str, classes: str = "") -> str:
    return f'<text class="{classes}" x="{x:.1f}" y="{y:.1f}">{text}</text>'
