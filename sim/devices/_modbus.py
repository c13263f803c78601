"""Simulated Modbus units on a socket or a serial port. pymodbus does the framing."""

import asyncio
import logging
import math
import time
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager
from typing import Any

from pymodbus import ModbusException
from pymodbus.constants import ExcCodes
from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU, ExceptionResponse, ModbusPDU

from hal.devices import Point
from sim.devices._device import ServedDevice
from sim.devices._listen import listen
from sim.devices._serial import open_serial

logging.getLogger("pymodbus").setLevel(logging.CRITICAL)

_TABLES = {2: "discrete_input", 4: "input_register"}
_TABLES |= dict.fromkeys((1, 5, 15), "coil") | dict.fromkeys((3, 6, 16, 22, 23), "holding_register")
_FRAME_GAP = 0.1  # s of silence after which half an RTU frame is forgotten


class _Unit:
    """The addresses of one unit id. Those that the file does not list hold what is written."""

    def __init__(self, devices: list[ServedDevice]) -> None:
        self.devices = devices
        self._spare: dict[tuple[str, int], int] = {}

    async def async_getValues(
        self, _: int, function: int, address: int, count: int = 1
    ) -> list[int] | list[bool] | ExcCodes:
        table = _TABLES[function]
        if address + count > 0x10000:
            return ExcCodes.ILLEGAL_ADDRESS
        if not table.endswith("register"):
            return [bool(word) for word in self._words(table, address, count)]
        if count > min(device.wired.settings.max_read for device in self.devices):
            return ExcCodes.ILLEGAL_VALUE
        return self._words(table, address, count)

    async def async_setValues(
        self, _: int, function: int, address: int, values: Sequence[int]
    ) -> ExcCodes | None:
        table = _TABLES[function]
        if address + len(values) > 0x10000:
            return ExcCodes.ILLEGAL_ADDRESS
        written = {at: int(word) for at, word in enumerate(values, address)}
        for device in self.devices:
            device.feed_watchdog(table, written)
        for device, point in self._points(table, address, len(values)):
            if point.output:
                held = enumerate(self._words(table, point.address, point.size), point.address)
                raw = point.unpack([written.get(at, word) for at, word in held])
                bit = point.source.bit
                device.write(point, raw if bit is None else int(raw) & 1 << bit)
        self._spare |= {(table, at): word for at, word in written.items()}
        return None

    def _points(self, table: str, start: int, count: int) -> list[tuple[ServedDevice, Point]]:
        return [
            (device, point)
            for device in self.devices
            for point in device.wired.points
            if point.table == table and start - point.size < point.address < start + count
        ]

    def _words(self, table: str, start: int, count: int) -> list[int]:
        held: dict[int, int] = {}
        for device, point in self._points(table, start, count):
            raw = device.raws.get(point.name, 0)
            for at, word in enumerate(point.pack(_no_reading(point) if raw is None else raw)):
                held[point.address + at] = held.get(point.address + at, 0) | word
        addresses = range(start, start + count)
        return [held.get(at, self._spare.get((table, at), 0)) for at in addresses]


def _no_reading(point: Point) -> float:
    if point.source.type.startswith("float"):
        return math.nan
    return 0 if point.contact or point.pulsed else point.source.invalid_from or point.limits[1]


async def _answer(request: ModbusPDU, unit: Any) -> ModbusPDU:
    if request.function_code not in _TABLES:
        return ExceptionResponse(request.function_code, ExcCodes.ILLEGAL_FUNCTION)
    return await request.datastore_update(unit, request.dev_id)


async def _converse(
    units: dict[int, _Unit], rtu: bool, reader: asyncio.StreamReader, send: Callable[[bytes], None]
) -> None:
    framer = (FramerRTU if rtu else FramerSocket)(DecodePDU(True))
    pending, heard = b"", 0.0
    while data := await reader.read(1024):
        broken = rtu and time.monotonic() - heard > _FRAME_GAP
        pending, heard = (b"" if broken else pending[-1024:]) + data, time.monotonic()
        while pending:
            used, unit_id, transaction, frame = framer.decode(pending)
            if not used:
                break
            pending = pending[used:]
            # On TCP, 0 and 255 mean whatever is at this address.
            alone = not rtu and unit_id in (0, 255) and len(units) == 1
            unit = next(iter(units.values())) if alone else units.get(unit_id)
            if not (frame and unit and all(device.online for device in unit.devices)):
                continue
            try:
                reply = await _answer(framer.decoder.decode(frame), unit)
            except (ModbusException, ValueError):
                code = ExcCodes.ILLEGAL_VALUE if frame[0] in _TABLES else ExcCodes.ILLEGAL_FUNCTION
                reply = ExceptionResponse(frame[0], code)
            reply.dev_id, reply.transaction_id = unit_id, transaction
            send(framer.buildFrame(reply))


@asynccontextmanager
async def serve_modbus(devices: list[ServedDevice]) -> AsyncIterator[None]:
    """Serves devices that share one endpoint."""
    settings = devices[0].wired.settings
    units = {
        number: _Unit([device for device in devices if device.wired.settings.unit == number])
        for number in {device.wired.settings.unit for device in devices}
    }
    if isinstance(settings.port, str):
        async with open_serial(devices[0].wired) as (reader, send):
            task = asyncio.create_task(_converse(units, True, reader, send))
            try:
                yield
            finally:
                task.cancel()
                await asyncio.wait([task])
        return

    async def talk(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        await _converse(units, settings.is_rtu, reader, writer.write)

    async with listen(settings.host, settings.port, talk):
        yield
