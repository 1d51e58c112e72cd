"""Working on many rows at a time gives what one row at a time would."""

import csv
import math
import random
import re
from datetime import datetime, timedelta

import pytest

from replaying import LOG, PARTS, TRACE, changes
from soft8261_lab.catalogue.datasheets import settings_for
from soft8261_lab.logs.block import Block
from soft8261_lab.logs.files import pages
from soft8261_lab.logs.spelling.clocks import in_bulk
from soft8261_lab.logs.spelling.times import clock_parser, date_parser
from soft8261_lab.logs.tables.grid import cells_at, grid_of
from soft8261_lab.replay.driver import Driver
from soft8261_lab.replay.wiring import Wiring

VOLTS = (0.3, 1.2, 2.3, 2.6, 2.9, 3.0, 3.1, 3.7, 4.05, 4.1, 4.25, 4.3, 4.5)
AMPERES = (-30, -5, -1.3, -0.2, -0.01, 0, 0, 0.01, 0.2, 1.3, 5)
VMS = (-3, -0.7, -0.1, 0, 0, 0.05, 0.7, 1.5, 3)


def wandering(seed, signals):
    """Stretches near each level, with noise that sometimes crosses it and a rare stray row."""
    chance, block = random.Random(seed), Block()
    for _ in range(60):
        vdd_v, signal = chance.choice(VOLTS), chance.choice(signals)
        temp_c, spread = chance.choice((25, 25, 100, 130)), chance.choice((0, 0.002, 0.02))
        for _ in range(chance.choice((5, 60, 200))):
            is_stray = chance.random() < 0.003
            block.lines.append(len(block))
            block.time_s.append(len(block) * 0.05)
            block.vdd_v.append(chance.choice(VOLTS) if is_stray else chance.gauss(vdd_v, spread))
            block.signal.append(chance.gauss(signal, spread))
            block.temp_c.append(temp_c)
    return block


@pytest.mark.parametrize("kind", ["log", "trace"])
@pytest.mark.parametrize("part", PARTS)
def test_passing_over_uneventful_rows_changes_no_event(part, kind):
    settings = settings_for({"part": part})
    wiring = Wiring(settings, 10_000) if kind == "log" else None
    rows = wandering(part, AMPERES if wiring else VMS)
    events = []
    for size in (10, 50, 500):  # ten rows are too few to be passed over
        driver = Driver(settings, wiring)
        for start in range(0, len(rows), size):
            driver.feed(rows[start : start + size])
        events.append(driver.pins.events)
    assert len(events[0]) > 10
    assert events[0] == events[1] == events[2]


@pytest.mark.parametrize("characters", [1, 7, 40])
def test_where_a_page_ends_changes_nothing(replay, monkeypatch, characters):
    times = [*range(20), 0, *range(21, 30), 9999, *range(31, 40), *range(15)]
    rows = [f"{t},{4.3 if n % 9 < 4 else 3.7},{-2 * (n % 7 == 0)}\n" for n, t in enumerate(times)]
    rows[12:12] = ["11.5,,\n", "# a comment\n", '11.7,NaN,0,"a\nnote"\n', "\n"]
    log = LOG + "".join(rows) + "16,3."
    whole = replay(log, "--positive", "charge")
    assert len(whole["warnings"]) >= 5
    monkeypatch.setattr(pages, "_PAGE_CHARACTERS", characters)
    assert replay(log, "--positive", "charge") == whole


def pulsed(seed, signals):
    """Bursts past a level, some just short of a delay and some just long enough."""
    chance, block, time_us = random.Random(seed), Block(), 0
    for _ in range(12):
        step_us = chance.choice((50, 1000, 10_000, 50_000))
        calm = chance.choice((3.1, 3.7, 4.05)), chance.choice((0, 0, *signals))
        burst = chance.choice([(chance.choice(VOLTS), calm[1]), (calm[0], chance.choice(signals))])
        for _ in range(60):
            rows = chance.choice((1, 2, 3) * 15 + (4, 6, 9, 15, 20, 130))
            for vdd_v, signal in [burst] * rows + [calm] * chance.choice((1, 2, 5)):
                time_us += step_us
                block.lines.append(len(block))
                block.time_s.append(time_us / 1e6)
                block.vdd_v.append(chance.gauss(vdd_v, 0.002))
                block.signal.append(chance.gauss(signal, 0.002))
    return block


def check_pulses(chosen, kind, seed):
    settings = settings_for(chosen)
    wiring = Wiring(settings, 10_000) if kind == "log" else None
    rows, events = pulsed(seed, AMPERES if wiring else VMS), []
    for size in (40, 150, 1500):
        driver = Driver(settings, wiring)
        for start in range(0, len(rows), size):
            driver.feed(rows[start : start + size])
        events.append(driver.pins.events)
    assert events[0] == events[1] == events[2]
    return len(events[0])


# With a shared timer, a release timed from the trip, and a timer that runs on through a dip.
CHOSEN = [{"part": part} for part in ("8261-g3j", "xb8089", "s-8261aaj", "bq29700")]
CHOSEN += [{"overcharge_reset_delay_us": 20_000}]


@pytest.mark.parametrize("kind", ["log", "trace"])
@pytest.mark.parametrize("chosen", CHOSEN, ids=str)
def test_passing_over_pulses_changes_no_event(chosen, kind):
    assert sum(check_pulses(chosen, kind, seed) for seed in range(2)) > 2


@pytest.mark.thorough
@pytest.mark.parametrize("kind", ["log", "trace"])
@pytest.mark.parametrize("chosen", CHOSEN, ids=str)
def test_passing_over_many_more_pulses_changes_no_event(chosen, kind):
    assert sum(check_pulses(chosen, kind, seed) for seed in range(2, 20)) > 50


def test_a_rule_that_holds_at_zero_vm_alone_is_not_passed_over(replay):
    rows = [(0.3, 0) if n == 500 else (3.7, 0.01 * (-1) ** n) for n in range(1000)]
    trace = TRACE + "".join(f"{n / 1000},{vdd_v},{vm_v}\n" for n, (vdd_v, vm_v) in enumerate(rows))
    document = replay(trace, "--set", "zero_volt_charger_mv=1200")
    assert changes(document)[0] == (0.5, "zero_volt_inhibit")


@pytest.mark.parametrize(("rows", "cuts"), [(8, []), (9, [(1.009, "overcurrent")])])
def test_of_many_pulses_only_one_that_lasts_the_delay_cuts(replay, rows, cuts):
    on = {n for n in range(3000) if n % 20 < 8} | set(range(1000, 1000 + rows))
    log = LOG + "".join(f"{n / 1000},3.7,{-2 * (n in on)}\n" for n in range(3000))
    assert changes(replay(log, "--positive", "charge"))[:1] == cuts


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%dT%H:%M:%S.%fZ",
        "%Y-%m-%d %H:%M:%S+01:00",
        "%d/%m/%Y %I:%M:%S %p",
        "%d/%m/%Y %I:%M %p",
        "%d.%m.%y %H:%M:%S,%f",
        "%d.%m.%y %H.%M.%S",
        "%d.%m.%y %H.%M.%S,%f",
        "%d-%b-%Y %H:%M:%S:250",
        "%Y-%m-%d_%H-%M-%S",
        "%Y%m%d%H%M%S",
        "%Y%m%dT%H%M%S.%f",
        "%a %b %d %H:%M:%S %Y",
        "%H:%M:%S",
        "%jd %H:%M:%S.%f",
        "1%H:%M:%S",
        "%d:%H:%M:%S",
        "%H:%M",
        "%M:%S.%f",
    ],
)
def test_dates_read_in_bulk_are_those_read_one_by_one(spelling):
    parse = date_parser("day-first") if re.search("%[yY]", spelling) else clock_parser()
    start = datetime(2024, 2, 28, 9)
    cells = [f"{start + timedelta(seconds=611.25 * n):{spelling}}" for n in range(400)]
    damage = ["", "12:00:00", "# note", cells[3], cells[250][:-1], cells[290] + "\0", "1:2:3:4:5"]
    for n, cell in enumerate(damage, 1):
        cells[n * 42] = cell
    cells[30] = re.sub(r"( PM|\+01:00)$", "", cells[30])
    singly = [in_bulk([cell], parse)[0] for cell in cells]
    assert sum(map(math.isnan, singly)) < len(damage)
    assert in_bulk(cells, parse) == pytest.approx(singly, abs=1e-6, rel=0, nan_ok=True)


@pytest.mark.parametrize("separator", ",;\t")
def test_a_grid_is_what_csv_reads(separator):
    chance, grids = random.Random(separator), 0
    words = ["1.5", "", "a b", "x "] * 12 + [" y", '"q"', separator]
    for _ in range(300):
        lines = [separator.join(chance.choices(words, k=chance.choice((3, 3, 3, 2)))) for _ in "ab"]
        if grid := grid_of(lines, separator):
            rows = list(csv.reader(lines, delimiter=separator, skipinitialspace=True))
            assert list(grid) == grid[:] == rows
            assert [cells_at(n, grid) for n in range(5)] == [cells_at(n, rows) for n in range(5)]
            grids += 1
    assert grids > 50


@pytest.mark.parametrize("characters", [50, 1 << 15])
@pytest.mark.parametrize("order", ["by time", "by series", "by series, reversed"])
@pytest.mark.parametrize("is_dated", [False, True])
def test_long_format_gives_what_its_table_does(replay, monkeypatch, is_dated, order, characters):
    def spell(t):
        return f"14/03/2024 09:{t // 60:02}:{t % 60:02}" if is_dated else t

    volts = {t: "unavailable" if t == 40 else 3.7 - (t % 50 > 40) for t in range(0, 300, 2)}
    amperes = {t: -2 * (t % 70 > 60) for t in range(0, 300, 3)}
    rows, held = [], [0, 0]
    for t in sorted({*volts, *amperes}):
        held = [held[0] if t == 40 else volts.get(t, held[0]), amperes.get(t, held[1])]
        rows.append(f"{spell(t)},{'' if t == 40 else held[0]},{held[1]}\n")
    table = replay(LOG + "".join(rows))

    series = {"vdd_v": volts, "door": dict.fromkeys(range(99), "on"), "current_a": amperes}
    readings = [(t, name, value) for name in series for t, value in series[name].items()]
    if order != "by series":
        readings.sort(key=lambda reading: reading[order != "by time"])
    monkeypatch.setattr(pages, "_PAGE_CHARACTERS", characters)
    lines = [f"{spell(t)},{name},{value}\n" for t, name, value in readings]
    long = replay("time_s,name,value\n" + "".join(lines))
    assert len(table["events"]) > 10
    assert (long["events"], long["rows"]) == (table["events"], table["rows"])
    assert [text[:5] for text in long["warnings"]] == [text[:5] for text in table["warnings"]]
