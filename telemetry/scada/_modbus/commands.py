"""What a write asks for. A write of what a register already holds asks for nothing, as many
masters write all their outputs in every cycle."""

from collections.abc import Sequence

from pymodbus.constants import ExcCodes

from controller import Command
from telemetry.scada import _orders
from telemetry.scada._map import Point, Snapshot
from telemetry.scada._modbus.words import pack, unpack_float

Written = list[tuple[Point, list[int]]]


class RefusedError(Exception):
    def __init__(self, code: ExcCodes, reason: str) -> None:
        super().__init__(reason)
        self.code = code


def commands(written: Written, points: Sequence[Point], snapshot: Snapshot) -> list[Command]:
    new = [
        (point, unpack_float(words) if point.type == "float32" else words[0])
        for point, words in written
        if words != pack(point, point.value(snapshot))
    ]
    try:
        return _orders.commands(new, points, snapshot)
    except _orders.BadValueError as error:
        raise RefusedError(ExcCodes.ILLEGAL_VALUE, str(error)) from None
