"""Keeps the trends of a running station: in memory at first, and then in batches on disk."""

from collections import deque
from collections.abc import AsyncIterable, Collection, Mapping

from sqlalchemy import Connection

from telemetry.store._calendar import HOUR, MINUTE, SLOT, Calendar
from telemetry.store._database import Database
from telemetry.store._rollup import (
    Rollup,
    Slot,
    gains,
    last_readings,
    note_readings,
    series_ids,
)
from telemetry.store._shelf import Shelf
from telemetry.store._trends import Trends

# While the store cannot be written: three hours in full, and before them a slot an hour.
_MOST_WAITING, _MOST_THINNED = 1080, 31 * 24
_BATCH = 360  # slots
Reading = tuple[float, Mapping[str, float], Mapping[str, float]]  # as `add` takes them


class History(Trends):
    def __init__(self, database: Database, shelf: Shelf, calendar: Calendar) -> None:
        super().__init__(database, shelf, calendar)
        self._rollup = Rollup(shelf, calendar)
        self._waiting: deque[Slot] = deque()
        self._thinned: deque[Slot] = deque(maxlen=_MOST_THINNED)

    def add(
        self, time: float, values: Mapping[str, float], counters: Mapping[str, float] | None = None
    ) -> None:
        """Notes values in memory. Queries see them at once, and `flush` writes them."""
        start = int(time // SLOT) * SLOT
        if not self._waiting or self._waiting[-1].time != start:
            self._waiting.append(Slot(start))
            self._thin()
        self._waiting[-1].add(values, counters or {})

    async def anchor(self, *, from_zero: bool, but: Collection[str] = ()) -> None:
        """Stores the first reading of each counter that has none, since gains count from it.

        With `from_zero`, the counters of a store that has no reading at all began with it,
        `but` for those that are named.
        """
        shelf, slots = self._rollup.shelf, self._unwritten()
        first = {name: value for slot in reversed(slots) for name, value in slot.readings.items()}

        def write(connection: Connection) -> None:
            known = last_readings(shelf, connection)
            new = {name: value for name, value in first.items() if name not in known}
            series_ids(shelf, connection, new)
            zeros = {name: 0.0 for name in new if from_zero and not known and name not in but}
            note_readings(shelf, connection, new | zeros)

        await self._database.read(write)  # which mostly writes nothing, so proves no disk sound

    async def backfill(self, past: AsyncIterable[Reading], period: float) -> None:
        """Writes a past that has counters of its own. Each reading stands for `period`."""
        slots: list[Slot] = []
        last: dict[str, float] = {}

        async def write() -> None:
            await self._database.write(lambda it: self._rollup.write(it, slots, gains(last, slots)))
            slots.clear()

        size = SLOT if period % MINUTE else MINUTE  # whole minutes need no finer rows
        async for time, values, counters in past:
            for start in range(int(time // size) * size, int((time + period) // size) * size, size):
                slots.append(Slot(start, weight=size // SLOT))
                slots[-1].add(values, counters)
            if len(slots) >= _BATCH:
                await write()
        await write()

    async def flush(self, *, last: bool = False) -> None:
        """Writes all but the slot that is still filling, and with `last` that one too."""
        async with self._turn:
            if batch := self._unwritten()[: None if last else -1]:
                await self._database.write(lambda it: self._rollup.write_once(it, batch))
            for slots in (self._thinned, self._waiting):
                while slots and slots[0].written:
                    slots.popleft()

    def _unwritten(self) -> list[Slot]:
        return [slot for slot in (*self._thinned, *self._waiting) if not slot.written]

    def _thin(self) -> None:
        if len(self._waiting) > _MOST_WAITING:
            oldest, floor = self._waiting.popleft(), self._calendar.floor
            if floor(oldest.time, HOUR) != floor(self._waiting[0].time, HOUR):
                self._thinned.append(oldest)  # its counters close that hour's totals
