"""What has happened across the network: spills, alarms, and what people did at the centre."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Response
from pydantic import BaseModel, Field

from api.config import Units
from api.web import parts
from api.web.parts import ALSO_CSV, MOST_ROWS, Viewer, spreadsheet
from fleet._centre import Centre
from fleet._reports import NetworkSpill, RankedStation, alarm_ranking, network_spills
from fleet._web._view import TheCentre
from telemetry.reports import Period

router = APIRouter(tags=["Network"])
_LOGGED = (*parts.LOGGED, "alarm_acknowledged", "station_retired")
_SPILL_COLUMNS = list(
    dict.fromkeys(["station", "station_name", "start", *NetworkSpill.model_fields])
)


class PeriodQuery(BaseModel):
    period: Annotated[str, Field(max_length=40, examples=["2026-03", "yesterday"])] = "today"
    format: parts.Format = "json"
    units: Units = "metric"

    def read(self, centre: Centre) -> Period:
        return Period.parse(self.period, centre.settings.centre.timezone, centre.now())


class Spills(BaseModel):
    spills: list[NetworkSpill]


class Ranking(BaseModel):
    stations: list[RankedStation]


_Wanted = Annotated[PeriodQuery, Query()]


@router.get("/reports/spills", response_model=Spills, responses=ALSO_CSV)
async def all_spills(centre: TheCentre, _: Viewer, wanted: _Wanted) -> Spills | Response:
    """Every station's spills that began in a period, newest first."""
    period, stations = wanted.read(centre), list(centre.network.by_id.values())
    found = await network_spills(centre.store, stations, period, MOST_ROWS)
    if len(found) > MOST_ROWS:
        raise HTTPException(422, f"period: has over {MOST_ROWS} spills; ask for a shorter one")
    if wanted.format == "json":
        return Spills(spills=found)
    rows = map(dict, found)
    return await spreadsheet(
        f"network-spills-{period}", _SPILL_COLUMNS, rows, wanted.units or "metric"
    )


@router.get("/reports/alarms", response_model=Ranking, responses=ALSO_CSV)
async def ranking(centre: TheCentre, _: Viewer, wanted: _Wanted) -> Ranking | Response:
    """The stations by how many alarms they raised in a period, and the commonest of each."""
    period, stations = wanted.read(centre), list(centre.network.by_id.values())
    found = await alarm_ranking(centre.store, stations, period)
    if wanted.format == "json":
        return Ranking(stations=found)
    keys = list(RankedStation.model_fields)
    return await spreadsheet(f"network-alarms-{period}", keys, map(dict, found))


@router.get("/log")
async def centre_log(
    centre: TheCentre, _: Viewer, wanted: Annotated[parts.Search, Query()]
) -> parts.Log:
    """What people did at the centre, newest first, searched as a station's log is."""
    return await parts.read_log(centre.store.logbook, _LOGGED, wanted)
