"""Stations that lose power or contact together make one alarm. It reads no clock."""

import math
from collections.abc import Collection, Set
from typing import NamedTuple

from pydantic import BaseModel

from controller import AlarmStatus

# All that a cut explains. A well that fills meanwhile is news of its own.
_EXPLAINED = {
    *("phase_failure", "station_silent", "hold_failed", "link_lost"),
    *("broker_unreachable", "broker_flapping", "station_flapping"),
}
_TOGETHER = 180.0  # s. Last wills come up to 90 s apart, and small batteries give out one by one.
_SPREADING = 900.0  # s after which a further station is news, however steadily they come
_RECOVERY = 60.0  # s in which a station that is back clears what the cut raised
_STRAGGLING = 300.0  # s after which the last few that are still out count as faults of their own


class Trouble(NamedTuple):
    """The stations that are out, in three ways."""

    dark: Set[str]  # with an alarm for a power cut, or for silence
    on_generator: Set[str]
    offline: Set[str]  # perhaps only for a moment


class Members(BaseModel):
    """What outlasts a restart."""

    stations: set[str] = set()
    acknowledged_by: str | None = None
    known_out: set[str] = set()  # members or not, and so no news after a restart


class Outage:
    def __init__(self, members: Members, least: int, silent_after: float) -> None:
        self.members, self._least, self._window = members, least, _TOGETHER + silent_after
        self.out = set(members.stations)  # of the members
        self._dark: Set[str] = set(members.stations)
        self._went_at = dict.fromkeys(members.known_out, -math.inf)  # for every station that is out
        self._joined_at: dict[str, float] = {}
        self._dark_at: dict[str, float] = {}  # when each member was last so
        self._began_at = -math.inf
        self._few_since = math.inf

    def update(self, trouble: Trouble, now: float) -> bool:
        """True when a new wave begins, which is to be announced."""
        members, alarmed = self.members.stations, {*trouble.dark, *trouble.on_generator}
        out = alarmed.union(trouble.offline)
        self._went_at = {station: self._went_at.get(station, now) for station in out}
        for station in members.intersection(trouble.dark).difference(self._dark):
            if now - self._joined_at.get(station, -math.inf) >= self._window:
                members.remove(station)  # its generator has failed, or it has been cut off anew
                self._went_at[station] = now
        is_wave = self._admit(alarmed, now)
        self.out, self._dark, self.members.known_out = members & out, trouble.dark, alarmed
        self._few_since = min(self._few_since, now) if len(self.out) < self._least else math.inf
        if now - self._few_since >= _STRAGGLING:
            members -= self.out
            self.out = set()
        self._dark_at = {
            s: now if s in trouble.dark else self._dark_at.get(s, now) for s in members
        }
        return is_wave

    def covers(self, station: str, alarm: AlarmStatus, now: float) -> bool:
        if station not in self.members.stations:
            return False
        explained = alarm.kind in _EXPLAINED
        outlasts_it = alarm.active and self._recovered(station, now)
        return alarm.id == "on_generator" or (explained and not outlasts_it)

    def release(self, covered: Collection[str], now: float) -> None:
        """Lets go of the stations that are back, but for those that still have a covered alarm."""
        back = self.members.stations.difference(self.out, covered)
        self.members.stations -= {station for station in back if self._recovered(station, now)}

    def _admit(self, alarmed: set[str], now: float) -> bool:
        members = self.members.stations
        fresh = {s for s, at in self._went_at.items() if now - at < self._window} - members
        latest = max(self._joined_at.values(), default=-math.inf)
        spreading = self.out and now - latest < _TOGETHER and now - self._began_at < _SPREADING
        is_wave = not spreading and len(fresh) >= self._least and bool(fresh & alarmed)
        if is_wave:
            self._began_at = now
        joining = fresh if is_wave else fresh & alarmed if spreading else set()
        self._joined_at |= dict.fromkeys(joining, now)
        members |= joining
        return is_wave

    def _recovered(self, station: str, now: float) -> bool:
        return now - self._dark_at.get(station, now) >= _RECOVERY
