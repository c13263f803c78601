"""What the routes share."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Protocol

from fastapi import Depends, Query, Request
from pydantic import BaseModel, ConfigDict, model_validator

import controller
from controller import Config, NoteText
from telemetry.hub import Hub, StationStatus
from telemetry.on_call import Roster
from telemetry.store import Records


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


class Noted(Body):
    note: NoteText | None = None


class Remark(Noted):
    """The body of a command that needs none. Whatever else a client sends is ignored."""

    model_config = ConfigDict(extra="ignore")

    @model_validator(mode="before")
    @classmethod
    def _whatever_its_type(cls, body: object) -> object:
        if isinstance(body, bytes):  # it was not marked as JSON
            with suppress(ValueError, RecursionError):
                body = json.loads(body)
        return body if isinstance(body, dict) else {}


NO_NOTE = Remark()


class View(Protocol):
    """A station as its routes see it: from within, or from the control centre."""

    @property
    def config(self) -> Config: ...
    @property
    def store(self) -> Records: ...
    def status(self) -> StationStatus: ...
    def now(self) -> float: ...
    async def submit(self, request: controller.Request) -> controller.Reply: ...


class Premises(Protocol):
    """A station's hub, or the control centre: what the routes that both have need of them."""

    folder: Path
    roster: Roster | None

    def now(self) -> float: ...
    async def save(self) -> None:
        """Stores what has been noted so far, if the store will take it."""


async def _premises(request: Request) -> Premises:
    premises: Premises = request.app.state.premises
    return premises


async def _hub(request: Request) -> View:
    """The control centre puts the station that the path names into the request."""
    hub: View = getattr(request.state, "hub", None) or request.app.state.hub
    return hub


Seq = Annotated[int | None, Query(ge=0, lt=2**63)]
Here = Annotated[Premises, Depends(_premises)]
Station = Annotated[View, Depends(_hub)]
OwnStation = Annotated[Hub, Depends(_hub)]
