"""What the datasheets promise beyond the typical values: tolerance windows, and their gaps."""

from collections.abc import Mapping
from typing import Any

from soft8261.data.parts import NEEDED, PARTS
from soft8261.data.vocabulary import VOCABULARY
from soft8261.settings import follow_links, merge, resolve

# setting: (minimum, maximum). None where the datasheet leaves that column empty.
Windows = dict[str, tuple[int | None, int | None]]

ROOM = "25"
NUMBERED_PARTS = [name for name, (numbers, _) in PARTS.items() if NEEDED not in numbers]
_NAMES = list(VOCABULARY)
# Those that describe the chip, and not the cell or the board.
PART_SETTINGS = _NAMES[_NAMES.index("sense_mohm") : _NAMES.index("cell_max_mv")]


def _8261(overcharge: int, release: int, overdischarge: int, resume: int, drop: int) -> Windows:
    tight = overdischarge > 2500  # the datasheet splits two delays on this
    resume_mv = 50 if resume == overdischarge else 100  # with no hysteresis it is one comparator
    return {
        "overcharge_mv": (overcharge - 25, overcharge + 25),
        "overcharge_release_mv": (release - 50, release + 50),
        "overdischarge_mv": (overdischarge - 50, overdischarge + 50),
        "overdischarge_release_mv": (resume - resume_mv, resume + resume_mv),
        "overcurrent_mv": (drop - 15, drop + 15),
        "short_mv": (300, 700),
        "charge_overcurrent_mv": (-130, -70),
        "overcharge_delay_us": (960_000, 1_400_000),
        "overdischarge_delay_us": (120_000, 180_000) if tight else (100_000, 200_000),
        "overcurrent_delay_us": (7200, 11_000) if tight else (6000, 12_000),
        "short_delay_us": (240, 360),
        "charge_overcurrent_delay_us": (7200, 11_000),
    }


def _by_range(
    ranges: tuple[str, ...], rows: Mapping[str, tuple[tuple[int, int], ...]]
) -> dict[str, Windows]:
    return {name: {key: row[n] for key, row in rows.items()} for n, name in enumerate(ranges)}


_JYBP_RELEASE_US = ((1600, 2400), (1400, 2600), (1200, 2800))

# part: {temperature range in degrees C: windows}
WINDOWS: dict[str, dict[str, Windows]] = {
    "8261-g3j": {ROOM: _8261(4280, 4080, 3000, 3000, 80)},
    "8261-g3p": {ROOM: _8261(4200, 4100, 2750, 2850, 150)},
    "8261-g2j": {ROOM: _8261(4325, 4125, 2500, 2900, 150)},
    "8261-g2n": {ROOM: _8261(4275, 4175, 2300, 2400, 100)},
    "jybp8261": _by_range(
        (ROOM, "-5..60", "-30..70"),
        {
            "overcharge_mv": ((4255, 4305), (4250, 4310), (4235, 4325)),
            "overcharge_release_mv": ((4050, 4110), (4040, 4120), (4020, 4140)),
            "overdischarge_mv": ((2965, 3035), (2950, 3050), (2930, 3070)),
            "overdischarge_release_mv": ((2930, 3070), (2920, 3080), (2900, 3100)),
            "overcurrent_mv": ((65, 95), (60, 100), (55, 105)),
            "short_mv": ((600, 1200), (550, 1250), (500, 1300)),
            "charge_overcurrent_mv": ((-1600, -1000), (-1650, -950), (-1700, -900)),
            "overcharge_delay_us": (
                (1_020_000, 1_540_000),
                (890_000, 1_670_000),
                (770_000, 1_790_000),
            ),
            # The last minimum is illegible in our copy; 77 ms mirrors its maximum.
            "overdischarge_delay_us": ((102_000, 154_000), (89_000, 167_000), (77_000, 179_000)),
            "overcurrent_delay_us": ((6400, 9600), (5600, 10_400), (4800, 11_200)),
            "short_delay_us": ((250, 550), (230, 600), (190, 750)),
            "overcharge_release_delay_us": _JYBP_RELEASE_US,
            "overdischarge_release_delay_us": _JYBP_RELEASE_US,
            "overcurrent_release_delay_us": _JYBP_RELEASE_US,
        },
    ),
    "bp8261hx": {
        ROOM: {
            "overcharge_mv": (4375, 4475),
            "overcharge_release_mv": (4155, 4295),
            "overdischarge_mv": (2370, 2570),
            "overdischarge_release_mv": (2950, 3250),
            "overcurrent_mv": (120, 180),
            "short_mv": (600, 1200),
            "overcharge_delay_us": (1_020_000, 1_540_000),
            "overdischarge_delay_us": (None, 100_000),
            "overcurrent_delay_us": (None, 20_000),
            "short_delay_us": (None, 550),
        }
    },
    "dp8261-sab": {
        ROOM: {
            "overcharge_mv": (4255, 4305),
            "overcharge_release_mv": (4030, 4130),
            "overdischarge_mv": (1950, 2050),
            "overdischarge_release_mv": (2950, 3050),
            "overcurrent_mv": (235, 265),
            "short_mv": (600, 1200),
            "charge_overcurrent_mv": (-165, -135),
            "overcharge_delay_us": (800_000, 1_200_000),
            "overdischarge_delay_us": (50_000, 200_000),
            "overcurrent_delay_us": (15_000, 25_000),
            "short_delay_us": (280, 520),
            "charge_overcurrent_delay_us": (15_000, 25_000),
        }
    },
    "bm117-ycsa-de": _by_range(
        (ROOM, "-25..70", "-40..85"),
        {
            "overcharge_mv": ((4475, 4515), (4465, 4520), (4450, 4540)),
            "overcharge_release_mv": ((4245, 4345), (4235, 4355), (4230, 4360)),
            "overdischarge_mv": ((2470, 2570), (2465, 2575), (2420, 2620)),
            "overdischarge_release_mv": ((2645, 2795), (2625, 2815), (2620, 2820)),
            "overcurrent_mv": ((55, 65), (55, 65), (50, 70)),
            "short_mv": ((170, 210), (160, 220), (150, 230)),
            "charge_overcurrent_mv": ((-65, -55), (-65, -55), (-70, -50)),
            "zero_volt_inhibit_mv": ((900, 1500), (700, 1700), (700, 1700)),
            "overcurrent_release_percent": ((75, 95), (75, 95), (65, 85)),
            "overcharge_delay_us": (
                (700_000, 1_300_000),
                (500_000, 1_500_000),
                (500_000, 1_500_000),
            ),
            "overdischarge_delay_us": ((22_400, 41_600), (16_000, 48_000), (16_000, 48_000)),
            "overcurrent_delay_us": ((11_200, 20_800), (8000, 24_000), (8000, 24_000)),
            "short_delay_us": ((225, 525), (150, 600), (150, 600)),
            "charge_overcurrent_delay_us": ((5600, 10_400), (4000, 12_000), (4000, 12_000)),
            "overcharge_release_delay_us": ((1000, 8000), (1000, 8000), (1000, 8000)),
            "overdischarge_release_delay_us": ((1610, 2990), (1150, 3450), (1150, 3450)),
            "overcurrent_release_delay_us": ((1400, 2600), (1000, 3000), (1000, 3000)),
        },
    ),
    "xb8089": {
        ROOM: {
            "overcharge_mv": (4250, 4350),
            "overcharge_release_mv": (4050, 4150),
            "overdischarge_mv": (2300, 2500),
            "overdischarge_release_mv": (2900, 3100),
        }
    },
    "xb8886a": {ROOM: {}},
    "dw02d": {ROOM: {}},
}

_XB_RULES = (
    "overcharge_hold_mv charger_mv power_down power_down_mv wake_mv overcurrent_release "
    "short_in_overcharge short_timer_shared charge_overcurrent_delay_us"
)
_ASSUMED = {
    "jybp8261": "sense_mohm power_down",
    "bp8261hx": "overcharge_hold_mv charger_mv",
    "dp8261-sab": "sense_mohm power_down overcurrent_release",
    "bm117-ycsa-de": "sense_mohm overcharge_reset_delay_us",
    "xb8089": _XB_RULES,
    "xb8886a": "",
    "dw02d": "charger_mv power_down overcurrent_release",
}


def is_assumed(part: str, name: str) -> bool:
    """Whether a part's value is our assumption, and not the maker's word."""
    if name.endswith("_release_delay_us"):
        return name not in WINDOWS[part][ROOM]
    return name in _ASSUMED.get(part, "sense_mohm").split()


def typical(part: str) -> dict[str, Any]:
    """A part's own settings, with soft8261.parts.NEEDED where the maker gives no number."""
    settings = merge({"part": part})
    follow_links(settings)
    return settings


def at_corner(chosen: Mapping[str, Any], corner: str) -> dict[str, Any]:
    """The user's choices, over the datasheet's "min", "typ" or "max" column at 25 C."""
    if corner == "typ":
        return dict(chosen)
    windows = WINDOWS[merge(dict(chosen))["part"]][ROOM]
    column = ("min", "max").index(corner)
    moved: dict[str, Any] = {n: w[column] for n, w in windows.items() if w[column] is not None}
    if "overdischarge_mv" in moved:  # the windows overlap, but no chip releases below detection
        release_mv = max(moved["overdischarge_release_mv"], moved["overdischarge_mv"])
        moved["overdischarge_release_mv"] = release_mv
    return moved | dict(chosen)


def settings_for(chosen: Mapping[str, Any], corner: str = "typ") -> dict[str, Any]:
    return resolve(at_corner(chosen, corner))
