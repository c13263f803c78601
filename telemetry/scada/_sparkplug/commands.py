"""NCMD: a request for a rebirth, which is always granted, and writes, which the file must allow."""

import asyncio
from collections.abc import Callable

from telemetry.hub import Hub
from telemetry.mqtt import Sparkplug
from telemetry.scada._map import Tag
from telemetry.scada._outstation import Desk
from telemetry.scada._sparkplug.metrics import Metrics, WriteError
from telemetry.scada._sparkplug.payload import Write, decode
from telemetry.scada._sparkplug.protobuf import DecodeError
from telemetry.scada._sparkplug.session import REBIRTH

SOURCE = "sparkplug"
_USER = "NCMD"  # a broker does not say who published a message
_MOST_WAITING = 20  # messages
_MOST_WRITES = 32  # in one message


class Commands:
    """`written` gets the tags whose values a host now waits to be told."""

    def __init__(
        self,
        hub: Hub,
        table: Sparkplug,
        metrics: Metrics,
        rebirth: Callable[[], None],
        written: Callable[[list[Tag]], None],
    ) -> None:
        self._hub, self._metrics, self._desk = hub, metrics, Desk(hub, table, SOURCE)
        self._rebirth, self._written = rebirth, written
        self._waiting: asyncio.Queue[list[Write]] = asyncio.Queue(_MOST_WAITING)

    def receive(self, payload: bytes, retained: bool) -> None:
        if retained:  # it would be obeyed again at every connection
            raise DecodeError("a command must not be retained")
        writes = decode(payload)
        if any(write.name == REBIRTH and write.value is True for write in writes):
            self._rebirth()
        writes = [write for write in writes if write.name != REBIRTH]
        if len(writes) > _MOST_WRITES or (writes and self._waiting.full()):
            self._desk.refuse("blocked", "too many writes came at once", _USER)
        elif writes:
            self._waiting.put_nowait(writes)

    async def run(self) -> None:
        while True:
            await self.carry_out(await self._waiting.get())

    async def carry_out(self, writes: list[Write]) -> None:
        """Those of one message are checked together."""
        found = []
        try:
            found = [self._metrics.find(write) for write in writes]
            pairs = zip(found, writes, strict=True)
            orders = [one for to, write in pairs for one in self._metrics.orders(to, write.value)]
        except WriteError as error:
            self._desk.refuse("invalid", str(error), _USER)
        else:
            if orders and not await self._desk.carry_out(orders, _USER):
                await self._hub.next_status()  # which shows what was done
        self._written([metric.tag for metric in found])
