"""A count as the pulses of a contact, each long enough for polling to see it."""

import math
import time

_WIDTH = 0.3  # s, for the usual scan


class PulseTrain:
    """Pulses that come too fast wait their turn."""

    def __init__(self, poll: float | None) -> None:
        self._width = max(_WIDTH, 3 * (poll or 0.0))
        self._sent: int | None = None
        self._on, self._changed_at = False, time.monotonic()

    def is_on(self, count: float) -> bool:
        due, now = math.floor(count + 1e-6), time.monotonic()
        self._sent = due if self._sent is None else min(self._sent, due)
        if now - self._changed_at >= self._width and (self._on or self._sent < due):
            self._on, self._changed_at = not self._on, now
            self._sent += self._on
        return self._on
