"""What a datasheet allows, what was measured, and the pin levels that follow from both."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from soft8261.data.parts import NEEDED
from soft8261.settings import merge, resolve

from ..catalogue.datasheets import WINDOWS, is_assumed, typical

PROMPT_US = 50_000  # allowed for what the datasheet does not time
SAMPLE_US = 50  # a protector that declares no period is taken to sample at least this often
STEP_MV = 200  # the datasheets step VDD this far either side of a level
GATE_OF = {
    "overcharge": "co",
    "overdischarge": "do",
    "overcurrent": "do",
    "overcurrent2": "do",
    "short": "do",
    "charge_overcurrent": "co",
}
_CELL_LEVELS = (
    "overcharge_mv",
    "overcharge_release_mv",
    "overdischarge_mv",
    "overdischarge_release_mv",
)


class Pins(NamedTuple):
    vdd_mv: float
    vm_mv: float
    temp_c: float = 25

    def __str__(self) -> str:
        heat = "" if self.temp_c == 25 else f", {self.temp_c:g} °C"
        return f"VDD {self.vdd_mv / 1e3:.3f} V, VM {self.vm_mv / 1e3:.3f} V{heat}"


class Span(NamedTuple):
    least: float
    most: float


class Spec:
    """`spec[name]` is the part's typical setting. `measured` holds None if a gate never acted."""

    def __init__(self, chosen: Mapping[str, Any], temperature: str) -> None:
        self.part = chosen["part"]
        self.windows = WINDOWS[self.part][temperature]
        self.typical, unlinked = typical(self.part), merge({"part": self.part})
        if NEEDED in self.typical.values():  # the user's numbers are all there is
            self.typical, unlinked = resolve(dict(chosen)), merge(dict(chosen))
        self.measured: dict[str, float | None] = {}
        self.protections = [name for name in GATE_OF if self[f"{name}_mv"] is not None]
        self.rest = Pins((self["overcharge_release_mv"] + self["overdischarge_release_mv"]) / 2, 0)
        by_short = self["overcurrent_release"] == "short_level"
        follows = {
            "load_mv": "overcurrent_mv",
            "overcurrent_release_mv": "short_mv" if by_short else "overcurrent_mv",
            "charge_overcurrent_release_mv": "charge_overcurrent_mv",
        }
        # Levels that are no comparator of their own.
        self._links = {name: other for name, other in follows.items() if self[name] is None}
        for name in ("overcharge_hold_mv", "charger_mv"):
            if isinstance(unlinked[name], str):
                self._links[name] = unlinked[name].removeprefix("=")

    def __getitem__(self, name: str) -> Any:
        return self.typical[name]

    def allowed(self, name: str) -> Span:
        """The maker's window. Where that has no limit, ours: docs/conformance.md lists them."""
        name = self._links.get(name, name)
        value, (least, most) = self[name], self.windows.get(name, (None, None))
        if name.endswith("_release_delay_us") and is_assumed(self.part, name):
            ours = Span(0, max(PROMPT_US, 2 * value))
        elif name.endswith("_us"):
            ours = Span(value / 2 if most is None else 0, 1.5 * value + 2 * SAMPLE_US)
        else:
            widest = 100 if name in _CELL_LEVELS else 500 if name.endswith("_mv") else 10
            ours = Span(value - min(abs(value) / 2, widest), value + min(abs(value) / 2, widest))
        return Span(ours.least if least is None else least, ours.most if most is None else most)

    def found(self, name: str) -> float:
        """As measured, or else typical."""
        value = self.measured.get(name)
        return float(self[name] if value is None else value)

    def span(self, name: str) -> Span:
        """What is allowed, widened to what was found: a wrong number must spoil no other row."""
        (least, most), found = self.allowed(name), self.found(self._links.get(name, name))
        return Span(min(least, found), max(most, found))

    def cause(self, protection: str) -> Pins:
        """Pins that set off this protection, and no faster one."""
        level_mv, rest_mv = self.found(f"{protection}_mv"), self.rest.vdd_mv
        if protection == "overcharge":
            return Pins(level_mv + STEP_MV, 0)
        if protection == "overdischarge":
            return Pins(level_mv - STEP_MV, 0)
        if protection == "charge_overcurrent":
            return Pins(rest_mv, self.span("charge_overcurrent_mv").least - STEP_MV)
        if protection == "short":
            return Pins(rest_mv, rest_mv)
        faster = f"{self.protections[self.protections.index(protection) + 1]}_mv"
        low_mv, high_mv = self.span(f"{protection}_mv").most, self.span(faster).least
        if low_mv >= high_mv:
            low_mv, high_mv = level_mv, self.found(faster)
        return Pins(rest_mv, (low_mv + high_mv) / 2)

    def calm(self, protection: str) -> Pins:
        """Pins just short of setting it off."""
        side = {"overcharge": -1, "overdischarge": 1}.get(protection)
        return Pins(self.found(f"{protection}_mv") + side * STEP_MV, 0) if side else self.rest

    def aftermath(self, protection: str) -> Pins:
        """Pins that keep its gate off. With DO off, a real load lifts VM to VDD."""
        return self.cause("short" if protection.startswith("overcurrent") else protection)

    def relief(self, protection: str) -> Pins:
        """Pins that release it."""
        side = {"overcharge": -1, "overdischarge": 1}.get(protection)
        if side is None:
            return self.rest
        return Pins(self.found(f"{protection}_release_mv") + side * STEP_MV, 0)

    def unloaded_mv(self, vdd_mv: float) -> Span:
        """Where VM releases an overcurrent."""
        if self["overcurrent_release"] == "vdd_percent":
            return Span(
                *(vdd_mv * share / 100 for share in self.span("overcurrent_release_percent"))
            )
        if self["overcurrent_release"] == "vdd_less_1v":
            return Span(vdd_mv - 1300, vdd_mv - 700)
        return self.span("overcurrent_release_mv")

    def asleep_mv(self, vdd_mv: float, was_asleep: bool = False) -> Span | None:
        """Where VM parts power-down from waking, on a part that has it."""
        if self["power_down"] == "half_vdd":
            return Span(0.4 * vdd_mv, 0.6 * vdd_mv)
        if self["power_down"] == "overcurrent_level":
            return self.span("load_mv")
        if self["power_down"] == "never":
            return None
        gap = self.span("wake_mv")
        by_gap = Span(vdd_mv - gap.most, vdd_mv - gap.least)
        if was_asleep or self["power_down_mv"] is None:
            return by_gap
        return Span(*map(max, by_gap, self.span("power_down_mv")))


def release_delay(protection: str) -> str:
    """The setting that times a protection's release."""
    shares = protection in ("overcurrent2", "short")
    return f"{'overcurrent' if shares else protection}_release_delay_us"
