"""Commands to stations: each is signed, bears its user's name, and is answered or timed out."""

import asyncio
import json
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from pathlib import Path

from pydantic import BaseModel

from controller import Command, Reply, renews_hold
from fleet._keys import station_key
from fleet._network import Station
from hydraulics.errors import InputError
from telemetry.mqtt.link import Connection, LinkError, command_id, signature, topic

PATIENCE = 10.0  # s. The command expires with it, so that none is carried out long after.
_HINTS = {
    "unauthenticated": "; give it the key that wetwell fleet key prints",
    "expired": "; set both clocks",
}


class TimedOutError(Exception):
    pass


class _Answer(BaseModel):
    id: str | None
    accepted: bool
    refusal: str | None = None
    reason: str = ""

    def reply(self) -> Reply:
        reason = f"{self.reason:.2000}{_HINTS.get(self.refusal or '', '')}"
        if self.accepted:
            return Reply(accepted=True, reason=reason)
        refusal = self.refusal if self.refusal in ("unknown", "invalid") else "blocked"
        return Reply.model_validate({"accepted": False, "refusal": refusal, "reason": reason})


class Dispatcher:
    def __init__(
        self, folder: Path, link: Callable[[], Connection | None], note: Callable[..., None]
    ) -> None:
        self._folder, self._link, self._note = folder, link, note
        self._waiting: dict[tuple[str, str | None], asyncio.Future[Reply]] = {}

    def obstacle(self, station: Station) -> str:
        """Why no command can go to it now, if anything."""
        if self._link() is None:
            return "the centre has no link to the broker"
        if not station.online:
            return "the station is offline"
        if not station.brief.mqtt.commands:
            return "the station takes no commands; add [mqtt.commands] to its file"
        return ""

    async def send(self, station: Station, command: Command, user: str, note: str = "") -> Reply:
        """Raises `TimedOutError`. It is journalled, unless it has only renewed a hold."""
        outcome, reason = "timed_out", ""
        renews = renews_hold(command, user, station.brief.site.held_by)
        noted = {"note": note} if note else {}
        order = {"user": user, "command": command.model_dump(mode="json")}
        try:
            reply = await self._exchange(
                station, order | noted if station.brief.mqtt.notes else order
            )
            outcome, reason = "accepted" if reply.accepted else "refused", reply.reason
            return reply
        finally:
            what = {"station": station.id, **order, **noted}
            if not (renews and outcome == "accepted"):
                self._note("command", **what, outcome=outcome, reason=reason)

    def replied(self, station: str, payload: bytes) -> None:
        """Raises `ValueError` for what is no reply. Only the station that was asked can answer."""
        answer = _Answer.model_validate_json(payload)
        if (asker := self._waiting.get((station, answer.id))) and not asker.done():
            asker.set_result(answer.reply())

    async def _exchange(self, station: Station, order: Mapping[str, object]) -> Reply:
        connection, name = self._link(), command_id(station.brief.mqtt.run)
        if (obstacle := self.obstacle(station)) or connection is None:
            return Reply(accepted=False, refusal="blocked", reason=obstacle)
        try:
            envelope = self._seal(station, name, order)
        except InputError as error:
            return Reply(accepted=False, refusal="blocked", reason=str(error))
        answer = self._waiting[station.id, name] = asyncio.Future[Reply]()
        try:
            async with asyncio.timeout(PATIENCE):
                await connection.publish_to(topic(station.id, "command"), envelope)
                return await answer
        except (TimeoutError, LinkError) as error:
            cause = f"the broker failed ({error})" if str(error) else f"no answer in {PATIENCE:g} s"
            raise TimedOutError(f"{cause}; see the status for whether it was done") from None
        finally:
            del self._waiting[station.id, name]

    def _seal(self, station: Station, name: str, order: Mapping[str, object]) -> dict[str, str]:
        own = station.member.key
        key = own.read() if own else station_key(self._folder, station.id)
        expires = datetime.fromtimestamp(station.clock() + PATIENCE, UTC).isoformat()
        request = json.dumps({"id": name, "station": station.id, "expires": expires, **order})
        return {"request": request, "signature": signature(key.encode(), request)}
