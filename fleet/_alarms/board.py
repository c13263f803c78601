"""Every alarm of the network in one list: the stations', and the centre's own."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import datetime
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel

from controller import REMINDER, AlarmStatus
from fleet._alarms.outage import Members, Outage, Trouble
from fleet._alarms.own import OwnAlarms, Raised, acknowledged, definitions, key_of
from fleet._network import Network, Station
from fleet._settings import General
from fleet._status import PRIORITIES

OUTAGE = key_of(None, "regional_outage")


class Listed(NamedTuple):
    station: Station | None
    alarm: AlarmStatus
    covered: bool  # by the regional outage, which is announced in its place


class Untold(BaseModel):
    """An acknowledgement that the station has not taken yet. It is void for a later raising."""

    user: str
    since: datetime | None
    given: float
    note: str = ""
    cleared: bool = False  # for a sender that does not say since when an alarm stands

    def applies_to(self, alarm: AlarmStatus, wall: float) -> bool:
        is_news = alarm.active and (self.cleared or wall - self.given >= REMINDER)
        return self.since == alarm.since and not (alarm.acknowledged or is_news)


class _Memory(BaseModel):
    version: Literal[1] = 1
    raised: dict[str, Raised] = {}
    untold: dict[str, Untold] = {}
    outage: Members = Members()


def rank(alarm: AlarmStatus) -> tuple[bool, int, bool]:
    """Least for the worst."""
    return not alarm.active, PRIORITIES.index(alarm.priority), alarm.acknowledged


class Board:
    def __init__(self, network: Network, settings: General, note: Callable[..., None]) -> None:
        self.listed: dict[str, Listed] = {}
        self.by_station: dict[str, list[AlarmStatus]] = {}  # worst first
        self.untold: dict[str, Untold] = {}
        self.outage = Outage(Members(), settings.regional, settings.silent_after)
        self._network, self._settings, self._note = network, settings, note
        self._updated_at: float | None = None
        self._blind_at = time.monotonic()
        self._own = OwnAlarms({}, note)
        self._own.delays["station_silent"] = settings.silent_after
        self._reported: dict[str, str] = {}  # the centre's own conditions, with their details
        self._once: dict[str, bool] = {}  # whether each lasts only until it is acknowledged

    def report(
        self, alarm_id: str, condition: bool, detail: str = "", *, once: bool = False
    ) -> None:
        if condition:
            self._reported[alarm_id], self._once[alarm_id] = detail, once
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
                is_unheld, is_well = (
                    unheld(station),
                    station.live and not station.flapping.cause(now),
                )
                if is_unheld or not is_well or station.id in troubled:
                    self._watch(station, now, is_unheld)
            self._watch_region(stations, now)
        else:
            own.postpone(now - (self._updated_at or now))
            self._blind_at = now
        self._updated_at = now
        self._list(stations, now)

    def acknowledge(self, key: str, user: str, note: str = "") -> None:
        """At once, whether or not its station can be told."""
        noted = {"note": note} if note else {}
        if key in self._own.raised:
            self._own.acknowledge(key, user, **noted)
            if self._once.get(name := key.removeprefix("/")):
                self.report(name, False)
                self._own.set(key, False, time.monotonic())
            if key == OUTAGE:
                self.outage.members.acknowledged_by = user
        elif (listed := self.listed.get(key)) and not listed.alarm.acknowledged:
            self.untold[key] = Untold(
                user=user, since=listed.alarm.since, given=time.time(), note=note
            )
            self._note("alarm_acknowledged", alarm=key, user=user, **noted)

    def is_own(self, key: str) -> bool:
        return key in self._own.raised

    def relist(self, now: float) -> None:
        self._list(list(self._network), now)

    def saved(self) -> dict[str, Any]:
        memory = _Memory(raised=self._own.raised, untold=self.untold, outage=self.outage.members)
        return memory.model_dump(mode="json")

    def restore(self, saved: dict[str, Any]) -> None:
        memory = _Memory.model_validate(saved)
        # What has happened since the start, with the database away, is the newer.
        self._own.raised = memory.raised | self._own.raised
        self.untold, settings = memory.untold | self.untold, self._settings
        self.outage = Outage(memory.outage, settings.regional, settings.silent_after)
        for key, alarm in memory.raised.items():  # until whatever found it says otherwise
            if alarm.active and key in ("/notify_failed", "/modem_fault"):
                self._reported.setdefault(key[1:], alarm.detail)
            elif alarm.active and key == "/centre_restarted":
                self.report(key[1:], True, alarm.detail, once=True)

    def _watch(self, station: Station, now: float, unheld: bool) -> None:
        own = self._own
        own.set(key_of(station.id, "station_silent"), not station.online, now)
        own.set(key_of(station.id, "hold_failed"), unheld, now)
        # A station of an earlier release does not notice it by itself.
        says_so = any(alarm.id == "broker_flapping" for alarm in station.alarms)
        cause = "" if says_so else station.flapping.cause(now)
        own.set(key_of(station.id, "station_flapping"), bool(cause), now, cause)
        if station.online and station.heard:  # silence must not clear it
            own.set(key_of(station.id, "controller_silent"), not station.brief.live, now)

    def _watch_region(self, stations: list[Station], now: float) -> None:
        active = [(station.id, a.id) for station in stations for a in station.alarms if a.active]
        own = [key.partition("/")[::2] for key, alarm in self._own.raised.items() if alarm.active]
        trouble = Trouble(
            dark={s for s, alarm in active + own if alarm in ("phase_failure", "station_silent")},
            on_generator={station for station, alarm in active if alarm == "on_generator"},
            # Not those that have yet to be heard since the centre could see again.
            offline={s.id for s in stations if not s.online and s.changed_at > self._blind_at},
        )
        was_active = bool(self.outage.out)
        is_wave = self.outage.update(trouble, now)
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
        untold, self.untold, wall = self.untold, {}, time.time()
        for station in stations:
            for alarm in station.alarms:
                key = key_of(station.id, alarm.id)
                if (one := untold.get(key)) and one.applies_to(alarm, wall):
                    self.untold[key], alarm = one, acknowledged(alarm)
                    one.cleared = not alarm.active
                if alarm.active or not alarm.acknowledged:
                    yield key, station, alarm

    def _of_the_centre(self) -> Iterator[tuple[str, Station | None, AlarmStatus]]:
        for key in list(self._own.raised):
            station = self._network.by_id.get(key.partition("/")[0])
            if station and station.retired:
                del self._own.raised[key]
            else:
                yield key, station, self._own.status(key)
