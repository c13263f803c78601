"""Keeps the edge node connected, and tells the operator when it is not."""

import asyncio
import logging
import random
from collections.abc import Callable
from contextlib import suppress

from telemetry.hub import Hub
from telemetry.mqtt import Mqtt, Sparkplug
from telemetry.mqtt.link import Connection, LinkError, Party, RefusedError, connect, link_error
from telemetry.scada._outstation import BadFrames
from telemetry.scada._sparkplug.commands import SOURCE, Commands
from telemetry.scada._sparkplug.host import PrimaryHost
from telemetry.scada._sparkplug.metrics import Metrics
from telemetry.scada._sparkplug.protobuf import DecodeError
from telemetry.scada._sparkplug.publisher import Publisher
from telemetry.scada._sparkplug.session import NAMESPACE, Identity, Session

_log = logging.getLogger(__name__)
_FIRST_PAUSE, _LONGEST_PAUSE, _LONGEST_REFUSED_PAUSE = 1.0, 30.0, 300.0  # s between attempts
# s for which a life must last to count. Two nodes with one client id throw each other off sooner.
_PROVEN = 45.0
_HOST_WAIT = 900.0  # s, and then it connects afresh, in case a STATE went astray
_FAREWELL = 1.0  # s


async def serve(hub: Hub, settings: Mqtt) -> None:
    assert settings.sparkplug
    await _Node(hub, settings, settings.sparkplug).run()


class _Node:
    def __init__(self, hub: Hub, settings: Mqtt, table: Sparkplug) -> None:
        self._hub, self._table = hub, table
        self._settings = settings.model_copy(
            update={"username": table.username or settings.username}
        )
        station, metrics = hub.config.station.id, Metrics(hub.config)
        self._identity = Identity(table.group, table.node or station, hub.folder / "bdseq", hub.now)
        client_id = f"{settings.client_id or Party.station(station).client_id}-sparkplug"
        self._party = Party(
            table.client_id or client_id, station, "", retains=False, will=self._identity.next_will
        )
        self._publisher = publisher = Publisher(hub, table, metrics)
        self._commands = Commands(hub, table, metrics, publisher.rebirth, publisher.tell)
        self._bad_frames = BadFrames(hub, SOURCE)
        self._pause = _FIRST_PAUSE
        self._problem: str | None = None

    async def run(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._publisher.backlog.feed.run())
            tasks.create_task(self._commands.run())
            while True:
                try:
                    async with connect(self._settings, self._party) as connection:
                        await self._live(connection)
                except* LinkError as errors:
                    error = link_error(errors)
                self._tell(f"{':'.join(map(str, self._settings.address))}: {error}")
                refused = isinstance(error, RefusedError)
                pause = min(self._pause, _LONGEST_REFUSED_PAUSE if refused else _LONGEST_PAUSE)
                await asyncio.sleep(pause * random.uniform(0.7, 1))
                self._pause = 1.5 * pause

    async def _live(self, connection: Connection) -> None:
        """It ends only with an error."""
        session, host = Session(self._identity, connection), PrimaryHost(self._publisher.rebirth)
        try:
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(connection.watch())
                await self._listen(connection, self._identity.topic("NCMD"), self._commands.receive)
                if self._table.primary_host:
                    await self._wait_for(host, connection)
                tasks.create_task(self._publisher.run(session))
                tasks.create_task(self._prove())
                await host.went.wait()
                self._pause = _FIRST_PAUSE
                raise LinkError(f"the primary host {self._table.primary_host} went offline")
        finally:
            with suppress(LinkError, TimeoutError):
                async with asyncio.timeout(_FAREWELL):
                    await session.die()

    async def _wait_for(self, host: PrimaryHost, connection: Connection) -> None:
        name = self._table.primary_host
        topic = f"{NAMESPACE}/STATE/{name}"
        await self._listen(connection, topic, lambda payload, _: host.take_state(payload))
        self._tell(problem := f"it waits for the primary host {name} to be online")
        try:
            async with asyncio.timeout(_HOST_WAIT):
                await host.came.wait()
        except TimeoutError:
            raise LinkError(problem) from None

    async def _listen(
        self, connection: Connection, topic: str, take: Callable[[bytes, bool], None]
    ) -> None:
        def receive(payload: bytes, retained: bool) -> None:
            try:
                if payload:  # an empty one only clears what was retained
                    take(payload, retained)
            except DecodeError as error:
                self._bad_frames.add(topic, str(error))

        await connection.subscribe(topic, receive)

    async def _prove(self) -> None:
        _log.info("sparkplug: online")
        await asyncio.sleep(_PROVEN)
        self._pause = _FIRST_PAUSE
        self._tell("")

    def _tell(self, problem: str) -> None:
        if problem and problem != self._problem:
            _log.warning("sparkplug: %s", problem)
        self._problem = problem
        self._hub.report("sparkplug_offline", bool(problem), problem)
