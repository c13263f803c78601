"""What a master that does not poll has been told."""

import math
from collections.abc import Iterable

from telemetry.scada._map import Snapshot, Tag
from telemetry.scada._outstation.changes import Change

Reading = tuple[Tag, float | None]
_STATUS_LAG = 2.0  # s by which the status may be behind an event


class Picture:
    """Events alone leave it out of date: inside a deadband, and while the disk is full."""

    def __init__(self) -> None:
        self._told: dict[str, tuple[float | None, float]] = {}

    def take(self, changes: Iterable[Change]) -> None:
        self._told |= {change.tag.name: (change.value, change.time) for change in changes}

    def read(self, tags: Iterable[Tag], now: Snapshot) -> list[Reading]:
        """The present values, which it takes as told."""
        readings, time = [], now.status.time.timestamp()
        for tag in tags:
            value, told_at = self._told.get(tag.name, (None, -math.inf))
            if not (now.status.live and 0 < told_at - time < _STATUS_LAG):
                value = tag.value(now)
                value = round(value, 4) if value is not None and math.isfinite(value) else None
                self._told[tag.name] = value, time
            readings.append((tag, value))
        return readings

    def refresh(self, tags: Iterable[Tag], now: Snapshot) -> list[Reading]:
        """As `read`, but only those that the master has wrong or lacks."""
        had = {(name, value) for name, (value, _) in self._told.items()}
        return [(tag, value) for tag, value in self.read(tags, now) if (tag.name, value) not in had]
