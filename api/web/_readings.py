"""The station as it is now."""

from datetime import datetime
from importlib.metadata import version

from fastapi import APIRouter
from pydantic import BaseModel

from api.web._access import Viewer
from api.web._models import OwnStation, Station
from telemetry.hub import StationStatus

router = APIRouter(tags=["Status"])
on_site = APIRouter(tags=["Status"])  # what the control centre cannot see
_VERSION = version("wetwell")


class Description(BaseModel):
    version: str
    profiles: list[str]
    signals: dict[str, str | None]


class Uplink(BaseModel):
    connected: bool
    problem: str
    backlog: int
    oldest: datetime | None


class Upkeep(BaseModel):
    store_bytes: int
    free_bytes: int
    mqtt: Uplink | None
    scada_errors_pct: float | None = None


@router.get("/status")
async def status(hub: Station, _: Viewer) -> StationStatus:
    """The station now. A value that is not known to be good is null."""
    return hub.status()


@on_site.get("/station")
async def description(hub: OwnStation, _: Viewer) -> Description:
    """The release, the profiles, and what each signal measures: null for a contact or a relay."""
    seen = hub.status().diagnostics
    kinds = {name: hub.config.kind_of(name) for name in (seen.signals if seen else ())}
    return Description(
        version=_VERSION,
        profiles=list(hub.config.profile),
        signals={
            name: str(kind.unit) if kind and kind.unit else None for name, kind in kinds.items()
        },
    )


@on_site.get("/diagnostics")
async def diagnostics(hub: OwnStation, _: Viewer) -> Upkeep:
    """The disk, and the events that wait for the broker. Links and signals are in the status."""
    usage, uplink = await hub.store.usage(), await hub.uplink()
    mqtt = Uplink(**uplink._asdict()) if uplink else None
    return Upkeep(**usage._asdict(), mqtt=mqtt, scada_errors_pct=hub.scada_errors_pct)
