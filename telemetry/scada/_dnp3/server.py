"""One master at a time, over TCP or TLS."""

import asyncio
import logging
import math
from contextlib import suppress
from functools import partial

from py1815.events import EventClass
from py1815.link import LinkFrame

from telemetry.hub import Hub
from telemetry.listening import Client, Limits, Listener
from telemetry.scada._dnp3.controls import Controls
from telemetry.scada._dnp3.events import WINDOW, Events
from telemetry.scada._dnp3.session import Frames, StationSession
from telemetry.scada._dnp3.statics import Statics
from telemetry.scada._map import tags
from telemetry.scada._outstation import BadFrames, Desk, Feed, MasterClock, snapshot, tls
from telemetry.scada._tables import Dnp3Server

_log = logging.getLogger(__name__)
# A master that lives on unsolicited replies may say nothing for hours. TCP finds one that has gone.
_LIMITS = Limits(clients=4, silence=math.inf)
_CHUNK = 1024  # bytes
_FIRST_WORD = 2.0  # s that a new master has to speak first
_SLOW_DISK = 0.5  # s that an answer waits for the cursors


async def serve(hub: Hub, table: Dnp3Server) -> None:
    station, secure = Outstation(hub, table), tls("dnp3_server", table)
    with Listener(table.host, table.port, "dnp3_server", _LIMITS) as listener:
        _log.info("serving DNP3 on %s port %d", table.host, table.port)
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(station.run())
            await listener.converse(station.talk, secure)


class Outstation:
    def __init__(self, hub: Hub, table: Dnp3Server) -> None:
        self._hub, self._table, every = hub, table, tags(hub.config)
        self._line: tuple[Client, asyncio.StreamWriter] | None = None
        self._turn, self._stirred = asyncio.Lock(), asyncio.Event()
        self._statics = Statics(every, partial(snapshot, hub))
        reported = [tag for tag in every if not (table.level_2_only and tag.kind == "counter")]
        self.feeds = {
            number: Feed(
                hub,
                f"dnp3.{number}",
                [tag for tag in reported if tag.event_class == number],
                self._stirred.set,
                WINDOW,
            )
            for number in EventClass
        }
        self.bad_frames, clock = BadFrames(hub, "dnp3"), MasterClock(hub, "dnp3")
        self.session: StationSession = StationSession(
            table,
            self._statics,
            Events(self.feeds),
            Controls(every, Desk(hub, table, "dnp3")),
            hub.status,
            time_sink=lambda ms: clock.compare(self.session.master, ms / 1000),
            anomaly_observer=lambda found: self.bad_frames.add(self.session.master, found.message),
        )

    async def run(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            for feed in self.feeds.values():
                tasks.create_task(feed.run())
            tasks.create_task(self._statics.keep_frozen(self._hub.store.journal))
            await self._report()

    async def talk(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, client: Client
    ) -> None:
        if not self._table.admits(client.address):
            self.bad_frames.add(client.address, "its address is not in dnp3_server.masters")
            return
        frames = Frames()
        greeting = asyncio.get_running_loop().call_later(_FIRST_WORD, self._greet, client, writer)
        try:
            while data := await reader.read(_CHUNK):
                found, skipped, frames.skipped = frames.feed(data), frames.skipped, 0
                if skipped:
                    self.bad_frames.add(client.address, "not DNP3, or a wrong checksum", skipped)
                for frame in found:
                    if self._is_ours(frame, client):
                        await self._answer(frame, client, writer)
                        await writer.drain()
                    await asyncio.sleep(0)  # a client with a backlog must not keep the loop
                await asyncio.sleep(0)
        finally:
            greeting.cancel()

    def _is_ours(self, frame: LinkFrame, client: Client) -> bool:
        ours, theirs = self._table.address, self._table.master_address
        if frame.source == theirs and (frame.destination == ours or frame.is_broadcast):
            return True
        reason = f"it is from {frame.source} to {frame.destination}, not from {theirs} to {ours}"
        self.bad_frames.add(client.address, reason)
        return False

    async def _answer(self, frame: LinkFrame, client: Client, writer: asyncio.StreamWriter) -> None:
        client.heard(known=True)
        async with self._turn:
            await self._settle()
            if client.connected:
                self._take_line(client, writer)
                reply = await self.session.answer(frame)
                # A confirmation is on the disk before more goes out, so a kill repeats little.
                await self._settle()
                if client.connected:
                    writer.write(reply)
        self._stirred.set()

    def _take_line(self, client: Client, writer: asyncio.StreamWriter) -> None:
        """A master that redials leaves its old connection behind, so the newest has the line."""
        if self._line and self._line[0] is client:
            return
        if self._line:
            self._line[0].drop()
        self._line, self.session.master = (client, writer), client.address
        self.session.connection_reset()

    def _greet(self, client: Client, writer: asyncio.StreamWriter) -> None:
        """Some masters wait to be spoken to. Such a one pushes no other off the line."""
        if not (self._turn.locked() or (self._line and self._line[0].connected)):
            self._take_line(client, writer)
            self._stirred.set()

    async def _report(self) -> None:
        """Sends the unsolicited replies."""
        while True:
            self._stirred.clear()
            wait = None
            async with self._turn:
                if self._line and self._line[0].connected:
                    self._line[1].write(self.session.initiate())
                    wait = self.session.initiate_after()
            with suppress(TimeoutError):
                async with asyncio.timeout(wait):
                    await self._stirred.wait()

    async def _settle(self) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(_SLOW_DISK):
                for feed in self.feeds.values():
                    await feed.settled.wait()
