"""Every station as it is now, mirrored from the database, to which any worker may write."""

import math
import time
import zlib
from collections.abc import Iterator
from typing import Any

from controller import AlarmStatus, Place
from fleet._settings import Member, Settings
from fleet._status import Reported, blank_status, read_status
from fleet._store import Ledger, NetworkStore

_HEARTBEATS, _GRACE = 2, 10.0  # missed, and seconds more, after which a status is too old
_LONGEST_HEARTBEAT = 86400.0  # s
_FURTHEST_AHEAD = 540.0  # s. A station refuses a command that would last over ten minutes.
_UNLISTED = Member()


class Station:
    """It keeps only the brief of its status, which is all that the network's loops need."""

    def __init__(self, row: Any, member: Member) -> None:
        self.number: int = row.number
        self.id: str = row.id
        self.member = member
        self.online = False
        self.changed_at = time.monotonic()  # when it last went online or offline
        self.heard: float | None = row.heard
        self._heard_at = time.monotonic() - max(time.time() - (row.heard or math.inf), 0)
        self._packed: bytes | None = None
        self._read(blank_status(self.id))
        self.update(row)

    def update(self, row: Any) -> None:
        if row.heard != self.heard:
            self.heard, self._heard_at = row.heard, time.monotonic()
        self.revision: int = row.revision
        self.retired: bool = row.retired
        self._connected: bool | None = row.online
        own = Place.model_construct(latitude=row.latitude, longitude=row.longitude)
        self.place = own if self.member.latitude is None else self.member
        if row.status != self._packed:
            self._packed = row.status
            self._read(self.status())
        ledger = Ledger.model_validate(row.ledger)
        self.journal = ledger.find(self.brief.mqtt.journal or "")  # the one that it can replay
        self.missing_events = sum(journal.missing for journal in ledger.journals)

    def judge(self, now: float, seeing: bool) -> None:
        connected = self.heard is not None if self._connected is None else self._connected
        online = seeing and connected and now - self._heard_at < self._patience
        if online != self.online:
            self.online, self.changed_at = online, now

    def status(self) -> Reported:
        """Whole, and as it was sent, however long ago."""
        if self._packed is None:
            return blank_status(self.id)
        return read_status(self.id, zlib.decompress(self._packed))

    @property
    def live(self) -> bool:
        """Whether its readings can be believed."""
        return self.online and self.brief.live

    @property
    def name(self) -> str:
        return self.brief.name

    @property
    def alarms(self) -> list[AlarmStatus]:
        return self.brief.alarms

    def clock(self) -> float:
        """The time by which to date a command: ours, unless its clock is far enough out to refuse.

        Its own is known only from its status, which may have waited at the broker.
        """
        at_least = self.brief.time.timestamp() + time.monotonic() - self._heard_at
        return min(max(time.time(), at_least), at_least + _FURTHEST_AHEAD)

    def _read(self, status: Reported) -> None:
        self.brief = status.model_copy(update={"metering": None, "changed_settings": {}})
        self._patience = _HEARTBEATS * min(status.mqtt.heartbeat_s, _LONGEST_HEARTBEAT) + _GRACE


class Network:
    def __init__(self, store: NetworkStore, settings: Settings) -> None:
        self.by_id: dict[str, Station] = {}
        self.by_number: dict[int, Station] = {}
        self._store, self._settings = store, settings

    def __iter__(self) -> Iterator[Station]:
        """Those that are not retired."""
        return iter([station for station in self.by_id.values() if not station.retired])

    async def refresh(self) -> None:
        revisions = {number: station.revision for number, station in self.by_number.items()}
        for row in await self._store.changed(revisions):
            if station := self.by_id.get(row.id):
                station.update(row)
            else:
                member = self._settings.station.get(row.id, _UNLISTED)
                self.by_id[row.id] = self.by_number[row.number] = Station(row, member)

    def judge(self, now: float, seeing: bool) -> None:
        """A centre that has lost its broker or its database knows of no station that is online."""
        for station in self.by_id.values():
            station.judge(now, seeing)
