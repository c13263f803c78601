"""The port, and the connections of one master. Only one of them carries data at a time."""

import asyncio
import logging
import math
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress

from telemetry.hub import Hub
from telemetry.listening import Client, Limits, Listener
from telemetry.scada._iec104.asdu import Asdu, MalformedError
from telemetry.scada._iec104.link import FrameError, Link, LinkError
from telemetry.scada._iec104.reports import Reports
from telemetry.scada._iec104.requests import Requests
from telemetry.scada._iec104.station import Station
from telemetry.scada._outstation import Picture, tls
from telemetry.scada._tables import Iec104Server

_log = logging.getLogger(__name__)
_TABLE = "iec104_server"
_LIMITS = Limits(clients=4, silence=math.inf, stranger_silence=math.inf)  # t3 finds the dead
_CHUNK = 1024  # bytes
_MOST_REQUESTS = 500  # that wait for their answers: enough to read every point at once


async def serve(hub: Hub, table: Iec104Server) -> None:
    server, secure = _Server(hub, table), tls(_TABLE, table)
    with Listener(table.host, table.port, _TABLE, _LIMITS) as listener:
        _log.info("serving IEC 104 on %s port %d", table.host, table.port)
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(server.station.feed.run())
            await listener.converse(server.talk, secure)


class _Server:
    def __init__(self, hub: Hub, table: Iec104Server) -> None:
        self.station = Station(hub, table, self._on_news)
        self._active: _Connection | None = None

    async def talk(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, client: Client
    ) -> None:
        bad_frames = self.station.bad_frames
        if not self.station.table.admits(client.address):
            bad_frames.add(client.address, f"its address is not in {_TABLE}.masters")
            return
        try:
            await _Connection(self.station, client, writer, self._hand_over).run(reader)
        except* FrameError as errors:
            bad_frames.add(client.address, str(errors.exceptions[0]))
        except* LinkError as errors:
            _log.info("iec104: gave up on %s: %s", client.address, errors.exceptions[0])
        except* (OSError, EOFError):
            pass

    def _hand_over(self, started: "_Connection") -> None:
        """A master that redials leaves its old connection behind. One that was stopped may stay."""
        if self._active and self._active is not started:
            self._active.give_way()
        self._active = started

    def _on_news(self) -> None:
        if self._active:
            self._active.stirred.set()


class _Connection:
    def __init__(
        self,
        station: Station,
        client: Client,
        writer: asyncio.StreamWriter,
        on_started: Callable[["_Connection"], None],
    ) -> None:
        self.stirred = asyncio.Event()
        self._station, self._client, self._writer = station, client, writer
        self._on_started = on_started
        picture, now = Picture(), time.monotonic()
        self._link = Link(station.table, self._write, now)
        self._requests = Requests(station, picture, client.address)
        self._reports = Reports(station, picture, now)
        self._asked: asyncio.Queue[Asdu] = asyncio.Queue(_MOST_REQUESTS)
        self._answers: deque[Asdu] = deque()
        self._all_answered = asyncio.Event()

    async def run(self, reader: asyncio.StreamReader) -> None:
        """It ends only with a group of errors."""
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._answer())
            tasks.create_task(self._send())
            while (data := await reader.read(_CHUNK)) and self._client.connected:
                self._receive(data)
                await self._writer.drain()
                await asyncio.sleep(0)  # a client with a backlog must not keep the loop
            raise EOFError

    def give_way(self) -> None:
        if not self._link.stopped:
            self._client.drop()

    def _write(self, frame: bytes) -> None:
        if not self._writer.is_closing():  # or asyncio would log each
            self._writer.write(frame)

    def _receive(self, data: bytes) -> None:
        link, frames = self._link, self._link.frames
        for asdu in link.receive(data, time.monotonic()):
            try:
                self._asked.put_nowait(Asdu.parse(asdu))
            except MalformedError as error:
                self._station.bad_frames.add(self._client.address, str(error))
            except asyncio.QueueFull:
                raise FrameError("it asks faster than it takes the answers") from None
        if link.frames > frames:
            self._client.heard(known=link.started)
        if link.started:
            self._on_started(self)
        self.stirred.set()

    async def _answer(self) -> None:
        """One at a time, so that an answer's values are no older than they must be."""
        while True:
            self._answers.extend(await self._requests.answer(await self._asked.get()))
            self._all_answered.clear()
            self.stirred.set()
            await self._all_answered.wait()

    async def _send(self) -> None:
        while True:
            self.stirred.clear()
            now = time.monotonic()
            self._fill_the_window(now)
            due = self._link.watch(now)
            if self._link.has_room:
                due = min(due, self._reports.refresh_at)
            with suppress(TimeoutError):
                async with asyncio.timeout(due - now):
                    await self.stirred.wait()

    def _fill_the_window(self, now: float) -> None:
        """Answers go first: a command must not wait behind the events of a long outage."""
        while self._link.has_room and self._answers:
            self._link.send(bytes(self._answers.popleft()), now)
        if not self._link.started:  # or a command would wait behind them, for the next STARTDT
            self._answers.clear()
        if not self._answers:
            self._all_answered.set()
        while self._link.has_room and (report := self._reports.next(now)):
            self._link.send(bytes(report[0]), now, report[1])
