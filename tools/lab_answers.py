"""Writes docs/labs/answers.md by running the sheets' scenarios: python tools/lab_answers.py

The comment that opens a scenario holds its answers, and its `expect` table keeps them true.
"""

from collections.abc import Iterator, Sequence
from itertools import takewhile
from pathlib import Path

from soft8261_lab.classroom.unknown import CANDIDATES
from soft8261_lab.results.events import Event, Sample
from soft8261_lab.results.explain import duration
from soft8261_lab.sim import scenario_file
from soft8261_lab.sim.bare_chip import BareChip
from soft8261_lab.sim.scenario import Player, Scenario

LABS = Path(__file__).parent.parent / "docs" / "labs"
_EVERY_PART = "6-fingerprint"
_OPENING = """\
# Answers

For instructors. `python tools/lab_answers.py` writes this page from [the scenarios](scenarios), on
the chip circuit with each part's typical values. A row for an action gives the readings just after
it; a row for a change of state, those just before it.
"""


def answers() -> str:
    blocks = [_OPENING]
    for sheet in sorted(LABS.glob("[1-9]-*.md")):
        title = sheet.read_text(encoding="utf-8").splitlines()[0].removeprefix("# ")
        blocks.append(f"## [{title}]({sheet.name})\n")
        for path in sorted(LABS.glob(f"scenarios/{sheet.name[0]}*.toml")):
            scenario = scenario_file.read(path)
            blocks.append(f"### [{scenario.title}](scenarios/{path.name})\n")
            rows = _fingerprints(scenario) if path.stem == _EVERY_PART else _timeline(scenario)
            blocks += [_table(list(rows)), _opening_comment(path)]
    return "\n".join(blocks)


def _opening_comment(path: Path) -> str:
    lines = path.read_text(encoding="utf-8").splitlines()
    return "".join(f"{line[2:]}\n" for line in takewhile(lambda it: it.startswith("#"), lines))


def _play(scenario: Scenario, **chosen: str) -> tuple[BareChip, list[Sample]]:
    sim = BareChip(scenario.chosen | chosen, scenario.cell)
    samples: list[Sample] = []
    sim.observer.sinks.append(samples.append)
    player = Player(scenario, sim)
    player.run_to(round(scenario.duration_s * 1e6))
    for expected, failure in player.verdicts():
        if failure:
            raise SystemExit(f"{scenario.name} {chosen}: expected {expected}; {failure}")
    return sim, samples


def _cause(event: Event, samples: Sequence[Sample]) -> Sample:
    """The last sample before the gates changed."""
    same_time = [sample for sample in samples if sample.time_s == event.time_s]
    return [sample for sample in same_time if sample[4:6] == same_time[0][4:6]][-1]


def _timeline(scenario: Scenario) -> Iterator[Sequence[str]]:
    sim, samples = _play(scenario)
    rows = []
    for time_s, text in sim.observer.notes:
        settled_s = time_s + (1e-3 if "DP4056" in text else 0)  # it starts softly
        rows.append((time_s, text, [s for s in samples if s.time_s <= settled_s][-1]))
    for event in sim.observer.events[1:]:
        gates = ", ".join(
            f"{n} {'on' if on else 'off'}" for n, on in (("CO", event.co), ("DO", event.do))
        )
        after = f" after {duration(event.delay_s)}" if event.delay_s else ""
        text = f"**{' + '.join(event.state).replace('_', ' ')}**{after}: {gates}"
        rows.append((event.time_s, text, _cause(event, samples)))
    yield "Time, s", sim.settings["part"], "VDD, V", "VM, V", "Current, A"
    for time_s, text, sample in sorted(rows, key=lambda row: row[0]):
        yield f"{time_s:.4f}" if time_s < 100 else f"{time_s:.0f}", text, *map(_fixed, sample[1:4])


def _fingerprints(scenario: Scenario) -> Iterator[Sequence[str]]:
    yield "Part", "Overcharge", "Delay", "Overdischarge", "Delay", "Short delay", "Powers down"
    for part in CANDIDATES:
        sim, samples = _play(scenario, part=part)
        events = sim.observer.events
        first = {name: event for event in reversed(events) for name in event.state}
        row = [part]
        for name in ("overcharge", "overdischarge", "short"):
            if name != "short":
                row.append(f"{_cause(first[name], samples).vdd_v:.3f} V")
            row.append(duration(first[name].delay_s or 0))
        yield *row, "yes" if "power_down" in first else "no"


def _fixed(value: float | None) -> str:
    return f"{value:z.3f}".replace("-", "−")


def _table(rows: list[Sequence[str]]) -> str:
    rows.insert(1, ["---"] * len(rows[0]))
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


if __name__ == "__main__":
    (LABS / "answers.md").write_text(answers(), encoding="utf-8", newline="\n")
