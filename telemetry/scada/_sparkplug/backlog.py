"""The events that are to be published, and those that may have to be published again.

No host confirms anything, and a broker tells of a dead one only a keep-alive later. So an event
counts as delivered once the broker has it, and `overlap` has passed since it was published.
"""

from collections.abc import Callable, Iterable
from itertools import takewhile

from telemetry.hub import Hub
from telemetry.scada._map import Tag
from telemetry.scada._outstation import Change, Feed

BATCH = 100  # changes in one message
_MOST_IN_DOUBT = 4000  # so that the replay of a long outage need not wait for the overlap
_WINDOW = _MOST_IN_DOUBT + 10 * BATCH


class Backlog:
    def __init__(
        self, hub: Hub, tags: Iterable[Tag], overlap: float, on_news: Callable[[], None]
    ) -> None:
        self.feed = Feed(hub, "sparkplug", tags, on_news, _WINDOW)
        self._overlap = overlap
        self._published = 0  # of those that wait, since the last birth
        self._first_at: dict[Change, float] = {}  # on this connection

    def reconnected(self) -> None:
        """What went before may have gone nowhere, so its overlap begins again."""
        self._first_at.clear()

    def rewind(self) -> None:
        self._published = 0

    def take(self, now: float) -> list[Change]:
        batch = self.feed.waiting[self._published : self._published + BATCH]
        self._published += len(batch)
        for change in batch:
            self._first_at.setdefault(change, now)
        return batch

    def due(self, now: float) -> list[Change]:
        """Those that need only the broker's word."""
        published = self.feed.waiting[: self._published]
        old = list(takewhile(lambda one: now - self._first_at[one] >= self._overlap, published))
        return max(old, published[:-_MOST_IN_DOUBT], key=len)

    def delivered(self, due: list[Change]) -> None:
        self.feed.confirm(due)
        self._published -= len(due)
        for change in due:
            del self._first_at[change]
