"""Commands from the broker. Each is signed, so that no other user of it can forge one."""

import asyncio
import hmac
import logging
from contextlib import suppress
from typing import Annotated

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field, ValidationError

from controller import (
    ChangeSettings,
    Command,
    NoteText,
    Pulse,
    Request,
    RunAlone,
    SetInService,
    renews_hold,
)
from hydraulics.errors import InputError
from telemetry.hub import Hub
from telemetry.mqtt._allowance import Allowance
from telemetry.mqtt._claims import LONGEST_LIFE, Claims, DeclinedError
from telemetry.mqtt._client import RefusedError
from telemetry.mqtt._config import Commands
from telemetry.mqtt._connection import Connection

_log = logging.getLogger(__name__)
_SHORTEST_KEY = 16
_MOST_WAITING = 100
_Id = Annotated[str, Field(pattern=r"^[A-Za-z0-9_.:-]{1,64}$")]


def signature(key: bytes, request: str) -> str:
    return hmac.digest(key, request.encode(), "sha256").hex()


class _Envelope(BaseModel):
    request: str
    signature: str


class _Named(BaseModel):
    id: _Id


class _Order(_Named):
    model_config = ConfigDict(extra="forbid", strict=True)

    station: str
    expires: AwareDatetime
    user: Annotated[str, Field(max_length=64, pattern=r"^\P{C}+$")]
    command: Command
    note: NoteText = ""


class CommandDesk:
    """It outlives each connection, so a reply that misses one goes by the next."""

    def __init__(self, hub: Hub, settings: Commands, claims: Claims) -> None:
        self._hub, self._settings, self._claims = hub, settings, claims
        self._key = b""
        self._orders: asyncio.Queue[tuple[str, bool]] = asyncio.Queue(_MOST_WAITING)
        self._replies: asyncio.Queue[dict[str, object]] = asyncio.Queue(_MOST_WAITING)
        self._unsent: dict[str, object] | None = None
        # Or strangers could spend the link's bytes and fill the journal. Apart, so that they
        # cannot use up the answers to those who have the key.
        self._refusals = {signed: Allowance(every=60, burst=30) for signed in (True, False)}

    def read_key(self) -> str:
        """What is wrong with it, if anything. Every command is then refused."""
        self._key = b""
        try:
            key = self._settings.key.read()
        except InputError as error:
            return str(error)
        if len(key) < _SHORTEST_KEY:
            return f"mqtt.commands.key: too short; give {_SHORTEST_KEY} characters or more"
        self._key = key.encode(errors="surrogateescape")
        return ""

    def receive(self, payload: bytes, retained: bool) -> None:
        text = payload.decode(errors="replace")
        with suppress(ValidationError, asyncio.QueueFull):
            envelope = _Envelope.model_validate_json(text)
            text = envelope.request
            proof = signature(self._key, text).encode()
            if self._key and hmac.compare_digest(proof, envelope.signature.lower().encode()):
                self._orders.put_nowait((text, retained))
                return
        if not payload:  # that is how a retained message is cleared
            return
        self._refuse(text, "unauthenticated", "it is not signed with this station's key")

    async def carry_out(self) -> None:
        while True:
            text, retained = await self._orders.get()
            try:
                order = self._check(text, retained)
                await self._claim(order)
            except DeclinedError as declined:
                self._refuse(text, *declined.args)
                continue
            request = Request(
                command=order.command, user=order.user, source="mqtt", note=order.note
            )
            self._reply({"id": order.id, **(await self._hub.submit(request)).model_dump()})

    async def send(self, connection: Connection) -> None:
        while True:
            self._unsent = self._unsent or await self._replies.get()
            try:
                await connection.publish("reply", self._unsent)
            except RefusedError as error:
                _log.warning("mqtt: cannot reply to a command: %s", error)
            self._unsent = None

    def _check(self, text: str, retained: bool) -> _Order:
        if retained:
            raise DeclinedError("retained", "a command must not be retained")
        try:
            order = _Order.model_validate_json(text)
        except ValidationError as error:
            fault = error.errors()[0]
            place = ".".join(map(str, fault["loc"])) or "request"
            raise DeclinedError("invalid", f"{place:.80}: {fault['msg']:.300}") from None
        if order.station != self._hub.config.station.id:
            raise DeclinedError("invalid", "station: it is meant for another")
        life = order.expires.timestamp() - self._hub.now()
        if life < 0:
            raise DeclinedError("expired", f"it expired {-life:.0f} s ago by the station's clock")
        if life > LONGEST_LIFE:
            raise DeclinedError("invalid", "expires: over 10 minutes ahead by the station's clock")
        for_engineers = isinstance(order.command, ChangeSettings | SetInService | Pulse | RunAlone)
        if for_engineers and self._settings.role != "engineer":
            raise DeclinedError("forbidden", 'it needs mqtt.commands.role = "engineer"')
        return order

    async def _claim(self, order: _Order) -> None:
        renews = renews_hold(order.command, order.user, self._hub.status().site.held_by)
        await self._claims.claim(order.id, order.user, order.expires.timestamp(), is_routine=renews)

    def _refuse(self, text: str, refusal: str, reason: str) -> None:
        if not self._refusals[refusal != "unauthenticated"].take():
            return
        name = None
        with suppress(ValidationError):
            name = _Named.model_validate_json(text).id
        self._hub.note("command_refused", id=name, source="mqtt", refusal=refusal, reason=reason)
        self._reply({"id": name, "accepted": False, "refusal": refusal, "reason": reason})

    def _reply(self, reply: dict[str, object]) -> None:
        with suppress(asyncio.QueueFull):
            self._replies.put_nowait(reply)
