"""NCMD: a request for a rebirth, which is always granted, and writes, which the file must allow."""

import asyncio
from collections.abc import Callable

from telemetry.hub import Hub
from telemetry.mqtt import Sparkplug
from telemetry.scada._map import Tag
from telemetry.scada._outstation import Desk
from telemetry.scada._sparkplug.metrics import Metrics, WriteError
from telemetry.scada._sparkplug.payload import Command, decode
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
        self._rebirth, self._written, self._max_age = rebirth, written, table.max_command_age
        self._waiting: asyncio.Queue[Command] = asyncio.Queue(_MOST_WAITING)

    def receive(self, payload: bytes, retained: bool) -> None:
        if retained:  # it would be obeyed again at every connection
            raise DecodeError("a command must not be retained")
        given_at, writes = decode(payload)
        if any(write.name == REBIRTH and write.value is True for write in writes):
            self._rebirth()
        writes = [write for write in writes if write.name != REBIRTH]
        if len(writes) > _MOST_WRITES or (writes and self._waiting.full()):
            self._desk.refuse("blocked", "too many writes came at once", _USER)
        elif writes:
            self._waiting.put_nowait(Command(given_at, writes))

    async def run(self) -> None:
        while True:
            await self.carry_out(await self._waiting.get())

    async def carry_out(self, command: Command) -> None:
        """The writes of one message are checked together."""
        found = []
        try:
            found = [self._metrics.find(write) for write in command.writes]
            self._check_age(command.time)
            pairs = zip(found, command.writes, strict=True)
            orders = [one for to, write in pairs for one in self._metrics.orders(to, write.value)]
        except WriteError as error:
            self._desk.refuse("invalid", str(error), _USER)
        else:
            if orders and not await self._desk.carry_out(orders, _USER):
                await self._hub.next_status()  # which shows what was done
        self._written([metric.tag for metric in found])

    def _check_age(self, given_at: float | None) -> None:
        """A bridge, or the host's own client, may hold a command through a long outage."""
        if given_at is not None and (off := abs(self._hub.now() - given_at)) > self._max_age:
            remedy = "check both clocks, or lengthen mqtt.sparkplug.max_command_age"
            raise WriteError(f"the time of the command is {off:.0f} s off; {remedy}")
