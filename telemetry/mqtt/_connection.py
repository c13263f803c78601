"""One connection to the broker, driven by the event loop.

It is never opened again, so paho resends nothing behind our back: the journal is the only queue.
"""

import asyncio
import json
import ssl
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import MQTTProtocolVersion
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode
from paho.mqtt.subscribeoptions import SubscribeOptions

from telemetry.mqtt._client import (
    LARGEST_MESSAGE,
    Delivery,
    LinkError,
    Party,
    RefusedError,
    dial,
    hang_up,
)
from telemetry.mqtt._config import Broker

_IN_FLIGHT = 20  # messages, unless the broker takes fewer
_UNSUPPORTED_VERSION = 132
_PASSING = (136, 137, 151, 159)  # the broker is unavailable, busy, or over a quota or a rate
Listener = Callable[[bytes, bool], None]  # a payload, and whether it was retained


def link_error(error: BaseException) -> BaseException:
    """The first of those that ended a group of tasks."""
    return link_error(error.exceptions[0]) if isinstance(error, BaseExceptionGroup) else error


class _UnwelcomeError(LinkError):
    """Perhaps for the version of the protocol."""


@asynccontextmanager
async def connect(settings: Broker, party: Party) -> AsyncIterator["Connection"]:
    """MQTT 5 where the broker has it, since only that tells when a message is refused."""
    for version in (MQTTProtocolVersion.MQTTv5, MQTTProtocolVersion.MQTTv311):
        connection = Connection(await dial(settings, party, version), settings, party)
        try:
            try:
                await connection.accepted()
            except _UnwelcomeError:
                if version == MQTTProtocolVersion.MQTTv5:
                    continue
                raise
            yield connection
            return
        finally:
            connection.close()


class Connection:
    """Once it has failed, every call raises `LinkError`."""

    def __init__(self, client: Client, settings: Broker, party: Party) -> None:
        self._client, self._party = client, party
        self.is_modern = client.protocol == MQTTProtocolVersion.MQTTv5
        self._patience = settings.keepalive / 2
        self._loop = loop = asyncio.get_running_loop()
        self._failure: LinkError | None = None
        self._room: asyncio.Semaphore | None = None  # until the broker has accepted us
        self._answers: dict[int, asyncio.Future[ReasonCode | None]] = {}  # by message id
        self._listeners: dict[str, Listener] = {}
        socket = client.socket()
        assert socket
        self._handle = handle = socket.fileno()
        client.on_connect = self._on_connect
        client.on_disconnect = self._on_disconnect
        client.on_message = self._on_message
        client.on_publish = lambda _, __, mid, reason, ___: self._answer(mid, reason)
        client.on_subscribe = lambda _, __, mid, reasons, ___: self._answer(mid, reasons[0])
        client.on_socket_register_write = lambda *_: loop.add_writer(handle, self._write)
        client.on_socket_unregister_write = self._on_all_written
        loop.add_reader(handle, self._read)
        loop.add_writer(handle, self._write)

    async def accepted(self) -> None:
        await self._answer_to(0, "the login")

    async def watch(self) -> None:
        """Keeps an idle link alive, until it fails."""
        while not self._failure:
            await asyncio.sleep(min(1, self._patience / 2))
            self._drive(self._client.loop_misc)
        raise self._failure

    async def publish(self, name: str, payload: object, *, retain: bool = False) -> None:
        await self.publish_to(self._party.home + name, payload, retain=retain)

    async def publish_to(self, where: str, payload: object, *, retain: bool = False) -> None:
        """As JSON, in the order of the calls. It returns once the broker has acknowledged it."""
        assert self._room
        async with self._room:
            if self._failure:
                raise self._failure
            text = json.dumps(payload, separators=(",", ":"))
            await self._answer_to(self._client.publish(where, text, 1, retain).mid, where)

    async def subscribe(self, name: str, listener: Listener) -> None:
        self._listeners[where := self._party.home + name] = listener
        await self.subscribe_to(where, as_published=True)

    async def subscribe_to(self, where: str, *, as_published: bool = False) -> None:
        """With `as_published`, a message that is being retained says so even while it is new."""
        if self._failure:
            raise self._failure
        if self.is_modern:
            options = SubscribeOptions(qos=1, retainAsPublished=as_published)
            _, mid = self._client.subscribe(where, options=options)
        else:
            _, mid = self._client.subscribe(where, qos=1)
        assert mid
        await self._answer_to(mid, where)

    def unsubscribe(self, where: str) -> None:
        self._drive(lambda: self._client.unsubscribe(where))

    def acknowledge(self, delivery: Delivery) -> None:
        self._drive(lambda: self._client.ack(*delivery.receipt))

    def close(self) -> None:
        self._fail(LinkError("closed"))

    async def _answer_to(self, mid: int, what: str) -> None:
        answer = self._answers[mid] = self._loop.create_future()
        with suppress(TimeoutError):
            async with asyncio.timeout(self._patience):
                reason = await answer
            if reason is not None and reason.is_failure:
                kind = LinkError if reason.value in _PASSING else RefusedError
                raise kind(f"it refused {what}: {reason}")
            if reason is not None:
                return
        # amqtt takes an MQTT 5 login for the start of a longer one, and waits for the rest.
        raise self._fail((LinkError if self._room else _UnwelcomeError)("it does not answer"))

    def _answer(self, mid: int, reason: ReasonCode | None) -> None:
        if (answer := self._answers.pop(mid, None)) and not answer.done():
            answer.set_result(reason)

    def _fail(self, error: LinkError) -> LinkError:
        if not self._failure:
            self._failure = error
            self._client.on_socket_register_write = self._client.on_socket_unregister_write = None
            self._loop.remove_reader(self._handle)
            self._loop.remove_writer(self._handle)
            hang_up(self._client)
            for mid in list(self._answers):
                self._answer(mid, None)
        return self._failure

    def _drive(self, step: Callable[[], object]) -> None:
        try:
            if not self._failure:
                step()
        except Exception as error:  # what paho raises depends on how a packet is malformed
            self._fail(LinkError(f"it sent what is not MQTT ({type(error).__name__})"))

    def _write(self) -> None:
        self._drive(self._client.loop_write)

    def _read(self) -> None:
        self._drive(self._client.loop_read)
        socket = self._client.socket()
        # What TLS has already decrypted does not wake the loop.
        if not self._failure and isinstance(socket, ssl.SSLSocket) and socket.pending():
            self._loop.call_soon(self._read)

    def _on_all_written(self, *_: Any) -> None:
        self._loop.remove_writer(self._handle)

    def _on_connect(
        self, _: Client, __: Any, ___: Any, reason: ReasonCode, limits: Properties | None
    ) -> None:
        if reason.value != _UNSUPPORTED_VERSION:
            self._room = asyncio.Semaphore(min(_IN_FLIGHT, getattr(limits, "ReceiveMaximum", 99)))
            self._answer(0, reason)

    def _on_disconnect(self, *_: Any) -> None:
        if self._room:
            self._fail(LinkError("the connection was lost"))
        else:
            self._fail(_UnwelcomeError("it hung up at once; check tls and the certificate"))

    def _on_message(self, _: Client, __: Any, message: MQTTMessage) -> None:
        payload, retained = bytes(message.payload), bool(message.retain)
        if self._party.inbox:
            receipt = message.mid, message.qos
            self._party.inbox(Delivery(message.topic, payload, retained, receipt))
        elif (listener := self._listeners.get(message.topic)) and len(payload) <= LARGEST_MESSAGE:
            listener(payload, retained)
