"""The present values: class 0, and reads by group and range."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, groupby
from typing import NamedTuple

from py1815.application import ObjectHeader, QualifierCode, object_header
from py1815.objects import (
    AnalogPoint,
    AnalogQuality,
    AnalogVariation,
    BinaryPoint,
    encode_analog,
    encode_binary,
    encode_time,
    event_block,
)
from py1815.session import ParameterError, UnknownObject

from telemetry.scada._map import Snapshot, Tag
from telemetry.scada._outstation import Reader, follow
from telemetry.store import Journal

BINARY, CONTROL, COUNTER, FROZEN, ANALOGUE, SET_POINT = 1, 10, 20, 21, 30, 40
_KINDS = {
    BINARY: "binary",
    CONTROL: "control",
    COUNTER: "counter",
    FROZEN: "counter",
    ANALOGUE: "analogue",
    SET_POINT: "set_point",
}
_CLASS_0 = (BINARY, COUNTER, FROZEN, ANALOGUE)
# These three flags are the same bits in every group.
ONLINE, _RESTART, _COMM_LOST = AnalogQuality.ONLINE, AnalogQuality.RESTART, AnalogQuality.COMM_LOST
_MOST_HEADERS = 32  # a request could else ask for class 0 some hundreds of times
_BLOCK = 16  # points under one header, which then fit the smallest fragment
_UNFLAGGED_LIMITS = {(ANALOGUE, 3): 2**31, (ANALOGUE, 4): 2**15}  # beyond, a flag must say so


@dataclass(frozen=True, slots=True)
class Reading:
    index: int
    counts: int = 0
    flags: int = 0
    time: float = 0.0  # of a freeze

    @classmethod
    def of(cls, tag: Tag, value: float | None, time: float = 0.0) -> "Reading":
        if value is None or not math.isfinite(value):
            return cls(tag.index, time=time)
        return cls(tag.index, tag.counts(value), ONLINE, time)


class Variation(NamedTuple):
    words: str
    encode: Callable[[Reading], bytes]
    flagged: int | None = None  # for one without flags: that in which a bad value goes instead


def _bit(reading: Reading) -> bytes:
    return encode_binary(BinaryPoint(bool(reading.counts), reading.flags))


def _count(size: int, *, flags: bool = True, time: bool = False) -> Callable[[Reading], bytes]:
    def encode(reading: Reading) -> bytes:
        count: bytes = (reading.counts % 256**size).to_bytes(size, "little")
        stamp = encode_time(round(1000 * reading.time)) if time else b""
        return bytes([reading.flags]) * flags + count + stamp

    return encode


def _analogue(number: int) -> Callable[[Reading], bytes]:
    return lambda it: encode_analog(AnalogPoint(it.counts, it.flags), AnalogVariation(number))


# By group. The first is the default.
VARIATIONS = {
    BINARY: {2: Variation("with flags", _bit), 1: Variation("packed", _bit, 2)},
    CONTROL: {2: Variation("with flags", _bit)},
    COUNTER: {
        1: Variation("32-bit with flag", _count(4)),
        2: Variation("16-bit with flag", _count(2)),
        5: Variation("32-bit without flag", _count(4, flags=False), 1),
        6: Variation("16-bit without flag", _count(2, flags=False), 2),
    },
    FROZEN: {
        1: Variation("32-bit with flag", _count(4)),
        2: Variation("16-bit with flag", _count(2)),
        5: Variation("32-bit with flag and time", _count(4, time=True)),
        9: Variation("32-bit without flag", _count(4, flags=False), 1),
        10: Variation("16-bit without flag", _count(2, flags=False), 2),
    },
    ANALOGUE: {
        1: Variation("32-bit with flag", _analogue(1)),
        2: Variation("16-bit with flag", _analogue(2)),
        3: Variation("32-bit without flag", _analogue(3), 1),
        4: Variation("16-bit without flag", _analogue(4), 2),
        5: Variation("single-precision with flag", _analogue(5)),
    },
    SET_POINT: {
        2: Variation("16-bit with flag", _analogue(2)),
        1: Variation("32-bit with flag", _analogue(1)),
        3: Variation("single-precision with flag", _analogue(5)),
    },
}


class Statics:
    """py1815's provider of reads and of freezes."""

    def __init__(self, tags: Sequence[Tag], snapshot: Callable[[], Snapshot]) -> None:
        self._snapshot = snapshot
        self._tags = {
            group: {tag.index: tag for tag in tags if tag.kind == kind}
            for group, kind in _KINDS.items()
        }
        self._frozen = {index: Reading(index, flags=_RESTART) for index in self._tags[FROZEN]}

    def read(self, headers: Sequence[ObjectHeader]) -> bytes:
        return b"".join(self.read_blocks(headers))

    def read_blocks(self, headers: Sequence[ObjectHeader]) -> list[bytes]:
        """All from one scan."""
        if len(headers) > _MOST_HEADERS:
            raise ParameterError("too many headers")
        now, blocks = self._snapshot(), list[bytes]()
        for asked in headers:
            for header in _groups(asked):
                readings = [self._reading(header.group, tag, now) for tag in self._named(header)]
                blocks += _blocks(header, readings)
        return blocks

    def freeze(self, headers: Sequence[ObjectHeader], *, clear: bool) -> None:
        """A total is never cleared: the session refuses that function."""
        if any(header.group != COUNTER for header in headers):
            raise UnknownObject("only counters freeze")
        now = self._snapshot()
        for tag in {tag.index: tag for h in headers for tag in self._named(h)}.values():
            self._frozen[tag.index] = Reading.of(tag, tag.value(now), now.status.time.timestamp())

    async def keep_frozen(self, journal: Journal) -> None:
        """Takes in the freezes at round times, whether or not a master reads their events."""
        counters = Reader(self._tags[FROZEN].values())
        async for entries in follow(journal):
            for change in chain.from_iterable(map(counters.changes, entries)):
                self._frozen[change.tag.index] = Reading.of(change.tag, change.value, change.time)

    def _named(self, header: ObjectHeader) -> list[Tag]:
        """The indices have gaps, so a range needs to hold only one point."""
        tags = self._tags[header.group]
        if header.qualifier is QualifierCode.ALL_OBJECTS:
            return list(tags.values())
        if header.indices is not None:
            found = [tags[index] for index in header.indices if index in tags]
        else:
            last = (header.count or 0) - 1 if header.stop is None else header.stop
            found = [tag for index, tag in tags.items() if (header.start or 0) <= index <= last]
        if not found:
            raise ParameterError("no such point")
        return found

    def _reading(self, group: int, tag: Tag, now: Snapshot) -> Reading:
        if group == FROZEN:
            return self._frozen[tag.index]
        if not tag.point.read and now.status.live:  # a command that holds no value
            return Reading.of(tag, 0)
        reading, status = Reading.of(tag, tag.value(now)), now.status
        unheard = not status.live or (tag.name == "level_m" and status.level_quality == "stale")
        return replace(reading, flags=_COMM_LOST) if unheard and not reading.flags else reading


def _groups(header: ObjectHeader) -> list[ObjectHeader]:
    if header.event_class == 0:
        if header.qualifier is not QualifierCode.ALL_OBJECTS:
            raise ParameterError("class 0 has no range")
        return [ObjectHeader(group, 0, header.qualifier) for group in _CLASS_0]
    if header.group not in VARIATIONS or header.variation not in (0, *VARIATIONS[header.group]):
        raise UnknownObject(f"group {header.group} variation {header.variation}")
    return [header]


def _blocks(header: ObjectHeader, readings: list[Reading]) -> Iterator[bytes]:
    group, by_index = header.group, header.indices is not None
    asked = header.variation or next(iter(VARIATIONS[group]))
    flagged = VARIATIONS[group][asked].flagged or asked
    limit = _UNFLAGGED_LIMITS.get((group, asked), math.inf)

    def run_of(placed: tuple[int, Reading]) -> tuple[int, int]:
        place, reading = placed
        fits = -limit <= reading.counts < limit
        plain = reading.flags == ONLINE and fits and not (by_index and group == BINARY)
        return asked if plain else flagged, 0 if by_index else reading.index - place

    for (number, _), placed in groupby(enumerate(readings), run_of):
        run, encode = [reading for _, reading in placed], VARIATIONS[group][number].encode
        for block in (run[at : at + _BLOCK] for at in range(0, len(run), _BLOCK)):
            if by_index:
                items = [(reading.index, encode(reading)) for reading in block]
                yield event_block(group, number, items)
                continue
            head = object_header(group, number, start=block[0].index, stop=block[-1].index)
            is_packed = (group, number) == (BINARY, 1)
            yield head + (_packed(block) if is_packed else b"".join(map(encode, block)))


def _packed(block: list[Reading]) -> bytes:
    bits = sum(reading.counts << place for place, reading in enumerate(block))
    return bits.to_bytes(math.ceil(len(block) / 8), "little")
