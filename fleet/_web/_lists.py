"""The network as it is now."""

import gzip
import math
from collections.abc import Callable
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Request, Response
from pydantic import BaseModel

from api.web.parts import NO_NOTE, Operator, Remark, Viewer, accepted
from controller import AlarmStatus, Mode, Priority, Reply
from fleet._alarms import rank
from fleet._centre import Centre
from fleet._network import Station
from fleet._web._view import TheCentre

router = APIRouter(tags=["Network"])
_VERSION = version("wetwell")
_PACKED_FROM = 20_000  # bytes. The page asks every two seconds, maybe over a mobile link.
_OFFLINE, _WELL = (False, 1, False), (True, 9, True)  # ranks: as a high alarm, and as none


class Pump(BaseModel):
    mode: Mode
    running: bool | None
    available: bool


class Summary(BaseModel):
    """Readings are null unless the station is `live`. Its alarms stand while it is offline."""

    id: str
    name: str
    online: bool
    live: bool
    heard: datetime | None
    mode: Literal["empty", "fill", "pressure"]
    level_m: float | None
    high_alarm_m: float | None
    overflow_m: float | None
    pressure_bar: float | None
    inflow_lps: float | None
    outflow_lps: float | None
    pumps: dict[str, Pump]
    worst_alarm: str | None
    worst_message: str | None
    priority: Priority | None  # of the worst
    active_alarms: int
    unacknowledged_alarms: int
    held_by: str | None
    feeds: str | None
    latitude: float | None
    longitude: float | None
    commands: Literal["operator", "engineer"] | None
    missing_events: int


class Stations(BaseModel):
    stations: list[Summary]


class NetworkAlarm(AlarmStatus):
    """`station` is null for the centre's own. One that is `covered` is part of an outage."""

    station: str | None
    station_name: str | None
    station_mode: Literal["empty", "fill", "pressure"] | None
    covered: bool


class Alarms(BaseModel):
    alarms: list[NetworkAlarm]


class Dropped(BaseModel):
    station: str | None
    cause: str
    messages: int
    latest: str


class About(BaseModel):
    """`problem` is what keeps the centre from seeing the stations, if anything."""

    name: str
    timezone: str
    time: datetime
    version: str
    problem: str


class Diagnostics(BaseModel):
    dropped: list[Dropped]


class Lists:
    """Each is made once a cycle at most, however many are looking."""

    def __init__(self, centre: Centre) -> None:
        self._centre = centre
        self._made: dict[object, tuple[int, bytes]] = {}
        self._lines: dict[str, tuple[object, str]] = {}  # each with what it was made from

    def serve(self, make: Callable[["Lists"], str], request: Request) -> Response:
        cycle = self._centre.version
        if self._made.get(make, (None,))[0] != cycle:
            self._made[make] = cycle, make(self).encode()
        body, headers = self._made[make][1], {}
        if len(body) > _PACKED_FROM and "gzip" in request.headers.get("accept-encoding", ""):
            body, headers = gzip.compress(body, 1), {"content-encoding": "gzip"}
        return Response(body, headers=headers, media_type="application/json")

    def stations(self) -> str:
        alarms = self._centre.board.by_station

        def badness(one: Station) -> tuple[object, ...]:
            ranks = [*map(rank, alarms.get(one.id, [])[:1]), _WELL if one.live else _OFFLINE]
            return min(ranks), not one.brief.site.held_by, one.name.casefold(), one.id

        ordered = sorted(self._centre.network, key=badness)
        lines = (self._line(one, alarms.get(one.id, [])) for one in ordered)
        return f'{{"stations":[{",".join(lines)}]}}'

    def alarms(self) -> str:
        listed = [
            NetworkAlarm(
                **dict(alarm),
                station=station.id if station else None,
                station_name=station.name if station else None,
                station_mode=station.brief.mode if station else None,
                covered=covered,
            )
            for station, alarm, covered in self._centre.board.listed.values()
        ]
        return Alarms(alarms=listed).model_dump_json()

    def _line(self, station: Station, alarms: list[AlarmStatus]) -> str:
        source = station.revision, station.online, alarms
        if self._lines.get(station.id, (None,))[0] != source:
            self._lines[station.id] = source, summarise(station, alarms).model_dump_json()
        return self._lines[station.id][1]


async def _lists(request: Request) -> Lists:
    lists: Lists = request.app.state.lists
    return lists


_Lists = Annotated[Lists, Depends(_lists)]


@router.get("/stations", response_model=Stations)
async def stations(lists: _Lists, request: Request, _: Viewer) -> Response:
    """Every station, worst first."""
    return lists.serve(Lists.stations, request)


@router.get("/alarms", response_model=Alarms)
async def network_alarms(lists: _Lists, request: Request, _: Viewer) -> Response:
    """Every alarm that is active or not yet acknowledged, worst first."""
    return lists.serve(Lists.alarms, request)


@router.post("/alarms/{alarm}/acknowledge")
async def acknowledge_centre_alarm(
    centre: TheCentre, user: Operator, alarm: str, body: Remark = NO_NOTE
) -> Reply:
    """Acknowledge an alarm of the centre's own."""
    return accepted(await centre.acknowledge(None, alarm, user.name, body.note or ""))


@router.get("/centre")
async def about(centre: TheCentre, _: Viewer) -> About:
    """The centre itself."""
    general = centre.settings.centre
    return About(
        name=general.name,
        timezone=general.timezone,
        time=datetime.now(UTC),
        version=_VERSION,
        problem=centre.problem,
    )


@router.get("/diagnostics")
async def centre_diagnostics(centre: TheCentre, _: Viewer) -> Diagnostics:
    """The messages that were dropped, by station and cause."""
    return Diagnostics(dropped=[Dropped(**one._asdict()) for one in await centre.store.drops()])


def summarise(station: Station, alarms: list[AlarmStatus]) -> Summary:
    brief, live, marks = station.brief, station.live, station.brief.levels
    worst = alarms[0] if alarms else None
    return Summary(
        id=station.id,
        name=station.name,
        online=station.online,
        live=live,
        heard=datetime.fromtimestamp(math.floor(station.heard), UTC) if station.heard else None,
        mode=brief.mode,
        level_m=brief.level_m if live and brief.level_quality == "good" else None,
        high_alarm_m=marks.high_alarm_m if marks else None,
        overflow_m=marks.overflow_m if marks else None,
        pressure_bar=brief.pressure_bar if live else None,
        inflow_lps=brief.inflow_lps if live else None,
        outflow_lps=brief.outflow_lps if live else None,
        pumps={
            key: Pump(
                mode=p.mode, running=p.running if live else None, available=live and p.available
            )
            for key, p in brief.pumps.items()
        },
        worst_alarm=worst.id if worst else None,
        worst_message=worst.message if worst else None,
        priority=worst.priority if worst else None,
        active_alarms=sum(alarm.active for alarm in alarms),
        unacknowledged_alarms=sum(not alarm.acknowledged for alarm in alarms),
        held_by=brief.site.held_by if live else None,
        feeds=station.member.feeds,
        latitude=station.place.latitude,
        longitude=station.place.longitude,
        commands=brief.mqtt.commands,
        missing_events=station.missing_events,
    )
