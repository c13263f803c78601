"""Keeps the station connected, and tells the operator when it is not."""

import asyncio
import logging
import random
import time

from telemetry.hub import Hub
from telemetry.mqtt._client import LinkError, Party, RefusedError
from telemetry.mqtt._commands import CommandDesk
from telemetry.mqtt._config import Mqtt
from telemetry.mqtt._connection import Connection, connect, link_error
from telemetry.mqtt._description import describe
from telemetry.mqtt._discovery import discovery
from telemetry.mqtt._events import Events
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
        self._desk = CommandDesk(hub, settings.commands) if settings.commands else None
        self._announced = not settings.home_assistant
        self._may_describe = True
        self._connected, self._problem = False, ""
        self._show()

    async def run(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._events.keep_cursor())
            if self._desk:
                tasks.create_task(self._desk.carry_out())
            await self._keep_connected()

    async def _keep_connected(self) -> None:
        party, pause = Party.station(self._hub.config.station.id), _FIRST_PAUSE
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
            for name, party in (("command", self._desk), ("resend", self._replay)):
                if party:
                    try:
                        await connection.subscribe(name, party.receive)
                    except RefusedError as error:  # the station can still report
                        problem = problem or str(error)
            await connection.publish("online", True, retain=True)
            for sender in (self._status, self._events, self._desk, self._replay):
                if sender:
                    tasks.create_task(sender.send(connection))
            if not self._announced:
                try:
                    await connection.publish_to(*discovery(self._hub.config), retain=True)
                    self._announced = True
                except RefusedError as error:
                    problem = problem or str(error)
            await asyncio.sleep(_PROVEN)
            self._tell(True, problem, refused=bool(problem))
            await self._describe(connection)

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
