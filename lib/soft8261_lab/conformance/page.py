"""Reports as one HTML page that needs no other file."""

from collections.abc import Iterable, Sequence
from html import escape

from soft8261 import __version__

from .chart import chart
from .report import Report, Row

_STYLE = """
:root { color-scheme: light dark; --line: #8884; --bad: #c0392b; --good: #1b7f4b;
  --vdd: #0b61a4; --vm: #7a4aa8 }
@media (prefers-color-scheme: dark) {
  :root { --bad: #ff8a7a; --good: #5fd394; --vdd: #6cb8f5; --vm: #c6a1f0 } }
body { font: 15px/1.45 system-ui, sans-serif; max-width: 62rem; margin: 2rem auto; padding: 0 1rem }
h1, h3, dd, summary { overflow-wrap: anywhere }
.scroll { overflow-x: auto }
table { border-collapse: collapse; width: 100%; margin: 1rem 0 }
th, td { text-align: left; padding: .2rem .6rem; border-bottom: 1px solid var(--line) }
.numbers :is(th, td):nth-child(n + 3) { text-align: right; font-variant-numeric: tabular-nums }
.pass { color: var(--good) } .fail, .fail a { color: var(--bad); font-weight: 600 }
section { border-left: 4px solid var(--bad); padding: 0 0 0 1rem; margin: 1.5rem 0 }
dl { display: grid; grid-template-columns: max-content 1fr; gap: .2rem 1rem } dd { margin: 0 }
dt, summary { font-weight: 600 } summary { cursor: pointer; padding: .2rem 0 }
svg { min-width: 44rem } svg path { fill: none; stroke-width: 2 }
svg text { font-size: 12px; fill: currentColor; text-anchor: middle }
svg .start { text-anchor: start } svg .name { font-weight: 600 }
svg .last { fill: #e0a10020 } svg .grid { stroke: var(--line); stroke-width: 1 }
svg .vdd { stroke: var(--vdd) } svg .vm { stroke: var(--vm) } svg .gate { stroke: currentColor }
path.wanted { stroke: var(--bad); stroke-dasharray: 6 4 } text.wanted { fill: var(--bad) }
"""
_KEY = (
    "VDD is the cell, and VM is pack minus. CO is the charge gate, and DO the discharge gate. In a "
    "chart, every step is drawn equally wide, with its length beneath it, and the shaded step is "
    "the one that failed."
)


def page(reports: Sequence[Report]) -> str:
    failed = sum(len(report.failed) for report in reports)
    total = sum(len(report.rows) for report in reports)
    verdict = f"{failed} of {total} rows failed." if failed else f"None of {total} rows failed."
    title = reports[0].heading if len(reports) == 1 else f"{len(reports)} parts"
    body = map(_report if len(reports) == 1 else _folded, reports)
    return f"""<!doctype html>
<html lang="en"><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>soft8261 conform: {escape(title)}</title><style>{_STYLE}</style>
<h1>{escape(title)}</h1>
<p><strong class="{"fail" if failed else "pass"}">{verdict}</strong> {_KEY}</p>
{"".join(body)}
<p>Made by soft8261 {__version__}. This is a simulation, and no test of hardware.</p></html>
"""


def _folded(report: Report) -> str:
    verdict = "pass" if report.passed else "fail"
    summary = (
        f'<summary>{escape(report.heading)}: <span class="{verdict}">{verdict}</span></summary>'
    )
    return f"<details>{summary}{_report(report)}</details>"


def _report(report: Report) -> str:
    def anchor(row: Row) -> str:
        return f"{report.part}-{report.failed.index(row) + 1}"

    def line(row: Row, *cells: str) -> str:
        verdict = f'<a href="#{anchor(row)}">fail</a>' if row.failure else row.verdict
        rest = "".join(f"<td>{escape(cell)}" for cell in cells)
        return f'<tr><td>{escape(row.name)}<td class="{row.verdict}">{verdict}{rest}'

    numbers = [line(row, *row.cells()) for row in report.rows if not row.rule]
    rules = [line(row, row.rule) for row in report.rows if row.rule]
    rules += [line(row, f"{row.rule or ''} Not tried: {row.reason}.") for row in report.skipped]
    parts = [_failure(row, anchor(row)) for row in report.failed]
    parts.insert(0, "<h2>Failures</h2>" * bool(parts))
    parts.append(_table("Numbers", ("minimum", "typical", "measured", "maximum"), numbers))
    parts.append(_table("Rules", ("rule",), rules) * bool(rules))
    if report.notes:
        items = "".join(f"<li>{escape(note)}" for note in report.notes)
        parts.append(f"<h2>On a board</h2><ul>{items}</ul>")
    return "\n".join(parts)


def _table(title: str, heads: Iterable[str], lines: list[str]) -> str:
    head = "".join(f"<th>{name}" for name in ("row", "verdict", *heads))
    table = f'<table class="{title.lower()}"><tr>{head}{"".join(lines)}</table>'
    return f'<h2>{title}</h2><div class="scroll">{table}</div>'


def _failure(row: Row, anchor: str) -> str:
    assert row.failure
    facts = {
        "Rule": row.rule,
        "Did": row.failure.did,
        "Expected": row.failure.expected,
        "Happened": row.failure.happened,
    }
    listed = "".join(f"<dt>{name}<dd>{escape(text)}" for name, text in facts.items() if text)
    picture = f'<div class="scroll">{chart(row.failure)}</div>'
    return f'<section id="{anchor}"><h3>{escape(row.name)}</h3><dl>{listed}</dl>{picture}</section>'
