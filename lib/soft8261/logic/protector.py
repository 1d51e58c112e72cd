"""The chip's whole algorithm: from time, VDD and VM to the gates CO and DO.

Pure: no I/O, no clock, no floats, and no allocation. A sample holds until the next one.
VDD is the cell. VM is pack minus, seen from the cell's minus: positive on discharge.
"""

from __future__ import annotations

from soft8261.data.states import (
    CHARGE_OVERCURRENT,
    CHARGER_OVERVOLTAGE,
    CUTS_CO,
    CUTS_DO,
    OVER_TEMPERATURE,
    OVERCHARGE,
    OVERCURRENT,
    OVERDISCHARGE,
    OVERLOAD,
    POWER_DOWN,
    SHORT,
    ZERO_VOLT_INHIBIT,
    names,
)

from .timed_rules import TimedRules

TYPE_CHECKING = False
if TYPE_CHECKING:
    from soft8261.settings import Settings

NEVER = (1 << 30) - 1  # a level that no sample reaches; the largest small integer

const = int  # a board's compiler folds these names away, which saves RAM and time
# One bit for each row of Protector.RULES, in its order.
_SHORT = const(1 << 0)
_OVERCURRENT2 = const(1 << 1)
_OVERCURRENT = const(1 << 2)
_CHARGE_OVERCURRENT = const(1 << 3)
_OVERDISCHARGE = const(1 << 4)
_OVERCHARGE = const(1 << 5)
_TEST_MODE = const(1 << 6)
_OVERCHARGE_RESET = const(1 << 7)
_POWER_DOWN = const(1 << 8)
_ZERO_VOLT = const(1 << 9)
_OVER_TEMPERATURE = const(1 << 10)
_WAKE = const(1 << 11)
_OVERCURRENT_RELEASE = const(1 << 12)
_CHARGE_OVERCURRENT_RELEASE = const(1 << 13)
_OVERDISCHARGE_RELEASE = const(1 << 14)
_OVERCHARGE_RELEASE = const(1 << 15)
_ZERO_VOLT_RELEASE = const(1 << 16)
_OVER_TEMPERATURE_RELEASE = const(1 << 17)
_OVERVOLTAGE_RELEASE = const(1 << 18)
_OVERVOLTAGE = const(1 << 19)
RELEASES = _OVERVOLTAGE - _OVERCURRENT_RELEASE  # the rules that turn a gate on
CUTS_BY_VM = _ZERO_VOLT | _OVERVOLTAGE  # those from `rules_at` that turn one off
_BY_VDD = const(_OVERCHARGE | _OVERDISCHARGE | _ZERO_VOLT)
_BY_A_CHARGER = CHARGE_OVERCURRENT | CHARGER_OVERVOLTAGE


def milli(value: float | None, absent: int = NEVER) -> int:
    """A setting in thousandths of its unit; a level that is not set is never reached."""
    return absent if value is None else round(value * 1000)


class Protector(TimedRules):
    """One protection IC. It starts in the normal state, with both gates on.

    Public: `step`, `co`, `do`, `state` and `wait_us`.
    """

    co: bool
    do: bool

    RULES = (
        ("short", SHORT, 0, "short_delay_us"),
        ("overcurrent2", OVERCURRENT, 0, "overcurrent2_delay_us"),
        ("overcurrent", OVERCURRENT, 0, "overcurrent_delay_us"),
        ("charge_overcurrent", CHARGE_OVERCURRENT, 0, "charge_overcurrent_delay_us"),
        ("overdischarge", OVERDISCHARGE, OVERLOAD, "overdischarge_delay_us"),
        ("overcharge", OVERCHARGE, 0, "overcharge_delay_us"),
        ("test_mode", OVERCHARGE, 0, "overcharge_delay_us"),
        ("overcharge_reset", 0, 0, "overcharge_reset_delay_us"),  # times a dip
        ("power_down", POWER_DOWN, 0, 0),
        ("zero_volt", ZERO_VOLT_INHIBIT, 0, 0),
        ("over_temperature", OVER_TEMPERATURE, 0, 0),
        ("wake", 0, POWER_DOWN, 0),
        ("overcurrent_release", 0, OVERLOAD, "overcurrent_release_delay_us"),
        (
            "charge_overcurrent_release",
            0,
            CHARGE_OVERCURRENT,
            "charge_overcurrent_release_delay_us",
        ),
        ("overdischarge_release", 0, OVERDISCHARGE | POWER_DOWN, "overdischarge_release_delay_us"),
        ("overcharge_release", 0, OVERCHARGE, "overcharge_release_delay_us"),
        ("zero_volt_release", 0, ZERO_VOLT_INHIBIT, "zero_volt_release_delay_us"),
        ("over_temperature_release", 0, OVER_TEMPERATURE, "over_temperature_release_delay_us"),
        ("charger_overvoltage_release", 0, CHARGER_OVERVOLTAGE, 0),
        ("charger_overvoltage", CHARGER_OVERVOLTAGE, 0, 0),
    )

    def __init__(self, settings: Settings, now_us: int = 0) -> None:
        super().__init__(now_us)
        self._vdd_uv: int | None = None
        self._vm_uv: int | None = None
        self._temp_mc: int | None = None
        self._drop_uv: int | None = None
        self.set_levels(settings)
        self.set_delays(settings)
        self._judge()

    def set_delays(self, settings: Settings) -> None:
        """Take new delays. A timer keeps the time that it has run."""
        super().set_delays(settings)
        self.delays_us[6] //= 100  # test_mode
        if self.running:
            self._rejudge()

    def set_levels(self, settings: Settings) -> None:
        """Take new levels and rules, from the next sample on. The state is kept."""
        self._forgives_dips = settings["overcharge_reset_delay_us"]
        self._times_from_trip = settings["release_from_trip"]
        self._overvoltage_uv = milli(settings["charger_overvoltage_mv"], 0)
        self._overvoltage_release_uv = milli(settings["charger_overvoltage_release_mv"])
        self._has_rare_rules = self._forgives_dips or self._times_from_trip or self._overvoltage_uv
        self._overcharge_uv = milli(settings["overcharge_mv"])
        self._overcharge_release_uv = milli(settings["overcharge_release_mv"])
        self._overcharge_hold_uv = milli(settings["overcharge_hold_mv"], -NEVER)
        self._test_mode_uv = milli(settings["test_mode_mv"])
        self._overdischarge_uv = milli(settings["overdischarge_mv"])
        self._overdischarge_release_uv = milli(settings["overdischarge_release_mv"])
        self._charger_uv = milli(settings["charger_mv"], -NEVER)
        self._power_down = settings["power_down"]
        self._power_down_uv = milli(settings["power_down_mv"], -NEVER)
        self._wake_uv = milli(settings["wake_mv"])
        self._overcurrent_uv = milli(settings["overcurrent_mv"])
        self._overcurrent2_uv = milli(settings["overcurrent2_mv"])
        self._short_uv = milli(settings["short_mv"])
        self._load_uv = milli(settings["load_mv"], self._overcurrent_uv)
        self._overcurrent_release = settings["overcurrent_release"]
        self._release_percent: int = settings["overcurrent_release_percent"]
        by_short = self._overcurrent_release == "short_level"  # which releases at its level too
        vm_uv = self._short_uv if by_short else self._overcurrent_uv
        self._gone_uv: int = milli(settings["overcurrent_release_mv"], vm_uv) + by_short
        self._blind_uv = self._overcharge_uv if settings["blind_above_overcharge"] else 0
        self._short_in_overcharge = settings["short_in_overcharge"]
        self._shares_timer = settings["short_timer_shared"]
        self._charge_overcurrent_uv = milli(settings["charge_overcurrent_mv"], -NEVER)
        vm_uv = milli(settings["charge_overcurrent_release_mv"], -NEVER)
        self._unplugged_uv = max(vm_uv, self._charge_overcurrent_uv)
        self._zero_volt_inhibit_uv = milli(settings["zero_volt_inhibit_mv"], -NEVER)
        self._zero_volt_charger_uv = milli(settings["zero_volt_charger_mv"], -NEVER)
        self._over_temperature_mc = milli(settings["over_temperature_c"])
        self._over_temperature_release_mc = milli(settings["over_temperature_release_c"])

    @property
    def state(self) -> list[str]:
        """The names of the present states, or ["normal"]."""
        return names(self.flags)

    def step(self, now_us: int, vdd_uv: int, vm_uv: int, temp_mc: int | None = None) -> None:
        """Run to `now_us` on the last sample, then take this one (microvolts, milli-degrees C)."""
        while self.advance(now_us):
            pass
        self.sense(vdd_uv, vm_uv, temp_mc)
        while self.advance(now_us):
            pass

    def sense(
        self,
        vdd_uv: int | None,
        vm_uv: int | None,
        temp_mc: int | None = None,
        drop_uv: int | None = None,
    ) -> None:
        """Take a sample at `time_us`. None is unknown, and no rule fires on the unknown.

        `drop_uv` is what VM would be at this current with both gates on. A chip cannot know
        that; a board with a shunt does, and so sees an overload while CO is off.
        """
        self._vdd_uv = vdd_uv
        self._vm_uv = vm_uv
        self._temp_mc = temp_mc
        self._drop_uv = drop_uv
        self._judge()

    def rules_at(self, vdd_uv: int, vm_uv: int, temp_mc: int | None) -> int:
        """The rules that end a state, or need VM, whose conditions this sample would meet."""
        rules = self._release_rules(vdd_uv, vm_uv)
        if vdd_uv < self._zero_volt_charger_uv:
            rules |= self._cell_rules(vdd_uv, vm_uv) & _ZERO_VOLT
        if self._overvoltage_uv:
            rules |= self._overvoltage_rules(vdd_uv, vm_uv)
        if self.flags & OVER_TEMPERATURE and temp_mc is not None:
            rules |= self._temperature_rules(temp_mc)
        return rules

    def cell_level_of(self, vdd_uv: int | None) -> int | None:
        """One VDD for all those that begin the same states, so ripple is no change."""
        if vdd_uv is None or vdd_uv >= self._test_mode_uv:
            return vdd_uv
        if vdd_uv > self._overdischarge_uv:
            is_full = vdd_uv >= self._overcharge_uv
            return self._overcharge_uv if is_full else self._overcharge_release_uv
        is_flat = vdd_uv <= self._zero_volt_inhibit_uv or vdd_uv < self._zero_volt_charger_uv
        return vdd_uv if is_flat else self._overdischarge_uv

    def level_of(self, drop_uv: int) -> int:
        """One VM for all those that mean the same with both gates on, so noise is no change."""
        if drop_uv < self._overcurrent_uv:
            return self._charge_overcurrent_uv - 1 if drop_uv < self._charge_overcurrent_uv else 0
        if drop_uv >= self._short_uv:
            return self._short_uv
        return self._overcurrent2_uv if drop_uv >= self._overcurrent2_uv else self._overcurrent_uv

    def overloads_watched(self) -> int:
        """The states that too much current may begin now, for a board that times it by itself."""
        if self.flags or self.running & _OVERDISCHARGE:
            return OVERLOAD if self.do else 0
        return OVERLOAD | CHARGE_OVERCURRENT

    def retimes(self, vdd_uv: int) -> int:
        """Whether this VDD would start or stop a timer that turns a gate off."""
        return (self._cell_rules(vdd_uv, None) ^ self.ripe) & _BY_VDD

    def sag_uv(self, vdd_uv: int | None = None) -> int:
        """The overdischarge level, if its timer runs or this VDD is that low; or else 0."""
        is_low = vdd_uv is not None and vdd_uv <= self._overdischarge_uv
        return self._overdischarge_uv if is_low or self.running & _OVERDISCHARGE else 0

    def trip(self, states: int) -> None:
        """Enter these states now: the board has timed them, or has kept them over a restart."""
        self._vm_uv = None
        self.set_flags(self.flags | states)

    def release(self, n: int, temp_mc: int | None) -> bool:
        """Fire a release that the board has timed. Returns whether a gate turns on."""
        if not self.running & _BY_VDD:  # only the next sample may start a timer
            self._vdd_uv = None
        self._temp_mc = temp_mc
        flags = self.flags = self.flags & ~self.RULES[n][2]
        gates_on = self.co + self.do
        self.co, self.do = not flags & CUTS_CO, not flags & CUTS_DO
        return self.co + self.do > gates_on

    def fire(self, n: int) -> None:
        if 1 << n & (_OVERCHARGE | _TEST_MODE | _OVERCHARGE_RESET):
            self.running &= ~_OVERCHARGE  # or its end would pass for a dip
        if self._drop_uv is not None:
            self._vm_uv = None  # a board's VM is about to change, and it will measure the new one
        super().fire(n)

    def _judge(self) -> None:
        flags = self.flags
        vdd_uv = self._vdd_uv
        vm_uv = self._vm_uv
        self.co = not flags & CUTS_CO
        self.do = not flags & CUTS_DO
        ripe = early = 0  # `early` timers run, but cannot fire yet
        if self._temp_mc is not None:
            ripe = self._temperature_rules(self._temp_mc)
        if vdd_uv is not None:
            ripe |= self._cell_rules(vdd_uv, vm_uv)
            if flags and vm_uv is not None:
                ripe |= self._release_rules(vdd_uv, vm_uv)
        if self._has_rare_rules:
            is_dip = vdd_uv is not None and self.running & ~ripe & _OVERCHARGE
            if is_dip and self._forgives_dips:
                ripe |= _OVERCHARGE_RESET
                early = _OVERCHARGE
            if self._overvoltage_uv and vdd_uv is not None and vm_uv is not None:
                ripe |= self._overvoltage_rules(vdd_uv, vm_uv)
            if self._times_from_trip and flags and not self.held_back:
                for n in range(len(self.RULES)):  # each release of a present state
                    if self.RULES[n][2] & flags:
                        early |= RELEASES & 1 << n

        # With CO off, any load lifts VM by a body diode, so VM says nothing of the current.
        drop_uv = self._drop_uv
        watched = _SHORT | _OVERCURRENT2 | _OVERCURRENT
        if drop_uv is None:
            drop_uv = vm_uv
            if flags:
                watched = _SHORT if flags == OVERCHARGE and self._short_in_overcharge else 0
        if self.do and drop_uv is not None and drop_uv >= self._overcurrent_uv:
            if self._blind_uv and self._drop_uv is None and (vdd_uv or 0) >= self._blind_uv:
                watched = 0
            ripe |= watched & self._overload_rules(drop_uv)
            if self._shares_timer:
                early |= watched & self._overload_rules(self._short_uv)
        self._run(ripe | early, ripe)

    def _overvoltage_rules(self, vdd_uv: int, vm_uv: int) -> int:
        if self.flags & CHARGER_OVERVOLTAGE or vdd_uv - vm_uv < self._overvoltage_uv:
            return 0
        return _OVERVOLTAGE

    def _temperature_rules(self, temp_mc: int) -> int:
        if self.flags & OVER_TEMPERATURE:
            cooled = temp_mc <= self._over_temperature_release_mc
            return _OVER_TEMPERATURE_RELEASE if cooled else 0
        return _OVER_TEMPERATURE if temp_mc >= self._over_temperature_mc else 0

    def _cell_rules(self, vdd_uv: int, vm_uv: int | None) -> int:
        flags = self.flags
        rules = 0
        if vdd_uv >= self._overcharge_uv and not flags & OVERCHARGE:
            rules = _OVERCHARGE | _TEST_MODE if vdd_uv >= self._test_mode_uv else _OVERCHARGE
        if vdd_uv > self._overdischarge_uv:
            if not flags and vm_uv is not None and vm_uv < self._charge_overcurrent_uv:
                rules |= _CHARGE_OVERCURRENT
            return rules
        if not flags & OVERDISCHARGE:
            rules |= _OVERDISCHARGE
        if self.do and vm_uv is not None and vm_uv > 0:
            return rules  # a load pulls VDD down. CO's body diode would make it look like a short
        # Once a charger has started a flat cell, VM is negative and CO stays on.
        unstarted = vdd_uv < self._zero_volt_charger_uv and vm_uv is not None and vm_uv >= 0
        if (unstarted or vdd_uv <= self._zero_volt_inhibit_uv) and not flags & ZERO_VOLT_INHIBIT:
            rules |= _ZERO_VOLT
        return rules

    def _overload_rules(self, drop_uv: int) -> int:
        rules = _OVERCURRENT
        if drop_uv >= self._overcurrent2_uv:
            rules |= _OVERCURRENT2
        if drop_uv >= self._short_uv:
            rules |= _SHORT
        return rules

    def _release_rules(self, vdd_uv: int, vm_uv: int) -> int:
        flags = self.flags
        rules = 0
        if flags & OVERCHARGE:
            loaded = vm_uv >= self._load_uv and vdd_uv < self._overcharge_uv
            rested = vdd_uv <= self._overcharge_release_uv and vm_uv >= self._overcharge_hold_uv
            if loaded or rested:
                rules = _OVERCHARGE_RELEASE
        if flags & _BY_A_CHARGER:
            if flags & CHARGE_OVERCURRENT and vm_uv > self._unplugged_uv:
                rules |= _CHARGE_OVERCURRENT_RELEASE
            if flags & CHARGER_OVERVOLTAGE and vdd_uv - vm_uv < self._overvoltage_release_uv:
                rules |= _OVERVOLTAGE_RELEASE
        if flags & ZERO_VOLT_INHIBIT:
            driven = max(vdd_uv, vdd_uv - vm_uv) >= self._zero_volt_charger_uv
            if driven and vdd_uv > self._zero_volt_inhibit_uv:
                rules |= _ZERO_VOLT_RELEASE
        if flags & OVERLOAD and self._load_is_gone(vdd_uv, vm_uv):
            rules |= _OVERCURRENT_RELEASE
        if flags & OVERDISCHARGE:
            rules |= self._overdischarged_rules(vdd_uv, vm_uv)
        return rules

    def _load_is_gone(self, vdd_uv: int, vm_uv: int) -> bool:
        if self._overcurrent_release == "vdd_less_1v":
            return vm_uv <= vdd_uv - 1_000_000
        if self._overcurrent_release == "vdd_percent":
            return vm_uv < vdd_uv // 100 * self._release_percent
        return vm_uv < self._gone_uv

    def _overdischarged_rules(self, vdd_uv: int, vm_uv: int) -> int:
        asleep = bool(self.flags & POWER_DOWN)
        if self._power_down == "half_vdd":
            sleepy = 2 * vm_uv > vdd_uv
        elif self._power_down == "overcurrent_level":
            sleepy = vm_uv >= self._load_uv
        elif self._power_down == "fixed_levels":
            sleepy = (asleep or vm_uv > self._power_down_uv) and vdd_uv - vm_uv < self._wake_uv
        else:
            sleepy = False
        if sleepy:
            return 0 if asleep else _POWER_DOWN
        rules = _WAKE if asleep else 0
        recovered = vm_uv < self._charger_uv or vdd_uv >= self._overdischarge_release_uv
        if recovered and vdd_uv > self._overdischarge_uv:
            rules |= _OVERDISCHARGE_RELEASE
        return rules
