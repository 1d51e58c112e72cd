"""soft8261 choose"""

import argparse
import math
from collections.abc import Sequence
from pathlib import Path
from textwrap import fill
from typing import Any

from ..basics.errors import InputError
from ..basics.tables import table
from ..catalogue.datasheets import FAMILIES, PARTS
from ..results import plot
from ..results.explain import duration
from ..settings.choices import parse_part
from ..sizing import chart, fets
from ..sizing.battery import Battery
from ..sizing.choice import FAULTS, Need, Verdict, choose
from ..sizing.duty import Duty
from . import cell_and_load, options, replay

_USUAL_MAH = {"li-ion": 2500, "lipo": 1000, "lifepo4": 1500}
_MOST_ROWS, _MOST_PLOTTED, _WIDTH = 10, 6, 100


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", nargs="?", metavar="FILE", help="a log of the load's current, or a scenario")
    add("--part", action="append", help="judge only this part; may be repeated")
    add("--family", type=str.lower, choices=FAMILIES, help="judge only these parts")
    add("--all", action="store_true", help="print a line for every part")
    add("--plot", type=Path, metavar="FILE", help="draw the trip bands: a .png, .svg or .pdf")
    options.add_json(parser)
    cell_and_load.add_arguments(parser)

    volts = cell_and_load.quantity("", "V", 1, 5)
    add = parser.add_argument_group("from the cell's datasheet").add_argument
    add("--charge-v", type=volts, metavar="V", help="what it is charged to (4.2; LiFePO4 3.6)")
    add("--max-v", type=volts, metavar="V", help="the most that it may ever reach")
    add("--min-v", type=volts, metavar="V", help="the least that it may ever reach")

    add = parser.add_argument_group("the FETs").add_mutually_exclusive_group().add_argument
    add("--fet", type=str.upper, choices=fets.FETS, help="use only this one")
    add(
        "--fet-mohm",
        type=cell_and_load.quantity("m", "ohm", 0.1, 1000),
        nargs=2,
        metavar=("LOWEST", "HIGHEST"),
        help="a pair of your own: both in series, over gate voltage and temperature",
    )
    replay.add_log_flags(parser)


def run(args: argparse.Namespace) -> int:
    if args.plot:
        plot.check_path(args.plot)
    parts = [*map(parse_part, args.part or ()), *FAMILIES.get(args.family, ())]
    need = _need(args)
    verdicts = choose(need, dict.fromkeys(parts) or PARTS)
    for warning in need.duty.warnings:
        options.warn(warning)
    if args.plot:
        _plot(args, need, verdicts)
    if args.json:
        options.print_json(_document(need, verdicts))
    else:
        _print(need, verdicts, is_whole=args.all or len(verdicts) <= 2 * _MOST_ROWS)
    return 0 if verdicts[0].suits else 1


def _need(args: argparse.Namespace) -> Need:
    battery, recorded = _from_file(args) if args.file else (_battery(args), None)
    if not (recorded or args.load_a):
        raise InputError("say what the load draws: give --load-a, a log or a scenario")
    duty = cell_and_load.duty(args, recorded)
    if not duty.drawn.held_a(0):
        raise InputError(f"{args.file} shows no load: add --load-a, or for a log try --positive")
    if not args.charge_a and duty.charged.held_a(0) <= args.rest_ma / 1e3:
        duty.warnings.append("no charge current was given, so none is judged: add --charge-a")
    charge_v = args.charge_v or round(battery.kind.ocv.volts_at(1), 1)
    if charge_v >= (args.max_v or battery.kind.max_mv / 1e3):
        raise InputError(f"a cell that is charged to {charge_v:g} V needs a --max-v above that")
    own = fets.Pair(None, *sorted(mohm / 1e3 for mohm in args.fet_mohm)) if args.fet_mohm else None
    names = [args.fet] if args.fet else list(fets.FETS)
    return Need(battery, duty, charge_v, args.max_v, args.min_v, names, own)


def _battery(args: argparse.Namespace) -> Battery:
    if not args.cell:
        raise InputError(f"say what the cell is: give --cell {', '.join(_USUAL_MAH)}")
    if not (args.capacity_mah or args.cell_mohm):
        options.warn(f"the cell is taken for {_USUAL_MAH[args.cell]} mAh: add --capacity-mah")
    return Battery(args.cell, args.capacity_mah or _USUAL_MAH[args.cell], args.cell_mohm)


def _from_file(args: argparse.Namespace) -> tuple[Battery, Duty]:
    from ..sim import scenario_file
    from ..sizing import recorded

    path = Path(args.file)
    options.keep_input(path, args.plot)
    if path.suffix.lower() != ".toml" and (path.suffix or path.exists()):
        battery = _battery(args)
        return battery, recorded.from_log(path, replay.log_hints(args))
    scenario, _ = scenario_file.choose(args.file, {}, "typ")
    cell = scenario.cell
    chemistry = args.cell or cell.chemistry or "li-ion"
    is_its_own = chemistry == (cell.chemistry or "li-ion") and not args.capacity_mah
    mohm = args.cell_mohm or (cell.resistance_mohm if is_its_own else None)
    battery = Battery(chemistry, args.capacity_mah or cell.capacity_mah, mohm)
    return battery, recorded.from_scenario(scenario, battery)


def _heading(need: Need) -> str:
    duty = need.duty
    words = f"For {need.battery}, charged to {need.charge_v:g} V"
    if charge_a := duty.charged.held_a(0):
        words += f" at up to {charge_a:.3g} A"
    return f"{words}, and {duty.words}" + (f", with {duty.load_uf:g} µF" if duty.load_uf else "")


def _plot(args: argparse.Namespace, need: Need, verdicts: Sequence[Verdict]) -> None:
    drawn = [verdict for verdict in verdicts if verdict.pair]
    if not args.part:
        drawn = (_unlike([verdict for verdict in drawn if verdict.suits]) or drawn)[:_MOST_PLOTTED]
    if not 0 < len(drawn) <= chart.MOST_PARTS:
        raise InputError(f"--plot draws 1 to {chart.MOST_PARTS} parts that have numbers")
    chart.draw(args.plot, _heading(need), need, drawn)


def _document(need: Need, verdicts: Sequence[Verdict]) -> dict[str, Any]:
    battery = need.battery
    return {
        "cell": {
            "chemistry": battery.chemistry,
            "capacity_mah": battery.capacity_mah,
            "resistance_mohm": battery.ohm * 1e3,
            "charge_v": need.charge_v,
        },
        "load": {"peak_a": need.duty.drawn.held_a(0), "steady_a": need.duty.steady_a},
        "warnings": need.duty.warnings,
        "parts": [_as_json(verdict) for verdict in verdicts],
    }


def _as_json(it: Verdict) -> dict[str, Any]:
    found: dict[str, Any] = {"part": it.part, "suits": it.suits, "fault": it.fault}
    found |= {"reason": it.reason, "order": PARTS[it.part].order, "maker": PARTS[it.part].maker}
    found["buying_note"] = PARTS[it.part].buying_note or None
    if it.corners and it.pair:
        found |= {
            "margin_percent": round(100 * (it.margin - 1), 1),
            "fet": it.pair.name,
            "in_parallel": it.pair.in_parallel,
            "fet_mohm": [it.pair.low_ohm * 1e3, it.pair.high_ohm * 1e3],
            "range_mohm": it.range_ohm and [ohm * 1e3 for ohm in it.range_ohm],
            "trip_a": it.trip_a,
            "weakest_short_a": it.short_a,
            "short_cut_s": it.short_cut_s,
            "guessed": it.corners.guessed,
        }
    return found


def _print(need: Need, verdicts: Sequence[Verdict], is_whole: bool) -> None:
    suited = [verdict for verdict in verdicts if verdict.suits]
    print(fill(f"{_heading(need)}: {len(suited)} of {len(verdicts)} parts suit.", _WIDTH))
    lists_all = is_whole or len(suited) <= _MOST_ROWS
    if shown := suited if lists_all else _unlike(suited)[:_MOST_ROWS]:
        if not (lists_all or any(map(_has_fet, shown))):
            shown += [verdict for verdict in suited if _has_fet(verdict)][:1]
        heading = "part|order number|margin|FETs|or any, mΩ|trips at, A|short cut|levels, V"
        print("", table([heading.split("|"), *map(_row, shown)]), sep="\n")
        if len(shown) < len(suited):
            print(f"... and {len(suited) - len(shown)} more, with the same figures or less margin.")
        if not (need.own_pair or all(map(_has_fet, shown))):
            print("Where no listed FET suits, the row is for a pair of the resistance shown.")
        if any(verdict.corners and verdict.corners.guessed for verdict in shown):
            print("* Its maker leaves out a limit, which is guessed cautiously. --json names it.")
        for note in filter(None, dict.fromkeys(PARTS[it.part].buying_note for it in shown)):
            print(f"{note}.")
    for fault, words in FAULTS.items():
        if failed := [verdict for verdict in verdicts if verdict.fault == fault]:
            print(f"\nParts that {words}: {len(failed)}" + ("" if is_whole else ", such as"))
            for verdict in failed if is_whole else failed[:1]:
                print(f"  {verdict.part}: {verdict.reason}")
    if not suited and {"overcharges", "overdrains"} & {verdict.fault for verdict in verdicts}:
        print("\nIf your cell's datasheet allows other voltages, give --max-v and --min-v.")
    print("\nThese are the makers' limits at 25 °C. Test the real pack before you rely on it.")
    if not is_whole:
        print("--all lists every part, and --part NAME judges one.")


def _has_fet(verdict: Verdict) -> bool:
    return bool(verdict.pair and verdict.pair.name)


def _unlike(suited: Sequence[Verdict]) -> list[Verdict]:
    """The first of those that differ only in what is not judged, such as their release levels."""
    firsts: dict[tuple[str, ...], Verdict] = {}
    for verdict in suited:
        firsts.setdefault(tuple(_row(verdict)[2:]), verdict)
    return list(firsts.values())


def _row(it: Verdict) -> list[str]:
    assert it.corners and it.range_ohm and it.short_cut_s
    low_ohm, high_ohm = it.range_ohm
    is_built_in = bool(PARTS[it.part].fet_mohm)
    return [
        it.part + "*" * bool(it.corners.guessed),
        PARTS[it.part].order,
        f"{it.margin - 1:.0%}",
        str(it.pair),
        "-" if is_built_in else f"{math.ceil(low_ohm * 1e4) / 10:g}-{int(high_ohm * 1e4) / 10:g}",
        "{:.3g}-{:.3g}".format(*it.trip_a),
        duration(it.short_cut_s),
        f"{it.corners.overdischarge.typical_v:g}-{it.corners.overcharge.typical_v:g}",
    ]
