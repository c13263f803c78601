"""What every connection shares."""

from collections.abc import Callable, Iterable
from zoneinfo import ZoneInfo

from telemetry.hub import Hub
from telemetry.scada._iec104.asdu import Object
from telemetry.scada._iec104.objects import timed, untimed
from telemetry.scada._map import Tag, tags
from telemetry.scada._outstation import BadFrames, Change, Desk, Feed, MasterClock
from telemetry.scada._tables import Iec104Server

SOURCE = "iec104"
MOST_EVENTS = 22  # in one frame


class Station:
    def __init__(self, hub: Hub, table: Iec104Server, on_news: Callable[[], None]) -> None:
        self.hub, self.table, self.zone = hub, table, ZoneInfo(table.timezone)
        self.tags = {tag.object_address: tag for tag in tags(hub.config)}
        # Enough to fill k frames, or the master would wait out its t2 before it confirmed any.
        self.feed = Feed(hub, SOURCE, self.tags.values(), on_news, (table.k + 1) * MOST_EVENTS)
        self.desk = Desk(hub, table, SOURCE)
        self.bad_frames = BadFrames(hub, SOURCE)
        self.clock = MasterClock(hub, SOURCE)
        self.is_announced = False  # a master has confirmed the end of initialisation
        self.freezes = 0  # of the totals, by the clock or on request

    def of_kinds(self, *kinds: str) -> list[Tag]:
        return [tag for tag in self.tags.values() if tag.kind in kinds]

    def event(self, change: Change) -> Object:
        return timed(untimed(change.tag, change.value, self.freezes), change.time, self.zone)

    def present(self, readings: Iterable[tuple[Tag, float | None]]) -> list[Object]:
        objects, now = [untimed(*reading, self.freezes) for reading in readings], self.hub.now()
        if self.table.timed_answers:
            return [timed(one, now, self.zone) for one in objects]
        return objects
