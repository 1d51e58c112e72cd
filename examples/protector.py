"""An 8261-g3j in Python. Test it with: soft8261 conform --device examples/protector.py"""


class Protector:
    def reset(self) -> None:
        self.faults: set[str] = set()
        self.since_us: dict[str, int] = {}

    def step(self, time_us: int, vdd_v: float, vm_v: float) -> tuple[bool, bool]:
        def held(timer: str, condition: bool, delay_us: int) -> bool:
            """Has the condition held, without a break, for the delay?"""
            if not condition:
                self.since_us.pop(timer, None)
                return False
            return time_us - self.since_us.setdefault(timer, time_us) >= delay_us

        def update(fault: str, detected: bool, gone: bool) -> None:
            if held(fault, gone and fault in self.faults, 2000):
                self.faults.discard(fault)
            if detected:
                self.faults.add(fault)

        both_on = not self.faults  # only then does VM tell the current
        full, empty = vdd_v >= 4.28, vdd_v <= 3.0
        load, charger = vm_v >= 0.08, vm_v < -0.1
        powered_down = vm_v > vdd_v / 2

        overcharge = held("full", full, 1_200_000)
        overdischarge = held("empty", empty, 150_000)
        charge_overcurrent = held("heavy charge", both_on and charger and not empty, 9000)
        overcurrent = held("heavy load", both_on and load, 9000)
        short = held("shorted", both_on and vm_v >= 0.5, 300)

        update("overcharge", overcharge, not full if load else vdd_v <= 4.08 and not charger)
        update("charge_overcurrent", charge_overcurrent, not charger)
        update("overdischarge", overdischarge, not empty and not powered_down)
        update("overload", overcurrent or short, vm_v <= 0.5)
        if "overdischarge" in self.faults:
            self.faults.discard("overload")

        co = "overcharge" not in self.faults and "charge_overcurrent" not in self.faults
        return co, "overdischarge" not in self.faults and "overload" not in self.faults
