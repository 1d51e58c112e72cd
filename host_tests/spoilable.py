"""A second protector, written from docs/algorithm.md, in which any one rule can be spoiled.

It shares no logic with soft8261's, and knows the rules of the 8261 family.
"""

from soft8261 import configure
from soft8261_lab.conformance.bench import Bench
from soft8261_lab.conformance.spec import Spec
from soft8261_lab.conformance.subjects import Subject
from soft8261_lab.conformance.verdicts import judge

CHARGE_SIDE = {"overcharge", "charge_overcurrent", "zero_volt", "hot"}
DISCHARGE_SIDE = {"overdischarge", "overcurrent", "short", "hot"}


class Spoilable:
    def __init__(self, part, bug="", **settings):
        self.s, self.bug = configure(part, **settings), bug

    def reset(self):
        self.faults, self.asleep, self.since, self.paused, self.due = set(), False, {}, {}, []
        self.tripped, self.sighted = set(), set()

    def held(self, timer, condition, delay_us, may_fire=True):
        now = self.now
        if self.bug == f"{timer} runs on" and timer in self.since:
            condition = True
        if not condition:
            since = self.since.pop(timer, None)
            if self.bug == f"{timer} pauses" and since is not None:
                self.paused[timer] = now - since, now
            return False
        ran_us, paused_at = self.paused.pop(timer, (0, now))
        since = self.since.setdefault(timer, now - ran_us * (now - paused_at < max(delay_us, 1000)))
        self.due.append(since + delay_us)
        if now - since < delay_us or not may_fire:
            return False
        del self.since[timer]
        return True

    def step(self, time_us, vdd_v, vm_v, temp_c=25):
        self.now, self.due = time_us, []
        vdd, vm = round(vdd_v * 1e3, 3), round(vm_v * 1e3, 3)
        begun, ended = self.detections(vdd, vm, temp_c), self.releases(vdd, vm, temp_c)
        if self.bug == "trips only once":
            begun -= self.tripped & {"overcurrent"}
        self.tripped |= begun
        self.faults = (self.faults - ended) | begun
        if "overdischarge" in begun and self.bug != "overcurrent outlives overdischarge":
            self.faults -= {"overcurrent", "short"}
        co, do = not self.faults & CHARGE_SIDE, not self.faults & DISCHARGE_SIDE
        if self.bug == "a short cuts both" and "short" in self.faults:
            co = False
        both_on_and_full = not self.faults and vdd > self.s["overcharge_mv"] - 60
        if self.bug == "stops a healthy charge" and both_on_and_full and -600 < vm < 0:
            co = False
        return co, do and (co or self.bug != "CO takes DO with it")

    def detections(self, vdd, vm, temp_c):
        s, bug, faults = self.s, self.bug, self.faults
        full, empty = vdd >= s["overcharge_mv"], vdd <= s["overdischarge_mv"]
        over, short = vm >= s["overcurrent_mv"], vm >= s["short_mv"]
        charging = vm < (s["charge_overcurrent_mv"] or -1e9)
        both_on, only_full = not faults, faults == {"overcharge"}
        if bug == "overcurrent stops above short":
            over = over and not short
        short_watched = both_on or (only_full and s["short_in_overcharge"])
        if bug == "short seen in charge overcurrent" and faults == {"charge_overcurrent"}:
            short_watched = True
        charge_watched = both_on and (not empty or bug == "charge overcurrent seen when empty")
        if bug == "charge overcurrent seen with DO off" and faults == {"overdischarge"}:
            charge_watched = True
        if bug == "charge overcurrent seen with CO off" and only_full:
            charge_watched = True
        over_watched = both_on or (only_full and bug == "overcurrent seen with CO off")

        timing_full = full
        if s["overcharge_reset_delay_us"]:
            is_dip = not full and "overcharge" in self.since
            is_long = self.held("dip", is_dip, s["overcharge_reset_delay_us"])
            timing_full = full or (is_dip and not is_long)
        conditions = {
            "overcharge": timing_full and (both_on or bug != "overcharge needs both on"),
            "overdischarge": empty and (both_on or bug != "overdischarge needs both on"),
            "overcurrent": over and over_watched,
            "short": short_watched and (short or (over and s["short_timer_shared"])),
            "charge_overcurrent": charging and charge_watched,
        }
        ripe = {"overcharge": full, "short": short}
        begun = set()
        for name, condition in conditions.items():
            if ripe.get(name, True):
                self.sighted.add(name)
            may_fire = ripe.get(name, True) or (bug == f"{name} runs on" and name in self.sighted)
            if self.held(name, condition and name not in faults, s[f"{name}_delay_us"], may_fire):
                begun.add(name)
        testing = vdd >= (s["test_mode_mv"] or 1e9) and "overcharge" not in faults
        if self.held("test mode", testing, s["overcharge_delay_us"] // 100):
            begun.add("overcharge")
        unstarted = vdd < (s["zero_volt_charger_mv"] or -1) and vm >= 0
        if unstarted or vdd <= (s["zero_volt_inhibit_mv"] or -1):
            begun.add("zero_volt")
        return begun | ({"hot"} if temp_c >= (s["over_temperature_c"] or 1e9) else set())

    def releases(self, vdd, vm, temp_c):
        s, bug = self.s, self.bug
        loaded = vm >= s["overcurrent_mv"] and bug != "no release by load"
        loaded = loaded and (vdd < s["overcharge_mv"] or bug == "a load always releases")
        rested = vdd <= s["overcharge_release_mv"] and vm >= (s["overcharge_hold_mv"] or -1e9)
        sleepy = {
            "half_vdd": vm > vdd / 2,
            "overcurrent_level": vm >= s["overcurrent_mv"],
            "fixed_levels": (self.asleep or vm > s["power_down_mv"]) and vdd - vm < s["wake_mv"],
            "never": False,
        }[s["power_down"]]
        self.asleep = "overdischarge" in self.faults and (
            sleepy or (self.asleep and bug == "never wakes")
        )
        charger = vm < s["charger_mv"]
        recovered = vdd > s["overdischarge_mv"] and (
            charger or vdd >= s["overdischarge_release_mv"]
        )
        recovered = recovered or (charger and bug == "a charger always releases")
        unloaded = (
            bug == "retries under load"
            or {
                "overcurrent_level": vm < s["overcurrent_mv"],
                "short_level": vm <= s["short_mv"],
                "vdd_percent": vm < vdd * s["overcurrent_release_percent"] / 100,
            }[s["overcurrent_release"]]
        )
        unplugged = vm > (s["charge_overcurrent_mv"] or 0) or bug == "retries on a charger"
        started = max(vdd, vdd - vm) >= (s["zero_volt_charger_mv"] or 0)
        rules = {
            "overcharge": ("overcharge", loaded or rested),
            "overdischarge": ("overdischarge", recovered and not self.asleep),
            "overcurrent": ("overcurrent", unloaded),
            "short": ("overcurrent", unloaded),
            "charge_overcurrent": ("charge_overcurrent", unplugged),
            "zero_volt": ("zero_volt", started and vdd > (s["zero_volt_inhibit_mv"] or -1)),
            "hot": ("over_temperature", temp_c <= (s["over_temperature_release_c"] or 0)),
        }
        return {
            name
            for name, (setting, gone) in rules.items()
            if self.held(
                f"{name} release",
                gone and name in self.faults and bug != f"{name} latches",
                s[f"{setting}_release_delay_us"],
            )
        }


class Jumping(Subject):
    """Steps a Spoilable only when one of its timers ends, which is a thousand times as fast."""

    now_us = 0

    def __init__(self, protector):
        self.protector = protector

    def reset(self):
        self.now_us, self.gates = 0, (True, True)
        self.protector.reset()

    def set(self, pins):
        self.pins = pins.vdd_mv / 1e3, pins.vm_mv / 1e3, pins.temp_c

    def run_to_change(self, end_us):
        protector = self.protector
        while True:
            faults, gates = protector.faults, protector.step(self.now_us, *self.pins)
            if gates != self.gates:
                self.gates = gates
                return self.now_us
            if faults == protector.faults:
                if self.now_us >= end_us:
                    return None
                self.now_us = min([end_us, *(t for t in protector.due if t > self.now_us)])


def failing_rows(part, bug):
    protector = Spoilable(part, bug)
    rows = judge([Bench(Jumping(protector), Spec({"part": part}, "25"))], protector.s)
    return {row.name for row in rows if row.verdict == "fail"}
