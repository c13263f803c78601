"""The centre's database: a station's tables with a leading station column, and a few of its own."""

import asyncio
import math
import random
import time
from collections.abc import Callable, Collection, Mapping
from functools import partial
from pathlib import Path
from typing import NamedTuple, TypeVar

from sqlalchemy import Connection, select, update

from fleet._store._digest import digest, waiting_stations
from fleet._store._engines import Lines, Location, StandbyError, postgres_url
from fleet._store._journal import Journal
from fleet._store._ledger import Ledger
from fleet._store._logbook import Logbook
from fleet._store._recent import LastStatus, RecentTrends
from fleet._store._retention import trim
from fleet._store._tables import CENTRE, descriptions, drops, shelves, stations
from fleet._store._writer import MOST_STATIONS, Batch, StationRow, write
from telemetry.store import Report
from telemetry.store.parts import Alarms, Calendar, Database, Events, Rollup, Spills

__all__ = [
    "CENTRE",
    "MOST_STATIONS",
    "Batch",
    "Drop",
    "Journal",
    "Ledger",
    "Location",
    "Logbook",
    "NetworkStore",
    "StandbyError",
    "StationRecords",
    "StationRow",
    "postgres_url",
]

T = TypeVar("T")
_SLICE = 0.03  # s of digesting, after which the ingest gets its turn
_CROWD, _YIELD = 100, 1.0  # stations in one batch, and the seconds that digesting then waits
_LAST_WAIT = 3.0  # s for a query, when closing
_FETCHED = 2000  # stations at a time


class Drop(NamedTuple):
    station: str | None
    cause: str
    messages: int
    latest: str


class StationRecords:
    """One station's journal and history, read by the code that reads them at the station."""

    def __init__(
        self, database: Database, station: int, zone: str, status: LastStatus | None
    ) -> None:
        shelf = shelves.of(station=station)
        self.journal = Events(database, shelf)
        self.history = RecentTrends(database, shelf, Calendar(zone), status)
        self.alarms = Alarms(database, shelf)
        self.spills = Spills(database, shelf)


class NetworkStore:
    """Opens at first use. A call that fails raises `StoreError`, or `StandbyError`."""

    def __init__(self, location: Location, report: Report, *, in_charge: bool) -> None:
        self.is_shared = not isinstance(location, Path)
        self._lines = lines = Lines(location)
        self._writer = Database(partial(lines.open, in_charge=in_charge), report)
        # Apart, so that a long report delays no alarm.
        self._reader = Database(lines.open, report)
        self._crowded_at = -math.inf
        self.logbook = Logbook(self._writer)

    async def identity(self) -> str:
        """What tells this centre from another on the same broker."""
        return str((await self.logbook.fact("identity"))["id"])

    async def write(self, batch: Batch) -> None:
        if len(batch) >= _CROWD:
            self._crowded_at = time.monotonic()
        await self._writer.write(partial(write, batch, time.time()))

    async def changed(self, revisions: Mapping[int, int]) -> list[StationRow]:
        """The rows of the stations that are new, or at another revision."""

        def read(connection: Connection) -> list[StationRow]:
            current = connection.execute(select(*stations.c["number", "revision"])).all()
            stale = [number for number, revision in current if revisions.get(number) != revision]
            parts = (stale[first : first + _FETCHED] for first in range(0, len(stale), _FETCHED))
            mirrored = select(*stations.c[StationRow._fields])
            theirs = (mirrored.where(stations.c.number.in_(part)) for part in parts)
            return [StationRow(*row) for query in theirs for row in connection.execute(query)]

        return await self._writer.read(read)

    async def retire(self, station: int) -> None:
        which = update(stations).where(stations.c.number == station)
        change = which.values(retired=True, revision=stations.c.revision + 1)
        await self._writer.write(lambda connection: connection.execute(change).close())

    async def digest(self, zone_of: Callable[[int], str | None]) -> bool:
        """Gives each station that has pending events a turn. It tells whether more are left."""
        waiting = list(await self._writer.read(waiting_stations))
        random.shuffle(waiting)  # so that one whose turn fails does not keep out the same others
        zones = {station: zone for station in waiting if (zone := zone_of(station))}
        more: list[bool] = []

        def work(connection: Connection) -> None:
            until = time.monotonic() + _SLICE
            while zones and time.monotonic() < until:
                station, zone = zones.popitem()
                more.append(digest(Rollup(shelves.of(station=station), Calendar(zone)), connection))

        while zones:
            # The alarms behind a crowd of samples come first.
            await asyncio.sleep(max(self._crowded_at + _YIELD - time.monotonic(), 0))
            await self._writer.write(work)
        return any(more)

    async def trim(self, station: int, keep: float, now: float) -> None:
        await self._writer.write(partial(trim, station, keep, now))

    async def close_alarms_but(self, station: int, active: Collection[str], now: float) -> None:
        await Alarms(self._writer, shelves.of(station=station)).close_all_but(active, now)

    def records(self, station: int, zone: str, status: LastStatus | None = None) -> StationRecords:
        return StationRecords(self._reader, station, zone, status)

    async def read(self, work: Callable[[Connection], T]) -> T:
        """For a query across stations."""
        return await self._reader.read(work)

    async def description(self, station: int) -> str | None:
        query = select(descriptions.c.text).where(descriptions.c.station == station)
        return next((row.text for row in await self._writer.rows(query)), None)

    async def drops(self) -> list[Drop]:
        """The most frequent first. Those of no known station have None."""
        query = select(stations.c.id, *drops.c["cause", "count", "latest"]).select_from(drops)
        named = query.outerjoin(stations, stations.c.number == drops.c.station)
        return [Drop(*row) for row in await self._reader.rows(named.order_by(drops.c[2].desc()))]

    async def close(self) -> None:
        cutting = asyncio.get_running_loop().call_later(_LAST_WAIT, self._lines.cut)
        await self._writer.close()
        await self._reader.close()
        cutting.cancel()
