"""soft8261 parts"""

import argparse

from ..basics.errors import InputError
from ..basics.tables import table
from ..catalogue import listing
from ..catalogue.datasheets import FAMILIES, NUMBERED_PARTS, PARTS, typical
from ..settings.choices import parse_part, suggest
from . import options

_LEGEND = "* our assumption, not the maker's.  ? unpublished: supply it with --set.  - none."
_MORE = "--family NAME lists a family, and --all every part. Name parts to compare them in full."
_WAKING = {"self": True, "charger": False}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("part", nargs="*", help="show these in full, side by side")
    parser.add_argument("--all", action="store_true", help="list every part")
    add = parser.add_argument_group("list only the parts that match all of these").add_argument
    add("--family", help=", ".join(FAMILIES))
    add("--find", metavar="TEXT", help="in the name, the maker or the order number")
    for level in ("overcharge", "overdischarge"):
        add(f"--{level}-v", metavar="LOW..HIGH", help="typical level; either end may be left out")
    add("--wakes", choices=_WAKING, type=str.lower, help="what may end an overdischarge")
    options.add_json(parser)


def run(args: argparse.Namespace) -> int:
    named = [parse_part(name) for name in args.part]
    parts = _matching(args, named or list(PARTS))
    is_narrowed = (
        args.family or args.find or args.overcharge_v or args.overdischarge_v or args.wakes
    )
    if args.json:
        documents = [listing.describe(part) for part in parts]
        is_single = len(named) == 1 and not is_narrowed
        options.print_json(documents[0] if is_single else {"parts": documents})
    elif not parts:
        print("No part matches. `soft8261 parts` shows the families.")
    elif named:
        print(table(listing.details(parts)), "\n".join(listing.sources(parts)), _LEGEND, sep="\n\n")
    elif args.all or is_narrowed:
        print(table(listing.levels(parts)), table(listing.delays(parts)), _LEGEND, sep="\n\n")
    else:
        parts = FAMILIES["8261"]
        print(table(listing.levels(parts)), table(listing.delays(parts)), _LEGEND, sep="\n\n")
        print(f"\nThat is the 8261 family. In all, {len(NUMBERED_PARTS)} parts have numbers:")
        print("", table(listing.families()), "", _MORE, sep="\n")
    return 0


def _matching(args: argparse.Namespace, parts: list[str]) -> list[str]:
    if args.family:
        family = args.family.strip().lower()
        if family not in FAMILIES:
            raise InputError(f"--family {args.family}: {suggest(family, FAMILIES)}")
        parts = [part for part in parts if PARTS[part].family == family]
    if args.find:
        text = args.find.strip().lower()
        parts = [p for p in parts if text in f"{p} {PARTS[p].maker} {PARTS[p].order}".lower()]
    if args.wakes:
        parts = [p for p in parts if (typical(p)["power_down"] == "never") == _WAKING[args.wakes]]
    for level in ("overcharge", "overdischarge"):
        if span := getattr(args, f"{level}_v"):
            low_mv, high_mv = _span_mv(f"--{level}-v", span)
            known = (part for part in parts if part in NUMBERED_PARTS)
            parts = [p for p in known if low_mv <= typical(p)[f"{level}_mv"] <= high_mv]
    return parts


def _span_mv(flag: str, text: str) -> tuple[int, int]:
    low, dots, high = text.partition("..")
    try:
        low_v, high_v = float(low or 0), float((high if dots else low) or 6)
        if 0 <= low_v <= high_v <= 6:
            return round(low_v * 1000), round(high_v * 1000)
    except ValueError:
        pass
    raise InputError(f"{flag} {text}: give a cell's volts, as in 4.28, 4.2..4.3 or ..3.9")
