"""The journal as changes of points, behind a cursor that moves only on the master's word."""

import asyncio
from collections.abc import Callable, Coroutine, Iterable
from contextlib import suppress

from telemetry.hub import Hub
from telemetry.scada._map import Tag
from telemetry.scada._outstation.changes import HAPPENINGS, Change, Reader
from telemetry.store import Entry, StoreError

_PAGE = 200  # entries
_RETRY = 1.0  # s
_FIRST_LOOK_BACK = 3600.0  # s: a master that is new to an old station is not sent its whole past
_BEFORE_ALL = -1  # a cursor of 0 is one that was never saved
# Each save wears the SD card, and a measurement that comes twice does no harm. So unless something
# else was confirmed, the cursor is saved only once in so many entries.
_SAVE_EVERY = 100


class Feed:
    """`waiting` is a window on what the master has not confirmed, oldest first.

    It is filled to about `window` changes, and `on_news` is called when it has grown. After a
    kill, the last few that were confirmed may be sent a second time.
    """

    def __init__(
        self,
        hub: Hub,
        cursor: str,
        tags: Iterable[Tag],
        on_news: Callable[[], object],
        window: int = 200,
    ) -> None:
        self.waiting: list[Change] = []
        self.gaps = 0  # times that the store had dropped entries before the master had them
        self._hub, self._journal, self._cursor = hub, hub.store.journal, cursor
        self._reader, self._on_news, self._window = Reader(tags), on_news, window
        self._values: dict[str, float | None] = {}
        self._read = self._saved = 0
        self._urgent = False
        self._confirmed = asyncio.Event()
        self.settled = asyncio.Event()  # what was confirmed is saved, and the window is refilled

    def confirm(self, changes: Iterable[Change]) -> None:
        """In any order. One that was confirmed before is passed over."""
        if confirmed := set(changes):
            self.waiting = [change for change in self.waiting if change not in confirmed]
            self._urgent |= any(change.tag.kind != "analogue" for change in confirmed)
            self._confirmed.set()
            self.settled.clear()

    async def run(self) -> None:
        """Its cursor is also what keeps the store from dropping a backlog."""
        while not await self._load():
            await self._wait_for_the_store()
        try:
            while True:
                try:
                    await self._turn()
                except StoreError:
                    await self._wait_for_the_store()
        finally:
            self._urgent = True
            await self._save()

    async def _wait_for_the_store(self) -> None:
        self.settled.set()  # as far as it can be
        await asyncio.sleep(_RETRY)

    async def _load(self) -> bool:
        try:
            self._read = self._saved = await self._journal.cursor(self._cursor)
            if not self._saved:
                self._read, self._urgent = await self._first_place(), True
        except StoreError:
            return False
        return True

    async def _first_place(self) -> int:
        """A clock that has not been set yet puts the whole past in the future."""
        now, before = self._hub.now(), None
        while page := await self._journal.read(before=before, limit=_PAGE):
            if old := [entry.seq for entry in page if abs(now - entry.time) > _FIRST_LOOK_BACK]:
                return old[-1]
            before = page[0].seq
        return _BEFORE_ALL

    async def _turn(self) -> None:
        self._confirmed.clear()
        await self._save()
        has_room = len(self.waiting) < self._window
        if has_room and (entries := await self._journal.read(after=self._read, limit=_PAGE)):
            self._take(entries)
        elif not self._confirmed.is_set():
            self.settled.set()
            growth = [self._journal.follow(self._read, 1)] if has_room else []
            await _first_of(self._confirmed.wait(), *growth)

    def _take(self, entries: list[Entry]) -> None:
        had = len(self.waiting), self.gaps
        for entry in entries:
            if len(self.waiting) >= self._window:
                break
            self.gaps += 0 < self._read < entry.seq - 1
            self._read = entry.seq
            self.waiting += (c for c in self._reader.changes(entry) if self._is_news(c, entry))
        if (len(self.waiting), self.gaps) != had:
            self._on_news()

    def _is_news(self, change: Change, entry: Entry) -> bool:
        """An alarm that is shelved, say, is withdrawn whether or not it was active."""
        name = change.tag.name
        repeats = name in self._values and self._values[name] == change.value
        self._values[name] = change.value
        return not repeats or change.tag.kind == "counter" or entry.kind in HAPPENINGS

    async def _save(self) -> None:
        """A full disk must not stop the events that are already on it."""
        done = (self.waiting[0].seq - 1 if self.waiting else self._read) or _BEFORE_ALL
        if done != self._saved and (self._urgent or done - self._saved >= _SAVE_EVERY):
            self._urgent = False
            with suppress(StoreError):
                await self._journal.move_cursor(self._cursor, done)
                self._saved = done


async def _first_of(*waits: Coroutine[None, None, object]) -> None:
    """An error only ends the wait: the next read of the store meets it again."""
    tasks = [asyncio.create_task(wait) for wait in waits]
    try:
        await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
