"""py1815's event buffers, as a window on the journal.

Each class has a cursor of its own, so that one which the master never reads holds up no other.
"""

from collections.abc import Iterable, Mapping

from py1815.events import (
    AnalogEvent,
    BinaryEvent,
    Event,
    EventBuffers,
    EventClass,
    FrozenCounterEvent,
)
from py1815.objects import AnalogPoint, BinaryPoint, CounterPoint

from telemetry.scada._dnp3.statics import Reading
from telemetry.scada._outstation import Change, Feed

WINDOW = 600  # events of a class: over two fragments, so that each answer knows if more follow


class Events(EventBuffers):
    def __init__(self, feeds: Mapping[EventClass, Feed]) -> None:
        super().__init__(capacity=WINDOW)
        self._feeds = feeds
        # The session knows an event by its identity, so each is made only once.
        self._made: dict[Change, Event] = {}
        self._gaps_told = 0

    def count(self, event_class: EventClass) -> int:
        return len(self._feeds[event_class].waiting)

    def peek(self, event_class: EventClass, limit: int | None = None) -> list[Event]:
        changes = self._feeds[event_class].waiting[:limit]
        self._made |= {change: _event(change) for change in changes if change not in self._made}
        return [self._made[change] for change in changes]

    def peek_kind(self, kind: type, limit: int | None = None) -> list[Event]:
        """A class holds one kind."""
        held = (event for number in self._feeds for event in self.peek(number, limit))
        return [event for event in held if isinstance(event, kind)]

    def classes_with_events(self, excluding: Iterable[Event] = ()) -> set[EventClass]:
        carried = self._changes(excluding)
        return {n for n, feed in self._feeds.items() if not carried.issuperset(feed.waiting)}

    def drop(self, events: Iterable[Event]) -> None:
        """The master has confirmed them."""
        for change in (confirmed := self._changes(events)):
            del self._made[change]
        for feed in self._feeds.values():
            feed.confirm(confirmed.intersection(feed.waiting))

    @property
    def overflow_generation(self) -> int:
        return sum(feed.gaps for feed in self._feeds.values())

    def overflowed(self) -> bool:
        return self.overflow_generation > self._gaps_told

    def clear_overflow(self) -> None:
        self._gaps_told = self.overflow_generation

    def _changes(self, events: Iterable[Event]) -> set[Change]:
        identities = set(map(id, events))
        return {change for change, event in self._made.items() if id(event) in identities}


def _event(change: Change) -> Event:
    tag, stamp = change.tag, round(1000 * change.time)
    reading = Reading.of(tag, change.value)
    counts, flags = reading.counts, reading.flags
    if tag.kind == "binary":
        return BinaryEvent(tag.index, BinaryPoint(bool(counts), flags), stamp, change.seq)
    if tag.kind == "counter":
        return FrozenCounterEvent(tag.index, CounterPoint(counts, flags), stamp, change.seq)
    return AnalogEvent(tag.index, AnalogPoint(counts, flags), stamp, change.seq)
