"""The network's report."""

import asyncio
from typing import Annotated

from fastapi import APIRouter, Query, Response

from api.web.parts import FORMS, Viewer, Wanted, in_form
from fleet._reports import NetworkReport, network_report
from fleet._web._view import TheCentre
from telemetry.reports import Period

router = APIRouter(tags=["Network"], responses=FORMS)


@router.get("/reports/network", response_model=NetworkReport)
async def report(centre: TheCentre, _: Viewer, wanted: Annotated[Wanted, Query()]) -> Response:
    """Volumes, energy, spills and alarms by station, and the pumps that are losing capacity."""
    period = Period.parse(wanted.period, centre.settings.centre.timezone, centre.now())
    found = await network_report(centre, period)
    return await asyncio.to_thread(in_form, found, wanted, centre.settings.http.units)
