"""The map as DNP3 and IEC 104 see it.

Every number follows from the point's Modbus address, which never moves. So a point that is added
to the registers, below address 4000, is in every protocol with no more work.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

from telemetry.scada._map.point import Point, Snapshot

Kind = Literal["binary", "analogue", "counter", "control", "set_point"]

_FIRST_OBJECT: dict[Kind, int] = {
    "analogue": 1000,
    "counter": 1000,
    "control": 5000,
    "set_point": 5000,
    "binary": 10_000,
}
_FIRST_USER_VALUE = 100_000  # the user's values lie from register 10,000, past all those above
_CLASSES: dict[Kind, int] = {"binary": 1, "analogue": 2, "counter": 3}
_STEPS = {"m": 0.001, "bar": 0.001, "kWh/m³": 0.001, "s": 1.0}
_USUAL_STEP = 0.01
# These move all the time, or come and go with every cycle. They are there to be polled.
_WITHOUT_EVENTS = ("scans", "time_s", "time_to_overflow_s", "service_in_run_hours")


@dataclass(frozen=True)
class Tag:
    kind: Kind
    index: int  # in DNP3, among those of its kind
    name: str
    meaning: str
    point: Point
    order: int = 1  # what a control writes to its point

    @property
    def object_address(self) -> int:
        """In IEC 104."""
        beyond = self.kind != "binary" and self.index >= _FIRST_OBJECT["binary"]
        return (_FIRST_USER_VALUE if beyond else _FIRST_OBJECT[self.kind]) + self.index

    @property
    def is_input(self) -> bool:
        return self.kind not in ("control", "set_point")

    @property
    def event_class(self) -> int:
        """In DNP3. It is 0 for a tag that has no events, in any protocol."""
        polled = self.name.rpartition(".")[2] in _WITHOUT_EVENTS and not self.point.is_users
        return 0 if polled else _CLASSES.get(self.kind, 0)

    @property
    def step(self) -> float:
        """The value of one count, where it travels as a whole number."""
        point = self.point
        return _STEPS.get(point.unit, _USUAL_STEP) if point.type == "float32" else point.scale

    def value(self, snapshot: Snapshot) -> float | None:
        """In the point's unit: 0 or 1 for a binary, and a number for a code. None unless good."""
        value = self.point.value(snapshot)
        if self.kind == "control":  # whether what it asks for is so
            return None if value is None else float(self.number(value) == self.order)
        return None if value is None else self.number(value)

    def counts(self, value: float) -> int:
        """In steps. A total is rounded down, as a meter's dial is."""
        if self.kind == "counter":
            return int(max(0, value) / self.step + 1e-6) % 2**32
        return round(value / self.step)

    def number(self, value: float | str) -> float:
        if isinstance(value, str):
            return self.point.codes.index(value) + 1 if value in self.point.codes else 0
        return bool(value) * 1 if self.kind == "binary" else value


def tags_of(points: Iterable[Point]) -> Iterator[Tag]:
    for point in points:
        address, words = point.address, (point.name, point.meaning)
        if point.discrete_input is not None:
            yield Tag("binary", point.discrete_input, *words, point)
        elif point.read:
            yield Tag("counter" if point.type == "uint32" else "analogue", address, *words, point)

        if point.command == "mode":  # a control for each, at the addresses that follow
            for place, mode in enumerate(point.codes):
                name, meaning = f"{point.name}.{mode}", f"Sets the mode to {mode}"
                yield Tag("control", address + place, name, meaning, point, place + 1)
        elif point.command in ("setting", "acknowledge"):
            yield Tag("set_point", address, *words, point)
        elif point.command:
            yield Tag("control", address, *words, point)
