import pytest

from datasheet import NUMBERED, UNPUBLISHED, for_parts, quick_for
from soft8261_lab import InputError, conform

DETECTIONS = ("overcharge", "overdischarge", "overcurrent", "short", "charge_overcurrent")


@for_parts(among=NUMBERED)
def test_at_pin_level_it_measures_the_datasheets_typical_values(part):
    report = conform(part.name)
    for name in DETECTIONS:
        if getattr(part, f"{name}_v") is not None:
            assert report[f"{name}_mv"].lowest == pytest.approx(
                1e3 * getattr(part, f"{name}_v"), abs=0.11
            )
            assert report[f"{name}_delay_us"].lowest == round(1e6 * getattr(part, f"{name}_s"))
    assert {row.verdict for row in report.rows} <= {"pass", "no window"}
    assert report["overcharge_mv"].verdict == "pass"


@quick_for("bm117-ycsa-de", NUMBERED, lambda part: part.name)
def test_through_the_firmware_only_releases_may_be_late(cli, part):
    result = cli("conform", "--part", part.name, "--level", "firmware", "--json")
    assert [(r["name"], r["failure"]) for r in result.json["rows"] if r["failure"]] == []
    assert result.status == 0
    assert sum(bool(row["rule"]) for row in result.json["rows"]) >= 25
    assert all("board" in row["reason"] for row in result.json["skipped"])
    for row in result.json["rows"]:
        if row["name"].endswith("_release_delay_us"):
            assert row["typical"] <= row["lowest"] <= row["highest"] <= row["typical"] + 12_000
            assert row["verdict"] == ("no window" if row["maximum"] is None else "late")
        elif row["maximum"] is None:
            assert row["lowest"] == pytest.approx(row["typical"], rel=0.2)
        else:
            assert (row["minimum"] or -1e9) <= row["lowest"] <= row["highest"] <= row["maximum"]


@pytest.mark.parametrize(
    "wrong",
    [
        "overcharge_mv=4306",
        "overcharge_release_mv=4029",
        "overdischarge_mv=2949",
        "overcurrent_mv=96",
        "short_mv=701",
        "charge_overcurrent_mv=-69",
        "charge_overcurrent_mv=none",
        "overcharge_delay_us=9000000",
        "overdischarge_delay_us=119999",
        "overcurrent_delay_us=11001",
        "short_delay_us=361",
    ],
)
def test_a_wrong_number_fails(cli, wrong):
    result = cli("conform", "--set", wrong, "--json")
    verdicts = {row["name"]: row["verdict"] for row in result.json["rows"]}
    assert (result.status, verdicts[wrong.partition("=")[0]]) == (1, "fail")


def test_a_wrong_release_delay_is_a_failure_and_not_merely_late():
    report = conform("jybp8261", level="firmware", overcurrent_release_delay_us=3000)
    assert (report["overcurrent_release_delay_us"].verdict, report.passed) == ("fail", False)


def test_a_wider_temperature_range_has_wider_windows(cli):
    words = ("conform", "--part", "jybp8261", "--set", "overcharge_mv=4320")
    assert [cli(*words, f"--temperature={r}").status for r in ("25", "-5..60", "-30..70")] == [
        1,
        1,
        0,
    ]
    assert "-30..70" in cli(*words, "--temperature", "hot").err


@pytest.mark.parametrize("part", UNPUBLISHED)
def test_a_part_without_numbers_is_measured_and_only_its_rules_are_judged(part):
    verdicts = {(bool(row.rule), row.verdict) for row in conform(part, **UNPUBLISHED[part]).rows}
    assert verdicts == {(False, "no window"), (True, "pass")}


class Comparators:
    """Four comparators with no delays at all."""

    def reset(self):
        pass

    def step(self, time_us, vdd_v, vm_v):
        return vdd_v < 4.28 and vm_v >= -0.1, vdd_v > 3.0 and vm_v < 0.08


def test_a_users_protector_gets_a_verdict_on_each_number():
    report = conform("8261-g3j", Comparators())
    verdicts = [
        report[name].verdict for name in ("overcharge_mv", "overcharge_delay_us", "short_mv")
    ]
    assert verdicts == ["pass", "fail", "fail"]
    assert "overcharge_release_mv" in str(report)


def test_a_protector_that_answers_wrongly_is_told_how():
    device = Comparators()
    device.step = lambda *args: True
    with pytest.raises(InputError, match=r"\(co, do\)"):
        conform("8261-g3j", device)
