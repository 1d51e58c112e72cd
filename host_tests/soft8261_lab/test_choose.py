"""choose: its verdicts, held to the simulator's chip circuit at the parts' corners."""

import itertools
import math
import random

import pytest

from soft8261_lab import Cell, Load, Rig, Short, Supply
from soft8261_lab.catalogue.datasheets import PARTS, ROOM, typical
from soft8261_lab.sizing.duty import Envelope

LOW_V = {"li-ion": 3.195, "lipo": 3.508, "lifepo4": 3.072}  # at rest, with 5 % left
CHARGE_V = {"li-ion": 4.2, "lipo": 4.2, "lifepo4": 3.6}
AN_18650 = ("--cell", "li-ion", "--capacity-mah", 3000)
TIERS = ("overcurrent", "overcurrent2", "short", "charge_overcurrent")


def corner(part, is_eager):
    """Every level and delay at the end where it trips soonest, or latest."""
    middle, windows, moved = typical(part), PARTS[part].windows[ROOM], {}
    for tier in ("overcharge", "overdischarge", *TIERS):
        for name in (f"{tier}_mv", f"{tier}_delay_us") if middle[f"{tier}_mv"] else ():
            is_high = is_eager == (name in ("overdischarge_mv", "charge_overcurrent_mv"))
            if (end := windows.get(name, (None, None))[is_high]) is not None:
                moved[name] = end
    now = middle | moved
    moved["overdischarge_release_mv"] = max(
        now["overdischarge_release_mv"], now["overdischarge_mv"]
    )
    moved["overcharge_release_mv"] = min(now["overcharge_release_mv"], now["overcharge_mv"] - 1)
    return moved


class Case:
    def __init__(self, chemistry, capacity_mah, load_a, peak_a, peak_ms, load_uf, *more):
        self.chemistry, self.capacity_mah, self.load_uf = chemistry, capacity_mah, load_uf
        self.load_a, self.peak_a, self.peak_s = load_a, peak_a, peak_ms / 1e3
        self.flags = ["--cell", chemistry, "--capacity-mah", capacity_mah, "--load-a", load_a]
        self.flags += ["--peak-a", peak_a, "--peak-ms", peak_ms, "--load-uf", load_uf]
        self.flags += ["--charge-a", load_a / 2, *more]
        self.new_mohm = Cell(chemistry=chemistry, capacity_mah=capacity_mah).resistance_mohm

    def rig(self, part, mohm, is_eager, cell_v, cell_mohm=None, rc_s=30):
        """So large a cell keeps its charge."""
        cell = Cell(cell_v, 1e5, cell_mohm or self.new_mohm, rc_s=rc_s, chemistry=self.chemistry)
        return Rig(part, circuit="chip", cell=cell, sense_mohm=mohm, **corner(part, is_eager))

    def trips_on_the_load(self, part, mohm):
        """The states that the load and its charger begin, at the eager corner."""
        states, full_v = set(), CHARGE_V[self.chemistry]
        # The simulator's capacitor has 20 mΩ. The cell makes that 10 or 30, for the first two.
        cells = [(full_v, self.new_mohm - 10), (full_v, 2 * self.new_mohm + 10)]
        for cell_v, cell_mohm in (*cells, (LOW_V[self.chemistry], self.new_mohm)):
            rig = self.rig(part, mohm, True, cell_v, cell_mohm, rc_s=3)
            rig.attach(Load(current_a=self.load_a, capacitance_uf=self.load_uf))
            for current_a, seconds in ((self.load_a, 20), (self.peak_a, self.peak_s)):
                rig.run(0.05)
                rig.attach(Load(current_a=current_a))
                rig.run(seconds)
            rig.remove_load()
            rig.attach(Supply(full_v, self.load_a / 2))
            rig.run(6)
            states.update(*(event.state for event in rig.events))
        return states - {"normal"}

    def short_s(self, part, mohm):
        """How long a short from an aged, empty cell lasts until it is seen as one."""
        empty_mv = (typical(part) | corner(part, False))["overdischarge_mv"]
        rig = self.rig(part, mohm, False, empty_mv / 1e3 + 0.001, 2 * self.new_mohm)
        rig.attach(Short(0.03))
        rig.run(0.03)
        cuts_s = [it.time_s for it in rig.events if {"overcurrent", "short"} & set(it.state)]
        return cuts_s[0] if cuts_s else math.inf

    def hold(self, it):
        """Returns whether the simulator can show this kind of verdict."""
        part, fault, kind = it["part"], it["fault"], Cell(chemistry=self.chemistry).kind
        if fault in ("unpublished", "overheats"):
            return False
        if fault not in (None, "overcharges", "overdrains") and it["guessed"]:
            return False  # it is rejected for what its maker does not promise
        low_mohm, high_mohm = it["fet_mohm"]
        if fault is None:
            assert self.trips_on_the_load(part, high_mohm) == set(), part
            assert self.short_s(part, low_mohm) <= it["short_cut_s"] + 1e-6, part
            for cell_mv, state in (
                (kind.never_above_mv, "overcharge"),
                (kind.never_below_mv, "overdischarge"),
            ):
                self.rig(part, low_mohm, False, cell_mv / 1e3).run_until(state)
        elif fault in ("overcharges", "overdrains"):
            cell_mv = kind.max_mv if fault == "overcharges" else kind.min_mv
            rig = self.rig(part, 50, False, cell_mv / 1e3)
            rig.run(10)
            assert rig.co if fault == "overcharges" else rig.do, part
        elif fault == "stops_charge":
            self.rig(part, 50, True, CHARGE_V[self.chemistry] + 1e-4).run_until("overcharge")
        elif fault == "stops_early":
            assert "overdischarge" in self.trips_on_the_load(part, 1), part
        else:
            trips = self.trips_on_the_load(part, high_mohm) & {"short", *TIERS}
            misses = self.short_s(part, low_mohm) == math.inf
            assert {"trips": trips, "misses_short": misses, "no_fet": trips or misses}[fault], part
        return True


CASES = {
    "phone": Case("li-ion", 3000, 2.2, 2.2, 1000, 0),
    "pouch": Case("lipo", 400, 0.3, 0.9, 3, 100, "--fet", "8205a"),
    "lifepo4": Case("lifepo4", 1500, 1, 4, 5, 0),
    "motor": Case("li-ion", 2000, 2, 6, 500, 0),
    "radio": Case("li-ion", 1000, 0.05, 7, 0.6, 0, "--fet-mohm", 40, 70),
    "inrush": Case("li-ion", 2500, 0.5, 0.5, 1000, 4700),
    "tiny": Case("lipo", 100, 0.05, 0.1, 20, 10, "--fet-mohm", 100, 200),
    "sagging": Case("li-ion", 800, 1.5, 2, 2000, 0),
    "too-good-fets": Case("lipo", 250, 0.2, 0.2, 1000, 0, "--fet-mohm", 30, 60),
}


def test_accepted_and_rejected_parts_behave_as_it_said(cli):
    shown = set()
    for case in CASES.values():
        parts = cli("choose", *case.flags, "--json").json["parts"]
        for fault in {it["fault"] for it in parts}:
            alike = [it for it in reversed(parts) if it["fault"] == fault]  # the least margin first
            shown |= {fault} if any(map(case.hold, alike)) else set()
    voltages = {"overcharges", "overdrains", "stops_charge", "stops_early"}
    assert shown == {None, *voltages, "trips", "misses_short", "no_fet"}


@pytest.mark.thorough
@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_every_part_behaves_as_it_said(cli, case):
    parts = cli("choose", *case.flags, "--json").json["parts"]
    assert sum(map(case.hold, parts)) > 200


def test_a_short_that_collapses_vdd_is_cut_as_soon(cli):
    for case in CASES.values():
        for it in cli("choose", *case.flags, "--json").json["parts"]:
            for cell_v in (CHARGE_V[case.chemistry], LOW_V[case.chemistry]) * it["suits"]:
                rig = case.rig(it["part"], it["fet_mohm"][0], False, cell_v)
                rig.attach(Short(0.01))
                rig.run(it["short_cut_s"] + 1e-5)
                assert not rig.do, it["part"]


def test_an_inrush_that_collapses_vdd_is_no_short():
    """100 µF fills through 0.33 Ω in about 0.1 ms, and a short must last 0.32 ms."""
    rig = Rig("ap9101c-bx", circuit="chip", cell=Cell(3.8, 400, chemistry="lipo"))
    rig.attach(Load(current_a=0.3, capacitance_uf=100))
    rig.run(0.1)
    assert rig.state == ["normal"]


def test_a_few_parts_that_suit_are_all_listed(cli):
    out = cli("choose", "--cell", "lifepo4", "--load-a", 1).out
    assert ("ap9101c-cp" in out, "ap9101ca-cp" in out, " more, " in out) == (True, True, False)


def test_a_part_that_its_maker_is_retiring_is_marked(cli):
    flags = ("choose", *AN_18650, "--load-a", 1, "--part")
    assert "new designs" in cli(*flags, "ap9101c-by").out
    assert "new designs" not in cli(*flags, "bq29700").out
    assert "new designs" in cli(*flags, "ap9101c-by", "--json").json["parts"][0]["buying_note"]


def test_a_refusal_gives_its_true_cause_and_a_way_on(cli):
    """5 mA needs 23 Ω to reach 115 mV, so it is not the load that bounds these FETs."""
    flags = ("choose", "--cell", "lipo", "--capacity-mah", 40, "--load-a", 0.005, "--part")
    assert "and we try none over 1 Ω; a pair varies" in cli(*flags, "s-8261ack").out
    assert "--min-v" in cli(*flags, "dw01a").out


@pytest.mark.parametrize("name", ["phone", "inrush"])
def test_the_range_of_resistance_ends_where_the_part_fails(cli, name):
    case = CASES[name]
    (it,) = cli("choose", *case.flags, "--part", "bq29700", "--json").json["parts"]
    low_mohm, high_mohm = it["range_mohm"]
    trips = [bool(case.trips_on_the_load("bq29700", k * high_mohm)) for k in (0.97, 1.03)]
    misses = [case.short_s("bq29700", k * low_mohm) == math.inf for k in (1.02, 0.98)]
    assert trips == misses == [False, True]


def test_the_figures_follow_from_the_datasheets(cli):
    """The 8261-G3J trips at 65 to 95 mV. An AO8810 has 22 mΩ at most at 3.1 V, and 16 typically."""
    flags = ("--load-a", 0.8, "--part", "8261-g3j", "--fet", "AO8810", "--json")
    (it,) = cli("choose", *AN_18650, *flags).json["parts"]
    lowest_mohm, highest_mohm = 2 * 16.1 * 2 / 3 * 0.775, 2 * 22 * 1.375
    assert it["trip_a"] == pytest.approx([65 / highest_mohm, 95 / lowest_mohm], rel=0.01)
    assert it["margin_percent"] == pytest.approx(100 * (65 / highest_mohm / 0.8 - 1), abs=1)


def test_a_missing_limit_is_guessed_cautiously_and_said(cli):
    """A DW01's overcurrent delay is 10 ms, with no minimum. The BQ29729's is 6.4 ms at least."""
    flags = [*AN_18650, "--min-v", 2.2, "--load-a", 1, "--peak-a", 4, "--fet-mohm", 40, 60]
    flags += ["--part", "dw01a", "--part", "bq29729", "--peak-ms"]
    parts = cli("choose", *flags, 5, "--json").json["parts"]
    assert [(it["part"], it["fault"]) for it in parts] == [("bq29729", None), ("dw01a", "trips")]
    assert "overcurrent_delay_us" in parts[1]["guessed"]
    assert "dw01a*" in cli("choose", *flags, 2).out


def test_the_list_is_short_and_best_first_and_all_has_every_part(cli):
    flags = ("choose", *AN_18650, "--load-a", 2.2)
    parts = cli(*flags, "--json").json["parts"]
    margins = [it["margin_percent"] for it in itertools.takewhile(lambda it: it["suits"], parts)]
    assert (len(margins) > 20, margins) == (True, sorted(margins, reverse=True))
    assert all(it["reason"] for it in parts[len(margins) :])
    lines = cli(*flags).out.splitlines()
    assert (len(lines) < 40, max(map(len, lines)) <= 100) == (True, True)
    firsts = {line.split()[0].strip("*:") for line in cli(*flags, "--all").out.splitlines() if line}
    assert firsts >= PARTS.keys()


def test_no_part_suits_a_load_that_the_cell_cannot_carry(cli, tmp_path):
    flags = ("--cell", "lipo", "--capacity-mah", 100, "--load-a", 30, "--plot", tmp_path / "a.svg")
    result = cli("choose", *flags, "--part", "bq29700")
    assert (result.status, "0 of 1" in result.out) == (1, True)
    assert cli("choose", *flags[:-2]).status == 1
    assert "the weakest short" in (tmp_path / "a.svg").read_text(encoding="utf-8")


def test_an_envelope_is_the_highest_current_that_lasts_each_time():
    chance = random.Random(8261)
    for _ in range(200):
        currents_a = [chance.choice((-1, 0, 1, 2, 2, 3, 5)) for _ in range(12)]
        edges_s = [0, *itertools.accumulate(chance.choice((0, 1, 2, 7)) for _ in currents_a)]
        envelope = Envelope.of(edges_s, currents_a)
        for seconds in (1, 2, 3, 5, 10):
            spans = itertools.combinations(range(len(edges_s)), 2)
            held_a = [min(currents_a[a:b]) for a, b in spans if edges_s[b] - edges_s[a] >= seconds]
            assert envelope.held_a(seconds) == max([0, *held_a])


def test_numbers_a_log_and_a_scenario_of_one_load_agree(cli, tmp_path):
    rows = [f"{n},{5000 if n % 120 < 12 else 500}\n" for n in range(1200)]
    (tmp_path / "log.csv").write_text("Time (ms),Current (mA)\n" + "".join(rows))
    steps = [(n * 0.12 + s, a) for n in range(10) for s, a in ((0, 5), (0.006, 5), (0.012, 0.5))]
    at = [f"{{ time_s = {s:.3f}, load = {{ current_a = {a} }} }}" for s, a in steps]
    (tmp_path / "steps.toml").write_text(f"duration_s = 1.2\nat = [{', '.join(at)}]")
    (tmp_path / "follows.toml").write_text(
        'duration_s = 2\nat = [{ time_s = 0.8, load = { log = "log.csv" } }]'
    )
    sources = [[tmp_path / name] for name in ("log.csv", "steps.toml", "follows.toml")]
    verdicts = []
    for source in (["--load-a", 0.5, "--peak-a", 5, "--peak-ms", 12], *sources):
        parts = cli("choose", *source, *AN_18650, "--fet-mohm", 20, 40, "--json").json["parts"]
        verdicts.append([(it["part"], it["fault"], it.get("margin_percent")) for it in parts])
    assert verdicts[1:] == verdicts[:1] * 3
    faults = {part: fault for part, fault, _ in verdicts[0]}
    assert (faults["bq29700"], faults["bq29728"]) == (None, "trips")  # 16 ms at least, and 6.4


def test_a_scenario_gives_its_cell_its_charger_and_no_faults(cli, tmp_path):
    (tmp_path / "a.toml").write_text(
        'duration_s = 9\ncell = { chemistry = "lipo", capacity_mah = 900 }\nat = [\n'
        "{ time_s = 1, load = { resistance_ohm = 4.2 } }, { time_s = 3, load = 'short' },\n"
        "{ time_s = 5, load = 'none', charger = { current_a = 0.7 } }]"
    )
    out, err = (getattr(cli("choose", tmp_path / "a.toml"), name) for name in ("out", "err"))
    assert ("900 mAh lipo" in out, "up to 0.7 A" in out, "left out" in err) == (True, True, True)
    assert cli("choose", tmp_path / "a.toml", "--json").json["load"]["peak_a"] == pytest.approx(1)


def test_a_slow_log_is_doubted_and_a_peak_can_be_added(cli, tmp_path):
    (tmp_path / "log.csv").write_text("time_s,current_a\n0,0.2\n1,0.5\n2,0.2\n")
    result = cli("choose", tmp_path / "log.csv", *AN_18650, "--peak-a", 3, "--json")
    assert ("1.000 s apart" in result.err, result.json["load"]["peak_a"]) == (True, 3)


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--load-a 1", "give --cell"),
        ("--cell lipo", "give --load-a"),
        ("--cell nimh --load-a 1", "choose from"),
        ("--cell lipo --load-a -1", "give a number"),
        ("--cell lipo --load-a 1 --peak-ms 3", "needs --peak-a"),
        ("--cell lipo --load-a 1 --charge-v 4.35", "needs a --max-v"),
        ("--cell lipo --load-a 1 --part bq2970x", "did you mean"),
        ("--cell lipo --load-a 1 --plot a.txt", ".png"),
        ("--cell lipo --load-a 1 --part dw02d --plot a.png", "that have numbers"),
        ("--cell lipo nothing.csv", "nothing.csv"),
        ("zero-volt", "shows no load"),
    ],
)
def test_bad_input_names_its_remedy(cli, flags, said):
    result = cli("choose", *flags.split())
    assert (result.status, said in result.err) == (2, True)
