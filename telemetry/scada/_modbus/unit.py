"""Answers a request, by whichever line it came."""

import math
import time
from collections import Counter

from pymodbus import ModbusException
from pymodbus.constants import ExcCodes
from pymodbus.pdu import DecodePDU, ExceptionResponse, ModbusPDU
from pymodbus.pdu.bit_message import ReadDiscreteInputsResponse
from pymodbus.pdu.register_message import (
    ReadHoldingRegistersResponse,
    ReadInputRegistersResponse,
    WriteMultipleRegistersResponse,
    WriteSingleRegisterResponse,
)

from controller import Request
from telemetry.hub import Hub
from telemetry.scada._map import REGISTERS, USER_REGISTERS, Snapshot, registers
from telemetry.scada._modbus.commands import RefusedError, Written, commands
from telemetry.scada._modbus.words import pack
from telemetry.scada._tables import ModbusServer

DECODER = DecodePDU(is_server=True)
_MOST = {2: 2000, 3: 125, 4: 125, 6: 1, 16: 123}  # values in a request, by function code
_WRITES = (5, 6, 15, 16, 22, 23)
_NOTE_EVERY = 600.0  # s: a master that is refused tries again in every cycle


class Unit:
    def __init__(self, hub: Hub, table: ModbusServer) -> None:
        self._hub = hub
        self._points = registers(hub.config)
        self._end = USER_REGISTERS if self._points[-1].is_users else REGISTERS
        listed = table.write_registers
        self._writable = {
            point.address: point
            for point in self._points
            if point.command and (listed is None or point.address in listed)
        }
        self._noted_at = -math.inf

    async def answer(self, frame: bytes, client: str, *, may_write: bool) -> ModbusPDU:
        function = frame[0]
        try:
            if function not in _MOST or (function in _WRITES and not may_write):
                why = "no such function" if may_write else "this client may not write"
                raise RefusedError(ExcCodes.ILLEGAL_FUNCTION, why)
            return await self._carry_out(_decode(frame), client)
        except RefusedError as refused:
            if function in _WRITES and time.monotonic() - self._noted_at > _NOTE_EVERY:
                self._noted_at = time.monotonic()
                self._hub.note("scada_refused", source="modbus", client=client, reason=str(refused))
            return ExceptionResponse(function, refused.code)

    async def _carry_out(self, request: ModbusPDU, client: str) -> ModbusPDU:
        address, count = request.address, request.count
        match request.function_code:
            case 2:
                first, skipped = divmod(address, 16)
                words = self._read(first, math.ceil((skipped + count) / 16))
                bits = [bool(word >> bit & 1) for word in words for bit in range(16)]
                return ReadDiscreteInputsResponse(bits=bits[skipped : skipped + count])
            case 3:
                return ReadHoldingRegistersResponse(registers=self._read(address, count))
            case 4:
                return ReadInputRegistersResponse(registers=self._read(address, count))
        await self._write(address, list(request.registers), client)
        if request.function_code == 6:
            return WriteSingleRegisterResponse(address=address, registers=request.registers)
        return WriteMultipleRegistersResponse(address=address, count=count)

    def _read(self, start: int, count: int) -> list[int]:
        """All from one scan."""
        if start + count > self._end:
            raise RefusedError(ExcCodes.ILLEGAL_ADDRESS, "past the end of the map")
        snapshot, words = Snapshot(self._hub.in_force(), self._hub.status()), Counter[int]()
        for point in self._points:
            if start - 2 < point.address < start + count:
                for address, word in enumerate(pack(point, point.value(snapshot)), point.address):
                    words[address] |= word
        return [words[address] for address in range(start, start + count)]

    async def _write(self, address: int, words: list[int], client: str) -> None:
        written: Written = []
        while words:
            point = self._writable.get(address)
            if not point or len(words) < point.size:
                why = f"register {address} may not be written, or not by halves"
                raise RefusedError(ExcCodes.ILLEGAL_ADDRESS, why)
            written.append((point, words[: point.size]))
            address, words = address + point.size, words[point.size :]
        snapshot = Snapshot(self._hub.in_force(), self._hub.status())
        if not snapshot.status.live:
            raise RefusedError(ExcCodes.DEVICE_FAILURE, "the controller is not answering")
        for command in commands(written, self._points, snapshot):
            reply = await self._hub.submit(Request(command=command, user=client, source="modbus"))
            if not reply.accepted:
                blocked = reply.refusal == "blocked"
                code = ExcCodes.DEVICE_FAILURE if blocked else ExcCodes.ILLEGAL_VALUE
                raise RefusedError(code, reply.reason)


def _decode(frame: bytes) -> ModbusPDU:
    malformed = RefusedError(ExcCodes.ILLEGAL_VALUE, "a malformed request")
    try:
        request = DECODER.decode(frame)
    except ModbusException:
        raise malformed from None
    function = frame[0]
    count = 1 if function == 6 else request.count
    if not 1 <= count <= _MOST[function] or len(frame) != (6 + 2 * count if function == 16 else 5):
        raise malformed
    if function == 16 and frame[5] != 2 * count:
        raise malformed
    return request
