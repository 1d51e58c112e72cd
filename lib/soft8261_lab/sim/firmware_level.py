"""The firmware level: the real code.py on a virtual board, wired to the pack."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from soft8261.settings import file as settings_file

from ..physics.cell import Cell
from ..physics.setup import Board
from ..settings.board_files import settings_text
from ..virtual.latch import Latch
from ..virtual.runtime import boot
from .simulation import Simulation


class FirmwareLevel(Simulation):
    """With `drive`, it boots that folder as it is, and `chosen` only says how it is wired."""

    def __init__(
        self, chosen: Mapping[str, Any], cell: Cell, board: Board, drive: Path | None = None
    ) -> None:
        super().__init__(chosen, cell, board)
        text = settings_text(self.chosen)
        settings_file.read(text.encode().splitlines(), "a board would refuse these settings")
        self.runtime = boot(self.pack, self.settings, text, board, drive)
        self.mcu = self.runtime.mcu
        self.observer, self.front_end = self.mcu.observer, self.mcu.front_end
        self.serial = self.mcu.serial
        if not board.usb:
            self.mcu.latch = Latch(self.pack)
            self.front_end.refresh()

    def run_to(self, end_us: int) -> None:
        self.runtime.run_to(end_us)

    def counters(self) -> dict[str, float] | None:
        if self.runtime.firmware is None:
            return None
        meter = self.runtime.firmware.loop.meter
        return {
            "charged_mah": meter.charged.mah,
            "discharged_mah": meter.discharged.mah,
            "charged_mwh": meter.charged.mwh,
            "discharged_mwh": meter.discharged.mwh,
        }

    def close(self) -> None:
        self.runtime.close()

    def _set_board_fault(self, name: str, present: bool) -> None:
        self.runtime.set_fault(name, present)

    def _pack_changed(self) -> None:
        self.front_end.refresh()
