"""A pulse is shown only once it is on disk, so it is saved early, within a limit on wear."""

import math

_SPACING = 2.0  # s
_BURST, _PACE = 30, 60.0  # so many early saves, and then one in each period


class EarlySaves:
    def __init__(self) -> None:
        self._next_look = self._clear_at = -math.inf

    def may_look(self, now: float) -> bool:
        if now < self._next_look or self._clear_at - now > _BURST * _PACE:
            return False
        self._next_look = now + _SPACING
        return True

    def spend(self, now: float) -> None:
        self._clear_at = max(self._clear_at, now) + _PACE
