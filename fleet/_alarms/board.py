"""Every alarm of the network in one list: the stations', and the centre's own."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import datetime
from typing import Any, Literal, NamedTuple, get_args

from pydantic import BaseModel

from controller import AlarmStatus, Priority
from fleet._alarms.outage import POWER, Members, Outage
from fleet._alarms.own import REMINDER, OwnAlarms, Raised, acknowledged, definitions, key_of
from fleet._network import Network, Station
from fleet._settings import General

PRIORITIES: tuple[Priority, ...] = get_args(Priority)
OUTAGE = key_of(None, "regional_outage")


class Listed(NamedTuple):
    station: Station | None
    alarm: AlarmStatus
    covered: bool  # by the regional outage, which is announced in its place


class Held(BaseModel):
    """An acknowledgement that the station has not taken yet. It is void for a later raising."""

    user: str
    since: datetime | None
    given: float

    def applies_to(self, alarm: AlarmStatus, wall: float) -> bool:
        reminder_due = alarm.active and wall - self.given >= REMINDER
        return self.since == alarm.since and not (alarm.acknowledged or reminder_due)


class _Memory(BaseModel):
    version: Literal[1] = 1
    raised: dict[str, Raised] = {}
    held: dict[str, Held] = {}
    outage: Members = Members()


def rank(alarm: AlarmStatus) -> tuple[bool, int, bool]:
    """Least for the worst."""
    return not alarm.active, PRIORITIES.index(alarm.priority), alarm.acknowledged


class Board:
    def __init__(self, network: Network, settings: General, note: Callable[..., None]) -> None:
        self.listed: dict[str, Listed] = {}
        self.by_station: dict[str, list[AlarmStatus]] = {}  # worst first
        self.held: dict[str, Held] = {}
        self.outage = Outage(Members(), settings.regional)
        self._network, self._least, self._note = network, settings.regional, note
        self._own = OwnAlarms({}, note)
        self._own.delays["station_silent"] = settings.silent_after
        self._reported: dict[str, str] = {}  # the centre's own conditions, with their details

    def report(self, alarm_id: str, condition: bool, detail: str = "") -> None:
        if condition:
            self._reported[alarm_id] = detail
        else:
            self._reported.pop(alarm_id, None)

    def update(self, now: float, seeing: bool, unheld: Callable[[Station], bool]) -> None:
        """While it is not `seeing`, the stations' alarms stand as they were."""
        own, stations = self._own, list(self._network)
        for name in definitions().keys() - {"regional_outage"}:
            own.set(key_of(None, name), name in self._reported, now, self._reported.get(name, ""))
        if seeing:
            troubled = own.stations()
            for station in stations:
                if (is_unheld := unheld(station)) or not station.live or station.id in troubled:
                    self._watch(station, now, is_unheld)
            self._watch_region(stations, now)
        else:
            own.postpone()
        self._list(stations, now)

    def acknowledge(self, key: str, user: str) -> None:
        """At once, whether or not its station can be told."""
        if key in self._own.raised:
            self._own.acknowledge(key, user)
            if key == OUTAGE:
                self.outage.members.acknowledged_by = user
        elif (listed := self.listed.get(key)) and not listed.alarm.acknowledged:
            self.held[key] = Held(user=user, since=listed.alarm.since, given=time.time())
            self._note("alarm_acknowledged", alarm=key, user=user)

    def is_own(self, key: str) -> bool:
        return key in self._own.raised

    def relist(self, now: float) -> None:
        self._list(list(self._network), now)

    def saved(self) -> dict[str, Any]:
        memory = _Memory(raised=self._own.raised, held=self.held, outage=self.outage.members)
        return memory.model_dump(mode="json")

    def restore(self, saved: dict[str, Any]) -> None:
        memory = _Memory.model_validate(saved)
        self._own.raised |= memory.raised
        self.held, self.outage = memory.held, Outage(memory.outage, self._least)
        for key, alarm in memory.raised.items():  # until whatever found it says otherwise
            if alarm.active and key in ("/notify_failed", "/modem_fault"):
                self._reported.setdefault(key[1:], alarm.detail)

    def _watch(self, station: Station, now: float, unheld: bool) -> None:
        own = self._own
        own.set(key_of(station.id, "station_silent"), not station.online, now)
        own.set(key_of(station.id, "hold_failed"), unheld, now)
        if station.online and station.heard:  # silence must not clear it
            own.set(key_of(station.id, "controller_silent"), not station.brief.live, now)

    def _watch_region(self, stations: list[Station], now: float) -> None:
        unpowered = {s.id for s in stations for a in s.alarms if a.active and a.id in POWER}
        offline = {station.id for station in stations if not station.online}
        silent = {
            key.partition("/")[0]
            for key, alarm in self._own.raised.items()
            if alarm.active and key.endswith("/station_silent")
        }
        was_active = bool(self.outage.out)
        is_wave = self.outage.update(unpowered | offline, unpowered | silent, now)
        count = len(self.outage.out)
        self._own.set(OUTAGE, bool(count), now, f"{count} of {len(stations)}")
        if is_wave:
            self.outage.members.acknowledged_by = None
            if was_active:
                self._own.repeat(OUTAGE)

    def _list(self, stations: list[Station], now: float) -> None:
        listed = {
            key: Listed(
                station, alarm, bool(station and self.outage.covers(station.id, alarm, now))
            )
            for key, station, alarm in (*self._of_stations(stations), *self._of_the_centre())
        }
        self.listed = dict(sorted(listed.items(), key=lambda item: rank(item[1].alarm)))
        by_station: defaultdict[str, list[AlarmStatus]] = defaultdict(list)
        covered = set()
        for key, (station, alarm, is_covered) in self.listed.items():
            if station:
                by_station[station.id].append(alarm)
            if station and is_covered:
                covered.add(station.id)
                # Only once it has cleared: one that outlasts the outage must still be announced.
                if (user := self.outage.members.acknowledged_by) and not alarm.active:
                    self.acknowledge(key, user)
        self.by_station = by_station
        self.outage.release(covered, now)

    def _of_stations(self, stations: list[Station]) -> Iterator[tuple[str, Station, AlarmStatus]]:
        held, self.held, wall = self.held, {}, time.time()
        for station in stations:
            for alarm in station.alarms:
                key = key_of(station.id, alarm.id)
                if (one := held.get(key)) and one.applies_to(alarm, wall):
                    self.held[key], alarm = one, acknowledged(alarm)
                if alarm.active or not alarm.acknowledged:
                    yield key, station, alarm

    def _of_the_centre(self) -> Iterator[tuple[str, Station | None, AlarmStatus]]:
        for key in list(self._own.raised):
            station = self._network.by_id.get(key.partition("/")[0])
            if station and station.retired:
                del self._own.raised[key]
            else:
                yield key, station, self._own.status(key)
