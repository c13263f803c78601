"""What the two processes say to each other: a line each, of a class's name and its JSON.

Monotonic times mean the same in both.
"""

import asyncio
import socket
from pathlib import Path
from typing import Self

from pydantic import BaseModel, ConfigDict

from api.commissioning import Logins
from api.demo import PlantChange, PlantState
from controller import Brief, Event, PumpingPlan, Reply, Request, Status
from controller.prices import Prices
from controller.runtime import Change

_LONGEST_LINE = 16 * 2**20


class Message(BaseModel):
    model_config = ConfigDict(defer_build=True)


class Launch(Message):
    """To services, first. It has the file's text, for the file may since have been edited."""

    station_text: str
    station_name: str
    folder: Path
    demo_token: str | None = None
    demo_days: int = 0  # of history to simulate
    logins: Logins = {}


class Snapshot(Message):
    """To services."""

    status: Status
    scanned_at: float


class Events(Message):
    """To services. No more are sent until these are `Stored`."""

    batch: list[tuple[str, Event]]


class Answer(Message):
    """To services."""

    number: int
    reply: Reply


class Ask(Message):
    """To services, for a plan."""

    brief: Brief


class Advice(Message):
    """To control."""

    advice: PumpingPlan | Prices


class Plant(Message):
    """To services, in the demo: the answer to a `Meddle`."""

    number: int
    state: PlantState


class Meddle(Message):
    """To control, in the demo."""

    number: int
    change: PlantChange


class NewFile(Message):
    """To control. It gets an `Answer`."""

    number: int
    change: Change


class Look(Message):
    """To control."""

    number: int


class Seen(Message):
    """To services: the answer to a `Look`."""

    number: int
    raws: dict[str, float]
    troubles: dict[str, str]


class Reached(Message):
    """To control: an engineer has the page."""


class OpenLogins(Message):
    """To control, which hands them to the services that a change of the file starts."""

    logins: Logins


class Stored(Message):
    """To control."""


class Order(Message):
    """To control. It must not be carried out after its sender has given up on it."""

    number: int
    request: Request
    expires_at: float


class Alarm(Message):
    """To control."""

    id: str
    condition: bool
    detail: str
    once: bool


class Told(Message):
    """To control: a person has been sent word that it was out."""


class Ping(Message):
    """To control, every second."""


_KINDS = {kind.__name__.encode(): kind for kind in Message.__subclasses__()}


class Wire:
    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._reader, self._writer = reader, writer

    @classmethod
    async def over(cls, end: socket.socket) -> Self:
        return cls(*await asyncio.open_unix_connection(sock=end, limit=_LONGEST_LINE))

    @property
    def congested(self) -> bool:
        return self._writer.transport.get_write_buffer_size() > 0

    def send(self, message: Message) -> None:
        """Never waits."""
        if not self._writer.is_closing():
            self._writer.write(f"{type(message).__name__} {message.model_dump_json()}\n".encode())

    async def receive(self) -> Message | None:
        """The next message, or None once the other process has gone."""
        try:
            kind, _, body = (await self._reader.readuntil()).partition(b" ")
        except (asyncio.IncompleteReadError, ConnectionError):
            return None
        return _KINDS[kind].model_validate_json(body)

    def close(self) -> None:
        self._writer.transport.abort()
