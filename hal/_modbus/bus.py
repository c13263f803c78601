"""One socket or serial port, on which the units take turns."""

import asyncio
import heapq
import logging
import os
import termios
from collections.abc import Awaitable, Callable, Sequence
from itertools import count

from pymodbus import FramerType, ModbusException
from pymodbus.client import AsyncModbusSerialClient, AsyncModbusTcpClient, ModbusBaseClient
from pymodbus.exceptions import ModbusIOException
from pymodbus.pdu import ModbusPDU

from hal._modbus.blocks import Block
from hal._tables.device import Device

# It logs every failed try; the drivers log each outage once.
logging.getLogger("pymodbus").setLevel(logging.CRITICAL)

_REFUSALS = {1: "illegal function", 2: "illegal address", 3: "illegal value"}
_FAILURES = {4: "device failure", 6: "busy", 10: "no gateway path", 11: "no reply to the gateway"}
_SILENCES = 8  # in a row on a shared connection, after which it is opened afresh


class LinkError(Exception):
    """No usable reply."""


class NoConnectionError(LinkError):
    """The socket or the port cannot be opened, so nothing was sent."""


class GatewayError(LinkError):
    """A gateway has spent its serial line's time in waiting for the unit."""


class DeviceFailureError(LinkError):
    """The device answered that it has failed, which may be true of one channel or of all."""


class RefusedError(Exception):
    """The device answered that it will not do this."""

    def __init__(self, code: int) -> None:
        super().__init__((_REFUSALS | _FAILURES)[code])
        self.code = code


class Bus:
    """The request with the earliest deadline goes first, so that none waits for ever."""

    def __init__(self, settings: Device, turned_away: Callable[[], None]) -> None:
        self._settings = settings
        self._turned_away = turned_away  # told when the peer refuses or closes the connection
        self._client: ModbusBaseClient | None = None
        self._busy = False
        self._queue: list[tuple[float, int, asyncio.Future[None]]] = []
        self._tickets = count()
        self._silences = 0
        self._character = 11 / settings.baud if settings.is_rtu else 0.0  # s on the wire
        self._gap = max(3.5 * self._character, 0.00175)

    async def ask(
        self,
        unit: int,
        block: Block,
        words: list[int] | None,
        *,
        deadline: float,
        wait: float,
        proven: bool,
    ) -> Sequence[int]:
        """Reads the block, or writes `words` to it. `proven`: other units answer on this bus."""
        if self._busy:
            await self._turn(deadline)
        self._busy = True
        try:
            reply = await self._exchange(unit, block, words, wait, proven)
        finally:
            if self._settings.is_rtu:
                # The silence between frames, in which this unit's next request joins the queue.
                asyncio.get_running_loop().call_later(self._gap, self._pass_on)
            else:
                self._pass_on()
        return _checked(reply, block, words)

    def close(self) -> None:
        if self._client:
            self._client.close()
        self._client, self._silences = None, 0

    async def _turn(self, deadline: float) -> None:
        turn: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        heapq.heappush(self._queue, (deadline, next(self._tickets), turn))
        await turn

    def _pass_on(self) -> None:
        while self._queue:
            if not (turn := heapq.heappop(self._queue)[2]).done():
                turn.set_result(None)
                return
        self._busy = False

    async def _exchange(
        self, unit: int, block: Block, words: list[int] | None, wait: float, proven: bool
    ) -> ModbusPDU:
        client = self._client
        if not (client and client.connected):
            if client:
                self._turned_away()
            client = await self._connect(max(wait, 1.0))
        size = block.count * 2 if block.table.endswith("register") else block.count / 8
        client.ctx.comm_params.timeout_connect = wait + (size + 17) * self._character
        try:
            reply = await _request(client, unit, block, words)
        except (ModbusException, OSError) as error:
            self._silences += 1
            if not client.connected:
                self._turned_away()
                self.close()
            # A peer that has rebooted says nothing on the old connection.
            elif self._silences >= self._silences_allowed(proven):
                self.close()
            raise LinkError("no reply") from error
        self._silences = 0
        return reply

    def _silences_allowed(self, proven: bool) -> int:
        if proven or self._settings.protocol == "modbus-rtu":
            return _SILENCES
        return 2 if self._settings.is_rtu else 1

    async def _connect(self, wait: float) -> ModbusBaseClient:
        self.close()
        settings, port = self._settings, self._settings.port
        client: ModbusBaseClient
        if isinstance(port, str):
            # A pseudo-terminal has no parity, and refuses to be given one.
            virtual = os.path.realpath(port).startswith("/dev/pts/")  # noqa: ASYNC240
            client = AsyncModbusSerialClient(
                port,
                baudrate=settings.baud,
                parity="N" if virtual else settings.parity[0].upper(),
                stopbits=settings.stop_bits,
                retries=0,
                reconnect_delay=0,
            )
            why = "cannot open the port; check that it is there, free and allowed to this user"
        else:
            framer = FramerType.RTU if settings.is_rtu else FramerType.SOCKET
            client = AsyncModbusTcpClient(
                settings.host, port=port, framer=framer, retries=0, reconnect_delay=0
            )
            why = "cannot connect"
        client.ctx.comm_params.timeout_connect = wait
        client.ctx.trace_connect = lambda connected: None if connected else _abandon(client)
        client.set_max_no_responses(2 * _SILENCES)
        self._client = client
        try:
            if await client.connect():
                return client
        except (ModbusException, OSError, ValueError, termios.error) as error:
            why = f"{why} ({error})"
        self.close()
        self._turned_away()
        raise NoConnectionError(why)


def _abandon(client: ModbusBaseClient) -> None:
    """pymodbus would wait out the timeout for a reply on a connection that has closed."""
    waiting = client.ctx.response_future
    if not waiting.done():
        waiting.set_exception(ModbusIOException("the connection closed"))
        waiting.exception()  # there may be no request to hear of it


def _request(
    client: ModbusBaseClient, unit: int, block: Block, words: list[int] | None
) -> Awaitable[ModbusPDU]:
    if words is None:
        read = getattr(client, f"read_{block.table}s")
        reply: Awaitable[ModbusPDU] = read(block.start, count=block.count, device_id=unit)
        return reply
    single = block.count == 1 and not block.multiple
    if block.table == "coil":
        if single:
            return client.write_coil(block.start, bool(words[0]), device_id=unit)
        return client.write_coils(block.start, [bool(word) for word in words], device_id=unit)
    if single:
        return client.write_register(block.start, words[0], device_id=unit)
    return client.write_registers(block.start, words, device_id=unit)


def _checked(reply: ModbusPDU, block: Block, words: list[int] | None) -> Sequence[int]:
    """pymodbus checks neither the length of a reply nor the address in it."""
    if reply.isError():
        if (code := reply.exception_code) in _REFUSALS:
            raise RefusedError(code)
        kind = {4: DeviceFailureError, 11: GatewayError}.get(code, LinkError)
        raise kind(f"exception {code}, {_FAILURES.get(code, 'unknown')}")
    if words is not None:
        if reply.address != block.start:
            raise LinkError("a reply to another request")
        return words
    registers = block.table.endswith("register")
    values = reply.registers if registers else reply.bits
    if len(values) != (block.count if registers else -(-block.count // 8) * 8):
        raise LinkError("a reply of the wrong length")
    return values if registers else [int(bit) for bit in values]
