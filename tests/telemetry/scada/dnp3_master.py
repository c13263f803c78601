"""A DNP3 master that we did not write: opendnp3, by way of yadnp3. And a link that can be cut."""

import asyncio
import subprocess
from contextlib import asynccontextmanager, suppress
from typing import NamedTuple

import pytest

from tests.support import peer
from tests.telemetry.bench import until

dnp3 = pytest.importorskip("opendnp3")
_MS = dnp3.TimeDuration.Milliseconds


class Got(NamedTuple):
    group: int
    variation: int
    number: int
    value: float
    flags: int
    time_ms: int


class _Points(dnp3.ISOEHandler):
    def __init__(self):
        super().__init__()
        self.events, self.statics = [], {}

    def BeginFragment(self, info):
        pass

    def EndFragment(self, info):
        pass

    def Process(self, info, values):
        group, variation = map(int, info.gv.name.removeprefix("Group").split("Var"))
        for item in values:
            point = item.value
            got = Got(
                group, variation, item.index, point.value, point.flags.value, point.time.value
            )
            if info.isEventVariation:
                self.events.append(got)
            else:
                self.statics[group, item.index] = got


class _Tasks(dnp3.IMasterApplication):
    def __init__(self):
        super().__init__()
        self.done, self.iin = [], (0, 0)

    def OnReceiveIIN(self, iin):
        self.iin = iin.LSB, iin.MSB

    def OnTaskComplete(self, info):
        self.done.append((info.type.name, info.result.name))


class Master:
    def __init__(self, manager, port, tls):
        self._points, self._tasks = _Points(), _Tasks()
        self.events, self.statics = self._points.events, self._points.statics
        retry, there = dnp3.ChannelRetry(_MS(100), _MS(200)), dnp3.IPEndpoint("127.0.0.1", port)
        way = ("master", dnp3.levels.NOTHING, retry, [there], "127.0.0.1")
        if tls:
            channel = manager.AddTLSClient(*way, dnp3.TLSConfig(*map(str, tls)), None)
        else:
            channel = manager.AddTCPClient(*way, None)
        config = dnp3.MasterStackConfig()
        config.link.LocalAddr, config.link.RemoteAddr = 1, 10
        config.master.responseTimeout = _MS(20_000)
        self.stack = channel.AddMaster("master", self._points, self._tasks, config)
        self.stack.Enable()

    @property
    def iin(self):
        return self._tasks.iin

    async def started(self):
        await until(lambda: ("ENABLE_UNSOLICITED", "SUCCESS") in self._tasks.done)

    async def do(self, method, *arguments):
        """Gives a task, and its result."""
        before = len(self._tasks.done)
        getattr(self.stack, method)(*arguments)
        await until(lambda: any(kind == "USER_TASK" for kind, _ in self._tasks.done[before:]))
        return next(result for kind, result in self._tasks.done[before:] if kind == "USER_TASK")

    async def read(self, *headers):
        self.statics.clear()
        await self.do("Scan", list(headers), self._points)
        return dict(self.statics)

    def poll(self, every_ms):
        self.stack.AddClassScan(dnp3.ClassField.AllClasses(), _MS(every_ms), self._points)

    def polls(self):
        return self._tasks.done.count(("USER_TASK", "SUCCESS"))

    async def operate(self, command, index, how="SelectAndOperate"):
        statuses = []
        getattr(self.stack, how)(
            command, index, lambda result: statuses.append(result.to_list()[0].status.name)
        )
        await until(lambda: statuses)
        return statuses[0]


@asynccontextmanager
async def open_master(port, tls=None):
    """`tls` is the station's certificate, the master's own, and its key."""
    manager = dnp3.DNP3Manager(1)
    try:
        yield Master(manager, port, tls)
    finally:
        await asyncio.to_thread(manager.Shutdown)


class Relay:
    """Records both ways. `faults` are (bytes from the station, what then happens to it)."""

    def __init__(self, port, faults=()):
        self.record, self.faults = [], list(faults)
        self._port, self._passed = port, 0

    async def __aenter__(self):
        self._server = await asyncio.start_server(self._join, "127.0.0.1", 0)
        self.port, self._joins = self._server.sockets[0].getsockname()[1], []
        return self

    async def __aexit__(self, *_):
        self._server.close()
        await asyncio.gather(*self._joins)

    async def _join(self, reader, writer):
        self._joins.append(asyncio.current_task())
        with suppress(OSError):
            its_reader, its_writer = await asyncio.open_connection("127.0.0.1", self._port)
            await asyncio.gather(
                self._copy(reader, its_writer, "I"), self._copy(its_reader, writer, "O")
            )
        writer.close()

    async def _copy(self, reader, writer, way):
        with suppress(OSError):
            while data := await reader.read(8192):
                self._passed += len(data) * (way == "O")
                if self.faults and self._passed > self.faults[0][0]:
                    writer.write(data[: len(data) // 2])
                    self.faults.pop(0)[1]()
                    break
                self.record.append((way, data))
                writer.write(data)
        writer.close()

    def decoded(self, folder):
        """Each packet's function codes, as tshark sees them, and what it objects to."""
        text = "".join(f"{way} 000000 {data.hex(' ')}\n" for way, data in self.record)
        capture = folder / "dnp3.pcapng"
        convert = [peer("text2pcap"), "-q", "-D", "-T", "40000,20000", "-", capture]
        subprocess.run(convert, input=text.encode(), check=True, capture_output=True)
        fields = ("-Tfields", "-ednp3.al.func", "-e_ws.malformed", "-e_ws.expert.message")
        shown = subprocess.run(
            [peer("tshark"), "-r", capture, *fields], check=True, capture_output=True, text=True
        )
        rows = [line.split("\t") for line in shown.stdout.splitlines()]
        functions = {int(code) for row in rows for code in row[0].split(",") if code}
        return functions, {objection for row in rows for objection in row[1:] if objection}
