# ruff: noqa: E501
"""The kinds of cell, as data. NOTICES.txt credits the curves.

The limits and resistances are our own figures for a typical cell: a cell's datasheet overrules them.
"""

from dataclasses import dataclass

from .curve import Curve


@dataclass(frozen=True)
class Chemistry:
    ocv: Curve
    usual_mv: int  # a cell at rest, a little over half full
    full_mv: int  # a charger holds this
    empty_mv: int  # a product should stop here, since little charge is left
    max_mv: int  # a protector's typical levels belong within these two
    min_mv: int
    never_above_mv: int  # and no corner of its tolerances may pass these two
    never_below_mv: int
    mohm_ah: float  # resistance times capacity

    def resistance_mohm(self, capacity_mah: float) -> float:
        """Typical of a new cell at 25 C. Tabs and leads keep a large one from going lower."""
        return min(max(self.mohm_ah * 1000 / capacity_mah, 2), 10_000)


# fmt: off
_MOLICEL_INR18650_P28A = (
    (0.0, 2.703), (0.005, 2.805), (0.015, 2.953), (0.025, 3.051), (0.05, 3.195), (0.1, 3.351),
    (0.15, 3.435), (0.2, 3.485), (0.3, 3.586), (0.4, 3.655), (0.5, 3.738), (0.6, 3.840),
    (0.7, 3.922), (0.8, 4.023), (0.855, 4.066), (0.905, 4.084), (0.955, 4.111), (0.99, 4.162),
    (1.0, 4.188),
)
_ENERTECH_POUCH = (
    (0.0, 3.000), (0.01, 3.182), (0.02, 3.297), (0.05, 3.508), (0.1, 3.627), (0.15, 3.661),
    (0.2, 3.693), (0.3, 3.732), (0.4, 3.759), (0.5, 3.787), (0.6, 3.831), (0.7, 3.903),
    (0.8, 3.989), (0.9, 4.085), (0.95, 4.137), (0.98, 4.169), (0.99, 4.183), (1.0, 4.200),
)
_LITHIUM_WERKS_APR18650M1B = (
    (0.0, 2.010), (0.003, 2.390), (0.01, 2.702), (0.02, 2.864), (0.035, 2.991), (0.05, 3.072),
    (0.075, 3.164), (0.1, 3.203), (0.15, 3.216), (0.25, 3.262), (0.35, 3.288), (0.5, 3.299),
    (0.65, 3.307), (0.7, 3.316), (0.75, 3.333), (0.9, 3.341), (0.98, 3.348), (0.99, 3.370),
    (0.995, 3.418), (1.0, 3.598),
)

CHEMISTRIES = {
    #                                                              usual full  empty max   min   above below
    "li-ion":  Chemistry(Curve.through(_MOLICEL_INR18650_P28A),     3800, 4200, 3000, 4300, 2500, 4350, 2300, 75),
    "lipo":    Chemistry(Curve.through(_ENERTECH_POUCH),            3820, 4200, 3300, 4300, 2750, 4350, 2500, 100),
    "lifepo4": Chemistry(Curve.through(_LITHIUM_WERKS_APR18650M1B), 3305, 3650, 2800, 3750, 2000, 3900, 1900, 60),
}
# fmt: on
