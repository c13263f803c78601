"""The answers to all that a master may ask."""

from collections.abc import Iterable

from telemetry.scada._iec104 import commands
from telemetry.scada._iec104.asdu import (
    EVERY_STATION,
    Asdu,
    Cause,
    Object,
    Type,
    packed,
    tagged_time,
    time_tag,
)
from telemetry.scada._iec104.station import Station
from telemetry.scada._map import Tag
from telemetry.scada._outstation import Picture, snapshot

_MAY_BROADCAST = (Type.INTERROGATION, Type.COUNTER_INTERROGATION, Type.CLOCK_SYNC)
# By qualifier, which is also the cause of the answers: the whole station, and groups 1 and 2.
_GROUPS = {20: ("binary", "analogue"), 21: ("binary",), 22: ("analogue",)}
_COUNTER_GROUPS = {5: Cause.COUNTERS_INTERROGATED, 1: Cause.COUNTER_GROUP_1}
_READ, _FREEZE = 0, 1  # the others reset the totals, which are never reset


class Requests:
    """Of one connection."""

    def __init__(self, station: Station, picture: Picture, master: str) -> None:
        self._station, self._picture, self._master = station, picture, master
        self._commands = commands.Commands(station, master)
        self._frozen: list[Object] = []

    async def answer(self, request: Asdu) -> list[Asdu]:
        own = self._station.table.common_address
        if request.station == EVERY_STATION and request.type in _MAY_BROADCAST:
            request = request._replace(station=own)
        if request.station != own:
            reason = f"it is for the common address {request.station}, not {own}"
            self._station.bad_frames.add(self._master, reason)
            return [request.refused(Cause.UNKNOWN_STATION)]
        if not request.is_supported:
            return [request.refused(Cause.UNKNOWN_TYPE)]
        if request.type in commands.TYPES:
            return await self._commands.answer(request)
        if request.type == Type.READ:
            return self._read(request)
        return self._for_the_station(request)

    def _for_the_station(self, request: Asdu) -> list[Asdu]:
        if request.address:
            return [request.refused(Cause.UNKNOWN_OBJECT)]
        if (request.type, request.cause) == (Type.INTERROGATION, Cause.DEACTIVATION):
            return [request.refused(Cause.DEACTIVATED)]  # it has been answered by now
        if request.cause != Cause.ACTIVATION:
            return [request.refused(Cause.UNKNOWN_CAUSE)]
        match request.type:
            case Type.INTERROGATION:
                return self._interrogate(request)
            case Type.COUNTER_INTERROGATION:
                return self._interrogate_counters(request)
            case Type.CLOCK_SYNC:
                return self._compare_clocks(request)
        return [request.mirror(Cause.CONFIRMATION)]  # a test

    def _interrogate(self, request: Asdu) -> list[Asdu]:
        if (group := request.element[0]) not in _GROUPS:
            return [request.refused(Cause.CONFIRMATION)]
        return _enclosed(request, self._present(self._station.of_kinds(*_GROUPS[group])), group)

    def _interrogate_counters(self, request: Asdu) -> list[Asdu]:
        """A read gives what was frozen for it, or else the totals of this moment."""
        action, group = divmod(request.element[0], 64)
        if group not in _COUNTER_GROUPS or action not in (_READ, _FREEZE):
            return [request.refused(Cause.CONFIRMATION)]
        if action == _FREEZE or not self._frozen:
            self._station.freezes += 1
            self._frozen = self._present(self._station.of_kinds("counter"))
        totals: list[Object] = []
        if action == _READ:
            totals, self._frozen = self._frozen, []
        return _enclosed(request, totals, _COUNTER_GROUPS[group])

    def _read(self, request: Asdu) -> list[Asdu]:
        tag = self._station.tags.get(request.address)
        if request.cause != Cause.REQUEST:
            return [request.refused(Cause.UNKNOWN_CAUSE)]
        if not tag or tag.kind not in ("binary", "analogue"):
            return [request.refused(Cause.UNKNOWN_OBJECT)]
        return _addressed(request, self._present([tag]), Cause.REQUEST)

    def _compare_clocks(self, request: Asdu) -> list[Asdu]:
        """The confirmation bears the station's own time, which stays as it is."""
        station = self._station
        if (its_time := tagged_time(request.element, station.zone)) is None:
            return [request.refused(Cause.CONFIRMATION)]
        station.clock.compare(self._master, its_time)
        own_time = time_tag(station.hub.now(), station.zone)
        return [request.holding(own_time).mirror(Cause.CONFIRMATION)]

    def _present(self, tags: Iterable[Tag]) -> list[Object]:
        return self._station.present(self._picture.read(tags, snapshot(self._station.hub)))


def _enclosed(request: Asdu, objects: list[Object], cause: int) -> list[Asdu]:
    data = _addressed(request, objects, cause)
    return [request.mirror(Cause.CONFIRMATION), *data, request.mirror(Cause.TERMINATION)]


def _addressed(request: Asdu, objects: list[Object], cause: int) -> list[Asdu]:
    asdus = packed(objects, cause, request.station)
    return [asdu._replace(originator=request.originator, test=request.test) for asdu in asdus]
