"""The Sparkplug B payload, by the field numbers of its schema."""

from collections.abc import Iterable, Mapping
from enum import IntEnum
from typing import NamedTuple

from telemetry.scada._sparkplug.protobuf import DecodeError, Field, field, fields

Value = bool | int | float | str | None

_TIME, _METRICS, _SEQ = 1, 2, 3  # of a payload
_NAME, _ALIAS, _STAMP, _TYPE, _HISTORICAL, _NULL, _PROPERTIES = 1, 2, 3, 4, 5, 7, 9  # of a metric
_INT, _LONG, _FLOAT, _DOUBLE, _BOOLEAN, _STRING = range(10, 16)  # its value
_KEYS, _VALUES = 1, 2  # of a set of properties
_PROPERTY_TYPE, _TO_PROPERTY = 1, -7  # a property's value fields are a metric's, shifted
_SIGNED_BITS = {1: 8, 2: 16, 3: 32, 4: 64}  # by data type


class DataType(IntEnum):
    INT32 = 3
    INT64 = 4
    DOUBLE = 10
    BOOLEAN = 11
    STRING = 12


_FIELD_OF = {
    DataType.INT32: _INT,
    DataType.INT64: _LONG,
    DataType.DOUBLE: _DOUBLE,
    DataType.BOOLEAN: _BOOLEAN,
    DataType.STRING: _STRING,
}
_PROPERTY_TYPES = {bool: DataType.BOOLEAN, int: DataType.INT32, str: DataType.STRING}


class Metric(NamedTuple):
    """One that we publish. A birth gives its name, and what follows only its alias."""

    type: DataType
    value: Value
    time: float
    name: str | None = None
    alias: int | None = None
    historical: bool = False
    properties: Mapping[str, bool | int | str] = {}


class Write(NamedTuple):
    """One that a host sends."""

    name: str | None
    alias: int | None
    value: Value


class Command(NamedTuple):
    time: float | None
    writes: list[Write]


def encode(time: float, metrics: Iterable[Metric], seq: int | None) -> bytes:
    body = b"".join(field(_METRICS, _encode_metric(metric)) for metric in metrics)
    return field(_TIME, _ms(time)) + body + field(_SEQ, seq)


def decode(payload: bytes) -> Command:
    """Raises `DecodeError`. A value is None where it is of a kind that no metric of ours has."""
    found = list(fields(payload))
    if not isinstance(ms := dict(found).get(_TIME, 0), int):
        raise DecodeError("its timestamp is not a whole number")
    writes = [_decode_metric(value) for number, value in found if number == _METRICS]
    return Command(ms / 1000 or None, writes)


def _ms(time: float) -> int:
    return round(time * 1000)


def _encode_metric(metric: Metric) -> bytes:
    # The type goes with every value, as Tahu's decoder gives null without it.
    parts = (
        field(_NAME, metric.name),
        field(_ALIAS, metric.alias),
        field(_STAMP, _ms(metric.time)),
        field(_TYPE, metric.type),
        field(_HISTORICAL, metric.historical or None),
        field(_NULL, metric.value is None or None),
        field(_PROPERTIES, _encode_properties(metric.properties) or None),
        field(_FIELD_OF[metric.type], metric.value),
    )
    return b"".join(parts)


def _encode_properties(properties: Mapping[str, bool | int | str]) -> bytes:
    data = b"".join(field(_KEYS, key) for key in properties)
    for value in properties.values():
        kind = _PROPERTY_TYPES[type(value)]
        data += field(
            _VALUES, field(_PROPERTY_TYPE, kind) + field(_FIELD_OF[kind] + _TO_PROPERTY, value)
        )
    return data


def _decode_metric(data: Field) -> Write:
    if not isinstance(data, bytes):
        raise DecodeError("a metric is not a message")
    found = dict(fields(data))
    name, alias = found.get(_NAME), found.get(_ALIAS)
    if not (isinstance(name, bytes | None) and isinstance(alias, int | None)):
        raise DecodeError("a metric's name or alias is of the wrong type")
    return Write(_text(name) if name else None, alias, None if found.get(_NULL) else _value(found))


def _value(found: dict[int, Field]) -> Value:
    for number, value in found.items():
        if number in (_INT, _LONG) and isinstance(value, int):
            return _signed(value, found.get(_TYPE))
        if number in (_FLOAT, _DOUBLE) and isinstance(value, float):
            return value
        if number == _BOOLEAN and isinstance(value, int):
            return bool(value)
        if number == _STRING and isinstance(value, bytes):
            return _text(value)
    return None


def _signed(number: int, data_type: Field | None) -> int:
    if not (isinstance(data_type, int) and (bits := _SIGNED_BITS.get(data_type))):
        return number
    half = 1 << bits - 1
    return (number + half) % (2 * half) - half


def _text(data: bytes) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:
        raise DecodeError("a text is not UTF-8") from None
