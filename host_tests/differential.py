"""Random timelines, played on the firmware and on the pack level's ideal protector.

python host_tests/differential.py 5000    plays that many, and prints those that differ
"""

import random
import sys
from bisect import bisect
from contextlib import closing
from itertools import pairwise

from datasheet import NUMBERED
from soft8261 import configure
from soft8261.data.states import CUTS_CO, CUTS_DO, NAMES, SWITCHED_OFF
from soft8261_lab import Board, Cell, Dp4056, FaultyCharger, Load, Short, Supply
from soft8261_lab.sim.firmware_level import FirmwareLevel
from soft8261_lab.sim.pack_level import PackLevel

START_US = 400_000
MOST_GAP_US = 3000
# The firmware's gate must be as some ideal protector's was, at a moment this near.
EARLY_US, LATE_US = 3000, 15_000
_TEMPERATURE_LATE_US = 55_000  # the thermistor is read only once in four steps
_STARVED_LATE_US = 100_000  # for an overdischarge, between pulses of overload
# The ideal protectors: (share of each detection delay, microseconds more on a release, mV more).
TYPICAL = (1, 0, 0)
CORNERS = [(share, late, mv) for share in (0.8, 1.2) for late in (0, 12_000) for mv in (-10, 10)]
# While it times an overload the firmware reads no voltage: it misses a dip, and CO's release waits.
BLIND = {"overcharge_reset_delay_us": 25_000}
EXTRAS = {"ideal_diode": True, "charge_min_c": 0, "discharge_max_c": 60}
FAIL_SAFES = {"sensor_fault", "bus_fault", "cell_mismatch", "loop_stall", "fet_failure", "halted"}


def timeline(seed):
    """Settings, and (microseconds, what to set, to what). The last entry ends the run."""
    chance = random.Random(seed)
    part = chance.choice(NUMBERED)
    chosen = {"part": part.name, "overcharge_delay_us": 150_000, "telemetry_ms": 100}
    chosen["body_diode_mw"] = 10_000  # when heat trips depends on samples: test_power.py has that
    if chance.random() < 0.5:
        chosen |= EXTRAS | {"overcurrent_latch_trips": chance.choice([None, 1])}
    limit_a = part.overcurrent_a

    def pulses(share, on_s, off_s):
        on_s, off_s = chance.uniform(*on_s), chance.uniform(*off_s)
        return Load(current_a=share * limit_a, on_s=round(on_s, 5), off_s=round(off_s, 5))

    makers = {
        "load": [
            lambda: None,
            lambda: None,
            lambda: Load(current_a=chance.uniform(0.1, 0.8) * limit_a),
            lambda: Load(current_a=chance.uniform(1.3, 2) * limit_a),
            Short,
            lambda: pulses(0.7, (0.02, 0.05), (0.004, 0.05)),
            lambda: pulses(1.8, (0.001, part.least_overcurrent_s), (0.0006, 0.02)),
            lambda: pulses(1.8, (0.03, 0.05), (0.02, 0.05)),
            lambda: pulses(1.8, (0.03, 0.05), (0.0006, 0.0015)),
        ],
        "charger": [
            lambda: None,
            lambda: None,
            lambda: Dp4056(0.3),
            lambda: Supply(5, 0.25 * limit_a),
            lambda: FaultyCharger(9, 2.2 * limit_a),
        ],
        "cell_v": [
            lambda: 3.7,
            lambda: 3.7,
            lambda: part.overcharge_v + 0.15,
            lambda: part.overcharge_v - 0.06,
            lambda: part.overdischarge_v - 0.15,
            lambda: part.overdischarge_v + 0.05,
        ],
        "temp_c": [lambda: chance.choice([-10, 25, 25, 70])],
        "console": [lambda: chance.choice(["status", "log", "off", "on", "on", "get short_mv"])],
    }
    actions, now_us = [], START_US
    for _ in range(8):
        what = chance.choices(list(makers), [8, 5, 5, 1, 3])[0]
        if what == "load":  # or two pulses could meet with a gap too short to see
            actions.append((now_us - 1000, what, None))
        actions.append((now_us, what, chance.choice(makers[what])()))
        now_us += chance.choice([40_000, 80_000, 250_000]) + chance.randrange(20_000)
    return chosen, [*actions, (now_us, "load", None)]


def play(sim, actions):
    for now_us, what, value in sorted(actions, key=lambda action: action[0]):
        sim.run_to(now_us)
        if what == "console":
            sim.serial.connected = True
            sim.serial.to_board += value.encode() + b"\r"
        elif what == "hold":
            sim.controller.hold(value)
            sim._pack_changed()
        elif what == "unlatch":
            sim.controller.unlatch()
            sim._pack_changed()
        else:
            getattr(sim, f"set_{what}")(value)
    return sim.observer


def ideal(chosen, actions, corner):
    share, late_us, more_mv = corner
    changed = {}
    for name, value in configure(**chosen).items():
        if name.endswith("release_delay_us"):
            changed[name] = value + late_us
        elif name.endswith(("current_delay_us", "charge_delay_us")) and value:
            changed[name] = round(value * share)
        elif name.endswith(("charge_mv", "charge_release_mv")):
            changed[name] = value + more_mv
    return play(PackLevel(chosen | changed, Cell(), Board()), actions).events


def blocks(event):
    """(CO, DO) as the states have them. An ideal diode has a promise of its own."""
    bits = sum(1 << NAMES.index(name) for name in event.state if name != "normal")
    return bool(bits & CUTS_CO), bool(bits & CUTS_DO)


def commanded(events):
    """What the console did, at the moments when the firmware did it."""
    for before, after in pairwise(events):
        now_us = round(after.time_s * 1e6)
        if ("switched_off" in before.state) != ("switched_off" in after.state):
            yield now_us, "hold", SWITCHED_OFF * ("switched_off" in after.state)
        if "overcurrent_latch" in before.state and "overcurrent_latch" not in after.state:
            yield now_us, "unlatch", None


def loads_near(actions, now_us):
    """The loads that are attached, or just were."""
    loads = [(since_us, load) for since_us, what, load in actions if what == "load"]
    return [
        load
        for (since_us, load), (until_us, _) in pairwise(loads)
        if isinstance(load, Load) and since_us <= now_us < until_us + LATE_US
    ]


def first_difference_s(chosen, actions, events, references):
    end_us = max(action[0] for action in actions)
    limit_a = next(part for part in NUMBERED if part.name == chosen["part"]).overcurrent_a
    heated_us = [now_us for now_us, what, _ in actions if what == "temp_c"]
    starts = [[event.time_s * 1e6 for event in run] for run in (events, *references)]
    for now_us in range(START_US, end_us - EARLY_US, 1000):
        event = events[bisect(starts[0], now_us) - 1]
        near = [
            blocks(other)
            for run, times in zip(references, starts[1:], strict=True)
            for other in run[bisect(times, now_us - LATE_US) - 1 : bisect(times, now_us + EARLY_US)]
        ]
        if any(0 <= now_us - at_us - 500_000 < _TEMPERATURE_LATE_US for at_us in heated_us):
            continue
        co, do = blocks(event)
        loads = loads_near(actions, now_us)
        is_starved = any(load.off_s and load.current_a > limit_a for load in loads)
        is_just_empty = any(
            "overdischarge" in other.state and 0 <= now_us - since_us < _STARVED_LATE_US
            for other, since_us in zip(references[0], starts[1], strict=True)
        )
        if do not in [both[1] for both in near] and not (is_starved and is_just_empty and not do):
            has_unseen_gaps = any(load.off_s and load.off_s < 0.004 for load in loads)
            return None if has_unseen_gaps and "overdischarge" in event.state else now_us / 1e6
        may_wait = co and any(load.current_a > limit_a for load in loads)
        if co not in [both[0] for both in near] and not may_wait:
            return now_us / 1e6
    return None


def longest_gap_us(reads_us, events):
    """Between two readings of the current, with a gate on at the second."""
    times_us = [event.time_s * 1e6 for event in events]
    gaps = ((b - a, events[bisect(times_us, b) - 1]) for a, b in pairwise(reads_us))
    return max(gap_us for gap_us, event in gaps if event.co or event.do)


def difference(seed):
    """How the firmware differs on this timeline, or None."""
    chosen, actions = timeline(seed)
    with closing(FirmwareLevel(chosen, Cell(), Board(seed=seed))) as board:
        reads_us = board.front_end.named_chips["ina219"].current_reads_us = []
        events = play(board, actions).events
    if (gap_us := longest_gap_us(reads_us, events)) > MOST_GAP_US:
        return f"the current was unread for {gap_us:.0f} us"
    typed = [value for _, what, value in actions if what == "console"]
    console = list(commanded(events))
    unasked = FAIL_SAFES | ({"switched_off"} if "off" not in typed else set())
    if any(unasked & set(event.state) for event in events):
        return "a fail-safe, with no fault"
    if "on" not in typed and any(not value for _, _, value in console):
        return "what only `on` ends has ended"
    actions = [action for action in actions if action[1] != "console"] + console
    references = []
    for more, corner in [({}, TYPICAL), (BLIND, TYPICAL), *(({}, corner) for corner in CORNERS)]:
        references.append(ideal(chosen | more, actions, corner))
        time_s = first_difference_s(chosen, actions, events, references)
        if time_s is None:
            return None
    return f"the gates differ at {time_s} s"


if __name__ == "__main__":
    found = 0
    for seed in range(*map(int, sys.argv[1:])):
        if problem := difference(seed):
            found += 1
            print(f"seed {seed}: {problem}", flush=True)
    print(f"{found} differ")
    sys.exit(found > 0)
