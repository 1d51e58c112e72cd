"""How soon `conform --explore` finds five planted bugs: python tools/benchmark_explore.py"""

import json
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"

# bug: {suffix of the example: (a right piece of it, what takes its place)}
BUGS = {
    "a timer not reset": {  # it stands still while a gate is off
        ".c": (
            "held(&p.heavy_load, both_on && load, now_us, 9 * MS)",
            "both_on && held(&p.heavy_load, load, now_us, 9 * MS)",
        ),
        ".py": (
            'held("heavy load", both_on and load, 9000)',
            'both_on and held("heavy load", load, 9000)',
        ),
    },
    "a wrong comparison": {  # a negative VM is taken for a high one
        ".c": ("vm_uv > vdd_uv / 2", "(uint32_t)vm_uv > (uint32_t)vdd_uv / 2"),
        ".py": ("vm_v > vdd_v / 2", "abs(vm_v) > vdd_v / 2"),
    },
    "a clock wrap": {
        ".c": ("now_us - t->since_us >= delay_us", "now_us >= t->since_us + delay_us"),
        ".py": (
            "time_us - self.since_us.setdefault(timer, time_us) >= delay_us",
            "time_us % 2**32 >= (self.since_us.setdefault(timer, time_us) + delay_us) % 2**32",
        ),
    },
    "two faults at once": {  # an overdischarge wipes an overcharge too
        ".c": ("p.overload.present = false;", "p.overload.present = p.overcharge.present = false;"),
        ".py": ('self.faults.discard("overload")', 'self.faults -= {"overload", "overcharge"}'),
    },
    "a lost release": {  # of a charge overcurrent, while DO is off
        ".c": ("charge_overcurrent, !charger,", "charge_overcurrent, !charger && !empty,"),
        ".py": ("charge_overcurrent, not charger)", "charge_overcurrent, not (charger or empty))"),
    },
}


def planted(bug: str | None, suffix: str, folder: Path) -> Path:
    """A copy of an example with this bug in it."""
    text = (EXAMPLES / f"protector{suffix}").read_text(encoding="utf-8")
    if bug:
        right, wrong = BUGS[bug][suffix]
        assert text.count(right) == 1, right
        text = text.replace(right, wrong)
    path = folder / f"planted{suffix}"
    path.write_text(text, encoding="utf-8")
    return path


def main() -> None:
    print(f"{'':24}{'':6}{'sequence':>9}{'steps':>7}{'seconds':>9}")
    for bug in (*BUGS, None):
        for suffix in (".c", ".py"):
            with tempfile.TemporaryDirectory() as folder:
                device, saved = planted(bug, suffix, Path(folder)), Path(folder, "found.csv")
                command = [sys.executable, "-m", "soft8261_lab", "conform", "--explore", "--json"]
                command += ["--device", str(device), "--save", str(saved)]
                start_s = time.perf_counter()
                report = json.loads(
                    subprocess.run(command, capture_output=True, check=False).stdout
                )
                took_s = time.perf_counter() - start_s
            failure, number, steps = report["rows"][-1]["failure"], "none", "-"
            if failure:
                number = re.findall(r"\d+", failure["did"])[0]
                steps = str(len(report["counter_example"]) - 1)
            print(f"{bug or 'no bug':24}{suffix:6}{number:>9}{steps:>7}{took_s:9.1f}", flush=True)


if __name__ == "__main__":
    main()
