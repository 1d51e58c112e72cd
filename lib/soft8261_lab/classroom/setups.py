"""A bench's set-up as one line of text, which a link or a sheet's step carries.

    part=8261-g2j&short_mv=600&cell_v=2.4&wait_s=1&charger=supply

The part, the circuit and the settings make the bench. The rest is then done to it, in order.
"""

from dataclasses import asdict
from urllib.parse import parse_qsl, urlencode

from soft8261.data.vocabulary import VOCABULARY
from soft8261.settings import merge

from ..basics.errors import InputError
from ..physics.setup import CIRCUITS
from ..settings.choices import parse_choices
from ..sim import fields
from . import unknown
from .bench import HARDWARE, Bench
from .controls import SWITCHES

MOST_LETTERS = 1800
_MOST_STEPS = 4000  # for all its waits together, so that no link can hang the page
_LONGEST_WAIT_S = 100_000
_PAGES_OWN = ("hold", "span_us", "sheet", "note")


def build(setup: str) -> Bench:
    """Raises InputError or SettingsError."""
    if len(setup) > MOST_LETTERS:
        raise InputError(f"A set-up may have {MOST_LETTERS} letters at most")
    pairs = parse_qsl(setup, keep_blank_values=True)
    given = dict(pairs)
    chosen = parse_choices({name: given[name] for name in given if name in VOCABULARY})
    if chosen and "unknown" in given:  # even a refusal would give its numbers away
        raise InputError("An unknown part cannot be changed")
    circuit = fields.word(given.get("circuit", "chip"), CIRCUITS, "Circuit")
    code = (given["unknown"] or unknown.draw()) if "unknown" in given else ""
    bench = Bench(chosen, circuit, code)
    waits = sum(name == "wait_s" for name, _ in pairs)
    for name, value in pairs:
        if name == "wait_s":
            wait_s = fields.number(name, value, "A wait", (0, _LONGEST_WAIT_S))
            if not bench.run(bench.sim.now_us + round(wait_s * 1e6), _MOST_STEPS // waits):
                raise InputError("Too much happens in this set-up's waits: shorten them")
        elif name == "paused":
            bench.is_paused = value != "0"
        elif name not in VOCABULARY and name not in ("circuit", "unknown", *_PAGES_OWN):
            bench.turn(name, value)
    return bench


def describe(bench: Bench) -> str:
    """Where the bench's controls stand. Its past is not in it."""
    if bench.is_hidden:
        pairs = {"unknown": bench.code}
    else:
        pairs = {"part": bench.sim.settings["part"]}
        own = merge(pairs)
        pairs |= {n: it for n, it in bench.chosen.items() if it != own[n] or n in HARDWARE}
    if bench.circuit != "chip":
        pairs["circuit"] = bench.circuit
    at_rest, controls = asdict(bench.at_rest), asdict(bench.controls)
    for name in sorted(controls, key=SWITCHES.__contains__):  # set a device, then attach it
        if controls[name] != at_rest[name]:
            pairs[name] = controls[name]
    if bench.is_paused:
        pairs["paused"] = "1"
    return urlencode({name: str(value).removesuffix(".0") for name, value in pairs.items()})
