"""A paho client with its credentials, and the socket that it opens."""

import asyncio
import ssl
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import NamedTuple

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from hydraulics.errors import InputError
from telemetry.mqtt._config import Broker
from telemetry.mqtt._flapping import Loss

LARGEST_MESSAGE = 32_768  # bytes, of those that we take
_WINDOW = 5000  # messages that an inbox may hold unacknowledged
_CONNECT = 15.0  # s


class LinkError(Exception):
    """The link is down, and may well come back by itself."""


class LostError(LinkError):
    """The broker had accepted this link."""

    def __init__(self, message: str, how: Loss) -> None:
        super().__init__(message)
        self.how = how


class RefusedError(LinkError):
    """It will not work until someone mends the settings, here or at the broker."""


def topic(station: str, name: str) -> str:
    return f"wetwell/{station}/{name}"


class Delivery(NamedTuple):
    topic: str
    payload: bytes
    retained: bool
    receipt: tuple[int, int]  # for `acknowledge`


class Party(NamedTuple):
    """Who connects. One with an `inbox` gets every message there, and acknowledges each itself."""

    client_id: str
    name: str  # to log in with, unless the settings give another
    home: str  # what its own topics begin with; `online` there gets its last will
    retains: bool = True  # its will, and what it publishes to be retained
    inbox: Callable[[Delivery], None] | None = None
    remembered: int = 0  # s for which the broker keeps its messages while it is away
    will: Callable[[], tuple[str, bytes]] | None = None  # another, asked for at each CONNECT

    @classmethod
    def station(cls, station: str) -> "Party":
        return cls(f"wetwell-{station}", station, topic(station, ""))


async def dial(settings: Broker, party: Party, version: MQTTProtocolVersion) -> Client:
    """A client whose socket is open. Secrets are read afresh, so a new one needs no restart."""
    opening: Future[Client] = Future()
    opening.set_running_or_notify_cancel()

    def work() -> None:
        try:
            opening.set_result(_open(settings, party, version))
        except Exception as error:
            opening.set_exception(error)

    def abandon(_: object) -> None:
        if not opening.exception():
            hang_up(opening.result())

    # A daemon, unlike the loop's own threads: a dead name server must not hold up a shutdown.
    threading.Thread(target=work, daemon=True).start()
    try:
        return await asyncio.wrap_future(opening)
    except asyncio.CancelledError:
        opening.add_done_callback(abandon)
        raise


def hang_up(client: Client) -> None:
    """Without a goodbye, so that the broker publishes the last will."""
    if socket := client.socket():
        socket.close()


def _open(settings: Broker, party: Party, version: MQTTProtocolVersion) -> Client:
    modern = version == MQTTProtocolVersion.MQTTv5
    client = Client(
        CallbackAPIVersion.VERSION2,
        party.client_id,
        clean_session=None if modern else not party.remembered,
        protocol=version,
        reconnect_on_failure=False,
        manual_ack=party.inbox is not None,
    )
    client.connect_timeout = _CONNECT
    client.will_set(f"{party.home}online", "false", qos=1, retain=party.retains)
    if will := party.will:
        client.on_socket_open = lambda *_: client.will_set(*will(), qos=1, retain=party.retains)
    client.on_socket_register_write = lambda *_: None  # or it would write from this thread
    try:
        if settings.password or settings.username:
            password = settings.password.read() if settings.password else None
            client.username_pw_set(settings.username or party.name, password)
        if settings.encrypted:
            client.tls_set_context(_tls_context(settings))
        terms = {"clean_start": not party.remembered, "properties": _terms(party)} if modern else {}
        client.connect(*settings.address, round(settings.keepalive), **terms)  # type: ignore[arg-type]
    except InputError as error:
        raise RefusedError(error) from None
    except ssl.SSLCertVerificationError as error:
        raise RefusedError(f"its certificate is not trusted: {error.verify_message}") from None
    except (OSError, UnicodeError) as error:
        raise LinkError(getattr(error, "strerror", None) or error) from None
    return client


def _terms(party: Party) -> Properties:
    properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
    if party.inbox:
        properties.ReceiveMaximum, properties.SessionExpiryInterval = _WINDOW, party.remembered
    else:
        properties.MaximumPacketSize = LARGEST_MESSAGE
    return properties


class _TlsSocket(ssl.SSLSocket):
    def do_handshake(self, block: bool = False) -> None:
        try:
            super().do_handshake(block)
        except OSError:
            self.close()  # paho would leave it open
            raise


def _tls_context(settings: Broker) -> ssl.SSLContext:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.sslsocket_class = _TlsSocket
    if authority := settings.ca_certificate:
        _load(authority, "a PEM certificate", lambda: context.load_verify_locations(authority))
    else:
        context.load_default_certs()
    if own := settings.certificate:
        key = settings.private_key
        wanted = "a PEM certificate and its key, with no passphrase"
        files = f"{own} or {key}" if key else own
        _load(files, wanted, lambda: context.load_cert_chain(own, key, password=""))
    return context


def _load(files: str, wanted: str, load: Callable[[], None]) -> None:
    try:
        load()
    except OSError as error:
        cause = "cannot be used" if isinstance(error, ssl.SSLError) else error.strerror
        raise InputError(f"{files}: {cause}; give {wanted}") from None
