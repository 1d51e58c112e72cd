"""Rewrites what the docs take from the code: python tools/make_docs.py (pictures need Graphviz)."""

import re
import subprocess
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from soft8261 import Protector
from soft8261.data import states
from soft8261.data.advice import ADVICE
from soft8261_lab import cli
from soft8261_lab.bringup import procedure
from soft8261_lab.catalogue import listing
from soft8261_lab.catalogue.datasheets import FAMILIES, typical
from soft8261_lab.conformance import conform
from soft8261_lab.conformance.rules import RULES
from soft8261_lab.physics import faults
from soft8261_lab.physics.chemistry import CHEMISTRIES
from soft8261_lab.sim import scenario_file

DOCS = Path(__file__).resolve().parents[1] / "docs"
_BLOCK = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)
_RULE_SETTINGS = (
    "overcharge_hold_mv",
    "power_down",
    "charger_mv",
    "overcurrent_release",
    "zero_volt_inhibit_mv",
    "zero_volt_charger_mv",
)

_MODES = """digraph modes {
rankdir=LR; node [shape=box, style=rounded, fontname="Helvetica"]
edge [fontname="Helvetica", fontsize=10]
held [label="Held off\\nboth gates off"]; normal [label="Normal\\nwatches the cell"]
staring [label="Staring\\nreads only the current"]; tripped [label="Tripped\\nawaits a release"]
held -> normal [label="good readings,\\nor typing on", color=darkgreen]
normal -> held [label="doubt, or typing off,\\nfrom any mode", color=firebrick]
normal -> staring [label="an overload"]; staring -> normal [label="a gap in it"]
staring -> tripped [label="its delay is up", color=firebrick]
normal -> tripped [label="VDD's delay is up, or a short", color=firebrick]
proving [label="Proving\\nonly reads"]
tripped -> proving [label="a reading suggests\\na release"]
proving -> tripped [label="one does not"]
proving -> normal [label="the release delay is up", color=darkgreen]
}"""


def markdown(rows: Sequence[Sequence[str]]) -> str:
    lines = [rows[0], ["---"] * len(rows[0]), *rows[1:]]
    return "".join(f"| {' | '.join(line)} |\n".replace("*", r"\*") for line in lines)


def _listing(heading: tuple[str, str], words: Mapping[str, str]) -> str:
    return markdown([heading, *((f"`{name}`", text) for name, text in words.items())])


def _rules() -> str:
    parts = [*FAMILIES["8261"], "dw01a", "s-8261abj", "bq29700", "ap9101c-cp", "hy2111-gb"]
    rows = [[p, *(listing.cell(typical(p), name) for name in _RULE_SETTINGS)] for p in parts]
    return markdown([["part", *(f"`{name}`" for name in _RULE_SETTINGS)], *rows])


def _rule_rows() -> str:
    """Each in the words of the first of these parts that has it."""
    said: dict[str, str] = {}
    for part in ("8261-g3j", "bm117-ycsa-de", "xb8089", "bp8261hx", "s-8261aaj"):
        for row in conform(part).rows:
            said.setdefault(row.name, row.rule or "")
    return _listing(("row", "rule"), {name: said[name] for name in RULES})


def _states() -> str:
    rows = [["state", "turns off", "why", "what ends it"]]
    for bit, name in enumerate(states.NAMES):
        gates = [gate for gate in ("CO", "DO") if 1 << bit & getattr(states, f"CUTS_{gate}")]
        rows.append([f"`{name}`", ", ".join(gates), *ADVICE[bit].split("; ", 1)])
    return markdown(rows)


def _chemistries() -> str:
    rows = [["chemistry", "full", "empty", "keep a protector's levels within", "never beyond"]]
    rows[0] += ["mΩ at 400 mAh", "at 2500 mAh"]
    for name, it in CHEMISTRIES.items():
        spans_mv = ((it.min_mv, it.max_mv), (it.never_below_mv, it.never_above_mv))
        rows.append([f"`{name}`", f"{it.full_mv / 1e3:g} V", f"{it.empty_mv / 1e3:g} V"])
        rows[-1] += [f"{low / 1e3:g} to {high / 1e3:g} V" for low, high in spans_mv]
        rows[-1] += [f"{it.resistance_mohm(mah):.0f}" for mah in (400, 2500)]
    return markdown(rows)


BLOCKS: dict[str, Callable[[], str]] = {
    "families": lambda: markdown(listing.families()),
    "levels": lambda: markdown(listing.levels(FAMILIES["8261"])),
    "delays": lambda: markdown(listing.delays(FAMILIES["8261"])),
    "rules": _rules,
    "rule_rows": _rule_rows,
    "states": _states,
    "scenarios": lambda: _listing(("name", "what it shows"), scenario_file.titles()),
    "chemistries": _chemistries,
    "lasting_faults": lambda: _listing(
        ("lasts until mended", "what it is"),
        faults.CIRCUIT_FAULTS | faults.WIRING_FAULTS | faults.LASTING_FAULTS,
    ),
    "bringup": lambda: markdown(procedure.table()),
    "passing_faults": lambda: _listing(("happens once", "what it is"), faults.PASSING_FAULTS),
}


def refreshed(text: str) -> str:
    return _BLOCK.sub(lambda match: match[1] + BLOCKS[match[2]]() + match[3], text)


def diagram() -> str:
    """The protector's rules as a Graphviz graph. Red detects, and green releases."""
    labels: dict[tuple[str, str, str], list[str]] = {}
    for rule, sets, clears, _ in Protector.RULES:
        home = "overdischarge" if (sets | clears) == states.POWER_DOWN else "normal"
        if sets:
            for source in [home, *(states.names(clears) if clears else [])]:
                labels.setdefault((source, states.names(sets)[0], "firebrick"), []).append(rule)
        elif clears:
            # A board's release may also end a power-down that it has not yet seen end.
            for source in states.names(clears & ~states.POWER_DOWN or clears):
                labels.setdefault((source, home, "darkgreen"), []).append(rule)
    lines = ['rankdir=LR; node [shape=box, style=rounded, fontname="Helvetica"]']
    lines.append('edge [fontname="Helvetica", fontsize=10]; normal [label="normal\\nboth on"]')
    for name in states.names(states.CHIP_STATES):
        bit = states.NAMES.index(name)
        gates = [gate for gate in ("CO", "DO") if 1 << bit & getattr(states, f"CUTS_{gate}")]
        lines.append(f'{name} [label="{name}\\n{", ".join(gates)} off"]')
    for (source, target, colour), rules in labels.items():
        style = f'label="{", ".join(rules)}", color={colour}, fontcolor={colour}'
        lines.append(f"{source} -> {target} [{style}]")
    return "digraph states {\n" + "\n".join(lines) + "\n}\n"


def main() -> None:
    for path in DOCS.glob("*.md"):
        path.write_text(refreshed(path.read_text(encoding="utf-8")), encoding="utf-8", newline="\n")
    for name, graph in (("states.svg", diagram()), ("modes.svg", _MODES)):
        subprocess.run(["dot", "-Tsvg", "-o", DOCS / name], input=graph.encode(), check=True)
    cli.main(["sim", "--plot", str(DOCS / "tour.png")])
    trip = DOCS / "first-trip.toml"
    cli.main(["sim", str(trip), "--firmware", "--plot", str(trip.with_suffix(".png"))])


if __name__ == "__main__":
    main()
