"""The newest of everything that is measured. The sensors write it, and the controller reads it."""

from __future__ import annotations

NEW_VDD, NEW_VM, NEW_BOTH = 1, 2, 3


class Readings:
    def __init__(self, now_us: int) -> None:
        self.vdd_uv: int | None = None
        self.vm_uv: int | None = None  # None until one has begun since the last gate change
        self.temp_mc: int | None = None
        self.held_ma = 0  # the current that flowed all through the last step. Positive is charge.
        self.chips_agree = False  # on the newest VDD, and since the last gate change
        self.rise_uv: int | None = None  # of the cell since the newest VDD, if read beside VM
        self.renewed = 0  # which voltages the last step has read again
        self.since_us = self.until_us = now_us  # the newest conversion's start, and the next's
        self.is_news = True  # whether any of the values has changed since the controller looked
