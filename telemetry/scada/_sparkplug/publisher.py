"""What the node publishes in one life: its births, the events, and what changes without one."""

import asyncio
import time
from collections.abc import Callable, Iterable
from contextlib import suppress

from telemetry.hub import Hub
from telemetry.mqtt import Sparkplug
from telemetry.scada._map import Snapshot, Tag
from telemetry.scada._outstation import Change, Picture, snapshot
from telemetry.scada._sparkplug.backlog import BATCH, Backlog
from telemetry.scada._sparkplug.metrics import Metrics
from telemetry.scada._sparkplug.session import Session

_FASTEST = 2000  # changes a second; a broker drops what a subscriber is too slow for
_REBIRTH_EVERY = 1.0  # s at least, as each costs a mobile link some 20 kB
_AHEAD = 30.0  # s: an event that is further in the future is from before the clock was set back
_Read = Callable[[Iterable[Tag], Snapshot], list[tuple[Tag, float | None]]]


class Publisher:
    def __init__(self, hub: Hub, table: Sparkplug, metrics: Metrics) -> None:
        self._hub, self._table, self._metrics = hub, table, metrics
        self._stirred = asyncio.Event()
        self.backlog = Backlog(hub, metrics.inputs, table.overlap, self._stirred.set)
        self._picture = Picture()
        self._wants_birth = True
        self._owed: dict[str, Tag] = {}
        self._unanswered = 0  # changes published since the broker last answered
        self._born_at = self._next_birth = self._refresh_at = 0.0

    def rebirth(self) -> None:
        self._wants_birth = True
        self._stirred.set()

    def tell(self, tags: Iterable[Tag]) -> None:
        """Their values, changed or not: a host knows no other answer to a write."""
        self._owed |= {tag.name: tag for tag in tags}
        self._stirred.set()

    async def run(self, session: Session) -> None:
        self._wants_birth = True
        self.backlog.reconnected()
        while True:
            self._stirred.clear()
            if not await self._step(session, time.monotonic()):
                with suppress(TimeoutError):
                    async with asyncio.timeout(self._refresh_at - time.monotonic()):
                        await self._stirred.wait()

    async def _step(self, session: Session, now: float) -> bool:
        """False if there was nothing to do."""
        if self._wants_birth:
            await asyncio.sleep(self._next_birth - now)
            await self._birth(session)
        elif self._owed:
            owed, self._owed = self._owed.values(), {}
            await self._publish_present(session, owed, self._picture.read)
        elif self._unanswered >= BATCH:  # so a replay goes no faster than the link
            await self._settle(session, self.backlog.due(now))
        elif changes := self.backlog.take(now):
            await self._publish_events(session, changes)
        elif now >= self._refresh_at:
            self._refresh_at = now + self._table.refresh_every
            await self._publish_present(session, self._metrics.inputs, self._picture.refresh)
            if due := self.backlog.due(now):
                await self._settle(session, due)
        else:
            return False
        return True

    async def _birth(self, session: Session) -> None:
        """A host that asks for one has missed something, so what is in doubt follows again."""
        self.backlog.rewind()
        present, now = snapshot(self._hub), time.monotonic()
        self._wants_birth, self._owed, self._picture = False, {}, Picture()
        self._next_birth, self._refresh_at = now + _REBIRTH_EVERY, now + self._table.refresh_every
        readings, at = self._picture.read(self._metrics.tags, present), self._time(present)
        self._born_at = at
        await session.birth([self._metrics.declared(*reading, at) for reading in readings], at)

    async def _publish_present(self, session: Session, tags: Iterable[Tag], read: _Read) -> None:
        present = snapshot(self._hub)
        if readings := read(tags, present):
            await session.data(self._metrics.told(*one, self._time(present)) for one in readings)

    async def _publish_events(self, session: Session, changes: list[Change]) -> None:
        history = set(filter(self._is_history, changes))
        self._picture.take(change for change in changes if change not in history)
        told = self._metrics.told
        await session.data(told(c.tag, c.value, c.time, c in history) for c in changes)
        self._unanswered += len(changes)
        await asyncio.sleep(len(changes) / _FASTEST)

    def _is_history(self, change: Change) -> bool:
        """It happened before the birth, which has told how it ended."""
        now = self._hub.now()
        # Once the clock has been set back to before the birth, that time tells nothing.
        return change.time <= self._born_at <= now or change.time > now + _AHEAD

    async def _settle(self, session: Session, due: list[Change]) -> None:
        await session.reach_broker()
        self._unanswered = 0
        self.backlog.delivered(due)

    def _time(self, present: Snapshot) -> float:
        return present.status.time.timestamp() if present.status.live else self._hub.now()
