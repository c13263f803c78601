"""One station, in the shape that a station's own routes expect."""

import json
from functools import lru_cache
from typing import Annotated, Any

from fastapi import Depends, HTTPException, Request

import controller
from controller import Config, Reply
from fleet._centre import Centre
from fleet._network import Station
from telemetry.hub import StationStatus


class RemoteStation:
    def __init__(self, centre: Centre, station: Station, description: str | None) -> None:
        self.centre, self.station, self._description = centre, station, description
        self.store = centre.store.records(station.number, station.brief.timezone, station.status)

    @property
    def config(self) -> Config:
        if self._description and (config := _read_config(self._description)):
            return config
        cause = "cannot be read" if self._description else "has not come"
        remedy = "let the broker pass its topic description, and run one release at both ends"
        raise HTTPException(409, f"the station's description {cause}; {remedy}")

    @property
    def description(self) -> dict[str, Any]:
        return dict(json.loads(self._description or "{}"))

    def status(self) -> StationStatus:
        sent = self.station.status()
        fields = {name: getattr(sent, name) for name in StationStatus.model_fields}
        fields["alarms"] = self.centre.board.by_station.get(self.station.id, [])
        status = StationStatus.model_construct(**fields)
        return status if self.station.online else status.gone_stale()

    def now(self) -> float:
        return self.centre.now()

    async def submit(self, request: controller.Request) -> Reply:
        return await self.centre.commands.send(
            self.station, request.command, request.user, request.note
        )


@lru_cache(maxsize=50)
def _read_config(description: str) -> Config | None:
    try:
        return Config.model_validate(json.loads(description)["tables"], extra="ignore")
    except (ValueError, TypeError, ArithmeticError):
        return None


async def _centre(request: Request) -> Centre:
    centre: Centre = request.app.state.centre
    return centre


TheCentre = Annotated[Centre, Depends(_centre)]


async def find_view(request: Request, centre: TheCentre, station: str) -> RemoteStation:
    if (found := centre.network.by_id.get(station)) is None:
        raise HTTPException(404, "no such station has reported to this centre")
    description = None
    if not centre.database_problem:  # its last status can still be shown
        description = await centre.store.description(found.number)
    request.state.hub = view = RemoteStation(centre, found, description)
    return view


Remote = Annotated[RemoteStation, Depends(find_view)]
