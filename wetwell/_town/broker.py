"""An amqtt broker on loopback, with two of its departures from MQTT 3.1.1 put right."""

import asyncio
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Any

from amqtt.adapters import StreamReaderAdapter, StreamWriterAdapter
from amqtt.broker import Broker

from wetwell._town.sites import HOST

_SETTINGS = {
    "listeners": {"default": {"type": "external"}},
    "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
}
_VERSION = b"\x04"  # 3.1.1
_OTHER_VERSION_PLEASE = b"\x20\x02\x00\x01"  # a CONNACK


class TownBroker(Broker):  # type: ignore[misc]
    port: int

    def has_subscriber(self, topic_filter: str) -> bool:
        return bool(self.subscriptions.get(topic_filter))

    async def welcome(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        """amqtt would take an MQTT 5 login for the start of a longer one, and wait for the rest."""
        try:
            with suppress(OSError, EOFError, asyncio.LimitOverrunError):
                opening = await reader.readuntil(b"MQTT") + await reader.readexactly(1)
                if opening.endswith(_VERSION):
                    ends = _Rewound(reader, opening), StreamWriterAdapter(writer)
                    await self.external_connected(*ends, "default")
                else:
                    writer.write(_OTHER_VERSION_PLEASE)
        finally:
            writer.close()

    async def _publish_retained_messages_for_subscription(
        self, subscription: tuple[str, int], session: Any
    ) -> None:
        """amqtt would send each newcomer the retained messages of everybody's subscriptions."""
        if any(one is session for one, _ in self.subscriptions.get(subscription[0], ())):
            await super()._publish_retained_messages_for_subscription(subscription, session)


class _Rewound(StreamReaderAdapter):  # type: ignore[misc]
    def __init__(self, reader: asyncio.StreamReader, taken: bytes) -> None:
        super().__init__(reader)
        self._taken = taken

    async def read(self, n: int = -1) -> bytes:
        first, self._taken = self._taken[:n], self._taken[n:]
        return first + bytes(await super().read(n - len(first)))


@asynccontextmanager
async def running_broker() -> AsyncIterator[TownBroker]:
    # It logs each client that hangs up, and a traceback for each acknowledgement that is late.
    logging.getLogger("amqtt").setLevel(logging.CRITICAL)
    broker = TownBroker(_SETTINGS)
    await broker.start()
    try:
        async with await asyncio.start_server(broker.welcome, HOST, 0) as server:
            broker.port = server.sockets[0].getsockname()[1]
            yield broker
    finally:
        await broker.shutdown()
