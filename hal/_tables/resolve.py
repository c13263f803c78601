"""From a signal's keys to its point, with all that is wrong with them."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace

from hal._catalogue import SignalKind
from hal._point import Point
from hal._tables.device import Device
from hal._tables.signal import MODBUS_TABLES, Source
from hal._user_unit import WATER_METRE
from hydraulics.errors import InputError
from hydraulics.schema import Fault
from hydraulics.units import Kind, parse

_SCALING = {"raw", "range", "loop", "scale", "ratio", "offset", "mounted_at", "valid"}
_SCALING |= {"invalid_from", "wraps_at"}
_NUMBER = re.compile(r".*\d")
_FACE = 0.005  # m


def resolve(name: str, kind: SignalKind, source: Source, device: Device) -> Point:
    """The point of a signal that has no `faults`."""
    source = source.model_copy(update={"byte_order": source.byte_order or device.byte_order})
    # A drive gives a negative frequency in reverse.
    magnitude = kind.unit is Kind.FREQUENCY and not (kind.output or kind.user)
    point = Point(name, source, kind.contact, kind.output, kind.total, magnitude, kind=kind)
    if kind.contact:
        return point

    def si(text: str) -> float:
        return _quantity(text, kind, device)

    def origin(text: str) -> float:
        """A temperature's scale need not start at 0 °C."""
        return si(_NUMBER.sub("0 ", text)) if kind.unit is Kind.TEMPERATURE else 0.0

    gain, zero = 1.0, 0.0
    if source.scale:
        zero = origin(source.scale)
        gain = si(source.scale) - zero
    elif source.raw and source.range:
        low, high = map(si, source.range)
        gain = (high - low) / (source.raw[1] - source.raw[0])
        zero = low - gain * source.raw[0]
    if source.ratio:
        gain, zero = (value * source.ratio[0] / source.ratio[1] for value in (gain, zero))
    if source.mounted_at:
        gain, zero = -gain, si(source.mounted_at) - zero
        # No sensor measures at its own face: a distance of nothing means that it has no echo.
        face = si(source.mounted_at) + (si(source.offset) if source.offset else 0.0)
        point = replace(point, valid=(-math.inf, face - _FACE))
    if source.offset:
        zero += si(source.offset) - origin(source.offset)
    if source.valid:
        low, high = sorted(map(si, source.valid))
        point = replace(point, valid=(low, min(high, point.valid[1])))
    return replace(point, gain=gain, zero=zero)


def faults(name: str, kind: SignalKind, source: Source, device: Device) -> list[Fault]:
    found = [*_place_faults(kind, source, device), *_needless_keys(name, kind, source)]
    if not kind.contact:
        found += _scaling_faults(kind, source, device)
    try:
        return found or list(_size_faults(resolve(name, kind, source, device), device))
    except InputError as error:
        return [Fault("", str(error))]


def _quantity(text: str, kind: SignalKind, device: Device) -> float:
    try:
        return kind.parse(text)
    except InputError as error:
        other: dict[Kind | None, tuple[Kind, float]] = {
            Kind.LENGTH: (Kind.PRESSURE, 1 / WATER_METRE),
            Kind.FREQUENCY: (Kind.PERCENTAGE, device.full_speed),
        }
        try:
            unit, size = other[None if kind.user else kind.unit]
            return parse(text, unit) * size
        except (KeyError, InputError):
            raise error from None


def _place_faults(kind: SignalKind, source: Source, device: Device) -> Iterator[Fault]:
    place, measure = source.place, kind.unit or "measurement"
    analogue = not (kind.contact or kind.total)
    places = {"opcua": ("node",), "gpio": ("pin",)}.get(device.protocol, MODBUS_TABLES)
    if place not in places:
        yield Fault(place, f"a signal on {device.protocol} needs one of: {', '.join(places)}")
    elif kind.output and place in ("discrete_input", "input_register"):
        yield Fault(place, "an output cannot be written there; use a coil or a holding_register")
    elif place in ("coil", "discrete_input") and not (kind.contact or _may_pulse(kind)):
        yield Fault(place, f"one bit cannot hold a {measure}; use a register")
    elif place == "pin" and analogue:
        yield Fault(place, f"a pin cannot give a {measure}; use an analogue module")
    elif place == "pin" and kind.total and not source.scale:
        yield Fault("scale", f'missing; give the worth of one pulse, like "{kind.example}"')
    elif source.pin in (2, 3) and source.pull != "up":
        yield Fault("pull", "pins 2 and 3 have a fixed pull-up; remove this, or use another pin")


def _may_pulse(kind: SignalKind) -> bool:
    return kind.user and kind.total


def _needless_keys(name: str, kind: SignalKind, source: Source) -> Iterator[Fault]:
    registers = source.place.endswith("register")
    bit_fits = registers or (source.place == "node" and not kind.output)
    one_bit = source.place in ("coil", "discrete_input") or source.bit is not None
    pulsed = _may_pulse(kind) and one_bit
    only_for = [
        (_SCALING, not kind.contact, "a measurement"),
        ({"invert", "bit"}, kind.contact or pulsed, "a contact or a relay"),
        ({"raw", "range", "loop", "wraps_at", "invalid_from"}, not pulsed, "a number"),
        ({"type", "byte_order"}, registers, "a register"),
        ({"bit"}, bit_fits, "a register, or a node that is read"),
        ({"pull", "debounce"}, source.place == "pin" and not kind.output, "a GPIO input"),
        ({"wraps_at"}, kind.total, "a counter"),
        ({"mounted_at"}, kind.unit is Kind.LENGTH and not kind.total, "a level"),
    ]
    given = set(source.model_fields_set) if source.place else set()
    for keys, fits, what in only_for:
        for key in sorted(() if fits else keys & given):
            given.remove(key)
            yield Fault(key, f"is only for {what}, which {name} is not; remove it")


def _scaling_faults(kind: SignalKind, source: Source, device: Device) -> Iterator[Fault]:
    for key in ("range", "scale", "offset", "mounted_at", "valid"):
        given = getattr(source, key)
        try:
            for text in [given] if isinstance(given, str) else given or ():
                _quantity(text, kind, device)
        except InputError as error:
            yield Fault(key, str(error))
    if source.scale and (source.range or source.loop):
        yield Fault("scale", "goes with neither range nor loop; keep one way of scaling")
    elif not source.scale and not (source.raw and source.range):
        ways = f'give both raw and range, or the scale of one count, like "{kind.example}"'
        yield Fault("", f"its scaling is unknown; {ways}")
    if source.raw and source.raw[0] == source.raw[1]:
        yield Fault("raw", "its two ends are the same; write it like [4000, 20000]")


def _size_faults(point: Point, device: Device) -> Iterator[Fault]:
    source, (low, high) = point.source, point.limits
    if not point.gain:
        yield Fault("scale" if source.scale else "range", "gives one value for all; widen it")
    elif point.total and point.gain < 0:
        yield Fault("scale" if source.scale else "range", "a total must rise; make it positive")
    if not point.table.endswith("register"):
        return
    if source.raw and not all(low <= end <= high for end in source.raw):
        yield Fault("raw", f"does not fit a {source.type}; give the register's type")
    if source.bit is not None and (source.bit >= 16 * point.size or "float" in source.type):
        yield Fault("bit", f"a {source.type} has no bit {source.bit}; check the bit and the type")
    if point.address + point.size > 0x10000:
        yield Fault(point.table, f"a {source.type} here runs past 65535; check the address")
    if point.size > device.max_read:
        yield Fault("type", f"takes {point.size} registers; raise the device's max_read")
