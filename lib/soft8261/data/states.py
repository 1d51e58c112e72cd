"""Every reason for a gate to be off, as one bit each. No bit set is the normal state.

The fault log stores these bits: add new ones at the end, and never renumber.
"""

from __future__ import annotations

# What the chip itself knows.
OVERCHARGE = 1 << 0
CHARGE_OVERCURRENT = 1 << 1
ZERO_VOLT_INHIBIT = 1 << 2
OVERDISCHARGE = 1 << 3
POWER_DOWN = 1 << 4
OVERCURRENT = 1 << 5
SHORT = 1 << 6
OVER_TEMPERATURE = 1 << 7
# Fail-safes.
BODY_DIODE_OVERLOAD = 1 << 8
FET_FAILURE = 1 << 9
STARTING = 1 << 10
SENSOR_FAULT = 1 << 11
BUS_FAULT = 1 << 12
CELL_MISMATCH = 1 << 13
LOOP_STALL = 1 << 14
COMPARATOR_FAULT = 1 << 15
BAD_SETTINGS = 1 << 16
HALTED = 1 << 17
WATCHDOG_RESET = 1 << 18
# Beyond the chip.
CHARGE_TEMPERATURE = 1 << 19
DISCHARGE_TEMPERATURE = 1 << 20
NTC_FAULT = 1 << 21
OVERCURRENT_LATCH = 1 << 22
SWITCHED_OFF = 1 << 23
HOUSEKEEPING = 1 << 24
SAFE_MODE = 1 << 25
BODY_DIODE_HEAT = 1 << 26
SHUT_DOWN = 1 << 27
# The chip's own too. A board has no room for a bit above this one.
CHARGER_OVERVOLTAGE = 1 << 28

NAMES = (
    "overcharge",
    "charge_overcurrent",
    "zero_volt_inhibit",
    "overdischarge",
    "power_down",
    "overcurrent",
    "short",
    "over_temperature",
    "body_diode_overload",
    "fet_failure",
    "starting",
    "sensor_fault",
    "bus_fault",
    "cell_mismatch",
    "loop_stall",
    "comparator_fault",
    "bad_settings",
    "halted",
    "watchdog_reset",
    "charge_temperature",
    "discharge_temperature",
    "ntc_fault",
    "overcurrent_latch",
    "switched_off",
    "housekeeping",
    "safe_mode",
    "body_diode_heat",
    "shut_down",
    "charger_overvoltage",
)

OVERLOAD = OVERCURRENT | SHORT
CHIP_STATES = BODY_DIODE_OVERLOAD - 1 | CHARGER_OVERVOLTAGE
TEMPERATURE_STATES = OVER_TEMPERATURE | CHARGE_TEMPERATURE | DISCHARGE_TEMPERATURE | NTC_FAULT
EXTRA_STATES = FET_FAILURE | BODY_DIODE_HEAT | OVERCURRENT_LATCH | TEMPERATURE_STATES & ~CHIP_STATES

# A state turns both gates off unless it is listed here as one-sided.
_CHARGE_SIDE = (
    OVERCHARGE | CHARGE_OVERCURRENT | CHARGER_OVERVOLTAGE | ZERO_VOLT_INHIBIT | CHARGE_TEMPERATURE
)
_DISCHARGE_SIDE = (
    OVERDISCHARGE
    | POWER_DOWN
    | OVERLOAD
    | BODY_DIODE_OVERLOAD
    | DISCHARGE_TEMPERATURE
    | OVERCURRENT_LATCH
)
CUTS_CO = ~_DISCHARGE_SIDE
CUTS_DO = ~_CHARGE_SIDE


def names(flags: int) -> list[str]:
    """The state names in a set of bits."""
    return [name for n, name in enumerate(NAMES) if flags >> n & 1] or ["normal"]
