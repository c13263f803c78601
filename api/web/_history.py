"""The routes that read the store."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo

from fastapi import APIRouter, HTTPException, Query, Response
from pydantic import AwareDatetime, BaseModel, Field

from api.config import Units
from api.web._access import Viewer
from api.web._csv import ALSO_CSV, MOST_ROWS, Format, spreadsheet
from api.web._models import Seq, Station
from controller import Priority
from telemetry.store import Occurrence, Traces

router = APIRouter(tags=["History"])
_DAY = 86400
_LONGEST_RANGE = 4000 * _DAY  # ten years, and a margin for a chart's edges
_LONGEST_BY_HOUR = 32 * _DAY
_LAST_TIME = datetime(3000, 1, 1, tzinfo=UTC).timestamp()
_MOST_VALUES = 32_000  # points times series, which bounds the memory
_FIGURES = {"": "mean", "min_": "min", "max_": "max"}  # by what begins their columns' names
_Kinds = Annotated[list[str], Query(default_factory=list, max_length=50)]
_Limit = Annotated[int, Query(ge=1, le=1000)]


class Events(BaseModel):
    events: list[dict[str, Any]]


class SeriesNames(BaseModel):
    series: list[str]


class Trace(BaseModel):
    min: list[float | None]
    mean: list[float | None]
    max: list[float | None]


class History(BaseModel):
    start: datetime
    step_s: int
    series: dict[str, Trace]


class Totals(BaseModel):
    by: Literal["hour", "day"]
    starts: list[datetime]
    series: dict[str, list[float | None]]


class _Named(BaseModel):
    alarm: str
    priority: str
    message: str


class PastAlarm(_Named):
    seq: int
    raised: datetime
    cleared: datetime | None
    acknowledged: datetime | None
    acknowledged_by: str | None


class PastAlarms(BaseModel):
    alarms: list[PastAlarm]


class Offender(_Named):
    times: int
    active_s: float


class Offenders(BaseModel):
    alarms: list[Offender]


class HistoryQuery(BaseModel):
    series: Annotated[list[str], Field(default_factory=lambda: ["level_m"], max_length=64)]
    start: AwareDatetime | None = None
    end: AwareDatetime | None = None
    points: Annotated[int, Field(ge=1, le=2000)] = 500
    format: Format = "json"
    units: Units = "metric"


class AlarmQuery(BaseModel):
    alarm: str | None = None
    pump: str | None = None
    priority: Annotated[list[Priority], Field(default_factory=list, max_length=4)]
    start: AwareDatetime | None = None
    end: AwareDatetime | None = None
    before: Annotated[int | None, Field(ge=0, lt=2**63)] = None
    limit: Annotated[int | None, Field(ge=1, le=1000)] = None
    format: Format = "json"


@router.get("/events")
async def events(
    hub: Station,
    _: Viewer,
    kind: _Kinds,
    without: _Kinds,
    after: Seq = None,
    before: Seq = None,
    limit: _Limit = 100,
) -> Events:
    """The events that follow `after`; without it, the latest. Either way, oldest first."""
    entries = await hub.store.journal.read(
        after=after, before=before, kinds=kind, without=without, limit=limit
    )
    return Events(events=[entry.published() for entry in entries])


@router.get("/history/series")
async def series_names(hub: Station, _: Viewer) -> SeriesNames:
    """The series that have a history."""
    return SeriesNames(series=await hub.store.history.names())


@router.get("/history", response_model=History, responses=ALSO_CSV)
async def history(
    hub: Station, _: Viewer, wanted: Annotated[HistoryQuery, Query()]
) -> History | Response:
    """Series in equal steps, by default over the last hour. A gap is null."""
    first, last = _range(wanted.start, wanted.end, hub.now(), 3600, _LONGEST_RANGE)
    if len(wanted.series) * wanted.points > _MOST_VALUES:
        raise HTTPException(422, f"points: over {_MOST_VALUES} for all the series; ask for less")
    found = await hub.store.history.query(wanted.series, first, last, wanted.points)
    if wanted.format == "csv":
        status = hub.status()
        keys = ["time", *(prefix + name for prefix in _FIGURES for name in found.series)]
        rows = _steps(found, ZoneInfo(status.timezone))
        return await spreadsheet(f"{status.station}-history", keys, rows, wanted.units)
    return History(
        start=datetime.fromtimestamp(found.start, UTC),
        step_s=found.step,
        series={name: Trace(**trace._asdict()) for name, trace in found.series.items()},
    )


@router.get("/history/totals")
async def totals(
    hub: Station,
    _: Viewer,
    series: Annotated[
        list[str], Query(default_factory=lambda: ["metering.pumped_m3"], max_length=16)
    ],
    start: AwareDatetime | None = None,
    end: AwareDatetime | None = None,
    by: Literal["hour", "day"] = "day",
) -> Totals:
    """What counters gained in each local hour or day, by default over the last week."""
    longest = _LONGEST_BY_HOUR if by == "hour" else _LONGEST_RANGE
    first, last = _range(start, end, hub.now(), 7 * _DAY, longest)
    found = await hub.store.history.totals(series, first, last, by)
    return Totals(
        by=by,
        starts=[datetime.fromtimestamp(time, UTC) for time in found],
        series={name: [gains.get(name) for gains in found.values()] for name in series},
    )


@router.get("/alarms/history", response_model=PastAlarms, responses=ALSO_CSV)
async def past_alarms(
    hub: Station, _: Viewer, wanted: Annotated[AlarmQuery, Query()]
) -> PastAlarms | Response:
    """Each alarm from its raising to its clearing, newest first: by default 100, or as CSV all."""
    start, end = (time.timestamp() if time else None for time in (wanted.start, wanted.end))
    if start is not None and end is not None and start > end:
        raise HTTPException(422, "start: must come before end")
    limit = wanted.limit or (MOST_ROWS + 1 if wanted.format == "csv" else 100)
    found = await hub.store.alarms.history(
        start, end, wanted.alarm, wanted.before, limit, priorities=wanted.priority, pump=wanted.pump
    )
    if wanted.format == "json":
        return PastAlarms(alarms=[PastAlarm(**one._asdict()) for one in found])
    if len(found) > MOST_ROWS:
        raise HTTPException(422, f"over {MOST_ROWS} alarms match; ask for a shorter time")
    status = hub.status()
    rows = (_occurrence(one, ZoneInfo(status.timezone)) for one in found)
    return await spreadsheet(f"{status.station}-alarms", Occurrence._fields, rows)


@router.get("/alarms/worst")
async def worst_alarms(
    hub: Station, _: Viewer, days: Annotated[int, Query(ge=1, le=3660)] = 31, limit: _Limit = 10
) -> Offenders:
    """The alarms that were raised most often in the last days."""
    now = hub.now()
    found = await hub.store.alarms.worst(now - days * _DAY, now, limit)
    return Offenders(alarms=[Offender(**one._asdict()) for one in found])


def _steps(found: Traces, zone: ZoneInfo) -> Iterator[dict[str, object]]:
    columns = {
        prefix + name: getattr(trace, figure)
        for prefix, figure in _FIGURES.items()
        for name, trace in found.series.items()
    }
    for index, values in enumerate(zip(*columns.values(), strict=True)):
        time = datetime.fromtimestamp(found.start + index * found.step, zone)
        yield dict(zip(columns, values, strict=True)) | {"time": time}


def _occurrence(one: Occurrence, zone: ZoneInfo) -> dict[str, object]:
    times = {"raised": one.raised, "cleared": one.cleared, "acknowledged": one.acknowledged}
    local = {key: datetime.fromtimestamp(t, zone) for key, t in times.items() if t is not None}
    return one._asdict() | local


def _range(
    start: datetime | None, end: datetime | None, now: float, usual: int, longest: int
) -> tuple[float, float]:
    last = end.timestamp() if end else now
    first = start.timestamp() if start else last - usual
    if not 0 <= first <= last <= _LAST_TIME:
        raise HTTPException(422, "start: must come before end, in the years 1970 to 2999")
    if last - first > longest:
        limit = longest // _DAY
        raise HTTPException(
            422, f"start: the range is over the limit of {limit} days; ask for less"
        )
    return first, last
