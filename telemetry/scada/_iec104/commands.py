"""Commands and set points, direct or selected first."""

import struct
import time
from typing import NamedTuple

from telemetry.scada._iec104.asdu import TIME_SIZE, Asdu, Cause, Type, tagged_time
from telemetry.scada._iec104.station import Station
from telemetry.scada._map import Tag

_UNTIMED: dict[int, Type] = {
    Type.TIMED_SINGLE_COMMAND: Type.SINGLE_COMMAND,
    Type.TIMED_DOUBLE_COMMAND: Type.DOUBLE_COMMAND,
    Type.TIMED_SET_FLOAT: Type.SET_FLOAT,
}
TYPES = {*_UNTIMED, *_UNTIMED.values()}
_SELECT = 0x80
_DOUBLE_ON = 2


class _Order(NamedTuple):
    kind: str  # of the tag that takes it
    value: float
    selects: bool

    @classmethod
    def of(cls, request: Asdu) -> "_Order":
        """A pulse's length means nothing here: a command is given once."""
        type, element = _UNTIMED.get(request.type, request.type), request.element
        if type == Type.SET_FLOAT:
            value, qualifier = struct.unpack_from("<fB", element)
            return cls("set_point", value, bool(qualifier & _SELECT))
        on = element[0] & 1 if type == Type.SINGLE_COMMAND else element[0] & 3 == _DOUBLE_ON
        return cls("control", int(on), bool(element[0] & _SELECT))


class _Selection(NamedTuple):
    value: float
    until: float


class Commands:
    """Of one connection, so no other can use its selections."""

    def __init__(self, station: Station, master: str) -> None:
        self._station, self._master = station, master
        self._selected: dict[int, _Selection] = {}

    async def answer(self, request: Asdu) -> list[Asdu]:
        tag, order = self._station.tags.get(request.address), _Order.of(request)
        if request.cause not in (Cause.ACTIVATION, Cause.DEACTIVATION):
            return [request.refused(Cause.UNKNOWN_CAUSE)]
        if not tag or tag.kind != order.kind:
            return [request.refused(Cause.UNKNOWN_OBJECT)]
        selection, desk = self._selected.pop(request.address, None), self._station.desk
        if request.cause == Cause.DEACTIVATION:
            return [(request.mirror if selection else request.refused)(Cause.DEACTIVATED)]

        if objection := self._unfit(request, tag) or self._unselected(order, selection, tag):
            desk.refuse("invalid", objection, self._master)
        elif order.selects:
            if not desk.check([(tag, order.value)], self._master):
                until = time.monotonic() + self._station.table.select_timeout
                self._selected[request.address] = _Selection(order.value, until)
                return [request.mirror(Cause.CONFIRMATION)]
        elif not await desk.carry_out([(tag, order.value)], self._master):
            return [request.mirror(Cause.CONFIRMATION), request.mirror(Cause.TERMINATION)]
        return [request.refused(Cause.CONFIRMATION)]

    def _unfit(self, request: Asdu, tag: Tag) -> str:
        if request.test or request.negative:
            return f"the command to {tag.name} is marked as a test, or as negative"
        if request.type not in _UNTIMED:
            return ""
        station = self._station
        given_at = tagged_time(request.element[-TIME_SIZE:], station.zone)
        if given_at is None:
            return f"the command to {tag.name} has an invalid time"
        if (off := abs(station.hub.now() - given_at)) > station.table.max_command_age:
            remedy = "check both clocks, and iec104_server.timezone"
            return f"the time of the command to {tag.name} is {off:.0f} s off; {remedy}"
        return ""

    def _unselected(self, order: _Order, selection: _Selection | None, tag: Tag) -> str:
        """A master that did select is held to that, even where it need not have."""
        if order.selects or not (selection or self._station.table.select_required):
            return ""
        if not selection:
            return f"{tag.name} was not selected first"
        if time.monotonic() > selection.until:
            return f"the selection of {tag.name} had run out"
        if selection.value != order.value:
            return f"{tag.name} was selected with another value"
        return ""
