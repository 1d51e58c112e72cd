"""The tables of this folder's pages."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import breadboard
import budget
import faults
import spice
import stories
from design import bom_rows, netlist, pins
from spice import ATTACHED, EDGE_S, SHORT_S, Attached, Case

Rows = list[Sequence[str]]
_LABELS = {"V33": "3V3", "CELLP": "CELL +", "PACKP": "PACK +"}
_LABELS |= {"GND": "GND, CELL −", "VM": "VM, PACK −"}
_PIN_WORDS = {"GROUND": "GND", "COMMON": "middle", "A": "anode", "K": "cathode"}
_PIN_WORDS |= {"D": "drain", "G": "gate", "S": "source", "1": "", "2": ""}
_OUTCOMES = {
    (True, True): "Either cut",
    (False, True): "Only the second cut",
    (True, False): "Only CO",
    (False, False): "**Nothing**",
}


def wiring() -> Rows:
    joined = defaultdict(list)
    for ref in netlist("hand-wired"):
        words = {"C1": {"1": "+", "2": "−"}, "D1": {"A": "", "B": ""}}.get(ref, _PIN_WORDS)
        for pin, net in pins(ref, "hand-wired").items():
            joined[net].append(f"{ref} {words.get(pin, pin)}".strip())
    used = {net: on for net, on in joined.items() if on != [f"U1 {net}"]}
    rows = ((_LABELS.get(net, net), ", ".join(on)) for net, on in used.items())
    return [("Net", "Joins"), *rows]


def errors(title: str, terms_of: Callable[[budget.Grade], list[budget.Term]]) -> Rows:
    graded = [terms_of(grade) for grade in budget.GRADES.values()]

    def cells(chosen: list[int]) -> Iterable[str]:
        for terms in graded:
            yield f"{sum(terms[n].before_mv for n in chosen):.1f}"
            yield f"{sum(terms[n].after_mv for n in chosen):.1f}"

    rows: Rows = [(title, *(name + end for name in budget.GRADES for end in ("", ", calibrated")))]
    counted = []
    for is_drift, total in ((False, "**Sum at 25 °C**"), (True, "**Sum from 5 to 45 °C**")):
        for n, term in enumerate(graded[0]):
            if term.is_drift == is_drift:
                counted.append(n)
                rows.append((term.name, *cells([n])))
        rows.append((total, *cells(counted)))
    return rows


def steady() -> Rows:
    cases = {
        "Both on": Case(co=True, do=True),
        "DO off": Case(co=True),
        "DO off, pull-down": Case(co=True, pull_down=True),
        "CO off": Case(do=True),
        "Both off": Case(),
        "Both off, pull-down": Case(pull_down=True),
        "No power": Case(supply="none"),
    }
    rows: Rows = [("Gates", *ATTACHED)]
    for name, case in cases.items():
        points = spice.sweep(case, ATTACHED.values())
        rows.append((name, *(f"{at['VM']:z.3f} V<br>{_amperes(at['pack_a'])}" for at in points)))
    return rows


def transients() -> Rows:
    builds = ("pcb", "hand-wired", "high-current")
    columns = [_transients(build) for build in builds]
    return [("", *builds), *((name, *(each[name] for each in columns)) for name in columns[0])]


def _transients(build: str) -> dict[str, str]:
    on = Case(co=True, do=True, build=build)
    short = spice.short(on)
    seen_s = spice.first_s(short, "GP6", 1.65) - EDGE_S
    cut_s = spice.last_s(short, "pack_a", 0, 0.1) - EDGE_S - SHORT_S
    figures = {
        "Dead short: current": f"{-min(short['pack_a']):.0f} A",
        "Dead short: until the comparator is high": f"{seen_s * 1e6:.1f} µs",
        "Dead short: from DO's edge to under 0.1 A": f"{cut_s * 1e6:.1f} µs",
        "Dead short: spike on Q1": f"{max(short['DRAIN']):.1f} V",
        "Dead short: I²t in 360 µs": f"{spice.integral(short, 'cell_a', 2):.2f} A²s",
        "Dead short: INA219 inputs": f"{min(short['PACKP']):.1f} to {max(short['PACKP']):.1f} V",
    }
    for name in ("5 V", "12 V"):
        waves = spice.switch(replace(on, attached=ATTACHED[name]), "CO", 0)
        off_s = spice.last_s(waves, "pack_a", 0, 0.01) - EDGE_S
        figures[f"{name} charger: from CO's edge to under 10 mA"] = f"{off_s * 1e3:.2f} ms"
    plugged = spice.switch(replace(on, attached=ATTACHED["12 V"], co=False), "PLUG", 1)
    passed_c = spice.integral(plugged, "pack_a")
    figures["12 V charger plugged in with CO off: charge let through"] = f"{passed_c * 1e6:.0f} µC"
    turned_off = spice.switch(on, "DO", 0)
    rise_s = spice.first_s(turned_off, "VM", on.cell_v / 2) - EDGE_S
    figures["Nothing attached: from DO's edge to VM at half the cell"] = f"{rise_s * 1e3:.2f} ms"
    return figures


def drain() -> Rows:
    cases = {
        "Running from the cell": Case(co=True, do=True, supply="cell"),
        "Running from USB": Case(co=True, do=True),
        "Powered down": Case(supply="none"),
        "Powered down, with a load on the pack": Case(ATTACHED["4 Ω"], supply="none"),
    }
    cells_v = (4.2, 3.0, 2.5)
    rows: Rows = [("Taken from a cell of", *(f"{volts} V" for volts in cells_v))]
    for name, case in cases.items():
        points = [spice.steady(replace(case, cell_v=volts)) for volts in cells_v]
        rows.append((name, *(_amperes(-at["cell_a"]) for at in points)))
    return rows


def hold() -> Rows:
    rows: Rows = [("Q9's threshold and C11", "From GP10's fall to power-down")]
    for name, case in stories.CORNERS.items():
        rows.append((name, f"{stories.off_s(stories.pressed(case)) - stories.LET_GO_S:.0f} s"))
    return rows


def mishaps() -> Rows:
    columns = [_mishaps(build) for build in ("pcb", "hand-wired")]
    head = ("Mishap", "Allowed", "PCB", "Hand-wired")
    return [head, *((*name, *(each[name] for each in columns)) for name in columns[0])]


def _mishaps(build: str) -> dict[tuple[str, str], str]:
    case = Case(build=build)
    backwards = stories.cell_reversed(case)
    swapped = stories.cell_swapped(case)
    removed = stories.cell_removed(replace(case, attached=ATTACHED["12 V"], supply="cell"))
    weak = stories.weak_short(replace(case, cell_v=3.7))
    figures_v = {
        ("A reversed cell: the INA219's inputs", "−0.3 V or more"): min(backwards["BAT"]),
        ("The same, straight after a good cell", "−0.3 V or more"): min(swapped["BAT"]),
        ("The cell removed on a 12 V charger: VSYS", "5.5 V or less"): max(removed["VSYS"]),
        ("11 ms of short on a 3.7 V cell of 0.3 Ω: the rail", "3.0 V or more"): min(weak["V33"]),
    }
    return {name: f"{volts:z.1f} V" for name, volts in figures_v.items()}


def single_faults() -> Rows:
    hows: dict[tuple[bool, bool], dict[str, list[str]]] = {each: {} for each in _OUTCOMES}
    for fault, verdict in faults.verdicts():
        hows[verdict].setdefault(fault.ref, []).append(fault.how.replace("GROUND", "GND"))
    rows: Rows = [("What stops the charge", "Faults", "Which")]
    for outcome, name in _OUTCOMES.items():
        listed = "; ".join(f"{ref} {', '.join(each)}" for ref, each in hows[outcome].items())
        count = sum(map(len, hows[outcome].values()))
        rows.append((name, str(count), "All the rest" if all(outcome) else listed or "None"))
    return rows


def accidents() -> Rows:
    rows = ((name, _OUTCOMES[faults.verdict(each)]) for name, each in faults.ACCIDENTS.items())
    return [("Accident", "What stops the charge"), *rows]


def kit_parts() -> Rows:
    rows: Rows = [("Parts", "Value", "Order", "Ratings")]
    for row in bom_rows("kit"):
        order = f"{row['maker']} {row['part_number']}" if row["part_number"] else row["package"]
        value = row["value"].removesuffix("_BREAKOUT")
        rows.append((", ".join(row["refs"].split()), value, order, row["ratings"]))
    return rows


def kit_holes() -> Rows:
    rails = {"p": "upper +", "n": "upper −", "v": "lower −"}
    places = defaultdict(list)
    for ref, holes in breadboard.items():
        words = [
            (_PIN_WORDS.get(pin, pin), rails.get(hole[0], hole)) for pin, hole in holes.items()
        ]
        joint = " to " if "1" in holes else ", "
        places[ref].append(joint.join(" ".join(pair).strip() for pair in words))
    rows = ((ref.replace("wire", "Wires"), "; ".join(each)) for ref, each in places.items())
    return [("Part", "Holes"), *rows]


def kit_results() -> Rows:
    rows: Rows = [("Sheet", "Supply A", "On the pack", "Gates", "Current", "VM")]
    for sheet, name, case in LAB_CASES:
        at = spice.steady(case)
        gates = "Both on" if case.co and case.do else "DO off" if case.co else "CO off"
        readings = _amperes(at["pack_a"]), f"{at['VM']:z.2f} V"
        rows.append((sheet, f"{case.cell_v} V", name, gates, *readings))
    return rows


def _lab(sheet: str, cell_v: float, name: str, off: str = "") -> tuple[str, str, Case]:
    attached = Attached(float(name[5:-2]), 47) if name[0] == "B" else Attached(0, float(name[:-2]))
    return sheet, name, Case(attached, off != "CO", off != "DO", build="kit", cell_v=cell_v)


LAB_CASES = [
    _lab("2", 3.8, "22 Ω"),
    _lab("3", 3.8, "15 Ω"),
    _lab("4", 4.32, "22 Ω", "CO"),
    _lab("4", 4.0, "B at 5 V", "CO"),
    _lab("4", 3.2, "B at 12 V", "DO"),
    _lab("5", 0.75, "B at 5 V", "DO"),
    _lab("6", 2.25, "22 Ω", "DO"),
]


def _amperes(current_a: float) -> str:
    if abs(current_a) >= 0.1:
        return f"{current_a:.2f} A"
    return f"{current_a * 1e3:.1f} mA" if abs(current_a) >= 1e-3 else f"{current_a * 1e6:z.0f} µA"
