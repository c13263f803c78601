"""The routes that ask something of the controller."""

from collections.abc import Callable
from typing import Any

from fastapi import APIRouter, HTTPException
from fastapi.exceptions import RequestValidationError
from pydantic import ValidationError

import controller
from api.web._access import Engineer, Operator
from api.web._models import NO_NOTE, Body, Noted, Remark, Station, View
from controller import Command, Mode, Reply
from telemetry.tokens import User

router = APIRouter(tags=["Commands"])
_STATUS_OF = {"unknown": 404, "invalid": 422, "blocked": 409}


class NewMode(Noted):
    mode: Mode


class Shelf(Noted):
    duration_s: float


class InService(Noted):
    in_service: bool


class Maintenance(Body):
    on: bool


class Profile(Body):
    profile: str | None
    duration_s: float | None = None


class Hold(Body):
    duration_s: float


class Changes(Body):
    changes: dict[str, Any]


@router.post("/pumps/{pump}/mode")
async def set_mode(hub: Station, user: Operator, pump: str, body: NewMode) -> Reply:
    """Set a pump to auto, off or hand."""
    return await _send(hub, user, controller.SetMode, body.note, pump=pump, mode=body.mode)


@router.post("/pumps/{pump}/reset")
async def reset_pump(hub: Station, user: Operator, pump: str, body: Remark = NO_NOTE) -> Reply:
    """Reset a pump's latched trips."""
    return await _send(hub, user, controller.ResetPump, body.note, pump=pump)


@router.post("/pumps/{pump}/service-done")
async def service_done(hub: Station, user: Operator, pump: str, body: Remark = NO_NOTE) -> Reply:
    """Restart a pump's service reminders."""
    return await _send(hub, user, controller.ServiceDone, body.note, pump=pump)


@router.post("/alarms/{alarm}/acknowledge")
async def acknowledge(hub: Station, user: Operator, alarm: str, body: Remark = NO_NOTE) -> Reply:
    """Acknowledge an alarm."""
    return await _send(hub, user, controller.Acknowledge, body.note, alarm=alarm)


@router.post("/alarms/{alarm}/shelve")
async def shelve(hub: Station, user: Operator, alarm: str, body: Shelf) -> Reply:
    """Silence an alarm for up to a week. Zero takes it off the shelf."""
    return await _send(
        hub, user, controller.Shelve, body.note, alarm=alarm, duration_s=body.duration_s
    )


@router.post("/alarms/{alarm}/in-service")
async def set_in_service(hub: Station, user: Engineer, alarm: str, body: InService) -> Reply:
    """Take an alarm out of service until further notice, or put it back."""
    return await _send(
        hub, user, controller.SetInService, body.note, alarm=alarm, in_service=body.in_service
    )


@router.post("/maintenance")
async def set_maintenance(hub: Station, user: Operator, body: Maintenance) -> Reply:
    """Begin or end maintenance, which blocks everyone else's commands."""
    return await _send(hub, user, controller.SetMaintenance, on=body.on)


@router.post("/check-in")
async def check_in(hub: Station, user: Operator) -> Reply:
    """Restart the timer of someone on site."""
    return await _send(hub, user, controller.CheckIn)


@router.post("/lamp-test")
async def lamp_test(hub: Station, user: Operator) -> Reply:
    """Sound the panel's horn and light its lamps for 5 s."""
    return await _send(hub, user, controller.LampTest)


@router.post("/profile")
async def select_profile(hub: Station, user: Operator, body: Profile) -> Reply:
    """Put a profile's levels in force, by default for a day. Null hands back to the schedules."""
    duration = {} if body.duration_s is None else {"duration_s": body.duration_s}
    return await _send(hub, user, controller.SelectProfile, profile=body.profile, **duration)


@router.post("/hold")
async def hold(hub: Station, user: Operator, body: Hold) -> Reply:
    """Keep a well's pumps off for up to an hour, unless its level is high. Zero ends the hold."""
    return await _send(hub, user, controller.Hold, duration_s=body.duration_s)


@router.post("/settings")
async def change_settings(hub: Station, user: Engineer, body: Changes) -> Reply:
    """Change settings, all or none, by keys such as "levels.stop". Null undoes a change."""
    return await _send(hub, user, controller.ChangeSettings, changes=body.changes)


async def _send(
    hub: View,
    user: User,
    kind: Callable[..., Command],
    note: str | None = None,
    /,
    **fields: object,
) -> Reply:
    try:
        request = controller.Request(
            command=kind(**fields), user=user.name, source="web", note=note or ""
        )
    except ValidationError as error:
        faults = [fault | {"loc": ("body", *fault["loc"])} for fault in error.errors()]
        raise RequestValidationError(faults) from None
    reply = await hub.submit(request)
    return accepted(reply, live=hub.status().live)


def accepted(reply: Reply, *, live: bool = True) -> Reply:
    """A refusal is an HTTP error."""
    if not reply.accepted:
        raise HTTPException(_STATUS_OF[reply.refusal or "blocked"] if live else 503, reply.reason)
    return reply
