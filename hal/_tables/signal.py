"""One entry of [signal]: where a value is, and how it is scaled."""

import re
from collections.abc import Iterator
from typing import Annotated, Literal
from uuid import UUID

from pydantic import AfterValidator, BeforeValidator, Field

from hydraulics.schema import Delay, Fault, Table

ByteOrder = Literal["ABCD", "CDAB", "BADC", "DCBA"]
NumberType = Literal["uint16", "int16", "uint32", "int32", "uint64", "int64", "float32", "float64"]
Word = Annotated[int, Field(ge=0, le=0xFFFF, strict=True)]
# Its kind depends on the signal, so it is read later.
_Quantity = Annotated[str, BeforeValidator(str, json_schema_input_type=str | float)]
_Positive = Annotated[float, Field(gt=0)]

MODBUS_TABLES = ("coil", "discrete_input", "input_register", "holding_register")
PLACES = (*MODBUS_TABLES, "node", "pin")
_NODE = re.compile(r"(ns=\d{1,4};|nsu=[^;]+;)?(i=\d{1,9}|s=.+|g=[\da-fA-F]{8}(-?[\da-fA-F]){24})")


def _node_id(text: str) -> str:
    if not _NODE.fullmatch(text):
        raise ValueError('not a node id; write it like "nsu=urn:plc;s=Well.Level" or "ns=2;i=7"')
    return text


class Source(Table):
    """Where a value is, and how it is scaled."""

    coil: Word | None = None
    """Its zero-based address, if it is a Modbus coil."""
    discrete_input: Word | None = None
    """Its zero-based address, if it is a Modbus discrete input."""
    input_register: Word | None = None
    """Its first zero-based address, if it is in Modbus input registers."""
    holding_register: Word | None = None
    """Its first zero-based address, if it is in Modbus holding registers."""
    node: Annotated[str, AfterValidator(_node_id)] | None = None
    """Its OPC UA node, such as `nsu=urn:plc;s=Well.Level`."""
    pin: Annotated[int, Field(ge=0, le=27, strict=True)] | None = None
    """Its GPIO pin, by Broadcom number."""
    type: NumberType = "uint16"
    """The number in its registers."""
    byte_order: ByteOrder | None = None
    """The order of its bytes on the wire, A being the highest. By default, the device's."""
    bit: Annotated[int, Field(ge=0, le=63, strict=True)] | None = None
    """For a contact inside a number, its bit: 0 is the lowest."""
    invert: bool = False
    """For a contact or a relay, swaps true and false."""
    raw: tuple[float, float] | None = None
    """The device's numbers at the two ends of `range`."""
    range: tuple[_Quantity, _Quantity] | None = None
    """The values at the two ends of `raw`. A level's may be pressures."""
    loop: Literal["4-20 mA", "0-20 mA"] | None = None
    """The current at the two ends of `raw`, by which a broken or shorted loop is known."""
    scale: _Quantity | None = None
    """In place of `raw` and `range`, the value of one count or pulse, such as `0.1 A`."""
    ratio: tuple[_Positive, _Positive] | None = None
    """A current transformer's primary and secondary, by which the value is multiplied."""
    offset: _Quantity | None = None
    """Added to the value: for a pressure probe, its height above the floor."""
    mounted_at: _Quantity | None = None
    """For a sensor that gives the distance down to the water, its height above the floor."""
    valid: tuple[_Quantity, _Quantity] | None = None
    """The lowest and highest values that can be true. Any other is bad."""
    invalid_from: float | None = None
    """The raw number from which the device means that it has no reading."""
    wraps_at: Annotated[int, Field(ge=2)] | None = None
    """The count at which a counter is back at 0. By default, what its `type` can hold."""
    pull: Literal["up", "down", "none"] = "up"
    """A GPIO input's resistor. With `up`, a contact closed to ground is true."""
    debounce: Annotated[Delay, Field(le=0.3)] = 0.01
    """How long a GPIO pulse may bounce."""

    @property
    def place(self) -> str:
        """Which of `PLACES` it is in, or nothing."""
        return next((key for key in PLACES if getattr(self, key) is not None), "")

    def node_parts(self) -> tuple[int | str, int | str | UUID]:
        """Its node's namespace, as a number or a URI, and its identifier."""
        parts = _NODE.fullmatch(self.node or "")
        assert parts
        kind, _, name = parts[2].partition("=")
        key, _, namespace = (parts[1] or "ns=0;")[:-1].partition("=")
        identifier = int(name) if kind == "i" else UUID(name) if kind == "g" else name
        return (int(namespace) if key == "ns" else namespace), identifier

    def check_one_place(self) -> Iterator[Fault]:
        if len(given := [key for key in PLACES if getattr(self, key) is not None]) > 1:
            yield Fault("", f"has {' and '.join(given)}; keep one")


class Signal(Source):
    """Where a signal is, and how it is scaled."""

    device: str
    """The name of its [device] table."""
    channel: str | None = None
    """In place of an address, a terminal that the device's profile names, such as `DI0`."""
