"""All that surrounds the microcontroller: the two chips, the comparator and the NTC, on a pack."""

import math
import random
from collections import deque
from collections.abc import Mapping
from typing import Any, Protocol

from ..physics.circuit import RAIL_V, Point
from ..physics.observer import Observer
from ..physics.setup import Board
from .chips import Ads1115, Chip, Ina219

_LONGEST_HOLD_US = 5000  # the pack's point is taken afresh at least this often
_DIVIDER = 0.5 * 6e6 / (6e6 + 5e3)  # 10k and 10k, loaded by the ADS1115's 6 megohms
_BRIDGE_V = 1.98  # both arms, at VM = 0
_BROKEN_BRIDGE_V = RAIL_V * 300e3 / 400e3  # A2, with no resistor to VM
_SHUNT_GAINS = {"shunt_reversed": -1.0, "shunt_halved": 0.5, "shunt_bypassed": 0.0}
_VDD, _VM, _CURRENT = range(3)


class World(Protocol):
    """A pack, or a test circuit that forces the pins."""

    point: Point
    now_us: int

    @property
    def horizon_us(self) -> int: ...

    def advance_to(self, end_us: int) -> None: ...

    def set_circuit(self, **switches: bool) -> None: ...


class FrontEnd:
    def __init__(
        self, world: World, settings: Mapping[str, Any], board: Board, observer: Observer
    ) -> None:
        self.world = world
        self.faults: set[str] = set()
        self.threshold_duty = 0.0
        self._observer = observer
        self._board = board
        self._shunt_ohm = settings["shunt_mohm"] / 1e3 * (1 + board.shunt_error_percent / 100)
        self._low_shunt_ohm = settings["comparator_shunt_mohm"] / 1e3
        self._beta_k = settings["ntc_beta_k"]
        self._history: deque[tuple[float, Point]] = deque(maxlen=1000)
        noise, slowness = random.Random(board.seed), 1 + board.conversion_error_percent / 100
        self.named_chips: dict[str, Chip] = {
            "ads1115": Ads1115(self._ads_input_v, noise, slowness),
            "ina219": Ina219(self._ina_input_v, noise, slowness),
        }
        self.chips = {settings[f"{name}_address"]: chip for name, chip in self.named_chips.items()}
        self.refresh()

    def advance_to(self, now_us: float) -> None:
        self.world.advance_to(int(now_us))
        self.refresh()

    def refresh(self) -> None:
        """The world has moved on, or been changed."""
        world = self.world
        self._history.append((world.now_us, world.point))
        self._observer.see(world.now_us, world.point)
        self.due_us = min(world.horizon_us, world.now_us + _LONGEST_HOLD_US)

    def set_outputs(self, now_us: float, co: bool, do: bool, pull_down: bool) -> None:
        self.world.advance_to(int(now_us))
        self.world.set_circuit(co=co, do=do, pull_down=pull_down)
        self.refresh()

    def set_fault(self, now_us: float, name: str, present: bool) -> None:
        chip_name, _, kind = name.partition("_")
        chip = self.named_chips.get(chip_name)
        if chip is None:
            (self.faults.add if present else self.faults.discard)(name)
        elif kind == "stuck":
            chip.stuck_since_us = now_us if present else math.inf
        elif kind.startswith(("lost", "corrupt")):
            (chip.mishaps.add if present else chip.mishaps.discard)(kind)
        elif kind != "reset":
            setattr(chip, f"is_{kind}", present)
        elif present:
            chip.reset(now_us)

    def chip_at(self, address: int) -> Chip | None:
        """The chip that acknowledges an address."""
        chip = self.chips.get(address)
        return None if chip is None or chip.is_missing or "i2c_swapped" in self.faults else chip

    @property
    def comparator_is_high(self) -> bool:
        if "comparator_disconnected" in self.faults:
            return True  # by the pin's pull-up
        shunt_v = -self.world.point.current_a * self._low_shunt_ohm
        if "comparator_blind" in self.faults:
            shunt_v = 0.0
        input_v = (shunt_v * 100e3 + RAIL_V * 1e3) / 101e3
        return bool(input_v > self.threshold_duty * RAIL_V * 2e3 / 12e3)

    @property
    def ntc_share(self) -> float:
        """The NTC pin's voltage, as a share of the rail."""
        if self.faults & {"ntc_open", "ntc_shorted"}:
            return 1.0 if "ntc_open" in self.faults else 0.0
        ratio = math.exp(self._beta_k * (1 / (self.world.point.temp_c + 273.15) - 1 / 298.15))
        return ratio / (1 + ratio)

    def _mean(self, signal: int, start_us: float, end_us: float) -> float:
        since_us, point = self._history[-1]
        if since_us <= start_us:
            return point[signal]
        total, until_us = 0.0, end_us
        for since_us, point in reversed(self._history):
            if since_us < until_us:
                total += point[signal] * (until_us - max(since_us, start_us))
                until_us = since_us
                if since_us <= start_us:
                    return total / (end_us - start_us)
        return point[signal]

    def _ads_input_v(self, mux: int, start_us: float, end_us: float) -> float:
        plus, minus = ((0, 1), (0, 3), (1, 3), (2, 3))[mux] if mux < 4 else (mux - 4, 1)
        return self._pin_v(plus, start_us, end_us) - self._pin_v(minus, start_us, end_us)

    def _pin_v(self, pin: int, start_us: float, end_us: float) -> float:
        if pin >= 2 and "bridge_swapped" in self.faults:
            pin ^= 1
        if pin == 0:
            gain = 0.0 if "divider_open" in self.faults else _DIVIDER
            gain *= 0.9 if "divider_drift" in self.faults else 1
            gain *= 0.985 if "divider_mismatched" in self.faults else 1
            gain *= 1 + self._board.divider_error_percent / 100
            volts = gain * self._mean(_VDD, start_us, end_us)
        elif pin == 2:
            vm_v = self._mean(_VM, start_us, end_us) + self._board.vm_error_mv / 1e3
            volts = _BROKEN_BRIDGE_V if "bridge_broken" in self.faults else _BRIDGE_V + vm_v / 5
        else:
            return _BRIDGE_V if pin == 3 else 0.0  # A1 is grounded
        return min(max(volts, -0.3), RAIL_V + 0.3)

    def _ina_input_v(self, channel: int, start_us: float, end_us: float) -> float:
        if channel:
            is_broken = "cell_sense_broken" in self.faults
            return 0.0 if is_broken else self._mean(_VDD, start_us, end_us)
        shunt_v = self._mean(_CURRENT, start_us, end_us) * self._shunt_ohm
        for fault in self.faults:
            shunt_v *= _SHUNT_GAINS.get(fault, 1.0)
        return float(shunt_v + self._board.shunt_offset_uv / 1e6)
