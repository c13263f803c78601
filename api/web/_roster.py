"""Who is on call, swaps and test messages, at a station or at the centre."""

import secrets
from datetime import UTC, datetime
from typing import Annotated

from fastapi import APIRouter, HTTPException
from pydantic import AfterValidator, AwareDatetime, Field

from api.web._access import Operator, Viewer
from api.web._models import Body, Here, Noted, Premises
from telemetry.on_call import OnCall, Roster, Swap

router = APIRouter(tags=["Roster"])


def _in_utc(moment: datetime) -> datetime:
    if not 1970 <= moment.year < 3000:
        raise ValueError("must be in the years 1970 to 2999")
    return moment.astimezone(UTC)


_Name = Annotated[str, Field(max_length=100)]
_Moment = Annotated[AwareDatetime, Field(strict=False), AfterValidator(_in_utc)]


class NewSwap(Noted):
    contact: _Name
    cover: _Name
    start: _Moment | None = None
    end: _Moment


class Addressee(Body):
    contact: _Name


@router.get("/roster")
async def on_call(here: Here, _: Viewer) -> OnCall:
    """Who is on call now, the swaps, and how each contact's routes and last test went."""
    return here.roster.on_call() if here.roster else OnCall()


@router.post("/roster/swaps")
async def swap_shift(here: Here, user: Operator, body: NewSwap) -> OnCall:
    """Have `cover` take the calls of `contact` until `end`, by default from now."""
    roster, start = _roster(here), body.start or datetime.fromtimestamp(here.now(), UTC)
    asked = body.model_dump(exclude_none=True, exclude={"start"})
    roster.swap(Swap(id=secrets.token_hex(6), user=user.name, start=start, **asked))
    await here.save()
    return roster.on_call()


@router.post("/roster/swaps/{swap}/cancel")
async def cancel_swap(here: Here, user: Operator, swap: str) -> OnCall:
    """End a swap, or call it off."""
    roster = _roster(here)
    roster.cancel(swap, user.name)
    await here.save()
    return roster.on_call()


@router.post("/roster/test")
async def send_test(here: Here, user: Operator, body: Addressee) -> OnCall:
    """Send a contact a test by each of their routes. The roster then shows how it went."""
    roster = _roster(here)
    roster.test(body.contact, user.name)
    return roster.on_call()


def _roster(here: Premises) -> Roster:
    if here.roster is None:
        raise HTTPException(409, "no notifier is running; it needs a [notify] table in the file")
    return here.roster
