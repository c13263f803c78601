"""Limits on how often something that chatters may cost an event or a write to the disk."""

from controller._timers import LONG_AGO


class Pace:
    """A `burst` at any pace after a quiet spell, and then one in `every` seconds."""

    def __init__(self, burst: int, every: float) -> None:
        self._every, self._credit = every, every * (burst - 1)
        self._free_at = LONG_AGO

    def left(self, now: float) -> float:
        """How long until the next is allowed, if more than zero."""
        return self._free_at - now

    def take(self, now: float) -> None:
        self._free_at = max(self._free_at, now - self._credit) + self._every


class EarlySaves:
    """For a change that no event tells of, and that should not wait for the next checkpoint."""

    def __init__(self) -> None:
        self._paces = Pace(burst=1, every=2.0), Pace(burst=30, every=60.0)

    def take(self, now: float) -> bool:
        """Whether there may be one now."""
        if any(pace.left(now) > 0 for pace in self._paces):
            return False
        for pace in self._paces:
            pace.take(now)
        return True
