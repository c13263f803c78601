"""The messages inside the frames: their header, and the elements of their objects."""

import struct
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta, tzinfo
from enum import IntEnum
from itertools import groupby
from typing import NamedTuple, Self

from telemetry.scada._iec104.link import LONGEST_ASDU

EVERY_STATION = 0xFFFF
_HEADER = struct.Struct("<BBBBH")
_ADDRESS = 3  # bytes
_NEGATIVE, _TEST = 0x40, 0x80
_TIME = struct.Struct("<HBBBBB")
TIME_SIZE = _TIME.size
_INVALID = _SUMMER = 0x80
_CENTURY = 2000


class Type(IntEnum):
    SINGLE_POINT = 1
    FLOAT = 13
    TOTAL = 15
    TIMED_SINGLE_POINT = 30
    TIMED_FLOAT = 36
    TIMED_TOTAL = 37
    SINGLE_COMMAND = 45
    DOUBLE_COMMAND = 46
    SET_FLOAT = 50
    TIMED_SINGLE_COMMAND = 58
    TIMED_DOUBLE_COMMAND = 59
    TIMED_SET_FLOAT = 63
    END_OF_INITIALISATION = 70
    INTERROGATION = 100
    COUNTER_INTERROGATION = 101
    READ = 102
    CLOCK_SYNC = 103
    TIMED_TEST = 107


class Cause(IntEnum):
    BACKGROUND = 2
    SPONTANEOUS = 3
    INITIALISED = 4
    REQUEST = 5
    ACTIVATION = 6
    CONFIRMATION = 7
    DEACTIVATION = 8
    DEACTIVATED = 9
    TERMINATION = 10
    COUNTERS_INTERROGATED = 37
    COUNTER_GROUP_1 = 38
    UNKNOWN_TYPE = 44
    UNKNOWN_CAUSE = 45
    UNKNOWN_STATION = 46
    UNKNOWN_OBJECT = 47


# The bytes that follow the address, in each type that a master may send.
_ELEMENT_SIZES: dict[int, int] = {
    Type.SINGLE_COMMAND: 1,
    Type.DOUBLE_COMMAND: 1,
    Type.SET_FLOAT: 5,
    Type.TIMED_SINGLE_COMMAND: 1 + TIME_SIZE,
    Type.TIMED_DOUBLE_COMMAND: 1 + TIME_SIZE,
    Type.TIMED_SET_FLOAT: 5 + TIME_SIZE,
    Type.INTERROGATION: 1,
    Type.COUNTER_INTERROGATION: 1,
    Type.READ: 0,
    Type.CLOCK_SYNC: TIME_SIZE,
    Type.TIMED_TEST: 2 + TIME_SIZE,
}


class MalformedError(Exception):
    """There is nothing in it that could be answered."""


class Object(NamedTuple):
    type: Type
    address: int
    element: bytes


class Asdu(NamedTuple):
    type: int
    cause: int
    station: int  # the common address
    body: bytes
    count_and_form: int = 1
    originator: int = 0
    negative: bool = False
    test: bool = False

    @classmethod
    def parse(cls, data: bytes) -> Self:
        """What a master sent. One of a type that we know holds exactly one whole object."""
        if len(data) < _HEADER.size + _ADDRESS:
            raise MalformedError("it is too short to hold an object")
        type, count, cause, originator, station = _HEADER.unpack_from(data)
        body, size = data[_HEADER.size :], _ELEMENT_SIZES.get(type)
        if size is not None and (count & 0x7F, len(body)) != (1, _ADDRESS + size):
            raise MalformedError(f"it is not one object of type {type}")
        flags = bool(cause & _NEGATIVE), bool(cause & _TEST)
        return cls(type, cause & 0x3F, station, body, count, originator, *flags)

    def __bytes__(self) -> bytes:
        cause = self.cause | _NEGATIVE * self.negative | _TEST * self.test
        header = self.type, self.count_and_form, cause, self.originator, self.station
        return _HEADER.pack(*header) + self.body

    @property
    def is_supported(self) -> bool:
        return self.type in _ELEMENT_SIZES

    @property
    def address(self) -> int:
        return int.from_bytes(self.body[:_ADDRESS], "little")

    @property
    def element(self) -> bytes:
        return self.body[_ADDRESS:]

    def mirror(self, cause: Cause) -> Self:
        return self._replace(cause=cause, negative=False)

    def refused(self, cause: Cause) -> Self:
        return self._replace(cause=cause, negative=True)

    def holding(self, element: bytes) -> Self:
        return self._replace(body=self.body[:_ADDRESS] + element)


def packed(objects: Iterable[Object], cause: int, station: int) -> Iterator[Asdu]:
    """In as few ASDUs as keep their order."""
    for type, run in groupby(objects, lambda one: one.type):
        bodies = [one.address.to_bytes(_ADDRESS, "little") + one.element for one in run]
        most = (LONGEST_ASDU - _HEADER.size) // len(bodies[0])
        for start in range(0, len(bodies), most):
            part = bodies[start : start + most]
            yield Asdu(type, cause, station, b"".join(part), len(part))


def time_tag(time: float, zone: tzinfo) -> bytes:
    """CP56Time2a. It has no century, so a time from a clock that was never set is invalid."""
    local = datetime.fromtimestamp(round(time, 3), zone)
    return _TIME.pack(
        1000 * local.second + local.microsecond // 1000,
        local.minute | _INVALID * (local.year // 100 != _CENTURY // 100),
        local.hour | _SUMMER * _is_summer(local),
        local.day | local.isoweekday() << 5,
        local.month,
        local.year % 100,
    )


def tagged_time(tag: bytes, zone: tzinfo) -> float | None:
    """None if it is marked invalid, or is no date."""
    ms, minute, hour, day, month, year = _TIME.unpack(tag)
    if minute & _INVALID:
        return None
    try:
        date = _CENTURY + (year & 0x7F), month & 0x0F, day & 0x1F
        clock = hour & 0x1F, minute & 0x3F, ms // 1000, ms % 1000 * 1000
        local = datetime(*date, *clock, tzinfo=zone)
    except ValueError:
        return None
    # Of the hour that comes twice in autumn, the first is summer time.
    return local.replace(fold=not hour & _SUMMER).timestamp()


def _is_summer(local: datetime) -> bool:
    """By the offset, not by `dst`: Ireland's summer is its standard time."""
    winter = min(local.replace(month=month, day=1).utcoffset() or timedelta() for month in (1, 7))
    return (local.utcoffset() or timedelta()) > winter
