"""An even choice of rows from the whole of a log, in flat memory, to judge it by."""

from array import array

from .block import Block
from .sag import Point

_MOST_ROWS = 8192


class Sketch:
    """Every row at first; then every second row, every fourth, and so on."""

    def __init__(self) -> None:
        self.time_s, self.vdd_v, self.signal = array("d"), array("d"), array("d")
        self._rows = 0
        self._stride = 1

    def add(self, block: Block) -> None:
        rows = slice(-self._rows % self._stride, None, self._stride)
        self.time_s.extend(block.time_s[rows])
        self.vdd_v.extend(block.vdd_v[rows])
        self.signal.extend(block.signal[rows])
        self._rows += len(block)
        while len(self.vdd_v) > _MOST_ROWS:
            del self.time_s[1::2], self.vdd_v[1::2], self.signal[1::2]
            self._stride *= 2

    @property
    def points(self) -> list[Point]:
        return list(zip(self.vdd_v, self.signal, strict=True))
