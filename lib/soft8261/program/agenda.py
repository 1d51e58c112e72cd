"""Which work a round of the tripped mode does. Any work can make a release late."""

from __future__ import annotations

# Leave the time unused; test the INA219 and add up; or give the console or the log a turn.
NO_CHORE, CHECK, SPARE = range(3)
_MOST_WAITS, _MOST_LOST_TURNS = 3, 2  # in a row, so that no load can shut the work out


class Agenda:
    def __init__(self) -> None:
        self.is_restless = False  # in this round, a reading has jumped or a release is near
        self.restart()

    def restart(self) -> None:
        """The normal mode has done whatever was waiting."""
        self.waits = 0  # restless rounds in a row
        self.lost_turns = 0  # rounds in a row whose chore gave way to judging or to a new current
        self._chore = SPARE  # the last one

    def must_wait(self) -> bool:
        """End a round. Its work waits if it was restless, unless that goes on, as under ripple."""
        self.waits = min(self.waits, _MOST_WAITS) + 1 if self.is_restless else 0
        self.is_restless = False
        return 0 < self.waits <= _MOST_WAITS

    def is_chore_overdue(self) -> bool:
        return self.lost_turns >= _MOST_LOST_TURNS

    def next_chore(self) -> int:
        """CHECK and SPARE alternate."""
        self.lost_turns = 0
        self._chore = SPARE if self._chore == CHECK else CHECK
        return self._chore
