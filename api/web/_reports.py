"""Reports, as figures, as a printable page and as CSV."""

import asyncio
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field

from api.config import Units
from api.web._access import Viewer
from api.web._models import Station, View
from telemetry import reports

FORMS: dict[int | str, dict[str, Any]] = {200: {"content": {"text/html": {}, "text/csv": {}}}}
router = APIRouter(tags=["Reports"], responses=FORMS)


class Wanted(BaseModel):
    period: Annotated[str, Field(max_length=40, examples=["2026-03", "yesterday"])] = "today"
    format: Literal["json", "html", "csv"] = "json"
    units: Units | None = None
    language: reports.Language = "en"


@router.get("/reports/operation", response_model=reports.OperationReport)
async def operation_report(hub: Station, _: Viewer, wanted: Annotated[Wanted, Query()]) -> Response:
    """Volume, hours, starts, energy, capacity and alarms of a day, a month, a year or a range."""
    report = await reports.operation(hub.store, hub.config, _period(hub, wanted), hub.now())
    return await asyncio.to_thread(in_form, report, wanted, hub.config.station.units)


@router.get("/reports/spills", response_model=reports.SpillReport)
async def spill_report(hub: Station, _: Viewer, wanted: Annotated[Wanted, Query()]) -> Response:
    """Each spill of a period, and how it was measured."""
    report = await reports.spills(hub.store, hub.config, _period(hub, wanted), hub.now())
    return await asyncio.to_thread(in_form, report, wanted, hub.config.station.units)


def _period(hub: View, wanted: Wanted) -> reports.Period:
    return reports.Period.parse(wanted.period, hub.config.station.timezone, hub.now())


def in_form(report: reports.Printable, wanted: Wanted, usual: Units = "metric") -> Response:
    """A page is in the `usual` units unless others are asked for. CSV, for programs, is metric."""
    if wanted.format == "html":
        page = report.html(units=wanted.units or usual, language=wanted.language)
        return Response(page, 200, {"content-security-policy": reports.CONTENT_POLICY}, "text/html")
    if wanted.format == "csv":
        saved = {"content-disposition": f'attachment; filename="{report.name}.csv"'}
        return Response(report.csv(units=wanted.units or "metric"), 200, saved, "text/csv")
    return Response(report.model_dump_json(), media_type="application/json")
