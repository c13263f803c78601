"""A master's time, which is never used: the computer's own time service sets the clock."""

import math
import time

from telemetry.hub import Hub

_AGREE, _NOTE_EVERY = 2.0, 86400.0  # s


class MasterClock:
    def __init__(self, hub: Hub, source: str) -> None:
        self._hub, self._source = hub, source
        self._noted_at = -math.inf

    def compare(self, master: str, its_time: float) -> None:
        ahead, now = its_time - self._hub.now(), time.monotonic()
        if abs(ahead) > _AGREE and now - self._noted_at > _NOTE_EVERY:
            self._noted_at = now
            who = {"source": self._source, "client": master}
            self._hub.note("scada_clock_differs", **who, master_ahead_s=round(ahead, 1))
