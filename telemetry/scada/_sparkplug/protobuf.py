"""As much of the Protocol Buffers wire format as a Sparkplug payload needs."""

import struct
from collections.abc import Iterator

_VARINT, _FIXED_64, _SIZED, _FIXED_32 = 0, 1, 2, 5
_REALS = {_FIXED_64: struct.Struct("<d"), _FIXED_32: struct.Struct("<f")}
_LONGEST_VARINT = 10  # bytes

Field = int | float | bytes


class DecodeError(Exception):
    pass


def field(number: int, value: Field | str | None) -> bytes:
    """Nothing for None. A float goes as a double, and a negative number in two's complement."""
    if value is None:
        return b""
    if isinstance(value, int):
        return _varint(number << 3 | _VARINT) + _varint(value % 2**64)
    if isinstance(value, float):
        return _varint(number << 3 | _FIXED_64) + _REALS[_FIXED_64].pack(value)
    data = value.encode() if isinstance(value, str) else value
    return _varint(number << 3 | _SIZED) + _varint(len(data)) + data


def fields(data: bytes) -> Iterator[tuple[int, Field]]:
    """Each with its number. Sparkplug has no fixed integers, so a fixed size means a float."""
    at = 0
    while at < len(data):
        key, at = _read_varint(data, at)
        number, form = divmod(key, 8)
        value: Field
        if form == _VARINT:
            value, at = _read_varint(data, at)
        elif form == _SIZED:
            size, at = _read_varint(data, at)
            value, at = _read(data, at, size)
        elif real := _REALS.get(form):
            raw, at = _read(data, at, real.size)
            (value,) = real.unpack(raw)
        else:
            raise DecodeError(f"field {number} has the unknown wire type {form}")
        yield number, value


def _varint(number: int) -> bytes:
    data = bytearray()
    while number > 0x7F:
        data.append(number & 0x7F | 0x80)
        number >>= 7
    return bytes([*data, number])


def _read_varint(data: bytes, at: int) -> tuple[int, int]:
    number = 0
    for place, byte in enumerate(data[at : at + _LONGEST_VARINT]):
        number |= (byte & 0x7F) << 7 * place
        if byte < 0x80:
            return number % 2**64, at + place + 1
    raise DecodeError("a number has no end")


def _read(data: bytes, at: int, size: int) -> tuple[bytes, int]:
    if at + size > len(data):
        raise DecodeError("it is cut short")
    return data[at : at + size], at + size
