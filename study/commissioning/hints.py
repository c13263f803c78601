"""Why a Modbus signal may be reading nonsense, found by reading it in other ways."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from hal import Inputs, Quality, Reading
from hal.devices import Point, WiredDevice, open_devices
from hydraulics.units import Kind
from study.commissioning.survey import first_look, in_usual_unit, timing
from study.config import WiredStation

_ORDERS = ("ABCD", "CDAB", "BADC", "DCBA")
# Where the five-digit numbers of many manuals start, for each table.
_FIRST_NUMBERS = {"discrete_input": 10001, "input_register": 30001, "holding_register": 40001}
_LARGEST = {
    Kind.LENGTH: 100.0,
    Kind.FLOW: 50.0,
    Kind.CURRENT: 3000.0,
    Kind.VOLTAGE: 1000.0,
    Kind.POWER: 5e6,
    Kind.ENERGY: 1e8 * 3.6e6,
    Kind.FREQUENCY: 200.0,
    Kind.PRESSURE: 1e7,
    Kind.TEMPERATURE: 400.0,
    Kind.PERCENTAGE: 1.1,
    Kind.VELOCITY: 1.0,
}
_LARGEST_OF_THE_USERS = 1e10  # as the device gives it
_ZERO_BASED = "; addresses count from 0, and many manuals' numbers do not"
_LEAST_FLOAT = 1e-4  # a smaller one, if not zero, is more likely a jumble than a measurement


async def find_hints(
    station: WiredStation, devices: Sequence[WiredDevice], inputs: Inputs
) -> list[str]:
    judge = _Judge(station, inputs)
    doubtful = [device for device in devices if judge.suspects(device)]
    if not doubtful:
        return []
    trials = [replace(device, points=tuple(judge.trials(device))) for device in doubtful]
    async with open_devices([trial for trial in trials if trial.points], timing(station)) as field:
        judge.inputs = {**inputs, **await first_look(field)}
    return [hint for device in doubtful for hint in judge.hints(device)]


def hints_from_raws(station: WiredStation, raws: Mapping[str, float]) -> Iterator[str]:
    """Those that need no request, for a station whose controller is the one master of its bus."""
    judge = _Judge(station, {})
    for point in (point for device in station.wired_devices() for point in _read_points(device)):
        if (raw := raws.get(point.name)) is not None:
            others = {other: other.unpack(point.pack(raw)) for other in _reorderings(point)}
            judge.inputs = {
                each.name: Reading(*each.decode(number), 0.0)
                for each, number in {point: raw, **others}.items()
            }
            if judge.makes_sense(point):
                continue
            yield from judge.order_hints(point)
        if point.address >= (first := _FIRST_NUMBERS.get(point.table, 0x10000)):
            yield f"{point.name}: try {point.table} = {point.address - first}{_ZERO_BASED}"


class _Judge:
    def __init__(self, station: WiredStation, inputs: Inputs) -> None:
        self.inputs, self._station = inputs, station

    def suspects(self, device: WiredDevice) -> list[Point]:
        return [
            point
            for point in _read_points(device)
            if self.inputs[point.name].quality is not Quality.STALE and not self.makes_sense(point)
        ]

    def trials(self, device: WiredDevice) -> Iterator[Point]:
        suspects = self.suspects(device)
        for point in suspects:
            yield from _reorderings(point)
        for point in _read_points(device):
            if any(point.table == suspect.table for suspect in suspects):
                yield from filter(None, (_moved(point, shift) for shift in _shifts(point)))

    def hints(self, device: WiredDevice) -> Iterator[str]:
        suspects, points = self.suspects(device), _read_points(device)
        for table in dict.fromkeys(point.table for point in suspects):
            together = [point for point in points if point.table == table]
            for shift in _shifts(together[0]):
                moved = [_moved(point, shift) for point in together]
                if len(moved) > 1 and all(p and self.makes_sense(p) for p in moved):
                    yield (
                        f"{device.name}: every {table} makes sense at its address {shift:+}"
                        + _ZERO_BASED * (shift < 0)
                    )
                    break
            else:
                for point in suspects:
                    yield from self._single_hints(point, together) if point in together else ()
        for point in suspects:
            yield from self.order_hints(point)

    def order_hints(self, point: Point) -> Iterator[str]:
        for other in filter(self._is_alive, _reorderings(point)):
            yield f'{point.name}: byte_order = "{other.source.byte_order}" {self._gives(other)}'

    def _single_hints(self, point: Point, neighbours: list[Point]) -> Iterator[str]:
        # A live value next door is no clue if it is another signal's.
        taken = {neighbour.address for neighbour in neighbours}
        for shift in _shifts(point):
            other = _moved(point, shift)
            if other and other.address not in taken and self._is_alive(other):
                found = f"{point.name}: {point.table} = {other.address} {self._gives(other)}"
                yield found + _ZERO_BASED * (shift < 0)

    def _gives(self, point: Point) -> str:
        value, unit = in_usual_unit(_original(point), self.inputs[point.name].value)
        return f"gives {value:.5g} {unit}".rstrip()

    def _is_alive(self, point: Point) -> bool:
        """An unused register reads 0, so a 0 proves nothing."""
        return self.makes_sense(point) and (
            point.contact or self.inputs[point.name].value != point.zero
        )

    def makes_sense(self, point: Point) -> bool:
        value, quality, _ = self.inputs[point.name]
        signal, name = point.kind, _original(point).name
        if quality is not Quality.GOOD or signal is None or signal.contact:
            return quality is Quality.GOOD
        if (
            "float" in point.source.type
            and 0 < abs((value - point.zero) / point.gain) < _LEAST_FLOAT
        ):
            return False
        if signal.user or signal.unit is None:  # only its table says what it may read
            return abs((value - point.zero) / point.gain) < _LARGEST_OF_THE_USERS
        largest = _LARGEST.get(signal.unit, float("inf"))
        if name.startswith("level") and self._station.well_table:
            largest = 2 * self._station.well.overflow
        lowest = {Kind.TEMPERATURE: -50.0, Kind.ENERGY: 0.0}.get(signal.unit, -largest / 10)
        return lowest <= value <= largest


def _read_points(device: WiredDevice) -> list[Point]:
    """Its inputs, if it is a Modbus device."""
    return [
        point
        for point in device.points
        if device.settings.protocol.startswith("modbus") and point.kind and not point.kind.output
    ]


def _shifts(point: Point) -> list[int]:
    first = _FIRST_NUMBERS.get(point.table, 0x10000)
    return [-1, 1] + [-first] * (point.address >= first)


def _variant(point: Point, key: str, value: object) -> Point:
    source = point.source.model_copy(update={key: value})
    return replace(point, name=f"{point.name} {key} {value}", source=source, total=False)


def _original(point: Point) -> Point:
    return replace(point, name=point.name.partition(" ")[0])


def _moved(point: Point, shift: int) -> Point | None:
    fits = 0 <= point.address + shift <= 0x10000 - point.size
    return _variant(point, point.table, point.address + shift) if fits else None


def _reorderings(point: Point) -> list[Point]:
    others = [order for order in _ORDERS if order != point.source.byte_order and point.size > 1]
    return [_variant(point, "byte_order", order) for order in others]
