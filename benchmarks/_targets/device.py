"""The I/O module of examples/duplex.toml, with a stopwatch.

It speaks Modbus TCP by itself, so that a time is taken as the request arrives and no library's
cost is in it.
"""

import math
import socket
import struct
import time
from contextlib import suppress
from random import Random
from threading import Condition, Thread

_AREA, _PUMP_FLOW = math.pi * 2.5**2 / 4, 0.034  # m², m³/s
_INFLOW = _PUMP_FLOW / 2  # at which the pumps start most often
_HEADER = struct.Struct(">HHHBBHH")  # transaction, protocol, length, unit, function, address, count


class Device:
    def __init__(self) -> None:
        self.level = 1.0  # m
        self.writes = 0
        self.first_write_at = self.switched_at = math.nan  # by `time.perf_counter`
        self.written = Condition()
        self._coils = [False] * 3
        self._noise = Random(0)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        Thread(target=self._serve, daemon=True).start()

    @property
    def pumping(self) -> bool:
        return any(self._coils[:2])

    def flow(self, seconds: float) -> None:
        """Lets the well fill, and the pumps draw it down."""
        self.level += (_INFLOW - _PUMP_FLOW * sum(self._coils[:2])) * seconds / _AREA

    def close(self) -> None:
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _serve(self) -> None:
        with suppress(OSError):
            while True:
                connection, _ = self._listener.accept()
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                with connection, suppress(ConnectionError):
                    while request := connection.recv(260):
                        connection.sendall(self._answer(request))

    def _answer(self, request: bytes) -> bytes:
        transaction, _, _, unit, function, address, count = _HEADER.unpack_from(request)
        if function == 2:
            bits = sum(on << place for place, on in enumerate(self._contacts()[address:][:count]))
            size = -(-count // 8)
            body = bytes([size]) + bits.to_bytes(size, "little")
        elif function == 4:
            body = struct.pack(f">B{count}H", 2 * count, *self._registers()[address:][:count])
        elif function == 15:
            self._set_coils(address, [bool(request[13] >> place & 1) for place in range(count)])
            body = request[8:12]
        else:
            function, body = function | 0x80, b"\x01"
        return struct.pack(">HHHBB", transaction, 0, len(body) + 2, unit, function) + body

    def _contacts(self) -> list[bool]:
        pumps = [state for running in self._coils[:2] for state in (running, False, True)]
        return [self.level > 0.3, self.level > 2.5, True, *pumps]

    def _registers(self) -> list[int]:
        level = self._noise.gauss(self.level, 0.003)
        currents = [running * self._noise.gauss(10, 0.05) for running in self._coils[:2]]
        return [round(4000 + 16000 * share) for share in (level / 4, *(a / 50 for a in currents))]

    def _set_coils(self, address: int, states: list[bool]) -> None:
        now, was_pumping = time.perf_counter(), self.pumping
        with self.written:
            self._coils[address : address + len(states)] = states
            if not self.writes:
                self.first_write_at = now
            if self.pumping != was_pumping:
                self.switched_at = now
            self.writes += 1
            self.written.notify_all()
