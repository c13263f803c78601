"""The routes under a station that differ from the station's own, or that only the centre has."""

from fastapi import APIRouter, HTTPException

from api.web.parts import NO_NOTE, Description, Engineer, Operator, Remark, Viewer, accepted
from controller import Reply
from fleet._web._lists import Summary, summarise
from fleet._web._view import Remote

router = APIRouter(tags=["Network"])


@router.get("")
async def summary(view: Remote, _: Viewer) -> Summary:
    """The station's line in the list."""
    return summarise(view.station, view.centre.board.by_station.get(view.station.id, []))


@router.get("/station")
async def description(view: Remote, _: Viewer) -> Description:
    """The station's release and its profiles. Its signals are shown only on site."""
    told = view.description
    profiles = told.get("tables", {}).get("profile")
    return Description(
        version=told.get("version", ""),
        profiles=list(profiles) if isinstance(profiles, dict) else [],
        signals={},
    )


@router.post("/alarms/{alarm}/acknowledge", include_in_schema=False)
async def acknowledge(view: Remote, user: Operator, alarm: str, body: Remark = NO_NOTE) -> Reply:
    return accepted(await view.centre.acknowledge(view.station, alarm, user.name, body.note or ""))


@router.post("/retire")
async def retire(view: Remote, user: Engineer) -> Reply:
    """Take a station that is gone off the lists, until it reports again. Its history stays."""
    if view.station.online:
        raise HTTPException(409, "the station is online; switch it off first")
    await view.centre.retire(view.station, user.name)
    return Reply(accepted=True)
