"""Every event, in order, under a number that never repeats."""

import asyncio
import secrets
import time
from collections.abc import Callable, Sequence

from sqlalchemy import Connection, delete, func, insert, select

from controller import Event
from telemetry.store._events import Entry, Events
from telemetry.store._position import Position, PositionFile
from telemetry.store._recovery import StationDatabase
from telemetry.store._tables import FLEETING, cursors, events, shelf


class Journal(Events):
    def __init__(
        self,
        database: StationDatabase,
        position: PositionFile,
        digest: Callable[[Connection, Entry], None],
    ) -> None:
        super().__init__(database, shelf)
        self._file, self._position, self._digest = database, position, digest
        self._grown = asyncio.Event()

    async def append(self, batch: Sequence[tuple[str, Event]]) -> int:
        """Stores events under their keys, and counts them. One whose key is there is dropped."""

        def write(connection: Connection) -> int:
            new = dict(batch)
            for key in connection.scalars(select(events.c.key).where(events.c.key.in_(new))):
                del new[key]
            identity, last = self._locate(connection)
            entries = [Entry(seq, *event) for seq, event in enumerate(new.values(), last + 1)]
            if rows := [e._asdict() | {"key": key} for key, e in zip(new, entries, strict=True)]:
                connection.execute(insert(events), rows)
            for entry in entries:
                self._digest(connection, entry)
            connection.commit()
            # After the commit, so that a kill leaves no gap; and before any reader gets a turn.
            self._position.write(Position(identity, last + len(new)))
            return len(new)

        count = await self._database.write(write)
        self._grown.set()
        self._grown = asyncio.Event()
        return count

    async def append_fleeting(self, event: Event) -> None:
        """One of thousands a day. A full store drops it long before the events around it."""
        last = (await self.position()).seq
        await self.append([(f"{FLEETING}{last:012x}{secrets.token_hex(2)}", event)])

    async def position(self) -> Position:
        def settle(connection: Connection) -> Position:
            self._position.write(position := self._locate(connection))
            return position

        return await self._database.read(settle)

    async def count(self, *, after: int) -> int:
        query = select(func.count()).where(events.c.seq > after)
        return await self._database.read(lambda connection: connection.scalar(query)) or 0

    async def follow(self, after: int, limit: int = 100) -> list[Entry]:
        """The first events that follow `after`, as soon as there is one."""
        while True:
            grown = self._grown
            if entries := await self.read(after=after, limit=limit):
                return entries
            await grown.wait()

    async def cursor(self, reader: str) -> int:
        """The last event that `reader` has dealt with, or 0."""
        query = select(cursors.c.seq).where(cursors.c.reader == reader)
        return await self._database.read(lambda connection: connection.scalar(query)) or 0

    async def move_cursor(self, reader: str, seq: int) -> None:
        def write(connection: Connection) -> None:
            connection.execute(delete(cursors).where(cursors.c.reader == reader))
            connection.execute(insert(cursors).values(reader=reader, seq=seq))

        await self._database.write(write)

    def _locate(self, connection: Connection) -> Position:
        last = connection.scalar(select(func.max(events.c.seq))) or 0
        if noted := self._position.read():
            return Position(noted.journal, max(last, noted.seq))
        if not last and self._file.was_replaced:
            last = int(time.time() * 1000)  # both are lost, and no count can have got so far
        return Position.fresh(last)
