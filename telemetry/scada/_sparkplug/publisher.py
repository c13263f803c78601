"""What the node publishes in one life: its births, the events, and what changes without one."""

import asyncio
import time
from collections.abc import Iterable
from contextlib import suppress

from telemetry.hub import Hub
from telemetry.mqtt import Sparkplug
from telemetry.scada._map import Snapshot, Tag
from telemetry.scada._outstation import Change, Picture, snapshot
from telemetry.scada._sparkplug.backlog import Backlog
from telemetry.scada._sparkplug.metrics import Metrics
from telemetry.scada._sparkplug.session import Session

_FASTEST = 2000  # changes a second; a broker drops what a subscriber is too slow for
_REBIRTH_EVERY = 1.0  # s at least, as each costs a mobile link some 20 kB


class Publisher:
    def __init__(self, hub: Hub, table: Sparkplug, metrics: Metrics) -> None:
        self._hub, self._table, self._metrics = hub, table, metrics
        self._stirred = asyncio.Event()
        self.backlog = Backlog(hub, metrics.inputs, table.overlap, self._stirred.set)
        self._picture = Picture()
        self._wants_birth = True
        self._owed: dict[str, Tag] = {}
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
            await self._publish_present(session, owed, changed_only=False)
        elif self.backlog.is_crowded:
            await self._settle(session, now)
        elif changes := self.backlog.take(now):
            await self._publish_events(session, changes)
        elif now >= self._refresh_at:
            self._refresh_at = now + self._table.refresh_every
            await self._publish_present(session, self._metrics.inputs, changed_only=True)
            await self._settle(session, now)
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

    async def _publish_present(
        self, session: Session, tags: Iterable[Tag], *, changed_only: bool
    ) -> None:
        present = snapshot(self._hub)
        if readings := (self._picture.refresh if changed_only else self._picture.read)(
            tags, present
        ):
            await session.data(self._metrics.told(*one, self._time(present)) for one in readings)

    async def _publish_events(self, session: Session, changes: list[Change]) -> None:
        """What happened before the birth is history: the birth has told how it ended."""
        was_set_back = self._hub.now() < self._born_at
        live = {change for change in changes if change.time > self._born_at or was_set_back}
        self._picture.take(change for change in changes if change in live)
        told = self._metrics.told
        await session.data(told(c.tag, c.value, c.time, c not in live) for c in changes)
        await asyncio.sleep(len(changes) / _FASTEST)

    async def _settle(self, session: Session, now: float) -> None:
        if due := self.backlog.due(now):
            await session.reach_broker()
            self.backlog.delivered(due)

    def _time(self, present: Snapshot) -> float:
        return present.status.time.timestamp() if present.status.live else self._hub.now()
