"""Keeps the station connected, and tells the operator when it is not."""

import asyncio
import logging
import random
import time

from telemetry.hub import Hub
from telemetry.mqtt._claims import Claims
from telemetry.mqtt._client import LinkError, Party, RefusedError
from telemetry.mqtt._commands import CommandDesk
from telemetry.mqtt._config import Mqtt
from telemetry.mqtt._connection import Connection, connect, link_error, note_failure
from telemetry.mqtt._description import describe
from telemetry.mqtt._discovery import discovery, discovery_topics
from telemetry.mqtt._events import Events
from telemetry.mqtt._flapping import Flapping
from telemetry.mqtt._replay import Replay
from telemetry.mqtt._status import StatusPublisher

_log = logging.getLogger(__name__)
_FIRST_PAUSE, _LONGEST_PAUSE = 1.0, 30.0  # s between attempts
_LONGEST_REFUSED_PAUSE = 300.0  # s; each attempt costs a handshake, and is unlikely to help
_PROVEN = 2.0  # s for which a link must hold to count as working


async def serve(hub: Hub, settings: Mqtt) -> None:
    await _Link(hub, settings).run()


class _Link:
    def __init__(self, hub: Hub, settings: Mqtt) -> None:
        self._hub, self._settings = hub, settings
        self._events = Events(hub.store.journal, self._show)
        self._status = StatusPublisher(hub, settings, self._events)
        self._replay = Replay(hub.store.journal) if settings.replay else None
        self._claims = claims = Claims(hub, self._status.run, self._events.has_saved)
        self._desk = CommandDesk(hub, settings.commands, claims) if settings.commands else None
        self._flapping = Flapping()
        self._announced_at: str | None = None  # the topic that took it for Home Assistant
        self._may_describe = True
        self._connected, self._problem = False, ""
        self._show()

    async def run(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._events.keep_cursor())
            tasks.create_task(self._watch_flapping())
            if self._desk:
                tasks.create_task(self._desk.carry_out())
                tasks.create_task(self._claims.catch_up())
            await self._keep_connected()

    async def _keep_connected(self) -> None:
        usual, pause = Party.station(self._hub.config.station.id), _FIRST_PAUSE
        client_id = self._settings.client_id or usual.client_id
        party = usual._replace(client_id=client_id, retains=self._settings.retain)
        while True:
            began = time.monotonic()
            try:
                async with connect(self._settings, party) as connection:
                    await self._use(connection)
            except* LinkError as errors:
                error = link_error(errors)
            if self._connected and time.monotonic() - began > _LONGEST_PAUSE:
                pause = _FIRST_PAUSE
            self._events.link_lost()
            note_failure(self._flapping, error)
            refused = isinstance(error, RefusedError)
            self._tell(False, f"{':'.join(map(str, self._settings.address))}: {error}", refused)
            pause = min(pause, _LONGEST_REFUSED_PAUSE if refused else _LONGEST_PAUSE)
            # At random, or a whole town would come back at once.
            await asyncio.sleep(pause * random.uniform(0.7, 1))
            pause *= 1.5

    async def _use(self, connection: Connection) -> None:
        problem = self._desk.read_key() if self._desk else ""
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(connection.watch())
            prices = keeper if (keeper := self._hub.prices) and keeper.takes_mqtt else None
            parties = ("command", self._desk), ("resend", self._replay), ("prices", prices)
            for name, party in parties:
                if party:
                    try:
                        await connection.subscribe(name, party.receive)
                    except RefusedError as error:  # the station can still report
                        problem = problem or str(error)
            await connection.publish("online", True, retain=True)
            for sender in (self._status, self._events, self._desk, self._replay):
                if sender:
                    tasks.create_task(sender.send(connection))
            if self._settings.home_assistant and not self._announced_at:
                problem = await self._announce(connection) or problem
            await asyncio.sleep(_PROVEN)
            self._tell(True, problem, refused=bool(problem))
            await self._describe(connection)
            while not connection.retains:
                await asyncio.sleep(self._settings.heartbeat)
                await self._introduce_again(connection)

    async def _introduce_again(self, connection: Connection) -> None:
        """For those who have subscribed since, where the broker retains nothing for them."""
        await connection.publish("online", True)
        await self._describe(connection)
        if self._announced_at:
            await connection.publish_to(self._announced_at, discovery(self._hub.config))

    async def _announce(self, connection: Connection) -> str:
        """To Home Assistant. It gives the broker's refusal, if any."""
        config, refusal = self._hub.config, ""
        for where in discovery_topics(config.station.id):
            try:
                await connection.publish_to(where, discovery(config), retain=True)
            except RefusedError as error:
                refusal = refusal or str(error)
            else:
                self._announced_at = where
                return ""
        return refusal

    async def _watch_flapping(self) -> None:
        reported = None
        while True:
            if (cause := self._flapping.cause(time.monotonic())) != reported:
                self._hub.report("broker_flapping", bool(cause), reported := cause)
                if cause:
                    _log.warning("mqtt: the link keeps being lost: %s", cause)
            await asyncio.sleep(1)

    async def _describe(self, connection: Connection) -> None:
        """Only a control centre needs it, so the broker's rules may well leave it out."""
        try:
            if self._may_describe:
                await connection.publish("description", describe(self._hub.config), retain=True)
        except RefusedError as error:
            self._may_describe = False  # some brokers also hang up
            _log.warning("mqtt: %s", error)

    def _tell(self, connected: bool, problem: str, refused: bool) -> None:
        if (connected, problem) != (self._connected, self._problem):
            _log.log(
                logging.WARNING if problem else logging.INFO, "mqtt: %s", problem or "connected"
            )
        self._connected, self._problem = connected, problem
        if connected or refused:  # an outage says nothing of whether a refusal is over
            self._hub.report("broker_refused", refused, problem)
        self._hub.report("broker_unreachable", not (connected or refused), problem)
        self._show()

    def _show(self) -> None:
        self._hub.set_uplink(self._connected, self._problem, self._events.sent)
