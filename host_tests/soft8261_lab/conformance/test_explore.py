import pytest

from datasheet import NUMBERED, for_parts
from soft8261 import Protector, configure
from soft8261_lab import InputError, conform
from soft8261_lab.catalogue.datasheets import at_corner
from soft8261_lab.conformance.bench import Bench
from soft8261_lab.conformance.explore import SEQUENCES, Explorer
from soft8261_lab.conformance.spec import Spec
from soft8261_lab.conformance.verdicts import judge
from spoilable import Jumping, Spoilable

BUGS = ("a timer not reset", "a wrong comparison", "a clock wrap", "two faults at once")
BUGS += ("a lost release",)
NEWER = ("dw01a", "s-8261aaj", "bq29700", "ap9101c-cp", "hy2111-gb")
HEADER = "time_s,vdd_v,vm_v\n"


@pytest.mark.parametrize("bug", BUGS)
@pytest.mark.parametrize("suffix", [".c", pytest.param(".py", marks=pytest.mark.thorough)])
def test_a_planted_bug_is_found_and_cut_down_to_a_few_steps(bugs, in_c, tmp_path, bug, suffix):
    report = conform("8261-g3j", bugs.planted(bug, suffix, tmp_path), explore=200, rules=False)
    assert [row.name for row in report.failed] == ["explore"]
    steps = report.counter_example.steps
    assert len(steps) <= 5
    assert (steps[0].for_us > 2e9) == (bug == "a clock wrap")


@pytest.mark.parametrize("sequences", [30, pytest.param(SEQUENCES, marks=pytest.mark.thorough)])
def test_none_is_found_in_the_right_protector(in_c, sequences):
    report = conform("8261-g3j", in_c, explore=sequences, rules=False)
    assert (report["explore"].verdict, report.counter_example) == ("pass", None)


@pytest.mark.thorough
@for_parts(among=NUMBERED)
def test_none_is_found_in_a_part_that_mixes_the_ends_of_its_windows(part):
    least, most = (at_corner({"part": part.name}, end) for end in ("min", "max"))
    names = sorted(name for name in least.keys() & most.keys() if name != "part")
    mixed = {name: (least, most)[n % 2][name] for n, name in enumerate(names)}
    mixed["overdischarge_release_mv"] = most["overdischarge_release_mv"]
    protector = Spoilable(part.name, **mixed)
    bench = Bench(Jumping(protector), Spec({"part": part.name}, "25"))
    judge([bench], protector.s, rules=False)
    assert Explorer(bench).explore(60, seed=1)[0].failure is None


@pytest.mark.thorough
@pytest.mark.parametrize("part", NEWER)
def test_none_is_found_in_our_own_protector(part):
    assert conform(part, explore=60).passed


def test_a_lost_release_is_found_where_the_right_part_would_chatter():
    protector = Spoilable("8261-g2j", "overcurrent latches")
    bench = Bench(Jumping(protector), Spec({"part": "8261-g2j"}, "25"))
    judge([bench], protector.s, rules=False)
    assert "then on after" in Explorer(bench).explore(100, seed=0)[0].failure.expected


@pytest.mark.thorough
def test_a_delay_shorter_than_the_gaps_between_samples_is_no_fault():
    class Ours:
        def reset(self):
            self.protector = Protector(configure("dw01a"))

        def step(self, time_us, vdd_v, vm_v):
            self.protector.step(time_us, round(vdd_v * 1e6), round(vm_v * 1e6))
            return self.protector.co, self.protector.do

    assert conform("dw01a", Ours, explore=10).failed == []


def test_a_counter_example_serves_replay_and_a_test(cli, bugs, in_c, write, tmp_path):
    wrong = bugs.planted("a clock wrap", ".c", tmp_path)
    write("counter-example.csv", "an earlier one")
    found = cli("conform", "--device", wrong, "--explore", "--no-rules", "--json")
    assert (found.status, found.json["saved"]) == (1, "counter-example-2.csv")
    assert (tmp_path / "counter-example.csv").read_text() == "an earlier one"

    replayed = cli("replay", "counter-example-2.csv", "--json").json
    assert (replayed["kind"], replayed["warnings"]) == ("pin trace", [])
    assert replayed["end_s"] == pytest.approx(2**32 / 1e6, abs=2)
    reports = [
        conform(device=d, traces="counter-example-2.csv", rules=False) for d in (wrong, in_c)
    ]
    assert [r["trace:counter-example-2.csv"].verdict for r in reports] == ["fail", "pass"]


def test_the_same_seed_finds_the_same():
    found = [conform(explore=True, seed=n, power_down="never", rules=False) for n in (5, 5, 6)]
    assert found[0].counter_example == found[1].counter_example
    assert found[0]["explore"].failure.did != found[2]["explore"].failure.did


def test_a_trace_inside_a_window_is_not_judged(write):
    name = write("edge.csv", HEADER + "0,3.7,0\n1,4.28,0\n5,4.28,0\n")  # 4.255 to 4.305 V may cut
    row = conform(traces=[name], rules=False)["trace:edge.csv"]
    assert (row.verdict, "step 2" in row.reason) == ("skipped", True)


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("time_s,voltage_v,current_a\n0,3.7,0\n1,3.7,0\n", "no VM"),
        (HEADER + "0,3.7,0\n", "two or more times"),
        (HEADER + "0,3.7,0\n1,,0\n2,3.7,0\n", "correct this first"),
        (HEADER + "".join(f"{n},3.7,0\n" for n in range(10_001)), "over 10000 rows"),
    ],
    ids=range(4),
)
def test_a_bad_trace_is_refused(write, text, told):
    with pytest.raises(InputError, match=f"bad.csv: .*{told}"):
        conform(traces=[write("bad.csv", text)])


@pytest.mark.parametrize(
    "words", ["--explore -1", "--explore --level firmware", "--save x.csv", "--junit x --html x"]
)
def test_bad_flags_are_refused(cli, write, words):
    assert cli("conform", *words.split()).status == 2
