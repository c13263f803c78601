"""Many stations that say what one simulated station says, cheaply enough to share a machine."""

import asyncio
import json
import socket
import time
from contextlib import suppress
from datetime import UTC, datetime

import sim
from telemetry.recorder import counters, measurements
from tests.support import example

_MOST_CONNECTIONS = 2000
_EVENT_EVERY = 6  # statuses. That is five times as many events as a real duplex station has.


def _field(data: bytes) -> bytes:
    return len(data).to_bytes(2) + data


def _packet(kind: int, body: bytes) -> bytes:
    size, length = len(body), b""
    while size > 127:
        size, digit = divmod(size, 128)
        length += bytes([digit | 128])
    return bytes([kind]) + length + bytes([size]) + body


class Crowd:
    """MQTT 3.1.1 at QoS 1, written out here since 2,000 paho clients would use up the cores."""

    def __init__(self, port: int, count: int) -> None:
        self.count, self.messages = count, 0
        self.seqs, self._numbers = [0] * count, [0] * count
        self.alarmed: set[int] = set()
        self._links = [self._connect(port, n) for n in range(min(count, _MOST_CONNECTIONS))]
        station = example()
        run = sim.Simulation(sim.Plant(station, station.fitted(), sim.constant(0.015)))
        run.run(1800)
        status = run.controller.status()
        series = {name: [value] * 3 for name, value in measurements(status)}
        self._sample = {"period_s": 900, "series": series, "totals": dict(counters(status))}
        self._statuses = [self._template(status)]
        run.plant.inject("overload", "P2")
        run.run(2)
        self._statuses.append(self._template(run.controller.status()))

    async def report(self, period: float) -> None:
        """Each in turn, evenly over the period."""
        began, turn = time.monotonic(), 0
        while True:
            await asyncio.sleep(0.01)
            while turn < (time.monotonic() - began) * self.count / period:
                lap, station = divmod(turn, self.count)
                if (lap + station) % _EVENT_EVERY == 0:
                    self.event(station, "pump_started", pump="P1")
                self.status(station)
                turn += 1

    def status(self, station: int) -> None:
        self._numbers[station] += 1
        link = {"journal": "a", "sent_seq": self.seqs[station], "heartbeat_s": 60, "run": "a"}
        own = {"station": f"s{station}", "name": f"Station {station}", "time": _now()}
        own["mqtt"] = link | {"number": self._numbers[station]}
        text = json.dumps(own)[:-1] + self._statuses[station in self.alarmed]
        self._publish(station, "status", text, retain=True)

    def event(self, station: int, kind: str, **detail: object) -> None:
        self.seqs[station] += 1
        head = {"journal": "a", "seq": self.seqs[station], "time": _now(), "kind": kind}
        self._publish(station, "event", json.dumps(head | detail))

    def samples(self) -> None:
        """As at a quarter-hour, when every station sends one at once."""
        for station in range(self.count):
            self.event(station, "sample", **self._sample)

    def trip(self, station: int) -> None:
        self.alarmed.add(station)
        self.event(station, "alarm_raised", alarm="P2.overload", priority="high", message="Trip")
        self.status(station)

    def close(self) -> None:
        for link in self._links:
            link.close()

    def _publish(self, station: int, name: str, text: str, retain: bool = False) -> None:
        self.messages += 1
        link, number = self._links[station % len(self._links)], self.messages % 65535 + 1
        head = _field(f"wetwell/s{station}/{name}".encode()) + number.to_bytes(2)
        link.sendall(_packet(0x32 | retain, head + text.encode()))
        if number % 10 == 0:
            with suppress(BlockingIOError):
                link.recv(65536, socket.MSG_DONTWAIT)  # the acknowledgements

    @staticmethod
    def _connect(port: int, number: int) -> socket.socket:
        link = socket.create_connection(("127.0.0.1", port))
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        link.sendall(_packet(0x10, _field(b"MQTT") + b"\x04\x02\xff\xff" + _field(b"s%d" % number)))
        link.recv(4)
        return link

    @staticmethod
    def _template(status) -> str:
        rest = status.model_dump_json(exclude={"station", "name", "time", "diagnostics"})
        return f',"live":true,{rest[1:]}'


def _now() -> str:
    return datetime.now(UTC).isoformat()
