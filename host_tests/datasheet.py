# ruff: noqa: E501
"""The makers' numbers, typed in afresh, so that no test takes them from the code it tests."""

from typing import NamedTuple

import pytest


class Part(NamedTuple):
    name: str
    overcharge_v: float
    overcharge_release_v: float
    overdischarge_v: float
    overdischarge_release_v: float
    overcurrent_v: float
    short_v: float
    charge_overcurrent_v: float | None
    overcharge_s: float
    overdischarge_s: float
    overcurrent_s: float
    short_s: float
    charge_overcurrent_s: float | None
    charger_v: float  # below this VM, overdischarge releases at its detection level
    hold_v: float | None = None  # below this VM, overcharge does not release
    inhibit_v: float | None = None
    sense_ohm: float = 0.060
    overcharge_release_s: float = 0.002
    overdischarge_release_s: float = 0.002
    overcurrent_release_s: float = 0.002
    overcurrent2_v: float | None = None
    wakes_by_itself: bool = False  # stated only for the market's parts
    least_s: tuple | None = None  # of overcurrent and overdischarge

    @property
    def least_overcurrent_s(self):
        return (self.least_s or _LEAST_S.get(self.name, (0.8 * self.overcurrent_s,)))[0]

    @property
    def least_overdischarge_s(self):
        return (self.least_s or _LEAST_S.get(self.name, (0.8 * self.overdischarge_s,)))[-1]

    @property
    def overcurrent_a(self):
        return self.overcurrent_v / self.sense_ohm

    @property
    def settings(self):
        return UNPUBLISHED.get(self.name, {})


# The shortest overcurrent and overdischarge delays, where the maker's is not four fifths.
_LEAST_S = {
    "8261-g2j": (0.006, 0.100),
    "8261-g2n": (0.006, 0.100),
    "dp8261-sab": (0.015, 0.050),
    "bm117-ycsa-de": (0.0112, 0.0224),
}
# Two parts have rules but no numbers. These are made up, as a user would supply them.
_MADE_UP = {
    "overcharge_mv": 4250,
    "overcharge_release_mv": 4050,
    "overdischarge_mv": 2600,
    "overdischarge_release_mv": 2950,
    "overcurrent_mv": 110,
    "short_mv": 650,
    "charge_overcurrent_mv": -130,
    "overcharge_delay_us": 200_000,
    "overdischarge_delay_us": 60_000,
    "overcurrent_delay_us": 10_000,
    "short_delay_us": 120,
}
UNPUBLISHED = {
    "xb8886a": _MADE_UP | {"over_temperature_c": 120, "over_temperature_release_c": 100},
    "dw02d": _MADE_UP | {"charge_overcurrent_delay_us": 12_000},
}

# fmt: off
PARTS = [
    Part("8261-g3j", 4.280, 4.080, 3.000, 3.000, .080, .5, -.1, 1.2, .150, .009, 300e-6, .009, -.7, -.1),
    Part("8261-g3p", 4.200, 4.100, 2.750, 2.850, .150, .5, -.1, 1.2, .150, .009, 300e-6, .009, -.7, -.1, .3),
    Part("8261-g2j", 4.325, 4.125, 2.500, 2.900, .150, .5, -.1, 1.2, .150, .009, 300e-6, .009, -.7, -.1, .3),
    Part("8261-g2n", 4.275, 4.175, 2.300, 2.400, .100, .5, -.1, 1.2, .150, .009, 300e-6, .009, -.7, -.1),
    Part("jybp8261", 4.280, 4.080, 3.000, 3.000, .080, .9, -1.3, 1.28, .128, .008, 375e-6, .008, -1.3),
    Part("bp8261hx", 4.425, 4.225, 2.470, 3.100, .150, .9, None, 1.28, .024, .012, 375e-6, None, -.05, -.05, None, .030),
    Part("dp8261-sab", 4.280, 4.080, 2.000, 3.000, .250, .9, -.15, 1.0, .100, .020, 400e-6, .020, -.15),
    Part("bm117-ycsa-de", 4.495, 4.295, 2.520, 2.720, .060, .19, -.06, 1.0, .032, .016, 375e-6, .008, -.06, -.06, 1.2, .060, .004, .0023),
    Part("xb8089", 4.300, 4.100, 2.400, 3.000, .144, .72, -.12, .150, .035, .008, 70e-6, .150, -.12, None, None, .018),
    Part("xb8886a", 4.250, 4.050, 2.600, 2.950, .110, .65, -.13, .200, .060, .010, 120e-6, .200, -.13, None, None, .0085),
    Part("dw02d", 4.250, 4.050, 2.600, 2.950, .110, .65, -.13, .200, .060, .010, 120e-6, .012, -.13, None, None, .070),
]
# fmt: on
NUMBERED = [part for part in PARTS if part.name not in UNPUBLISHED]
XB = ("xb8089", "xb8886a")


def for_parts(chosen=lambda part: True, among=PARTS):
    """Runs a test for each part that `chosen` accepts, or that it names."""
    accepts = chosen if callable(chosen) else lambda part: part.name in chosen
    return pytest.mark.parametrize("part", list(filter(accepts, among)), ids=lambda part: part.name)


def quick_for(quick, parts, name=str):
    """Runs a test for each part, and all but one of them only in the thorough run."""
    marks = {True: [], False: [pytest.mark.thorough]}
    cases = [pytest.param(p, marks=marks[name(p) == quick], id=name(p)) for p in parts]
    return pytest.mark.parametrize("part", cases)
