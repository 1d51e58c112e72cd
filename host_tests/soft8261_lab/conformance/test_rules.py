"""Spoiling any one rule or setting fails its own row, and no unrelated one."""

import pytest

from datasheet import NUMBERED, XB, for_parts, quick_for
from soft8261 import SettingsError, configure
from soft8261.data.vocabulary import VOCABULARY
from soft8261_lab import InputError, conform
from soft8261_lab.catalogue.datasheets import NUMBERED_PARTS, PART_SETTINGS, ROOM, WINDOWS
from soft8261_lab.conformance.rules import RULES
from spoilable import Spoilable, failing_rows

DETECTIONS = ("overcharge", "overdischarge", "overcurrent", "short", "charge_overcurrent")
NEWER = ("dw01a", "s-8261aaj", "s-8261abj", "bq29700", "ap9101c-cp", "hy2111-gb")
OVERLOAD_RELEASES = "overcurrent_release short_release overcurrent_release_percent"


def bugs(part):
    """Each bug that shows on this part's pins: its row, and then the rows that may fail with it."""
    limits_charge = part.charge_overcurrent_v is not None
    found = {
        "stops a healthy charge": "normal_state",
        "CO takes DO with it": "separate_gates",
        "a short cuts both": "separate_gates",
        "no release by load": "overcharge_release_by_load",
        "a load always releases": "overcharge_release_by_load",
        "a charger always releases": "overdischarge_release_by_charger",
        "overcurrent latches": "overcurrent_release",
        "short latches": f"short_release overcurrent_release_delay_us {OVERLOAD_RELEASES}",
        "retries under load": f"{OVERLOAD_RELEASES} overcurrent_release_delay_us",
        "trips only once": "second_trip",
        "overcharge latches": "overcharge_release_mv overcharge_release_delay_us",
        "overdischarge latches": "overdischarge_release_mv overdischarge_release_delay_us",
        "overcurrent seen with CO off": "overcurrent_with_co_off",
        "overcharge needs both on": "overcharge_with_a_gate_off",
        "overdischarge needs both on": "overdischarge_with_a_gate_off",
        "short release pauses": "overcurrent_release_restart",
    }
    for name in DETECTIONS[: 4 + limits_charge]:
        found[f"{name} runs on"] = f"{name}_glitch"
        found[f"{name} pauses"] = f"{name}_timer_restart"
        if name not in ("overcurrent", "short"):
            found[f"{name} release pauses"] = f"{name}_release_restart"
    found["overcurrent release pauses"] = "overcurrent_release_restart"
    if limits_charge:
        release = "charge_overcurrent_release charge_overcurrent_release_delay_us"
        found["charge_overcurrent latches"] = found["retries on a charger"] = release
        found["charge overcurrent seen with DO off"] = "charge_overcurrent_when_empty"
        found["short seen in charge overcurrent"] = "short_with_co_off"
        if part.charge_overcurrent_s < part.overdischarge_s:
            found["charge overcurrent seen when empty"] = "charge_overcurrent_when_empty"
        if part.hold_v is None:
            found["charge overcurrent seen with CO off"] = "charge_overcurrent_in_overcharge"
    if part.name not in XB:  # there a spike to the short level cuts by itself
        found["overcurrent stops above short"] = "overcurrent_timer_above_short"
    if part.name != "bp8261hx":
        found["never wakes"] = "wake"
    if part.name != "bm117-ycsa-de":  # it sleeps at any VM that would keep an overcurrent
        found["overcurrent outlives overdischarge"] = "overdischarge_ends_overcurrent"
    if part.inhibit_v or part.name in ("jybp8261", "dp8261-sab"):
        found["zero_volt latches"] = "zero_volt_charging" if part.inhibit_v else "zero_volt_charger"
    if part.name in XB:
        found["hot latches"] = "over_temperature"
    return {bug: rows.split() for bug, rows in found.items()}


def misjudged(failed, rows):
    return rows[0] not in failed or not failed <= set(rows)


@quick_for("jybp8261", NUMBERED, lambda part: part.name)
def test_a_spoiled_rule_fails_its_row_and_no_unrelated_one(part):
    assert failing_rows(part.name, "") == set()
    seen = {bug: (failing_rows(part.name, bug), rows) for bug, rows in bugs(part).items()}
    assert {bug: failed for bug, (failed, rows) in seen.items() if misjudged(failed, rows)} == {}


# They describe no behaviour of the pins, or only bound another setting.
UNSEEN = {"sense_mohm", "overcharge_release_min_mv", "overdischarge_release_max_mv"}
# setting: its row, then the rows that try the same thing in another way.
ROWS = {
    "overcharge_reset_delay_us": "overcharge_reset_time|overcharge_timer_restart",
    "overcharge_hold_mv": "overcharge_charger_hold",
    "load_mv": "overcharge_release_by_load power_down",
    "test_mode_mv": "test_mode",
    "charger_mv": "overdischarge_release_by_charger",
    "power_down": "power_down",
    "power_down_mv": "power_down",
    "wake_mv": "power_down|wake",
    "overcurrent_release": "overcurrent_release|overcurrent_release_percent short_release",
    "overcurrent_release_mv": OVERLOAD_RELEASES,
    "overcurrent_release_percent": f"overcurrent_release_percent {OVERLOAD_RELEASES}",
    "overcurrent2_mv": "overcurrent2_mv|one_overcurrent_delay overcurrent2_delay_us",
    "short_in_overcharge": "short_with_co_off",
    "short_timer_shared": "short_timer_start",
    "blind_above_overcharge": "overload_above_overcharge",
    "charge_overcurrent_mv": "charge_overcurrent_mv|no_charge_overcurrent|near_typical",
    "charge_overcurrent_release_mv": "charge_overcurrent_release",
    "charger_overvoltage_mv": "charger_overvoltage",
    "charger_overvoltage_release_mv": "charger_overvoltage",
    "release_from_trip": "release_timer_start overcharge_release_delay_us "
    "overdischarge_release_delay_us overcurrent_release_delay_us",
    "zero_volt_inhibit_mv": "zero_volt_inhibit_mv|zero_volt_charging|near_typical",
    "zero_volt_charger_mv": "zero_volt_charger",
    "zero_volt_release_delay_us": "zero_volt_charging|zero_volt_charger",
    "over_temperature_c": "over_temperature",
    "over_temperature_release_c": "over_temperature",
    "over_temperature_release_delay_us": "over_temperature",
}


def spoils(part, name):
    """Changes to one setting that show on the pins, each with whatever it needs beside it."""
    s, (least, most) = configure(part), WINDOWS[part][ROOM].get(name, (None, None))
    value, kind = s[name], VOCABULARY[name][1]
    has_hysteresis = s["overdischarge_release_mv"] > s["overdischarge_mv"]
    is_fixed = s["power_down"] == "fixed_levels"
    shows = {
        "charger_mv": has_hysteresis,
        "power_down_mv": is_fixed,
        "wake_mv": is_fixed,
        "overcurrent_release_mv": s["overcurrent_release"].endswith("_level"),
        "overcurrent_release_percent": s["overcurrent_release"] == "vdd_percent",
        "short_in_overcharge": not s["blind_above_overcharge"],
        "short_timer_shared": s["short_delay_us"] > 50,  # the bench allows for a sample of 50 µs
        "charge_overcurrent_release_mv": False,  # the part has no charge overcurrent
        "zero_volt_release_delay_us": s["zero_volt_inhibit_mv"] or s["zero_volt_charger_mv"],
    }
    if name == "charge_overcurrent_release_mv" and s["charge_overcurrent_mv"]:
        return [{name: -5}]
    if name in UNSEEN or not shows.get(name, True):
        return []
    if name.startswith("charge_overcurrent") and s["charge_overcurrent_mv"] is None:
        return [{name: -500, "charge_overcurrent_delay_us": 9000}] * (name.endswith("t_mv"))
    if name.startswith("over_temperature"):
        values = [200_000] if name.endswith("_us") else [value and value + d for d in (-15, 15)]
        return [{name: v} for v in values if s["over_temperature_c"]]
    if kind[0] == "switch":
        return [{name: not value}]
    if kind[0] == "choice":
        return [{name: word} for word in kind[1:] if word != value]
    if value is None:
        middle_mv = round(0.4 * s["overcurrent_mv"] + 0.6 * s["short_mv"])
        added = {
            "overcharge_reset_delay_us": {name: 8000},
            "overcharge_hold_mv": {name: -100},
            "load_mv": {name: 2 * s["overcurrent_mv"]},
            "test_mode_mv": {name: 5500},
            "power_down_mv": {name: 3000},
            "overcurrent_release_mv": {name: 2000},
            "overcurrent2_mv": {name: middle_mv, "overcurrent2_delay_us": 2000},
            "charger_overvoltage_mv": {name: 8000, "charger_overvoltage_release_mv": 7300},
            "zero_volt_inhibit_mv": {name: 500},
            "zero_volt_charger_mv": {name: 1900},
        }
        return [added[name]] if name in added else []
    if name.endswith("_release_delay_us") and most is None:  # we allow it up to 50 ms
        values = [200_000]
    elif most is not None:  # just outside the window, and far outside it
        step = 6 if name.startswith("charger_overvoltage") else 1  # a rule keeps 5 mV clear
        values = [most + step, most + 2 * abs(most - value) + 1]
        values += [] if least is None else [least - step, least - abs(value - least) + 1]
    elif name == "power_down_mv":  # no lower one shows, as wake_mv then decides
        values = [3000]
    else:
        values = [round(value * share) for share in (0.3, 4 if name.endswith("_us") else 1.7)]
    if name == "test_mode_mv":
        values = [5500, 8000]
    if name == "zero_volt_charger_mv":  # well below the overdischarge level, as in any part
        values = [min(v, s["overdischarge_mv"] - 250) for v in values]
    return [
        {name: v} for v in values + ["none"] * kind[0].endswith("?") * (name != "power_down_mv")
    ]


def is_usable(part, change):
    try:
        return bool(configure(part, **change))
    except SettingsError:
        return False


def check_every_setting(part, names):
    wrong, tried = {}, 0
    for name in names:
        changes = spoils(part, name)
        usable = [change for change in changes if is_usable(part, change)]
        for change in usable:
            failed = {row.name for row in conform(part, **change).failed}
            right, spoiled = configure(part), configure(part, **change)
            own, *others = ROWS.get(name, f"{name}|near_typical").split()
            if change[name] == "none":  # then its delays cannot be measured either
                others += [f"{name[:-3]}_delay_us", f"{name[:-3]}_release_delay_us"]
                others += [row for row in RULES if name[:-3] in row]
            if name == "charge_overcurrent_mv" and None in (right[name], spoiled[name]):
                others += ["overcharge_charger_hold", "overdischarge_release_by_charger"]
            others += [n for n in PART_SETTINGS if spoiled[n] != right[n]]  # these follow it
            if name == "overdischarge_mv":  # with no hysteresis, it is the release level too
                others.append("overdischarge_release_mv")
            own = set(own.split("|"))
            if not (failed & own and failed <= own | set(others)):
                wrong[str(change)] = failed
        tried += len(usable)
    assert wrong == {}
    return tried


@quick_for("8261-g3j", [*(part.name for part in NUMBERED), *NEWER])
def test_a_spoiled_setting_fails_its_row_and_no_unrelated_one(part):
    assert check_every_setting(part, PART_SETTINGS) >= 45


def test_every_setting_and_every_rule_is_spoiled_on_some_part():
    parts = [*(part.name for part in NUMBERED), *NEWER]
    spoiled = {n for n in PART_SETTINGS for p in parts for c in spoils(p, n) if is_usable(p, c)}
    assert set(PART_SETTINGS) - spoiled == UNSEEN
    named = {rows[0] for part in NUMBERED for rows in bugs(part).values()}
    named |= {row for rows in ROWS.values() for row in rows.split()[0].split("|")}
    # No 8261 has a second level, whose rows are told by the same code as the first's.
    assert RULES.keys() - named == {"overcurrent2_glitch", "overcurrent2_timer_restart"}


class Sampler(Spoilable):
    """It takes a sample every 50 µs by itself, however often it is called."""

    def reset(self):
        super().reset()
        self.tick = -1

    def step(self, time_us, vdd_v, vm_v, temp_c=25):
        if time_us // 50 != self.tick:
            self.tick = time_us // 50
            self.gates = super().step(50 * self.tick, vdd_v, vm_v, temp_c)
        return self.gates


@pytest.mark.thorough
@for_parts(among=NUMBERED)
def test_one_that_samples_every_50_us_passes(part):
    report = conform(part.name, Sampler(part.name), explore=20)
    assert (report.failed, report.skipped) == ([], ())


@pytest.mark.parametrize("family", ["8261", pytest.param("all", marks=pytest.mark.thorough)])
def test_every_part_passes_at_pin_level(cli, family):
    result = cli("conform", "--all", family, "--json")
    assert (result.status, result.json["passed"]) == (0, True)
    parts = result.json["parts"]
    assert len(parts) == (9 if family == "8261" else len(NUMBERED_PARTS))
    assert min(sum(bool(row["rule"]) for row in part["rows"]) for part in parts) >= 30


def test_a_failure_says_what_was_done_expected_and_seen():
    report = conform("8261-g3j", power_down="never")
    failure = report["power_down"].failure
    assert "a recovered cell under load (VDD 3.200 V, VM 3.200 V)" in failure.did
    assert failure.expected == "DO stays off"
    assert failure.happened == "DO turned on 2 ms into the last step"
    assert "Happened: DO turned on 2 ms" in str(report)
    assert (report["wake"].verdict, report["wake"].reason) == ("skipped", "it builds on power_down")


def test_the_released_verdict_and_a_deviation_on_purpose(cli):
    words = ("conform", "--set", "power_down=never")
    more = [(), ("--no-rules",), ("--skip", "power_down"), ("--skip", "wake")]
    assert [cli(*words, *extra).status for extra in more] == [1, 0, 0, 1]
    with pytest.raises(InputError, match="did you mean power_down"):
        conform(skip=["powerdown"])


def test_the_summary_says_where_a_board_cannot_keep_a_part_s_timing(cli):
    lines = cli("conform", "--all", "dw01").out.splitlines()
    assert len(lines) < 15
    assert any("dw01a and 7 more: short_delay_us" in line for line in lines)
    assert conform("8261-g3j").notes == ()
