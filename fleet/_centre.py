"""The centre that is in charge: what it knows, and the loop that keeps that current."""

import asyncio
import math
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from controller import Acknowledge, Reply
from fleet._alarms import Board, key_of
from fleet._commands import Dispatcher, TimedOutError
from fleet._gaps import GapFiller
from fleet._holds import Holds
from fleet._ingest import CentreIngest
from fleet._lookout import Lookout
from fleet._memory import Memory
from fleet._network import Network, Station
from fleet._settings import Settings
from fleet._store import Location, NetworkStore, StandbyError
from telemetry.on_call import Roster
from telemetry.store import StoreError

_CYCLE = 0.25  # s
_STALLED = 30.0  # s
_LAST_SAVE = 3.0  # s
_SLOW_DATABASE = 5.0  # s for a read, after which the database counts as away
_CATCHING_UP = 600.0  # s in which it has surely stored what waited at the broker


class Centre:
    def __init__(self, settings: Settings, folder: Path, database: Location | None) -> None:
        self.settings, self.folder = settings, folder
        self.store = NetworkStore(database or folder / "centre.db", self.report, in_charge=True)
        self.note = self.store.logbook.note
        self.network = Network(self.store, settings)
        self.board = Board(self.network, settings.centre, self.note)
        self.gaps = GapFiller()
        self.holds = Holds(self.network, settings.centre.hold)
        self.commands = Dispatcher(
            folder, lambda: self.ingest.connection or self.lookout.connection, self.note
        )
        self.ingest: CentreIngest = CentreIngest(
            settings.broker, self.store, self.commands.replied, self._doubt
        )
        self.lookout: Lookout = Lookout(settings.broker, self.network, self.commands.replied)
        self.roster: Roster | None = None  # while the notifier runs
        self.loaded = False  # what was stored before it started
        self.problem = "starting"  # that keeps it from seeing the stations
        self.database_problem = ""
        self.version = 0  # of what it knows
        self._cycled_at = time.monotonic()
        self._cycled = asyncio.Event()
        self._memory = Memory(self.board, self.store.logbook, folder)
        self._reading: asyncio.Task[str] | None = None
        self._away_at = -math.inf  # when the database last was

    def now(self) -> float:
        return time.time()

    def report(
        self, alarm_id: str, condition: bool, detail: str = "", *, once: bool = False
    ) -> None:
        self.board.report(alarm_id, condition, detail, once=once)

    @property
    def healthy(self) -> bool:
        is_turning = time.monotonic() - self._cycled_at < _STALLED
        return is_turning and not (self.problem or self.database_problem)

    def needs_lookout(self) -> bool:
        return bool(self.database_problem) or self.network.is_ahead

    async def watch(self, cycle_completed: Callable[[], None]) -> None:
        """Raises `StandbyError` once another centre is in charge."""
        try:
            while True:
                await asyncio.sleep(_CYCLE)
                await self.cycle()
                cycle_completed()
        except asyncio.CancelledError:
            self._memory.stopped = True
            raise

    async def cycle(self) -> None:
        self._follow_database(await self._read() or self.ingest.store_problem)
        is_watching = self.lookout.connection and self.needs_lookout()
        self.problem = "" if is_watching else self.database_problem or self.ingest.problem
        now, seeing = time.monotonic(), not self.problem
        self.report("centre_blind", not seeing, self.problem)
        self.report("centre_flapping", bool(cause := self.ingest.flapping.cause(now)), cause)
        self._memory.watch_the_clock()
        self.network.judge(now, seeing)
        self.board.update(now, seeing, self._is_unheld)
        self.version, self._cycled_at = self.version + 1, now
        self._cycled.set()
        self._cycled = asyncio.Event()

    async def next_cycle(self) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(1):
                await self._cycled.wait()

    async def acknowledge(
        self, station: Station | None, alarm: str, user: str, note: str = ""
    ) -> Reply:
        """It stops the escalation here at once, and reaches the station when it can."""
        key = key_of(station.id if station else None, alarm)
        is_own, is_listed = self.board.is_own(key), key in self.board.listed
        self.board.acknowledge(key, user, note)
        self.board.relist(time.monotonic())
        self.version += 1
        await self.save()
        if is_own:
            return Reply(accepted=True)
        if station is None:
            return Reply(accepted=False, refusal="unknown", reason="the centre has no such alarm")
        sending = self.commands.send(station, Acknowledge(alarm=alarm), user, note)
        if not is_listed:
            return await sending
        try:
            if (reply := await sending).accepted:
                return reply
            cause = reply.reason
        except TimedOutError:
            cause = "the station does not answer"
        return Reply(accepted=True, reason=f"acknowledged here, but not yet on site: {cause}")

    async def retire(self, station: Station, user: str) -> None:
        await self.store.retire(station.number)
        self.note("station_retired", station=station.id, user=user)
        await self.network.refresh()
        self.board.relist(time.monotonic())
        self.version += 1

    async def save(self) -> None:
        """The notes so far, and the state of the alarms. What fails waits for the next time."""
        with suppress(StoreError):
            if self.loaded:
                await self._memory.save()

    async def close(self) -> None:
        try:
            if self._reading:
                self._reading.cancel()
                await asyncio.gather(self._reading, return_exceptions=True)
            with suppress(StandbyError, TimeoutError):
                await asyncio.wait_for(self.save(), _LAST_SAVE)
        finally:
            await self.store.close()

    async def _read(self) -> str:
        """What is wrong with the database, if anything. One that hangs holds up no alarm."""
        reading = self._reading = self._reading or asyncio.create_task(self._refresh())
        # The first read may include a migration, and tells whether another centre is in charge.
        patience = 0 if self.database_problem else _SLOW_DATABASE if self.loaded else None
        await asyncio.wait([reading], timeout=patience)
        if not reading.done():
            return self.database_problem or "database: it does not answer"
        if self._reading is reading:
            self._reading = None
        return reading.result()

    async def _refresh(self) -> str:
        try:
            await (self.network.refresh() if self.loaded else self._load())
        except StoreError as error:
            return f"database: {error}"
        return ""

    async def _load(self) -> None:
        # A station that the file names is expected, so a wrong id shows as a silent one.
        members = self.settings.station
        named = {*members, *(one.feeds for one in members.values() if one.feeds)}
        await self.network.refresh()
        if unknown := named - {one.id for one in self.network.by_number.values()}:
            await self.store.write(dict.fromkeys(unknown, ()))
        await self._memory.load()
        self.loaded = True

    def _follow_database(self, problem: str) -> None:
        if problem or self.database_problem:
            self.report("store_not_written", bool(problem), problem.removeprefix("database: "))
        self.database_problem, now = problem, time.monotonic()
        if problem:
            self._away_at = now
            self.network.lose_database(self.ingest.unstored)
        elif (is_overdue := now - self._away_at > _CATCHING_UP) or self.ingest.connection:
            self.network.regain_database(at_once=is_overdue or not self.lookout.connection)

    def _is_unheld(self, station: Station) -> bool:
        is_held = station.online and station.brief.site.held_by is not None
        return station.member.feeds is not None and not is_held and self.holds.wanted(station)

    def _doubt(self) -> None:
        self.gaps.doubt(time.monotonic())
