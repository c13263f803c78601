"""What the routes share."""

from typing import Annotated, Protocol

from fastapi import Depends, Query, Request
from pydantic import BaseModel, ConfigDict

import controller
from controller import Config
from telemetry.hub import Hub, StationStatus
from telemetry.store import Records


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


class View(Protocol):
    """A station as its routes see it: from within, or from the control centre."""

    @property
    def config(self) -> Config: ...
    @property
    def store(self) -> Records: ...
    def status(self) -> StationStatus: ...
    def now(self) -> float: ...
    async def submit(self, request: controller.Request) -> controller.Reply: ...


async def _hub(request: Request) -> View:
    """The control centre puts the station that the path names into the request."""
    hub: View = getattr(request.state, "hub", None) or request.app.state.hub
    return hub


Seq = Annotated[int | None, Query(ge=0, lt=2**63)]
Station = Annotated[View, Depends(_hub)]
OwnStation = Annotated[Hub, Depends(_hub)]
