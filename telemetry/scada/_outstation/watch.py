"""The service that journals the changes of points which the controller does not.

It runs whether or not a master is there, so an outage has its measurements too. What is sent has
always been on the disk first, with the time of its scan.
"""

import asyncio
import math
import time
from collections.abc import AsyncIterator
from contextlib import suppress

from controller import Event
from hydraulics.units import Kind, from_si
from telemetry.hub import Hub, StationStatus
from telemetry.scada._map import Snapshot, Tag, tags
from telemetry.scada._outstation.changes import KINDS, POINTS, Reader, follow, is_journalled
from telemetry.scada._tables import Deadbands, Scada
from telemetry.store import Entry, StoreError

_RETRY = 1.0  # s
_RECALLED = 1000  # entries, in which a new run looks for what the last one said
_GRACE = 3.0  # s in which the controller's own event must reach the journal
# Waves must not wear out the disk: a measurement gets so many events, and then one in each period.
_BURST, _PERIOD = 100, 10.0
_LEAST_STEPS = 10  # of a deadband that is a share, which would else vanish near zero


async def serve(hub: Hub, table: Scada) -> None:
    watch, journal = Watch(tags(hub.config), table), hub.store.journal

    async def listen(after: int) -> None:
        async for entries in follow(journal, after):
            watch.hear([entry for entry in entries if entry.kind != POINTS])

    async with asyncio.TaskGroup() as tasks:
        tasks.create_task(listen(await _recall(hub, watch)))
        async for status in _statuses(hub):
            when = status.time.timestamp() if status.live else hub.now()
            if values := watch.news(Snapshot(hub.in_force(), status), time.monotonic()):
                try:
                    await journal.append_fleeting(Event(when, POINTS, {"values": values}))
                    watch.told |= values
                except StoreError:  # they are still news at the next try
                    watch.wait_for_the_store()
                    await asyncio.sleep(_RETRY)


async def _recall(hub: Hub, watch: "Watch") -> int:
    while True:
        with suppress(StoreError):
            last = (await hub.store.journal.position()).seq
            watch.hear(await hub.store.journal.read(before=last + 1, kinds=KINDS, limit=_RECALLED))
            return last
        await asyncio.sleep(_RETRY)


async def _statuses(hub: Hub) -> AsyncIterator[StationStatus]:
    """Without those that are stale only because this process paused."""
    last = None
    while True:
        status = await hub.next_status()
        if status.live or (last and not last.live and last.time == status.time):
            yield status
        last = status


class Watch:
    """Compares the status with what the journal has `told`."""

    def __init__(self, watched: list[Tag], table: Scada) -> None:
        self.told: dict[str, float | None] = {}
        self._reader, self._table = Reader(watched), table
        self._journalled = {tag.name for tag in watched if is_journalled(tag)}
        self._differs_since: dict[str, float] = {}
        self._spent_until: dict[str, float] = {}
        self._totals_turn: float | None = None
        self._store_works = True

    def hear(self, entries: list[Entry]) -> None:
        self._store_works = True
        for entry in entries:
            for change in self._reader.changes(entry):
                self.told[change.tag.name] = change.value
                self._differs_since.pop(change.tag.name, None)

    def wait_for_the_store(self) -> None:
        """The controller's events are held up too, so none is made up for until one is heard."""
        self._store_works = False
        self._differs_since.clear()

    def news(self, snapshot: Snapshot, now: float) -> dict[str, float | None]:
        found: dict[str, float | None] = {}
        totals = self._are_totals_due(snapshot.status)
        for name, tag in self._reader.tags.items():
            if tag.kind == "counter":
                if totals and (total := _rounded(tag.value(snapshot))) is not None:
                    found[name] = total
                continue
            value = _rounded(tag.value(snapshot))
            # Where the journal has said nothing, the master's first poll gives the value.
            if value == self.told.setdefault(name, value):
                self._differs_since.pop(name, None)
            elif self._is_news(tag, self.told[name], value, now):
                found[name] = value
        return found

    def _is_news(self, tag: Tag, told: float | None, value: float | None, now: float) -> bool:
        if told is not None and value is not None:
            if tag.name in self._journalled:  # such as an alarm that a restore has forgotten
                since = self._differs_since.setdefault(tag.name, now) if self._store_works else now
                return now - since >= _GRACE
            if abs(value - told) < _deadband(self._table.deadband, tag, told):
                return False
        return tag.kind == "binary" or self._may_spend(tag.name, now)

    def _may_spend(self, name: str, now: float) -> bool:
        spent_until = max(self._spent_until.get(name, now), now) + _PERIOD
        if allowed := spent_until <= now + _BURST * _PERIOD:
            self._spent_until[name] = spent_until
        return allowed

    def _are_totals_due(self, status: StationStatus) -> bool:
        if not (period := self._table.totals_every):
            return False
        last, self._totals_turn = self._totals_turn, status.time.timestamp() // period
        return last not in (None, self._totals_turn)


def _rounded(value: float | None) -> float | None:
    return round(value, 4) if value is not None and math.isfinite(value) else None


def _deadband(bands: Deadbands, tag: Tag, told: float) -> float:
    """In the point's unit. A code, a count or a mark has none."""
    if tag.name in bands.point:
        return bands.point[tag.name]
    if tag.point.type != "float32" or tag.name.startswith(("settings.", "marks.")):
        return 0.0
    given, kind = {
        "m": (bands.level, Kind.LENGTH),
        "bar": (bands.pressure, Kind.PRESSURE),
        "L/s": (bands.flow, Kind.FLOW),
        "A": (bands.current, Kind.CURRENT),
    }.get(tag.point.unit, (None, None))
    if given is None or kind is None:
        return max(bands.other * abs(told), _LEAST_STEPS * tag.step)
    return from_si(given, tag.point.unit, kind)
