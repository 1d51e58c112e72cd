"""The flags that describe a cell and its load, for `setup` and `choose`."""

import argparse
import math
import re
from collections.abc import Callable
from dataclasses import replace

from ..basics.errors import InputError
from ..physics.chemistry import CHEMISTRIES
from ..settings.choices import suggest
from ..sizing.duty import PEAK_S, Duty, Envelope, from_numbers

_OTHER_NAMES = {"lion": "li-ion", "lfp": "lifepo4", "life": "lifepo4", "pouch": "lipo"}
_PREFIXES = {"": 1, "m": 1e-3, "u": 1e-6, "µ": 1e-6}


def chemistry(text: str) -> str:
    word = re.sub(r"[\s_-]", "", text.lower())
    known = {name.replace("-", ""): name for name in CHEMISTRIES} | _OTHER_NAMES
    if word not in known:
        raise argparse.ArgumentTypeError(f"{text:.40} is unknown: {suggest(text, CHEMISTRIES)}")
    return known[word]


def quantity(prefix: str, unit: str, lowest: float, highest: float) -> Callable[[str], float]:
    """Reads a number of prefix + unit. It may have a unit of its own, as 500 mA for amperes."""

    def read(text: str) -> float:
        form = rf"(\d*[.,]?\d+|\d+\.)\s*(?:([muµ]?)({unit}))?"
        if match := re.fullmatch(form, text.strip(), re.IGNORECASE):
            scale = _PREFIXES[match[2].lower()] / _PREFIXES[prefix] if match[3] else 1
            value = round(float(match[1].replace(",", ".")) * scale, 9)
            if re.fullmatch(r"[1-9]\d*,\d{3}", match[1]):
                raise argparse.ArgumentTypeError(
                    f"{text} can be read two ways: leave out the comma"
                )
            if lowest <= value <= highest:
                return value
        raise argparse.ArgumentTypeError(
            f"{text:.40}: give a number from {lowest:g} to {highest:g} {prefix}{unit}"
        )

    return read


amperes = quantity("", "A", 0.0001, 100)
milliampere_hours = quantity("m", "Ah", 10, 200_000)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the cell").add_argument
    add("--cell", type=chemistry, metavar="|".join(CHEMISTRIES), help="its chemistry")
    add("--capacity-mah", type=milliampere_hours, metavar="N", help="its capacity")
    add(
        "--cell-mohm",
        type=quantity("m", "ohm", 1, 20_000),
        metavar="N",
        help="its DC resistance when new (typical of its capacity, if left out)",
    )
    add = parser.add_argument_group("the load and the charger").add_argument
    add("--load-a", type=amperes, metavar="A", help="the highest steady load")
    add("--peak-a", type=amperes, metavar="A", help="the load in a peak, up to 10%% of the time")
    add(
        "--peak-ms",
        type=quantity("m", "s", 0.001, 1e6),
        metavar="MS",
        help=f"how long a peak lasts (default {PEAK_S * 1e3:g})",
    )
    add(
        "--load-uf",
        type=quantity("u", "F", 0, 1e6),
        metavar="UF",
        help="the capacitance at its input, which is empty when it is plugged in",
    )
    add("--charge-a", type=amperes, metavar="A", help="the charger's current")


def duty(args: argparse.Namespace, recorded: Duty | None = None) -> Duty:
    """What the flags say, together with what a file has shown."""
    load_a = args.load_a or (recorded.steady_a if recorded else 0)
    if args.peak_ms and not args.peak_a:
        raise InputError("--peak-ms needs --peak-a")
    if args.peak_a and args.peak_a < load_a:
        raise InputError(f"--peak-a is the whole current in a peak, so at least {load_a:g} A")
    found = from_numbers(load_a, args.peak_a, args.peak_ms / 1e3 if args.peak_ms else PEAK_S)
    if recorded and (args.load_a or args.peak_a):
        found = replace(
            recorded,
            words=f"{recorded.words}, and {found.words}",
            drawn=recorded.drawn | found.drawn,
            steady_a=max(recorded.steady_a, found.steady_a),
            heating_a=max(recorded.heating_a, found.heating_a),
        )
    elif recorded:
        found = recorded
    if args.charge_a:
        charged = found.charged | Envelope((math.inf, args.charge_a))
        found = replace(found, charged=charged, heating_a=max(found.heating_a, args.charge_a))
    return replace(found, load_uf=max(found.load_uf, args.load_uf or 0))
