"""One warning for any number of like rows."""

from dataclasses import dataclass


@dataclass
class Tally:
    what: str
    count: int = 0
    first_line: int = 0

    def add(self, line: int, count: int = 1) -> None:
        self.count += count
        self.first_line = self.first_line or line

    def __str__(self) -> str:
        if self.count == 1:
            return f"1 row (line {self.first_line}): {self.what}"
        return f"{self.count} rows (the first on line {self.first_line}): {self.what}"
