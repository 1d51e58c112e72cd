"""What a real board needs of its settings, beyond their being coherent."""

from __future__ import annotations

from . import trip_ma as trip_ma

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from . import Settings

SHUNT_RANGE_UV = 319_000  # the INA219 clips near 320 mV
SATURATED_COUNT = SHUNT_RANGE_UV // 10  # its counts are of 10 uV
LEAST_COUNT = 10  # beyond its noise
# The comparator's input is its shunt's voltage through 1k, lifted by 100k to 3.3 V. Its
# threshold is a PWM, divided by 10k and 2k.
COMPARATOR_BIAS_MV = 3300 / 101
COMPARATOR_GAIN = 100 / 101
THRESHOLD_FULL_MV = 3300 * 2 / 12
_THRESHOLD_LEAST_MV = 15  # above the bias: clear of the comparator's offset and the PWM's ripple
STALL_US = 5000  # with no current read for this long, something has held the loop up
LEASE_US = 16_000  # how long the guard keeps a gate on without hearing from the loop
EXTENSION_US = 3500  # and how much longer, once the loop has begun to time an overload
_VDD_LAG_US = 4500  # sampling VDD adds 3 to 13 ms to a delay
_GUARD_LONGEST_US = 2000  # the guard takes no orders while it times a short
_LONGEST_WATCHED_US = 20_000  # of a longer delay, only the end is watched without a break
_WINDOWS = ("charge_min_c", "charge_max_c", "discharge_min_c", "discharge_max_c")


def range_ma(settings: Settings) -> int:
    """The current at which the INA219 saturates."""
    return int(SHUNT_RANGE_UV / settings["shunt_mohm"])


def shunt_uohm(settings: Settings) -> int:
    """The shunt, as calibrated."""
    gain = 1 + settings["current_gain_ppm"] / 1_000_000
    return round(settings["shunt_mohm"] * 1000 / gain)  # type: ignore[no-any-return]


def shunt_count(settings: Settings, current_ma: int) -> int:
    """What the INA219 reads at a current."""
    return round((current_ma - settings["current_offset_ma"]) / 10_000 * shunt_uohm(settings))  # type: ignore[no-any-return]


def count_ma(count: int, shunt_uohm: int) -> int:
    return (count * 10_000 + shunt_uohm // 2) // shunt_uohm


def noise_ma(settings: Settings) -> int:
    """The least current that is surely real: 300 uV, beyond the INA219's worst offset."""
    return max(round(300 / settings["shunt_mohm"]), 1)


def least_ma(settings: Settings) -> int:
    """The same once the offset has been measured."""
    return max(round(10 * LEAST_COUNT / settings["shunt_mohm"]), 1)


def diode_ma(settings: Settings) -> int:
    """The current above which an ideal diode conducts. It lets go at half of this."""
    return max(100, 12 * noise_ma(settings))


def body_diode_mw(settings: Settings) -> int:
    """Unless set, that of the FET that goes with the shunt: an AO3400A, or an IRLHM630."""
    return settings["body_diode_mw"] or (800 if settings["shunt_mohm"] >= 100 else 2200)


def as_sampled(settings: Settings) -> Settings:
    """The settings by which a board, with its shunt and its slow ADC, best acts as the part."""
    settings = settings.copy()
    for name in ("overcharge_delay_us", "overdischarge_delay_us"):
        settings[name] -= min(_VDD_LAG_US, settings[name] // 7)
    # A saturated shunt is a charge overcurrent, also where the part would allow more.
    most_mv = -max(int(range_ma(settings) * settings["sense_mohm"] / 1000), 1)
    level_mv = settings["charge_overcurrent_mv"]
    if level_mv is None:
        settings["charge_overcurrent_delay_us"] = settings["overcurrent_delay_us"]
    if level_mv is None or level_mv < most_mv:
        settings["charge_overcurrent_mv"] = most_mv
    return settings


def low_uv(settings: Settings) -> int:
    """Under this VDD nothing may delay its readings. A short delay has no time to spare."""
    early_mv = 300 if settings["overdischarge_delay_us"] < 50_000 else 0
    return 1000 * (settings["overdischarge_mv"] + early_mv)  # type: ignore[no-any-return]


def threshold_mv(settings: Settings) -> float:
    """What the comparator's input reads at the short current."""
    shunt_mv: float = trip_ma(settings, "short_mv") * settings["comparator_shunt_mohm"] / 1000
    return COMPARATOR_BIAS_MV + COMPARATOR_GAIN * shunt_mv


def limit_problems(settings: Settings) -> Iterator[str | None]:
    """Levels that would harm the cell, or that this board cannot measure. See `incoherences`."""
    if settings["overcharge_mv"] > settings["cell_max_mv"]:
        yield (_beyond(settings, "overcharge_mv", "above", "cell_max_mv"))
    if settings["overdischarge_mv"] < settings["cell_min_mv"]:
        yield (_beyond(settings, "overdischarge_mv", "below", "cell_min_mv"))
    if trip_ma(settings, "overcurrent_mv") >= range_ma(settings):
        yield (
            "overcurrent_mv is %d mA, but shunt_mohm reads up to %d mA: "
            "set a lower overcurrent_ma or a larger sense_mohm, or fit a smaller shunt"
            % (trip_ma(settings, "overcurrent_mv"), range_ma(settings))
        )
    yield None
    for name in ("overcurrent_ma", "short_ma", "charge_overcurrent_ma"):
        if settings[name] and settings[name] < 4 * noise_ma(settings):
            yield name + " is lost in the shunt's noise: raise it, or fit a larger shunt"
    if abs(settings["current_offset_ma"]) > 4 * noise_ma(settings):
        yield ("current_offset_ma is more than this shunt can be off by: calibrate again")
    yield None
    if settings["comparator"]:
        if (
            not COMPARATOR_BIAS_MV + _THRESHOLD_LEAST_MV
            < threshold_mv(settings)
            < THRESHOLD_FULL_MV
        ):
            yield (
                "short_mv is %d mA, outside the comparator's range: "
                "change short_ma, or fit another comparator_shunt_mohm"
                % trip_ma(settings, "short_mv")
            )
        if settings["short_delay_us"] > _GUARD_LONGEST_US:
            yield ("short_delay_us: the comparator times %d at most" % _GUARD_LONGEST_US)
    if not settings["ntc"]:
        for name in _WINDOWS:
            if settings[name] is not None:
                yield ("%s needs a thermistor: fit one and set ntc = true" % name)


def notes(settings: Settings, comparator: bool, lease: bool) -> list[str]:
    """Where this board does less than the part would. A note starts with its setting's name."""
    return [note for note in noting(settings, comparator, lease) if note]


def noting(settings: Settings, comparator: bool, lease: bool) -> Iterator[str | None]:
    """The same, with a pause between every few checks. See `incoherences`."""
    most_ma, short_ma = range_ma(settings), trip_ma(settings, "short_mv")
    if not comparator:
        text = "no comparator: software cuts a short within 4000 us, not %d us"
        yield text % settings["short_delay_us"]
    else:
        if short_ma >= most_ma:
            yield "short_mv is beyond the shunt's range: it acts through the comparator"
        if settings["short_delay_us"] < 50:
            yield "short_delay_us may run 15 us over"
        # Beside the shunts: the FETs that go with them, a cell and its wires.
        path_mohm = settings["shunt_mohm"] + settings["comparator_shunt_mohm"]
        path_mohm += 140 if settings["shunt_mohm"] >= 100 else 50
        if short_ma * path_mohm > 1000 * settings["overdischarge_mv"]:
            yield "short_mv is out of a low cell's reach, so a slower limit cuts: lower short_ma"
    for name in ("overcurrent2_mv", "charge_overcurrent_mv", "short_mv")[: 3 - comparator]:
        yield None
        if settings[name] is not None and trip_ma(settings, name) >= most_ma:
            yield "%s acts at %d mA, where the shunt saturates" % (name, most_ma)
    yield None
    # Sampling keeps longer delays than these to within a fifth.
    for name in ("overcharge_delay_us", "overdischarge_delay_us"):
        if settings[name] < 50_000:
            yield name + " may run 12 ms over"
    for name in ("overcurrent_delay_us", "overcurrent2_delay_us", "charge_overcurrent_delay_us"):
        if (settings[name] or 8000) < 8000:
            yield name + " may run 3 ms over"
    yield None
    if settings["overcurrent2_delay_us"] and not settings["overcurrent2_mv"]:
        yield "overcurrent2_mv is none: there is no second tier"
    if settings["release_from_trip"]:
        yield "release_from_trip is not kept: a release comes later"
    if settings["charger_overvoltage_mv"]:
        yield "charger_overvoltage_mv is seen only with a gate off"
    if not lease:
        yield "no PIO: a hung bus leaves the gates as they are for up to 1 s, not 25 ms"
    if settings["overcurrent_delay_us"] > _LONGEST_WATCHED_US:
        yield "overcurrent_delay_us is long: gaps under 3 ms between pulses may go unseen"
    if settings["over_temperature_c"] is not None and not settings["ntc"]:
        yield "no ntc: over_temperature_c has no effect"


def _beyond(settings: Settings, name: str, side: str, limit: str) -> str:
    return "%s (%d) is %s %s (%d): choose another part, or declare what the cell really takes" % (
        name,
        settings[name],
        side,
        limit,
        settings[limit],
    )
