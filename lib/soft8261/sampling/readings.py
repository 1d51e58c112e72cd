"""The newest of everything that is measured. The sensors write it, and the controller reads it."""

from __future__ import annotations


class Readings:
    def __init__(self, now_us: int) -> None:
        self.vdd_uv: int | None = None
        self.vm_uv: int | None = None  # None until one has begun since the last gate change
        self.temp_mc: int | None = None
        self.held_ma = 0  # the current that flowed all through the last step. Positive is charge.
        self.chips_agree = False  # on the newest VDD, and since the last gate change
        self.is_vdd_new = False  # whether the newest reading is of VDD, and since that change
        self.since_us = self.until_us = now_us  # the newest conversion's start; how long it stands
        self.vdd_gap_us = 0  # between the starts of the last two conversions of VDD
        self.is_news = True  # whether any of the values has changed since the controller looked
