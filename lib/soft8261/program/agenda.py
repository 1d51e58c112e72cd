"""Which work a round of the tripped mode does. Any work can make a release late."""

from __future__ import annotations

# Leave the time unused; test the INA219 and add up; or give the console or the log a turn.
NO_CHORE, CHECK, SPARE = range(3)
_MOST_ROUNDS = 3  # in a row for which work waits, so that no load can shut it out


class Agenda:
    def __init__(self) -> None:
        self.has_jumped = False  # a reading of this round
        self.restart()

    def restart(self) -> None:
        """The normal mode has done whatever was waiting."""
        self._restless = self._near = 0  # rounds in a row
        self.skips = 0
        self._chore = SPARE  # the last one

    def must_wait(self, is_release_near: bool) -> bool:
        """End a round. Returns whether its work gives way to the next readings.

        Jumps that go on are ripple, and no sign of a release.
        """
        is_restless, self.has_jumped = self.has_jumped or is_release_near, False
        self._restless = min(self._restless, _MOST_ROUNDS) + 1 if is_restless else 0
        self._near = min(self._near, _MOST_ROUNDS) + 1 if is_release_near else 0
        return 0 < self._restless <= _MOST_ROUNDS or 0 < self._near <= _MOST_ROUNDS

    def next_chore(self, would_skip: bool) -> int:
        """CHECK and SPARE take turns. A round may skip its chore, but not three running."""
        self.skips = self.skips + 1 if would_skip and self.skips < 2 else 0
        if self.skips:
            return NO_CHORE
        self._chore = SPARE if self._chore == CHECK else CHECK
        return self._chore
