"""The chip level: Node runs the RP2040, and this answers for everything outside it."""

import json
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from ..basics.errors import InputError
from ..physics.cell import Cell
from ..physics.observer import Observer
from ..physics.setup import Board
from ..sim.simulation import Simulation
from ..virtual import costs
from ..virtual.front_end import FrontEnd
from . import flash, prerequisites

_PINS = ("co", "do", "pull_down", "sda", "scl", "comparator", "threshold", "ntc", "unlock")
# What a miss in the flash cache costs. Sources differ on how much a miss fills, so silicon
# probably lies between the last two.
CACHES = {
    "none": {"fill_bytes": 8, "miss_cycles": 0},
    "fast": {"fill_bytes": 8, "miss_cycles": 112},
    "slow": {"fill_bytes": 4, "miss_cycles": 80},
}


class ChipLevel(Simulation):
    """Boots `firmware` with a copy of `drive`. Only the pins are seen, so events name no state."""

    def __init__(
        self, chosen: Mapping[str, Any], firmware: bytes, drive: Path, cache: str = "slow"
    ) -> None:
        super().__init__(chosen, Cell(), Board())
        self.observer = Observer(self.settings, False, False, "unknown")
        self.front_end = FrontEnd(self.pack, self.settings, Board(), self.observer)
        self.serial = SimpleNamespace(to_board=bytearray(), from_board=bytearray())
        self._folder = tempfile.TemporaryDirectory()
        folder = Path(self._folder.name)
        (folder / "flash").write_bytes(flash.with_drive(firmware, drive))
        (folder / "bootrom").write_bytes(prerequisites.bootrom())
        setup = {
            "rp2040js": str(prerequisites.rp2040js()),
            "flash": str(folder / "flash"),
            "bootrom": str(folder / "bootrom"),
            "pins": {name: int(self.settings[f"{name}_pin"][2:]) for name in _PINS},
            "cache": CACHES[cache],
            "flash_page_us": costs.FLASH_PAGE_US,
            "flash_erase_us": costs.FLASH_ERASE_US,
        }
        script = str(Path(__file__).with_name("rp2040.mjs"))
        self._node = subprocess.Popen(
            [prerequisites.node(), script, json.dumps(setup)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        self._is_waiting = False  # for its answer

    def run_to(self, end_us: int) -> None:
        assert self._node.stdout is not None
        while self.now_us < end_us:
            if self._is_waiting:
                self._answer(end_us)
            line = self._node.stdout.readline()
            if not line:
                raise InputError("the emulator stopped: its own message, if any, is above")
            self._take(end_us, *json.loads(line))

    def close(self) -> None:
        self._node.kill()
        self._node.communicate()
        self._folder.cleanup()

    def _take(self, end_us: int, kind: str, now_us: float, *values: Any) -> None:
        front_end = self.front_end
        if kind == "printed":
            self.serial.from_board += bytes(values[0])
        elif kind == "wrote":
            front_end.chips[values[0]].write(now_us, bytes(values[1]))
        elif kind == "read":
            self._answer(end_us, front_end.chips[values[0]].read(now_us))
        elif kind == "watchdog":
            raise InputError(f"the watchdog reset the board at {now_us / 1e6:.3f} s")
        else:
            if kind == "time":
                front_end.threshold_duty = values[0]
                front_end.advance_to(now_us)
            else:
                self.observer.change(now_us, values[0], values[1], ("unknown",))
                front_end.set_outputs(now_us, *values)
            self._is_waiting = True

    def _answer(self, end_us: int, answer: int | None = None) -> None:
        front_end, typed = self.front_end, self.serial.to_board
        world = {
            "answer": answer,
            "until_us": min(front_end.due_us, end_us),
            "present": [address for address in front_end.chips if front_end.chip_at(address)],
            "hung": "bus_hung" in front_end.faults,
            "comparator": front_end.comparator_is_high,
            "ntc": round(front_end.ntc_share * 4095),
            "typed": list(typed),
        }
        typed.clear()
        assert self._node.stdin is not None
        self._node.stdin.write(json.dumps(world).encode() + b"\n")
        self._node.stdin.flush()
        self._is_waiting = False

    def _set_board_fault(self, name: str, present: bool) -> None:
        self.front_end.set_fault(self.now_us, name, present)

    def _pack_changed(self) -> None:
        self.front_end.refresh()
