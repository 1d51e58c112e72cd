"""Every setting: its default and the values that it takes. code/settings.toml explains each."""

from __future__ import annotations

from soft8261.logic.timed_rules import LONGEST_DELAY_US

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# A board keeps one copy of a word that has been a keyword, and else a copy for each use.
dict(overcurrent=0, charge_overcurrent=0, overcurrent_level=0, short_level=0, vdd_percent=0)

# A row is (default, kind). Settings share rows, to save a board's RAM.
# A kind is (form, lowest, highest), ("choice", word, ...), ("switch",), ("pin",) or ("part",).
# A form that ends in "?" may also be "none".
_CELL = (None, ("whole", 1000, 6000))
_CELL_BOUND = (None, ("whole?", 1000, 6000))
_DROP = (None, ("whole", 5, 3000))
_OPTIONAL_DROP = (None, ("whole?", 5, 3000))
_CHARGER = (None, ("whole?", -5000, -5))
_OVERVOLTAGE = (None, ("whole?", 4500, 30_000))
_FLAT = (None, ("whole?", 50, 3000))
_CURRENT = (None, ("whole?", 10, 200_000))
_DELAY = (None, ("whole", 10, LONGEST_DELAY_US))
_RELEASE_DELAY = (2000, _DELAY[1])
_OPTIONAL_DELAY = (None, ("whole?", 10, LONGEST_DELAY_US))
_LIMIT_C = (None, ("whole?", -40, 150))
_OFF = (False, ("switch",))
_OPTIONAL_PIN = (None, ("pin?",))
_MOHM = ("decimal", 0.5, 1000)
_PIN = ("pin",)

# A part replaces the defaults of the first group: run tools/make_tables.py after a change there.
# These are keywords too, so every module compiled after this one shares the names: 5 kB.
VOCABULARY: dict[str, tuple[Any, tuple[Any, ...]]] = dict(
    part=("8261-g3j", ("part",)),
    sense_mohm=(60, _MOHM),
    overcharge_mv=_CELL,
    overcharge_release_mv=_CELL,
    overcharge_release_min_mv=_CELL_BOUND,
    overcharge_delay_us=_DELAY,
    overcharge_release_delay_us=_RELEASE_DELAY,
    overcharge_reset_delay_us=_OPTIONAL_DELAY,
    overcharge_hold_mv=_CHARGER,
    load_mv=(None, ("whole?", -3000, 3000)),
    test_mode_mv=(None, ("whole?", 1000, 8000)),
    overdischarge_mv=_CELL,
    overdischarge_release_mv=_CELL,
    overdischarge_release_max_mv=_CELL_BOUND,
    overdischarge_delay_us=_DELAY,
    overdischarge_release_delay_us=_RELEASE_DELAY,
    charger_mv=("=charge_overcurrent_mv", _CHARGER[1]),
    power_down=(
        "half_vdd",
        ("choice", "half_vdd", "overcurrent_level", "fixed_levels", "never"),
    ),
    power_down_mv=(1500, _OPTIONAL_DROP[1]),
    wake_mv=(1300, _DROP[1]),
    overcurrent_mv=_DROP,
    overcurrent_delay_us=_DELAY,
    overcurrent_release=(
        "overcurrent_level",
        ("choice", "overcurrent_level", "short_level", "vdd_percent", "vdd_less_1v"),
    ),
    overcurrent_release_mv=_OPTIONAL_DROP,
    overcurrent_release_percent=(85, ("whole", 5, 95)),
    overcurrent_release_delay_us=_RELEASE_DELAY,
    overcurrent2_mv=_OPTIONAL_DROP,
    overcurrent2_delay_us=_OPTIONAL_DELAY,
    short_mv=_DROP,
    short_delay_us=(None, ("whole", 1, LONGEST_DELAY_US)),
    short_in_overcharge=_OFF,
    short_timer_shared=_OFF,
    blind_above_overcharge=_OFF,
    charge_overcurrent_mv=_CHARGER,
    charge_overcurrent_delay_us=_OPTIONAL_DELAY,
    charge_overcurrent_release_mv=_CHARGER,
    charge_overcurrent_release_delay_us=_RELEASE_DELAY,
    charger_overvoltage_mv=_OVERVOLTAGE,
    charger_overvoltage_release_mv=_OVERVOLTAGE,
    release_from_trip=_OFF,
    zero_volt_inhibit_mv=_FLAT,
    zero_volt_charger_mv=_FLAT,
    zero_volt_release_delay_us=_RELEASE_DELAY,
    over_temperature_c=_LIMIT_C,
    over_temperature_release_c=_LIMIT_C,
    over_temperature_release_delay_us=_RELEASE_DELAY,
    # The cell, its load and the board.
    cell_max_mv=(4300, _CELL[1]),
    cell_min_mv=(2500, _CELL[1]),
    cell_capacity_mah=_CURRENT,
    cell_mohm=(None, ("whole?", 1, 20_000)),
    overcurrent_ma=_CURRENT,
    short_ma=_CURRENT,
    charge_overcurrent_ma=_CURRENT,
    shunt_mohm=(100, _MOHM),
    comparator=(True, _OFF[1]),
    comparator_shunt_mohm=(10, _MOHM),
    body_diode_mw=(None, ("whole?", 50, 10_000)),
    ads1115_address=(0x48, ("whole", 0x48, 0x4B)),
    ina219_address=(0x40, ("whole", 0x40, 0x4F)),
    do_pin=("GP2", _PIN),
    co_pin=("GP3", _PIN),
    sda_pin=("GP4", _PIN),
    scl_pin=("GP5", _PIN),
    comparator_pin=("GP6", _PIN),
    threshold_pin=("GP7", _PIN),
    pull_down_pin=("GP8", _PIN),
    power_pin=_OPTIONAL_PIN,
    # Calibration.
    cell_gain_ppm=(0, ("whole", -50_000, 50_000)),
    vm_offset_mv=(0, ("whole", -300, 300)),
    current_gain_ppm=(0, ("whole", -150_000, 150_000)),
    current_offset_ma=(0, ("whole", -500, 500)),
    # Beyond the chip.
    ntc=_OFF,
    ntc_pin=("GP26", _PIN),
    ntc_beta_k=(3435, ("whole", 2000, 6000)),
    charge_min_c=_LIMIT_C,
    charge_max_c=_LIMIT_C,
    discharge_min_c=_LIMIT_C,
    discharge_max_c=_LIMIT_C,
    ideal_diode=_OFF,
    overcurrent_latch_trips=(None, ("whole?", 1, 1000)),
    led_pin=_OPTIONAL_PIN,
    telemetry_ms=(1000, ("whole?", 100, 60_000)),
    locked=_OFF,
    unlock_pin=("GP15", _PIN),
)
