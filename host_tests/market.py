"""The market's parts as their makers print them, apart from the catalogue and in other units.

`MARKET` maps a name to a Sheet. A number is (minimum, typical, maximum), in volts or seconds.
"""

from typing import NamedTuple

from datasheet import Part


class Sheet(NamedTuple):
    order: str
    numbers: dict
    wakes: bool  # by itself, after an overdischarge
    blocks_v: float | None  # no charging at or below this
    starts_v: float | None  # the charger that starts a flat cell


# Order number; overcharge and release V; overdischarge and release V; 0 V charge; after it.
_FORTUNE = """
DW01A-G 4.30 4.10 2.40 3.00 no self-wake
DW01+G 4.30 4.10 2.40 3.00 no sleep
DW01-G 4.25 4.05 2.40 3.00 no sleep
DW01B-G 4.30 4.10 2.40 3.00 yes sleep
DW01C-G 4.25 4.05 2.38 2.98 no self-wake
DW01E-G 4.28 4.08 2.40 3.00 no self-wake
DW01F-G 4.35 4.15 2.40 3.00 no self-wake
"""
# Name; the same four levels; overcurrent mV; 0 V charge; delay set; after an overdischarge.
_ABLIC = """
S-8261AAGMD-G2G 4.280 4.080 2.300 2.300 160 yes 1 sleep
S-8261AAHMD-G2H 4.280 4.080 2.300 2.300 80 yes 1 sleep
S-8261AAJMD-G2J 4.325 4.075 2.500 2.900 150 no 1 sleep
S-8261AALMD-G2L 4.300 4.200 2.300 2.300 80 no 1 sleep
S-8261AAMMD-G2M 4.300 4.200 2.300 2.300 200 no 1 sleep
S-8261AANMD-G2N 4.275 4.175 2.300 2.400 100 yes 1 sleep
S-8261AAOMD-G2O 4.280 4.080 2.300 2.300 130 no 1 sleep
S-8261AAPMD-G2P 4.325 4.075 2.500 2.900 100 no 1 sleep
S-8261AARMD-G2R 4.280 4.080 2.300 2.300 100 yes 1 sleep
S-8261AASMD-G2S 4.280 4.080 2.300 2.300 150 no 2 sleep
S-8261AATMD-G2T 4.300 4.200 2.300 2.300 80 yes 3 sleep
S-8261AAUMD-G2U 4.275 4.175 2.300 2.400 100 yes 4 sleep
S-8261AAXMD-G2X 4.350 4.250 2.300 2.400 100 yes 4 sleep
S-8261AAZMD-G2Z 4.280 4.030 2.500 2.900 100 no 1 sleep
S-8261ABAMD-G3A 4.350 4.150 2.500 2.500 200 yes 4 sleep
S-8261ABBMD-G3B 4.275 4.075 2.300 2.300 130 yes 1 sleep
S-8261ABCMD-G3C 4.300 4.100 2.300 2.300 130 yes 1 sleep
S-8261ABIMD-G3I 4.275 4.075 2.300 2.300 200 no 5 sleep
S-8261ABJMD-G3J 4.280 4.080 3.000 3.000 80 yes 1 sleep
S-8261ABKMD-G3K 4.100 3.850 2.500 2.900 150 no 1 sleep
S-8261ABLMD-G3L 4.275 4.075 2.300 2.300 50 no 5 sleep
S-8261ABMMD-G3M 4.280 4.080 2.800 2.800 100 yes 1 sleep
S-8261ABNMD-G3N 4.300 4.100 2.300 2.300 60 yes 1 sleep
S-8261ABPMD-G3P 4.200 4.100 2.800 2.900 150 no 1 sleep
S-8261ABRMD-G3R 4.275 4.075 2.500 2.900 150 no 1 sleep
S-8261ABSMD-G3S 4.280 4.180 2.500 3.000 180 no 1 sleep
S-8261ABTMD-G3T 4.280 4.080 3.000 3.400 80 yes 5 sleep
S-8261ABYMD-G3Y 4.275 4.175 2.300 2.400 100 yes 6 sleep
S-8261ABZMD-G3Z 4.325 4.075 2.500 2.900 150 no 6 sleep
S-8261ACAMD-G4A 4.280 4.080 2.300 2.300 130 no 6 sleep
S-8261ACBMD-G4B 4.250 4.050 2.600 2.900 120 no 1 self-wake
S-8261ACDMD-G4D 4.350 4.100 2.300 3.000 250 yes 7 sleep
S-8261ACEMD-G4E 3.900 3.800 2.000 2.300 100 yes 1 sleep
S-8261ACFMD-G4F 4.280 4.080 2.300 2.300 100 yes 8 sleep
S-8261ACHMD-G4H 4.465 4.165 2.100 2.100 150 yes 9 sleep
S-8261ACIMD-G4I 4.250 4.050 2.400 2.900 100 yes 1 self-wake
S-8261ACJMD-G4J 4.275 4.175 2.300 2.400 150 yes 1 sleep
S-8261ACKMD-G4K 4.280 4.080 2.800 2.800 130 yes 1 sleep
S-8261ACMMD-G4M 4.325 4.125 3.000 3.400 60 no 1 sleep
S-8261ACNMD-G4N 4.215 4.115 2.300 2.400 130 no 1 sleep
S-8261ACSMD-G4S 4.350 4.250 2.300 2.400 150 yes 6 sleep
"""
# Set; overcharge s; overdischarge ms; overcurrent ms; second tier ms; short us.
_ABLIC_DELAYS = """
1 0.96/1.2/1.4 115/144/173 7.2/9/11 1.8/2.24/2.7 220/320/380
2 0.96/1.2/1.4 115/144/173 3.6/4.5/5.4 1.8/2.24/2.7 220/320/380
3 3.7/4.6/5.5 29/36/43 14/18/22 7.2/9/11 220/320/380
4 3.7/4.6/5.5 115/144/173 7.2/9/11 1.8/2.24/2.7 220/320/380
5 0.96/1.2/1.4 29/36/43 7.2/9/11 1.8/2.24/2.7 220/320/380
6 0.96/1.2/1.4 115/144/173 7.2/9/11 0.89/1.12/1.35 220/320/380
7 0.96/1.2/1.4 232/290/348 14/18/22 1.8/2.24/2.7 220/320/380
8 0.96/1.2/1.4 115/144/173 14/18/22 1.8/2.24/2.7 220/320/380
9 0.24/0.3/0.36 29/36/43 7.2/9/11 0.89/1.12/1.35 220/320/380
"""
# Name; overcharge V, s; overdischarge V, ms; charge mV, ms; overcurrent mV, ms; short mV, us.
_TI = """
BQ29700 4.275 1.25 2.800 144 -100 8 100 20 500 250
BQ29701 4.280 1.25 2.300 144 -100 8 125 8 500 250
BQ29702 4.350 1 2.800 96 -155 8 160 16 300 250
BQ29703 4.425 1.25 2.300 20 -100 8 160 8 500 250
BQ29704 4.425 1.25 2.500 20 -100 8 125 8 500 250
BQ29705 4.425 1.25 2.500 20 -100 8 150 8 500 250
BQ29706 3.850 1.25 2.500 144 -150 8 200 8 600 250
BQ29707 4.280 1 2.800 96 -90 6 90 16 300 250
BQ29716 4.425 1.25 2.300 20 -100 8 165 8 500 250
BQ29717 4.425 1.25 2.500 20 -100 8 130 8 500 250
BQ29718 4.425 1.25 2.500 20 -100 8 100 8 500 250
BQ29723 4.425 1 2.500 96 -60 4 100 8 300 250
BQ29728 4.280 1.25 2.800 144 -100 8 150 8 500 250
BQ29729 4.275 1.25 2.300 20 -100 8 130 8 500 250
BQ29732 4.280 1.25 2.500 144 -100 8 190 8 500 250
BQ29733 4.400 1.25 2.800 20 -100 8 120 8 300 250
BQ29737 4.250 1 2.800 96 -50 16 100 16 300 250
BQ29740 4.450 1 2.500 96 -100 8 100 8 300 250
"""
# Code; the four levels; overcurrent, short and charge mV; 0 V charge.
_DIODES = """
AA 4.375 4.175 2.500 2.900 150 700 -150 yes
AB 4.425 4.225 2.500 2.900 150 700 -150 yes
AC 4.375 4.175 2.500 2.900 95 700 -95 yes
AD 4.375 4.175 2.500 2.900 120 700 -120 yes
AE 4.200 4.100 2.500 3.000 300 550 -100 yes
AF 4.375 4.175 2.500 2.900 180 700 -180 yes
AG 4.375 4.175 2.500 2.900 75 700 -75 yes
AH 4.425 4.225 2.500 2.900 75 700 -75 yes
AI 4.500 4.300 2.400 2.800 150 700 -75 yes
AJ 4.375 4.175 2.400 2.800 125 700 -125 yes
AK 4.250 4.050 2.400 3.000 150 700 -150 yes
AL 4.275 4.175 2.300 2.400 180 700 -180 yes
AM 4.375 4.175 2.300 2.400 180 700 -180 yes
AN 4.225 4.025 3.200 3.400 60 450 -60 yes
AO 4.425 4.225 2.500 2.900 64 450 -73 yes
AS 3.800 3.700 2.300 2.400 180 700 -180 yes
AT 4.400 4.200 2.800 3.000 150 700 -200 yes
AU 4.300 4.100 2.500 2.900 100 700 -100 yes
AX 4.280 4.080 2.800 2.800 100 500 -100 yes
AY 4.275 4.075 2.800 2.900 150 500 -100 no
AZ 4.275 4.075 2.500 2.900 150 500 -100 no
BA 4.475 4.275 2.500 2.900 150 500 -150 yes
BB 4.475 4.275 2.500 2.900 200 500 -200 yes
BC 4.465 4.265 2.100 2.100 150 500 -100 yes
BD 4.425 4.225 2.500 2.500 160 500 -100 yes
BE 4.425 4.225 2.500 2.500 160 500 -160 yes
BF 4.425 4.225 2.500 2.800 160 500 -150 yes
BG 4.425 4.225 2.500 2.800 200 500 -150 yes
BH 4.425 4.225 2.500 2.900 200 500 -200 yes
BI 4.425 4.225 2.500 2.900 130 500 -130 yes
BJ 4.400 4.300 3.000 3.200 250 600 -200 yes
BK 4.400 4.200 2.800 3.000 150 600 -200 no
BL 4.380 4.280 2.600 2.800 150 600 -175 yes
BM 4.375 4.175 2.300 2.400 150 600 -150 yes
BN 4.325 4.075 2.500 2.900 150 600 -100 no
BO 4.325 4.075 2.500 2.900 150 500 -150 no
BP 4.325 4.125 2.500 2.800 150 600 -100 yes
BQ 4.300 4.100 2.300 2.300 250 600 -100 yes
BR 4.280 4.080 3.000 3.300 80 500 -80 yes
BS 4.280 4.080 3.000 3.300 80 500 -100 yes
BT 4.280 4.080 2.300 2.300 160 500 -100 yes
BU 4.280 4.080 2.300 2.300 125 600 -100 yes
BV 4.280 4.080 2.800 3.000 100 500 -100 yes
BW 4.280 4.180 3.000 3.000 180 600 -150 yes
BX 4.280 4.180 2.800 2.800 50 600 -50 yes
BY 4.280 4.180 2.800 2.800 250 600 -100 yes
BZ 4.280 4.130 2.800 3.100 100 500 -100 yes
CA 4.275 4.175 2.300 2.800 250 600 -200 yes
CB 4.275 4.175 2.300 2.400 200 500 -200 yes
CC 4.275 4.075 2.500 2.900 150 500 -150 no
CD 4.275 4.075 2.300 2.300 150 600 -100 yes
CE 4.275 4.175 2.300 2.400 100 600 -100 yes
CF 4.275 4.075 2.800 2.800 150 600 -100 yes
CG 4.275 4.075 2.800 3.000 150 600 -100 yes
CH 4.250 4.150 2.500 2.700 250 600 -200 yes
CI 4.250 4.150 2.700 3.000 250 600 -200 yes
CJ 4.250 4.050 2.500 2.800 200 600 -100 yes
CK 4.250 4.150 2.800 3.000 150 600 -100 yes
CL 4.250 4.150 2.500 3.000 150 600 -100 yes
CM 4.200 4.100 2.800 3.000 150 550 -150 no
CN 4.200 4.100 2.500 2.500 150 600 -100 yes
CO 4.190 4.090 2.700 3.000 100 600 -50 no
CP 3.650 3.450 2.100 2.300 150 550 -150 yes
CQ 4.250 4.050 2.800 3.000 150 500 -100 no
DU 4.280 4.080 2.300 2.300 125 600 -100 no
"""
# Order number; overdischarge and release V; overcurrent mV; 0 V charge; after an overdischarge.
_HYCON = """
HY2111-DB 2.90 3.00 75±25 yes sleep
HY2111-EB 2.40 2.50 150±25 yes sleep
HY2111-GB 2.90 3.00 150±25 yes sleep
HY2111-HB 2.90 3.00 200±25 yes sleep
HY2111-KB 2.40 2.50 225±30 yes self-wake
HY2111-NB 2.90 3.00 150±25 no sleep
"""
_LEVELS = ("overcharge", "overcharge_release", "overdischarge", "overdischarge_release")


def _rows(text):
    return [line.split() for line in text.strip().splitlines()]


def _within(typical, tolerance, unit=1.0):
    return tuple((float(typical) + sign * tolerance) * unit for sign in (-1, 0, 1))


def _share(typical, unit, share=0.2):
    return _within(typical, share * float(typical), unit)


def _printed(text, unit=1.0):
    return tuple(None if cell == "-" else float(cell) * unit for cell in text.split("/"))


def _levels(volts, tolerances):
    return {f"{n}_v": _within(v, t) for n, v, t in zip(_LEVELS, volts, tolerances, strict=True)}


def _dw01():
    def numbers(volts, short_v, overdischarge_ms):
        return _levels(volts, (0.05, 0.05, 0.1, 0.1)) | {
            "overcurrent_v": _printed("120/150/180", 1e-3),
            "short_v": _printed(short_v),
            "overcharge_s": _printed("-/80/200", 1e-3),
            "overdischarge_s": _printed(overdischarge_ms, 1e-3),
            "overcurrent_s": _printed("-/10/20", 1e-3),
            "short_s": _printed("-/5/50", 1e-6),
        }

    for order, *volts, zero, after in _rows(_FORTUNE):
        flat = (None, 1.5) if zero == "yes" else (1.5, None)
        found = numbers(volts, "1.00/1.35/1.70", "-/40/100")
        yield order.lower().strip("-g"), Sheet(order, found, after != "sleep", *flat)
    found = numbers((4.3, 4.1, 2.4, 3.0), "1.0/1.2/1.4", "-/40/200")
    yield "dw01a-hm", Sheet("DW01A", found, True, None, 1.2)


def _s8261():
    delays = {row[0]: row[1:] for row in _rows(_ABLIC_DELAYS)}
    for name, *volts, overcurrent_mv, zero, delay_set, after in _rows(_ABLIC):
        full, empty, first, second, short = delays[delay_set]
        numbers = _levels(volts, (0.025, 0.05, 0.05, 0.05 if volts[2] == volts[3] else 0.1)) | {
            "overcurrent_v": _within(overcurrent_mv, 15, 1e-3),
            "overcurrent2_v": _printed("0.4/0.5/0.6"),
            "short_v": _printed("0.9/1.2/1.5"),
            "charge_overcurrent_v": _printed("-1.0/-0.7/-0.4"),
            "overcharge_s": _printed(full),
            "overdischarge_s": _printed(empty, 1e-3),
            "overcurrent_s": _printed(first, 1e-3),
            "overcurrent2_s": _printed(second, 1e-3),
            "short_s": _printed(short, 1e-6),
            "charge_overcurrent_s": _printed(full),
        }
        flat = (None, 1.2) if zero == "yes" else (0.5, None)
        yield (
            name.partition("MD-")[0].lower(),
            Sheet(name + "T2U", numbers, after != "sleep", *flat),
        )


def _bq297():
    for name, *row in _rows(_TI):
        full, full_s, empty, empty_ms, charge, charge_ms, load, load_ms, short, short_us = row
        volts = (full, float(full) - 0.1, empty, float(empty) + 0.1)
        numbers = _levels(volts, (0.01, 0.01 + 0.02, 0.05, 0.05 + 0.05)) | {
            "overcurrent_v": _within(load, 10, 1e-3),
            "short_v": _within(short, 100, 1e-3),
            "charge_overcurrent_v": _within(charge, 10, 1e-3),
            "overcharge_s": _share(full_s, 1),
            "overdischarge_s": _share(empty_ms, 1e-3),
            "overcurrent_s": _share(load_ms, 1e-3),
            "short_s": _share(short_us, 1e-6, 0.5),
            "charge_overcurrent_s": _share(charge_ms, 1e-3),
        }
        yield name.lower(), Sheet(name + "DSER", numbers, False, 0.75, None)


def _ap9101c():
    for code, *volts, load, short, charge, zero in _rows(_DIODES):
        numbers = _levels(volts, (0.025, 0.05, 0.035, 0.035 if volts[2] == volts[3] else 0.1)) | {
            "overcurrent_v": _within(load, 15, 1e-3),
            "short_v": _within(short, 100, 1e-3),
            "charge_overcurrent_v": _within(charge, 15, 1e-3),
            "charger_overvoltage_v": _printed("6/8/10"),
            "charger_overvoltage_release_v": _printed("5.3/7.3/9.3"),
            "overcharge_s": _share(1000, 1e-3),
            "overdischarge_s": _share(115, 1e-3),
            "overcurrent_s": _share(10, 1e-3),
            "short_s": _share(320, 1e-6),
            "charge_overcurrent_s": _share(10, 1e-3),
        }
        flat = (None, 1.2) if zero == "yes" else (0.45, None)
        for series in ("AP9101C", "AP9101CA"):
            sheet = Sheet(f"{series}K6-{code}TRG1", numbers, series.endswith("A"), *flat)
            yield f"{series}-{code}".lower(), sheet


def _hy2111():
    for order, empty, release, load, zero, after in _rows(_HYCON):
        load_mv, tolerance_mv = load.split("±")
        numbers = _levels((4.28, 4.08, empty, release), (0.025, 0.05, 0.08, 0.08)) | {
            "overcurrent_v": _within(load_mv, int(tolerance_mv), 1e-3),
            "short_v": _printed("0.55/0.85/1.15"),
            "charge_overcurrent_v": _printed("-140/-100/-60", 1e-3),
            "overcharge_s": _printed("50/100/150", 1e-3),
            "overdischarge_s": _printed("10/25/40", 1e-3),
            "overcurrent_s": _printed("5/10/15", 1e-3),
            "short_s": _printed("-/0.5/0.7", 1e-3),
            "charge_overcurrent_s": _printed("7/12/17", 1e-3),
        }
        flat = (None, 1.2) if zero == "yes" else (0.5, None)
        yield order.lower(), Sheet(order, numbers, after != "sleep", *flat)


MARKET = dict([*_dw01(), *_s8261(), *_bq297(), *_ap9101c(), *_hy2111()])
ONE_OF_EACH = ("dw01a", "s-8261abj", "bq29700", "ap9101c-cp", "hy2111-gb")


def _timing(name):
    delays_s = [number for key, number in MARKET[name].numbers.items() if key.endswith("_s")]
    return name[:2], MARKET[name].wakes, *delays_s


OF_EACH_TIMING = set({_timing(name): name for name in MARKET}.values())


def as_part(name):
    """The typical numbers. Where a delay has no minimum, it is taken as four fifths."""
    sheet = MARKET[name]
    typical = {key: number[1] for key, number in sheet.numbers.items()}
    releases_s = (0.012, 0.008, 0.008) if name.startswith("bq") else (0.002,) * 3
    least_s = [
        sheet.numbers[key][0] or 0.8 * typical[key] for key in ("overcurrent_s", "overdischarge_s")
    ]
    return Part(
        name,
        *(typical.get(key) for key in Part._fields[1:14]),
        overcharge_release_s=releases_s[0],
        overdischarge_release_s=releases_s[1],
        overcurrent_release_s=releases_s[2],
        overcurrent2_v=typical.get("overcurrent2_v"),
        wakes_by_itself=sheet.wakes,
        least_s=tuple(least_s),
    )


def as_setting(name, number):
    """("short_s", (None, 5e-6, 5e-5)) is ("short_delay_us", (None, 5, 50))."""
    setting, factor = (name[:-1] + "mv", 1e3) if name[-1] == "v" else (name[:-1] + "delay_us", 1e6)
    return setting, tuple(None if value is None else round(value * factor) for value in number)
