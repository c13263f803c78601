"""The routes that read the store."""

from datetime import UTC, datetime
from typing import Annotated, Any, Literal

from fastapi import APIRouter, HTTPException, Query
from pydantic import AwareDatetime, BaseModel

from api.web._access import Viewer
from api.web._models import Seq, Station

router = APIRouter(tags=["History"])
_DAY = 86400
_LONGEST_RANGE = 4000 * _DAY  # ten years, and a margin for a chart's edges
_LONGEST_BY_HOUR = 32 * _DAY
_LAST_TIME = datetime(3000, 1, 1, tzinfo=UTC).timestamp()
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


@router.get("/history")
async def history(
    hub: Station,
    _: Viewer,
    series: Annotated[list[str], Query(default_factory=lambda: ["level_m"], max_length=16)],
    start: AwareDatetime | None = None,
    end: AwareDatetime | None = None,
    points: Annotated[int, Query(ge=1, le=2000)] = 500,
) -> History:
    """Series in equal steps, by default over the last hour. A gap is null."""
    first, last = _range(start, end, hub.now(), 3600, _LONGEST_RANGE)
    found = await hub.store.history.query(series, first, last, points)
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


@router.get("/alarms/history")
async def past_alarms(
    hub: Station, _: Viewer, alarm: str | None = None, before: Seq = None, limit: _Limit = 100
) -> PastAlarms:
    """Each alarm from its raising to its clearing, newest first."""
    found = await hub.store.alarms.history(alarm=alarm, before=before, limit=limit)
    return PastAlarms(alarms=[PastAlarm(**one._asdict()) for one in found])


@router.get("/alarms/worst")
async def worst_alarms(
    hub: Station, _: Viewer, days: Annotated[int, Query(ge=1, le=3660)] = 31, limit: _Limit = 10
) -> Offenders:
    """The alarms that were raised most often in the last days."""
    now = hub.now()
    found = await hub.store.alarms.worst(now - days * _DAY, now, limit)
    return Offenders(alarms=[Offender(**one._asdict()) for one in found])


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
