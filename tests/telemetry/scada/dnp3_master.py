"""A DNP3 master that we did not write: opendnp3, by way of yadnp3."""

import asyncio
from contextlib import asynccontextmanager
from typing import NamedTuple

import pytest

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
