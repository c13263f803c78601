"""The station's points as information objects."""

import math
import struct
from datetime import tzinfo

from telemetry.scada._iec104.asdu import Object, Type, time_tag
from telemetry.scada._map import Tag

_TYPES = {"binary": Type.SINGLE_POINT, "analogue": Type.FLOAT, "counter": Type.TOTAL}
_TIMED = {
    Type.SINGLE_POINT: Type.TIMED_SINGLE_POINT,
    Type.FLOAT: Type.TIMED_FLOAT,
    Type.TOTAL: Type.TIMED_TOTAL,
}
_INVALID, _OVERFLOW = 0x80, 0x01
_LARGEST_FLOAT = 3.4e38
_COUNTS, _FREEZES = 2**31, 32  # a total is signed, and must not turn negative


def untimed(tag: Tag, value: float | None, freeze: int) -> Object:
    """A value that is not good is zero, and invalid. A total bears its `freeze`'s number."""
    quality, value = _INVALID * (value is None), value or 0
    match type := _TYPES[tag.kind]:
        case Type.SINGLE_POINT:
            element = bytes([quality | bool(value)])
        case Type.TOTAL:
            element = struct.pack("<iB", tag.counts(value) % _COUNTS, quality | freeze % _FREEZES)
        case _ if abs(value) > _LARGEST_FLOAT:
            element = struct.pack("<fB", math.copysign(_LARGEST_FLOAT, value), _OVERFLOW)
        case _:
            element = struct.pack("<fB", value, quality)
    return Object(type, tag.object_address, element)


def timed(one: Object, time: float, zone: tzinfo) -> Object:
    return Object(_TIMED[one.type], one.address, one.element + time_tag(time, zone))
