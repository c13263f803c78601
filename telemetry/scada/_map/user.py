"""The user's inputs and outputs, and the numbers of those and of the user's alarms.

Each has a number, and its addresses follow from that alone. The number is its table's `point`, or
else is worked out from its own name. So no other table, nor the order of the file, can move it.
"""

import zlib
from collections.abc import Iterator
from functools import partial

from controller import Config, UserSignalStatus
from hal import LAST_POINT, UserInput, UserOutput
from hydraulics.schema import Fault
from telemetry.scada._map.point import Point, Snapshot

_FIRST_BY_NAME = 1000  # the numbers below are left for `point`
# The first registers: of the states, of the bits that tell whether each is known, of the values.
_BASES = {"input": (2000, 2300, 10_000), "output": (2600, 2900, 20_000)}
_COUNT = 0.001  # of a counter's unit


def number_of(name: str, point: int | None) -> int:
    return point or _FIRST_BY_NAME + zlib.crc32(name.encode()) % (LAST_POINT + 1 - _FIRST_BY_NAME)


def user_points(config: Config) -> Iterator[Point]:
    for signal, table in config.user_signals().items():
        yield from _signal_points(*signal.split("."), table=table)


def point_faults(config: Config) -> Iterator[Fault]:
    """Two tables at one address. Neither is moved to make room, for either may be the older."""
    places = {
        signal: (way, table.nature in ("contact", "relay"), number_of(name, table.point))
        for signal, table in config.user_signals().items()
        for way, name in [signal.split(".")]
    }
    for name, alarm in config.user_alarms.items():
        places[f"alarm.{name}"] = ("alarm", True, number_of(name, alarm.point))
    taken = {number for *_, number in places.values()}
    free = (number for number in range(1, LAST_POINT + 1) if number not in taken)
    first: dict[object, str] = {}
    for key, place in places.items():
        if (other := first.setdefault(place, key)) != key:
            yield Fault(
                f"{key}.point",
                f"{other} has the SCADA number {place[-1]} too; give the newer of the two "
                f"a number of its own, such as point = {next(free, 1)}",
            )


def _signal_points(way: str, name: str, *, table: UserInput | UserOutput) -> Iterator[Point]:
    states, known, values = _BASES[way]
    number, path, label = number_of(name, table.point), f"{way}s.{name}", table.label or name
    read, unit = partial(_value, f"{way}s", name), table.user_unit.text
    if table.nature == "analogue":
        yield Point(values + 2 * number, path, "float32", label, read, unit, series=path)
    elif table.nature == "counter":
        scale = _COUNT if unit or table.scale else 1
        yield Point(values + 2 * number, path, "uint32", label, read, unit, scale=scale)
    else:
        word, bit = divmod(number, 16)
        yield Point(states + word, path, "bit", label, read, bit=bit, series=path)
        yield Point(
            known + word,
            f"{way}s_known.{name}",
            "bit",
            f"Its state is known: {label}",
            lambda snapshot: read(snapshot) is not None,
            bit=bit,
        )


def _value(group: str, name: str, snapshot: Snapshot) -> float | None:
    status: UserSignalStatus | None = getattr(snapshot.status, group).get(name)
    return status.value if status else None
