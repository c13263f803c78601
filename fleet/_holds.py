"""A station at high level holds those that feed it. It does no I/O and reads no clock.

The centre only renews a short hold. So the feeders pump again by themselves if the centre, the
broker or the full station falls silent, and each one's own high level overrules it meanwhile.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from controller import Hold
from fleet._network import Network, Station

_USER = "centre:"  # and the station that is being spared
_RETRY = 10.0  # s


class Order(NamedTuple):
    station: Station
    command: Hold
    user: str


class Holds:
    def __init__(self, network: Network, duration: float) -> None:
        self._network, self._duration = network, duration
        self._sent: dict[str, tuple[float, float]] = {}  # the last duration, and when

    def wanted(self, feeder: Station) -> bool:
        below = self._network.by_id.get(feeder.member.feeds or "")
        return below is not None and below.live and _is_full(below)

    def due(self, now: float) -> Iterator[Order]:
        for feeder in self._network:
            if not (below := self._network.by_id.get(feeder.member.feeds or "")):
                continue
            site, user = feeder.brief.site, f"{_USER}{below.id}"[:64]
            sent, sent_at = self._sent.get(feeder.id, (0.0, -math.inf))
            if site.held_by not in (None, user):  # an operator's hold is theirs to end
                continue
            if self.wanted(feeder):
                duration = self._duration
            elif site.held_by and below.live:
                duration = 0.0
            else:
                continue
            wait = self._duration / 3 if duration and site.held_by else _RETRY
            if feeder.online and (duration != sent or now - sent_at >= wait):
                self._sent[feeder.id] = duration, now
                yield Order(feeder, Hold(duration_s=duration), user)


def _is_full(station: Station) -> bool:
    """By its level too, in case the alarm is shelved."""
    level, marks = station.brief.level_m, station.brief.levels
    if marks and level is not None and level >= (marks.high_alarm_m or marks.overflow_m):
        return True
    return any(one.active and one.id in ("high_level", "overflow") for one in station.alarms)
