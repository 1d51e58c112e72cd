"""From exact readings to the board's three outputs: CO, DO and the VM pull-down.

The protector sees the VM of the pack that it emulates. Whatever else turns a gate off (a
fail-safe, a temperature window) acts in series with it, and can never turn one on against it.
"""

from __future__ import annotations

from soft8261.data.states import BODY_DIODE_HEAT, BODY_DIODE_OVERLOAD, CUTS_CO, CUTS_DO, OVERLOAD
from soft8261.settings.board_rules import least_ma

from .extra_rules import BYPASSES, CO_BYPASS, DO_BYPASS, ExtraRules
from .protector import Protector

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from soft8261.settings import Settings

# The VM bridge pushes 20 uA into a pack with nothing on it. With the pull-down on, that alone
# reads 46 mV, or 370 mV through CO's body diode. A chip would read zero.
_IDLE_UV = 70_000
_IDLE_THROUGH_DIODE_UV = 600_000
_BODY_DIODE_UV = 700_000
DO_ON, BOTH_ON = 2, 3  # in `outputs`


class Controller:
    def __init__(self, settings: Settings, now_us: int) -> None:
        self.protector = Protector(settings, now_us)
        self.extras = ExtraRules(settings, now_us)
        self.holds = 0  # reasons from outside for both gates to be off
        self.state = 0
        self.co = self.do = True
        self.pull_down = False
        self.outputs = BOTH_ON  # those three as bits, from the lowest
        self.bypasses = 0  # the ideal diode that conducts, if any
        # What the protector saw last. Judging a sample takes long, so only a new one is judged.
        self._vdd_uv: int | None = None
        self._vm_uv: int | None = None
        self._temp_mc: int | None = None
        self._drop_uv = 0
        self.apply(settings)

    def apply(self, settings: Settings) -> None:
        for _ in self.applying(settings):
            pass

    def applying(self, settings: Settings) -> Iterator[None]:
        """Take new settings in parts, each short enough to fit between two currents."""
        self.extras.apply(settings)
        self.least_ma = least_ma(settings)
        self._minds_temperature = settings["over_temperature_c"] is not None
        yield
        self.protector.set_delays(settings)
        yield
        self.protector.set_levels(settings)
        self._sense_cmohm: int = round(settings["sense_mohm"] * 100)
        self._is_judged = False

    def wait_us(self) -> int | None:
        """Until the next timer ends, if nothing changes."""
        first, second = self.protector.wait_us, self.extras.wait_us
        return second if first is None else first if second is None else min(first, second)

    def hold(self, holds: int) -> None:
        self.holds = holds
        self._settle()

    def unlatch(self) -> None:
        self.extras.unlatch()
        self._settle()

    def advance(self, now_us: int) -> None:
        """Let time pass. A VM from before a gate changed is not used for the time after."""
        while self.protector.advance(now_us):
            self._settle(True)
        while self.extras.advance(now_us):
            self._settle()

    def sense(
        self, vdd_uv: int | None, vm_uv: int | None, current_ma: int, temp_mc: int | None
    ) -> None:
        """Take readings. Positive current is charge, and None is unknown."""
        protector = self.protector
        self.extras.sense(self.state, current_ma, temp_mc)
        drop_uv = self._drop_uv_at(current_ma)
        if protector.flags and vm_uv is not None:
            vm_uv = self._as_the_chip_sees(vdd_uv, vm_uv, current_ma)
        else:  # no release is at stake, so only VDD's level matters
            vdd_uv = protector.cell_level_of(vdd_uv)
            vm_uv = None if protector.flags else drop_uv
        if not self._minds_temperature:
            temp_mc = None
        if (
            vdd_uv != self._vdd_uv
            or vm_uv != self._vm_uv
            or drop_uv != self._drop_uv
            or temp_mc != self._temp_mc
            or not self._is_judged
        ):
            self._vdd_uv, self._vm_uv = vdd_uv, vm_uv
            self._drop_uv, self._temp_mc = drop_uv, temp_mc
            self._is_judged = True
            protector.sense(vdd_uv, vm_uv, temp_mc, drop_uv)

    def look_for_the_cause(self, vm_uv: int | None) -> None:
        """After `body_diode_heat`, a load holds VM high, and a charger holds it low."""
        if self.state & BODY_DIODE_HEAT:
            others = self.state & ~BODY_DIODE_HEAT
            if vm_uv is None or (others & CUTS_CO and others & CUTS_DO):
                self.extras.drive(True)  # there is no telling
            elif not others:
                self.extras.drive(False)  # no body diode would conduct
            else:
                self.extras.drive((vm_uv > _IDLE_THROUGH_DIODE_UV) == bool(others & CUTS_CO))

    def _drop_uv_at(self, current_ma: int) -> int:
        # What VM would be with both gates on.
        return self.protector.level_of(current_ma * self._sense_cmohm // -100)

    def _leaks(self, current_ma: int) -> bool:
        # Whether this current passes a gate that should block it.
        return abs(current_ma) > self.extras.leak_ma and not (
            self.co if current_ma > 0 else self.do
        )

    def _as_the_chip_sees(
        self, vdd_uv: int | None, vm_uv: int | None, current_ma: int
    ) -> int | None:
        # VM with a gate off, less what this board adds to it.
        if vm_uv is None or self.holds:  # then it is not VM of the pack that the protector sees
            return None
        if current_ma and self._leaks(current_ma):
            return None  # release nothing, and let the alarm run out
        if self.protector.do:
            if current_ma >= -self.least_ma:
                return vm_uv if vm_uv < 0 else 0  # no load, unless the shunt agrees
            return _BODY_DIODE_UV if self.bypasses else vm_uv
        if self.bypasses:
            return vm_uv - _BODY_DIODE_UV
        if self.pull_down:
            return 0 if 0 < vm_uv < (_IDLE_UV if self.co else _IDLE_THROUGH_DIODE_UV) else vm_uv
        # With CO off too, the bridge holds VM near 1.2 V. A chip would pull it up to VDD.
        return vdd_uv if vm_uv > _IDLE_THROUGH_DIODE_UV and not self.co else vm_uv

    def _settle(self, fired: bool = False) -> None:
        # Work out the state and the outputs. If the protector `fired`, it has dropped its VM.
        protector, extras = self.protector, self.extras
        overload = protector.flags & OVERLOAD
        state = protector.flags | self.holds
        if overload and self.state & OVERLOAD:
            state |= self.state & BODY_DIODE_OVERLOAD
        elif overload:
            extras.count_trip()
            state |= 0 if self.co else BODY_DIODE_OVERLOAD
        state = self.state = state | extras.flags & ~BYPASSES
        bypasses = extras.flags & extras.bypasses(state) if extras.flags & BYPASSES else 0
        co = not state & CUTS_CO or bool(bypasses & CO_BYPASS)
        do = not state & CUTS_DO or bool(bypasses & DO_BYPASS)
        is_load_awaited = state & BODY_DIODE_HEAT and not state & ~BODY_DIODE_HEAT & CUTS_DO
        pull_down = bool(overload or is_load_awaited)
        self.bypasses = bypasses
        outputs = co | do << 1 | pull_down << 2
        if outputs != self.outputs:
            self.co, self.do = co, do
            self.pull_down, self.outputs = pull_down, outputs
            if not fired and protector.flags:
                protector.sense(self._vdd_uv, None, self._temp_mc, self._drop_uv)
            self._is_judged = False
        elif fired:
            self._is_judged = False
