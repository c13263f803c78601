"""What the station sends without being asked."""

from collections import deque
from collections.abc import Callable
from functools import partial
from itertools import islice

from telemetry.scada._iec104.asdu import Asdu, Cause, Object, Type, packed
from telemetry.scada._iec104.station import MOST_EVENTS, Station
from telemetry.scada._map import Tag
from telemetry.scada._outstation import Change, Picture, snapshot

Report = tuple[Asdu, Callable[[], None] | None]  # and what to do once the master has confirmed it
_POWER_ON = Object(Type.END_OF_INITIALISATION, 0, b"\x00")
_ALWAYS_FIT = 16  # objects in one frame, even of the longest type


class Reports:
    """Of one connection. What it leaves unconfirmed stays in the feed, for the next."""

    def __init__(self, station: Station, picture: Picture, now: float) -> None:
        self._station, self._picture = station, picture
        self._address = station.table.common_address
        self._must_announce = not station.is_announced
        self._under_way: set[Change] = set()
        self._totals_entry = 0  # the last entry of the journal that had totals
        self._unscanned: deque[list[Tag]] = deque()  # each fits in a frame
        self.refresh_at = now + station.table.refresh_every

    def next(self, now: float) -> Report | None:
        if self._must_announce:
            self._must_announce = False
            return next(packed([_POWER_ON], Cause.INITIALISED, self._address)), self._announced
        return self._events() or self._background(now)

    def _events(self) -> Report | None:
        unsent = (c for c in self._station.feed.waiting if c not in self._under_way)
        if not (changes := list(islice(unsent, MOST_EVENTS))):
            return None
        first = changes[0]
        if first.tag.kind == "counter":
            changes = [change for change in changes if change.seq == first.seq]
            self._station.freezes += first.seq != self._totals_entry
            self._totals_entry = first.seq
        asdu = next(packed(map(self._station.event, changes), Cause.SPONTANEOUS, self._address))
        del changes[asdu.count_and_form :]
        self._under_way.update(changes)
        self._picture.take(changes)
        return asdu, partial(self._confirmed, changes)

    def _background(self, now: float) -> Report | None:
        """A value is read only as its frame goes, or it could undo a newer answer or event."""
        station = self._station
        if now >= self.refresh_at and not self._unscanned:
            self.refresh_at = now + station.table.refresh_every
            for tags in map(station.of_kinds, ("binary", "analogue")):
                starts = range(0, len(tags), _ALWAYS_FIT)
                self._unscanned += (tags[start : start + _ALWAYS_FIT] for start in starts)
        while self._unscanned:
            if readings := self._picture.refresh(self._unscanned.popleft(), snapshot(station.hub)):
                (asdu,) = packed(station.present(readings), Cause.BACKGROUND, self._address)
                return asdu, None
        return None

    def _announced(self) -> None:
        self._station.is_announced = True

    def _confirmed(self, changes: list[Change]) -> None:
        self._under_way.difference_update(changes)
        self._station.feed.confirm(changes)
