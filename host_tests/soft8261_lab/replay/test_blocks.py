"""Working on many rows at a time gives what one row at a time would."""

import random

import pytest

from replaying import LOG, PARTS
from soft8261_lab.catalogue.datasheets import settings_for
from soft8261_lab.logs.block import Block
from soft8261_lab.logs.files import pages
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
