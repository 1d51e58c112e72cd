"""The datasheet's circuit: two FETs with their body diodes, and the chip's own pulls on VM.

cell + ---------------------------------+------------ pack +
                                     pull-up, in overdischarge
cell - --- discharge FET --- charge FET-+------------ pack - (VM)
   '------ pull-down, in overcurrent ---'
"""

from collections.abc import Callable
from dataclasses import dataclass

from .circuit import DIODE_SHARE, Circuit, diode_a, root

FAULTS = ("charge_fet_shorted", "discharge_fet_shorted")
_LEAK_OHM = 1e9  # across both FETs: it settles a VM that nothing else holds
_SHARING_V = 0.3  # below this, a body diode takes nothing from a channel that is on
_WITHIN_A = 1e-13  # 0.1 mV in the leak


@dataclass
class ChipCircuit(Circuit):
    """`pull_up` and `pull_down` switch the chip's two resistors in."""

    BLEED_OHM = 1e6  # the chip's own few microamperes

    shunt_ohm: float = 0.0
    low_shunt_ohm: float = 0.0
    pull_up: bool = False
    pull_up_ohm: float = float("inf")
    pull_down_ohm: float = float("inf")

    def solve(
        self, emf_v: float, cell_ohm: float, draw_a: Callable[[float], float]
    ) -> tuple[float, float, float]:
        co, do = self.co or self.charge_fet_shorted, self.do or self.discharge_fet_shorted
        fet_ohm, diode_ohm = self.fet_ohm, DIODE_SHARE * self.fet_ohm
        up_siemens = self.pull_up / self.pull_up_ohm
        down_siemens = self.pull_down / self.pull_down_ohm + 1 / _LEAK_OHM
        found = (0.0, 0.0, 0.0)

        def excess_a(x_v: float) -> float:
            """`x_v` is on the body diode that points the current's way, so no equation is left."""
            nonlocal found
            if co and do and abs(x_v) < _SHARING_V:
                vm_v, discharge_a = 2 * x_v, x_v / fet_ohm
            elif co or do:
                way = do - co or (1 if x_v > 0 else -1)
                junction_a = way * diode_a(way * x_v)
                fet_v = x_v + junction_a * diode_ohm
                discharge_a = junction_a + (co and do) * fet_v / fet_ohm
                vm_v = fet_v + discharge_a * fet_ohm
            else:
                vm_v, discharge_a = x_v, 0.0
            discharge_a += vm_v * down_siemens
            pack_v = emf_v - discharge_a * cell_ohm - vm_v
            found = (vm_v, -discharge_a, pack_v)
            return draw_a(pack_v) + pack_v * up_siemens - discharge_a

        slope_ohm = fet_ohm if co and do else 0.0
        self._guess_v = root(excess_a, self._guess_v, _WITHIN_A, slope_ohm)
        return found
