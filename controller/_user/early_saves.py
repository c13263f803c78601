"""A pulse is shown only once it is on disk, so it is saved early, within a limit on wear."""

import math

_SPACING = 2.0  # s
_BURST, _PACE = 30, 60.0  # so many early saves, and then one in each period


class EarlySaves:
    def __init__(self, totals: list[float]) -> None:
        self._offered = totals
        self._saved_at = self._clear_at = -math.inf

    def is_due(self, totals: list[float], now: float) -> bool:
        rested = now - self._saved_at >= _SPACING and self._clear_at - now <= _BURST * _PACE
        if due := rested and totals != self._offered:
            self._offered, self._saved_at = totals, now
            self._clear_at = max(self._clear_at, now) + _PACE
        return due
