"""The board's power path, as in hardware/: two FETs, two shunts, and what the front end leaks.

cell + --- INA219 shunt ------------------------------------------- pack +
cell - --- comparator shunt --- discharge FET --+-- charge FET ---- pack - (VM)
   '------------------- pull-down --------------'
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

_DIODE_A, _DIODE_V = 2e-11, 0.02845  # a body diode's Is and n*kT/q
DIODE_SHARE = 0.7  # its resistance, as a share of the FET's
PULL_DOWN_OHM = 2200
RAIL_V = 3.3
_BRIDGE_SHARE, _BRIDGE_OHM = 0.741, 374e3  # the VM bridge, as pack minus sees it and the rail
_GATE_OHM = 225e3  # from CO's pin to pack minus
_SMALL_DIODE_V = 0.5  # a junction at microamperes, or a FET's body diode at milliamperes
_PINCH_V = 2.43  # with its source above this, a FET whose gate is on the rail is off
_SAG_V, _SAG_PER_V = 0.3, 0.18  # in a short, VM takes from the gate drive: the FETs resist more
_GROUND_LOOP_OHM = 0.02


class Point(NamedTuple):
    """An operating point. Positive current is charge."""

    vdd_v: float
    vm_v: float
    current_a: float
    temp_c: float


@dataclass
class Circuit:
    BLEED_OHM: ClassVar[float] = 20e3  # across the cell's terminals: the divider

    shunt_ohm: float = 0.1
    low_shunt_ohm: float = 0.01
    fet_ohm: float = 0.028
    co: bool = False
    do: bool = False
    pull_down: bool = False
    is_powered: bool = True
    charge_fet_shorted: bool = False
    discharge_fet_shorted: bool = False
    shared_ground: bool = False
    usb_ground: bool = False
    gates_swapped: bool = False
    co_wire_broken: bool = False
    do_wire_broken: bool = False
    pull_down_broken: bool = False
    pull_down_shorted: bool = False
    _guess_v: float = 0.0

    def rail_v(self, emf_v: float) -> float:
        """Unpowered, the rail still gets a little from the cell divider, through its clamp."""
        return RAIL_V if self.is_powered else max(0.14 * emf_v - 0.08, 0.0)

    def solve(
        self, emf_v: float, cell_ohm: float, draw_a: Callable[[float], float]
    ) -> tuple[float, float, float]:
        """(VM, current, terminal voltage), with something that draws `draw_a` on the terminals."""
        rail_v = self.rail_v(emf_v)
        bridge_v = _BRIDGE_SHARE * rail_v
        co, do = (self.do, self.co) if self.gates_swapped else (self.co, self.do)
        co, do = co and not self.co_wire_broken, do and not self.do_wire_broken
        charges, discharges = co or self.charge_fet_shorted, do or self.discharge_fet_shorted
        pulls = (self.pull_down or self.pull_down_shorted) and not self.pull_down_broken
        pin_v = rail_v if co else _SMALL_DIODE_V  # off, only the shifter's body diode conducts
        source_ohm = cell_ohm + self.shunt_ohm
        found = (0.0, 0.0, 0.0)

        def excess_a(x_v: float) -> float:
            nonlocal found
            vm_v, path_a = self._path(x_v, charges, discharges, pulls)
            discharge_a = path_a - (bridge_v - vm_v) / _BRIDGE_OHM
            if co or vm_v > pin_v:
                discharge_a -= (pin_v - vm_v) / _GATE_OHM
            pack_v = emf_v - discharge_a * source_ohm - vm_v
            found = (vm_v, -discharge_a, pack_v)
            return draw_a(pack_v) - discharge_a

        self._guess_v = root(excess_a, self._guess_v)
        return found

    def _path(self, x_v: float, co: bool, do: bool, pull_down: bool) -> tuple[float, float]:
        """(VM, current from pack minus to cell minus), both rising with `x_v`.

        `x_v` is the voltage on whichever junction blocks, so that no inner equation is left.
        """
        if self.shared_ground or (self.usb_ground and self.is_powered):
            return x_v, x_v / _GROUND_LOOP_OHM
        if co and do:
            sag = 1 + _SAG_PER_V * (x_v - _SAG_V) if x_v > _SAG_V else 1
            return x_v, x_v / (self.low_shunt_ohm + 2 * self.fet_ohm * sag)
        diode_ohm = (1 + DIODE_SHARE) * self.fet_ohm + self.low_shunt_ohm
        if co:
            junction_a = diode_a(-x_v)
            drain_v = x_v if x_v < _PINCH_V else max(_PINCH_V, x_v - _SMALL_DIODE_V)
            pulled_a = drain_v / PULL_DOWN_OHM if pull_down else 0.0
            return x_v - junction_a * diode_ohm, pulled_a - junction_a
        if do or pull_down:
            junction_a = diode_a(x_v)
            return x_v + junction_a * (diode_ohm if do else PULL_DOWN_OHM), junction_a
        return x_v, 0.0


def diode_a(junction_v: float) -> float:
    return _DIODE_A * math.expm1(min(junction_v / _DIODE_V, 36))


def root(
    falling: Callable[[float], float], x: float, within_a: float = 1e-11, slope_ohm: float = 0
) -> float:
    """The zero nearest to `x`. The last call of `falling` is at the result.

    With `slope_ohm`, the first stride is exact for a load of constant current.
    """
    y = falling(x)
    if abs(y) < within_a:
        return x
    stride = math.copysign(min(abs(y) * slope_ohm, 0.5) or 1e-3, y)
    for _ in range(12):
        far_x, far_y = x, y
        x += stride
        y = falling(x)
        if y * far_y <= 0 or abs(y) < within_a:
            break
        stride *= 4
    for n in range(200):
        if abs(y) < within_a or abs(x - far_x) < max(within_a / 100, 2 * math.ulp(x)):
            break
        # False position is exact on a straight piece; halving gets it round a diode's knee.
        new_x = (x + far_x) / 2 if n % 2 else x - y * (x - far_x) / (y - far_y)
        new_y = falling(new_x)
        if new_y * y < 0:
            far_x, far_y = x, y
        x, y = new_x, new_y
    return x
