"""Stations that lose power or contact together make one alarm. It reads no clock."""

import math
from collections.abc import Collection

from pydantic import BaseModel, Field

from controller import AlarmStatus

POWER = ("phase_failure", "on_generator")
# All that a cut explains. A well that fills meanwhile is news of its own.
_EXPLAINED = {*POWER, "station_silent", "hold_failed", "link_lost", "broker_unreachable"}
_TOGETHER = 180.0  # s. Last wills come up to 90 s apart, and batteries give out one by one.
_RECOVERY = 60.0  # s in which a station that is back clears what the cut raised
_STRAGGLING = 300.0  # s after which the last few that are still out count as faults of their own


class Members(BaseModel):
    """What outlasts a restart."""

    stations: set[str] = Field(default_factory=set)
    acknowledged_by: str | None = None


class Outage:
    def __init__(self, members: Members, least: int) -> None:
        self.members, self._least = members, least
        self.out: set[str] = set(members.stations)  # of the members
        self._went_at: dict[str, float] = {}  # for every station that is out
        self._back_at: dict[str, float] = {}
        self._joined_at = -math.inf
        self._few_since = math.inf

    def update(self, out: Collection[str], alarmed: Collection[str], now: float) -> bool:
        """`alarmed` are those that are out and have an alarm for it. True for a new wave."""
        members = self.members.stations
        self._went_at = {station: self._went_at.get(station, now) for station in out}
        fresh = {s for s, at in self._went_at.items() if now - at < _TOGETHER} - members
        spreading = bool(self.out) and now - self._joined_at < _TOGETHER
        is_wave = not spreading and len(fresh) >= self._least and not fresh.isdisjoint(alarmed)
        if fresh and (spreading or is_wave):
            members |= fresh
            self._joined_at = now
        self.out = members.intersection(out)
        self._few_since = min(self._few_since, now) if len(self.out) < self._least else math.inf
        if now - self._few_since >= _STRAGGLING:
            members -= self.out
            self.out = set()
        self._back_at = {s: self._back_at.get(s, now) for s in members - self.out}
        return is_wave

    def covers(self, station: str, alarm: AlarmStatus, now: float) -> bool:
        explained = station in self.members.stations and alarm.id.rpartition(".")[2] in _EXPLAINED
        return explained and not (alarm.active and self._recovered(station, now))

    def release(self, covered: Collection[str], now: float) -> None:
        """Lets go of the stations that are back, but for those that still have a covered alarm."""
        over = {station for station in self._back_at if self._recovered(station, now)}
        self.members.stations -= over.difference(covered)

    def _recovered(self, station: str, now: float) -> bool:
        return now - self._back_at.get(station, now) >= _RECOVERY
