"""One connection to the broker, driven by the event loop.

It is never opened again, so paho resends nothing behind our back: the journal is the only queue.
"""

import asyncio
import json
import ssl
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from typing import Any

from paho.mqtt.client import Client, DisconnectFlags, MQTTMessage
from paho.mqtt.enums import MQTTProtocolVersion
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode
from paho.mqtt.subscribeoptions import SubscribeOptions

from telemetry.mqtt._client import (
    LARGEST_MESSAGE,
    Delivery,
    LinkError,
    LostError,
    Party,
    RefusedError,
    dial,
    hang_up,
)
from telemetry.mqtt._config import Broker
from telemetry.mqtt._flapping import Flapping, Loss

_IN_FLIGHT = 20  # messages, unless the broker takes fewer
_UNSUPPORTED_VERSION, _BAD_CLIENT_ID, _TIMED_OUT, _NO_RETAIN = 132, 133, 141, 154
# When the broker hangs up: it is shutting down, it missed our pings, another took the session.
_SAID = {139: Loss.WENT_DOWN, _TIMED_OUT: Loss.FADED, 142: Loss.DISPLACED}
_PASSING = (136, 137, 151, 159)  # the broker is unavailable, busy, or over a quota or a rate
Listener = Callable[[bytes, bool], None]  # a payload, and whether it was retained


def link_error(error: BaseException) -> BaseException:
    """The first of those that ended a group of tasks."""
    return link_error(error.exceptions[0]) if isinstance(error, BaseExceptionGroup) else error


def note_failure(flapping: Flapping, error: BaseException) -> None:
    """Of a link, or of an attempt to make one."""
    if isinstance(error, LostError):
        flapping.lost(error.how, time.monotonic())
    elif not isinstance(error, RefusedError):
        flapping.unreachable()


class _UnwelcomeError(LinkError):
    """Perhaps for the version of the protocol."""


class _NoRetainError(RefusedError):
    pass


@asynccontextmanager
async def connect(settings: Broker, party: Party) -> AsyncIterator["Connection"]:
    """MQTT 5 where the broker has it, since only that tells when a message is refused."""
    try:
        connection = await _log_in(settings, party, MQTTProtocolVersion.MQTTv5)
    except _NoRetainError:
        party = party._replace(retains=False)
        connection = await _log_in(settings, party, MQTTProtocolVersion.MQTTv5)
    except _UnwelcomeError:
        connection = await _log_in(settings, party, MQTTProtocolVersion.MQTTv311)
    try:
        yield connection
    finally:
        connection.close()


async def _log_in(settings: Broker, party: Party, version: MQTTProtocolVersion) -> "Connection":
    connection = Connection(await dial(settings, party, version), settings, party)
    try:
        await connection.accepted()
    except BaseException:
        connection.close()
        raise
    return connection


def _refusal(what: str, reason: ReasonCode) -> LinkError:
    message = f"it refused {what}: {reason}"
    if reason.value == _NO_RETAIN:
        return _NoRetainError(f"{message}; set retain = false")
    if reason.value == _BAD_CLIENT_ID:
        return RefusedError(f"{message}; give client_id the one that it has issued")
    return LinkError(message) if reason.value in _PASSING else RefusedError(message)


class Connection:
    """Once it has failed, every call raises `LinkError`."""

    def __init__(self, client: Client, settings: Broker, party: Party) -> None:
        self._client, self._party = client, party
        self.is_modern = client.protocol == MQTTProtocolVersion.MQTTv5
        self.retains = party.retains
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
        text = json.dumps(payload, separators=(",", ":"))
        await self.send(where, text.encode(), qos=1, retain=retain)

    async def send(self, where: str, payload: bytes, *, qos: int, retain: bool = False) -> None:
        """At QoS 0 it returns once the message is written, since nothing acknowledges it."""
        assert self._room
        async with self._room:
            if self._failure:
                raise self._failure
            message = self._client.publish(where, payload, qos, retain and self.retains)
            await self._answer_to(message.mid, where)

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
                raise _refusal(what, reason)
            if reason is not None:
                return
        if self._room:
            raise self._fail(LostError("it does not answer", Loss.FADED))
        # amqtt takes an MQTT 5 login for the start of a longer one, and waits for the rest.
        raise self._fail(_UnwelcomeError("it does not answer"))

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
            self.retains &= bool(getattr(limits, "RetainAvailable", True))
            self._answer(0, reason)

    def _on_disconnect(
        self, _: Client, __: Any, flags: DisconnectFlags, reason: ReasonCode, ___: Any
    ) -> None:
        if not self._room:
            remedy = "check tls, the certificate, client_id and retain"
            self._fail(_UnwelcomeError(f"it hung up at once; {remedy}"))
        elif flags.is_disconnect_packet_from_server:
            how = _SAID.get(reason.value, Loss.THROWN_OUT)
            self._fail(LostError(f"it ended the connection: {reason}", how))
        elif reason.value == _TIMED_OUT:
            self._fail(LostError("the connection was lost", Loss.FADED))
        else:  # many brokers give no reason, but only a second login ends a link that is idle
            how = Loss.THROWN_OUT if self._answers else Loss.DISPLACED
            self._fail(LostError("the connection was lost", how))

    def _on_message(self, _: Client, __: Any, message: MQTTMessage) -> None:
        payload, retained = bytes(message.payload), bool(message.retain)
        if self._party.inbox:
            receipt = message.mid, message.qos
            self._party.inbox(Delivery(message.topic, payload, retained, receipt))
        elif (listener := self._listeners.get(message.topic)) and len(payload) <= LARGEST_MESSAGE:
            listener(payload, retained)
