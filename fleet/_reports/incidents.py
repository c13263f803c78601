"""The spills and alarms of a period, across the network. Each station has its own midnights."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import partial
from typing import Any
from zoneinfo import ZoneInfo

from pydantic import AwareDatetime, BaseModel, ConfigDict, ValidationError
from sqlalchemy import Connection, Row, case, func, select

from fleet._network import Station
from fleet._store import NetworkStore
from fleet._store._tables import shelves
from telemetry.reports import Period

_AT_ONCE = 500  # stations in one query
_Row = Row[*tuple[Any, ...]]


class _Measured(BaseModel):
    """Null while it lasts and settles, or if its end was not seen."""

    model_config = ConfigDict(allow_inf_nan=False)

    end: AwareDatetime | None = None
    duration_s: int | None = None
    volume_m3: float | None = None
    volume_uncertainty_m3: float | None = None
    method: str = "unknown"
    rain_mm: float | None = None


class NetworkSpill(_Measured):
    station: str
    station_name: str
    start: datetime


class RankedStation(BaseModel):
    """`commonest` is the id of the alarm that it raised most often."""

    station: str
    station_name: str
    station_mode: str
    alarms: int
    critical: int
    commonest: str
    commonest_message: str
    commonest_times: int


async def network_spills(
    store: NetworkStore, stations: Iterable[Station], period: Period, most: int
) -> list[NetworkSpill]:
    """Those that began in the period, newest first. It stops once it has more than `most`."""
    found: list[NetworkSpill] = []
    for some, start, end in _groups(stations, period):
        query = partial(_spills, list(some), start, end, most + 1 - len(found))
        found += (
            _spill(some[row.station], row.start, row.detail) for row in await store.read(query)
        )
    return sorted(found, key=lambda spill: -spill.start.timestamp())


async def alarm_ranking(
    store: NetworkStore, stations: Iterable[Station], period: Period
) -> list[RankedStation]:
    """Most alarms first. A station that raised none is left out."""
    ranked = []
    for some, start, end in _groups(stations, period):
        rows: defaultdict[int, list[_Row]] = defaultdict(list)
        for row in await store.read(partial(_alarm_counts, list(some), start, end)):
            rows[row.station].append(row)
        ranked += [_ranked(some[number], theirs) for number, theirs in rows.items()]
    return sorted(ranked, key=lambda one: (-one.alarms, -one.critical, one.station))


def _groups(
    stations: Iterable[Station], period: Period
) -> Iterator[tuple[dict[int, Station], float, float]]:
    """Stations by their numbers, with when the period begins and ends for them."""
    by_zone: defaultdict[str, list[Station]] = defaultdict(list)
    for station in stations:
        by_zone[station.brief.timezone].append(station)
    for zone, theirs in by_zone.items():
        local = replace(period, zone=zone)
        for first in range(0, len(theirs), _AT_ONCE):
            some = {station.number: station for station in theirs[first : first + _AT_ONCE]}
            yield some, local.start.timestamp(), local.end.timestamp()


def _spills(
    stations: list[int], start: float, end: float, limit: int, connection: Connection
) -> Sequence[_Row]:
    spills = shelves.spills.c
    within = spills.station.in_(stations), spills.start >= start, spills.start < end
    return connection.execute(select(shelves.spills).where(*within).limit(limit)).all()


def _alarm_counts(
    stations: list[int], start: float, end: float, connection: Connection
) -> Sequence[_Row]:
    alarms = shelves.alarms.c
    query = select(
        alarms.station,
        alarms.alarm,
        func.count().label("times"),
        func.sum(case((alarms.priority == "critical", 1), else_=0)).label("critical"),
        func.min(alarms.message).label("message"),
    ).where(alarms.station.in_(stations), alarms.raised >= start, alarms.raised < end)
    return connection.execute(query.group_by(alarms.station, alarms.alarm)).all()


def _spill(station: Station, start: float, detail: object) -> NetworkSpill:
    measured, zone = _Measured(), ZoneInfo(station.brief.timezone)
    with suppress(ValidationError, OverflowError):  # it is whatever the station sent
        told = _Measured.model_validate(detail)
        measured = told.model_copy(update={"end": told.end and told.end.astimezone(zone)})
    return NetworkSpill(
        **dict(measured),
        station=station.id,
        station_name=station.name,
        start=datetime.fromtimestamp(round(start), zone),
    )


def _ranked(station: Station, rows: list[_Row]) -> RankedStation:
    commonest = min(rows, key=lambda row: (-row.times, -row.critical, row.alarm))
    return RankedStation(
        station=station.id,
        station_name=station.name,
        station_mode=station.brief.mode,
        alarms=sum(row.times for row in rows),
        critical=sum(row.critical for row in rows),
        commonest=commonest.alarm,
        commonest_message=commonest.message.partition(": ")[0],  # without one raising's detail
        commonest_times=commonest.times,
    )
