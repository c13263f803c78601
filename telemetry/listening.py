"""A listening port that no crowd of clients can use up. Every server is built on it.

A client is silent until it has sent a whole message, then a stranger, and known once its server
says so. Each standing has its own places, so a client can only push out one of its own standing.
"""

import asyncio
import socket
import ssl
import time
from collections import Counter
from collections.abc import AsyncIterator, Callable, Coroutine
from contextlib import asynccontextmanager, suppress
from enum import IntEnum
from typing import NamedTuple, Self

from telemetry.hub import ServiceError

__all__ = ["Client", "Limits", "Listener", "server_tls"]

_FIRST_MESSAGE = 30.0  # s, which is enough for a TLS handshake on a poor mobile link
_MOST_UNKNOWN = 64  # silent clients, and as many strangers
_BACKLOG = 1024  # connections that wait in the kernel, where they take no file handle
_SWEEP = 1.0  # s
# A client that has gone, or that takes nothing, gives up its place within two minutes.
_TCP_OPTIONS = {
    "TCP_KEEPIDLE": 60,
    "TCP_KEEPINTVL": 20,
    "TCP_USER_TIMEOUT": 120_000,
    "TCP_NODELAY": 1,
}


class Limits(NamedTuple):
    clients: int  # that are known
    silence: float  # s between two of their messages
    stranger_silence: float = _FIRST_MESSAGE

    @property
    def connections(self) -> int:
        """The most that are ever open."""
        return sum(map(self.places, _Standing))

    def places(self, standing: "_Standing") -> int:
        return self.clients if standing is _Standing.KNOWN else min(self.clients, _MOST_UNKNOWN)

    def patience(self, standing: "_Standing") -> float:
        return (_FIRST_MESSAGE, self.stranger_silence, self.silence)[standing]


class _Standing(IntEnum):
    SILENT = 0
    STRANGER = 1
    KNOWN = 2


class Client:
    """One connection. Its server must call `heard`, or it is dropped."""

    def __init__(
        self, line: socket.socket, address: str, make_room: Callable[["Client"], None]
    ) -> None:
        self.address = address
        self.standing, self.heard_at = _Standing.SILENT, time.monotonic()
        self._line, self._make_room = line, make_room
        self._transport: asyncio.Transport | None = None
        self._dropped = False

    def heard(self, *, known: bool = False) -> None:
        """Call it for each whole message, never for a part: a slow client must run out of time.

        A client is `known` once it has logged in, or has shown in another way that it belongs.
        """
        self.heard_at = time.monotonic()
        standing = _Standing.KNOWN if known else _Standing.STRANGER
        if standing > self.standing and self.connected:
            self.standing = standing
            self._make_room(self)

    @property
    def connected(self) -> bool:
        return not self._dropped and self._line.fileno() >= 0

    def drop(self) -> None:
        self._dropped = True
        if self._transport:
            self._transport.abort()
        else:
            with suppress(OSError):
                self._line.shutdown(socket.SHUT_RDWR)  # which ends a handshake

    async def attach(self, protocol: asyncio.Protocol, tls: ssl.SSLContext | None) -> None:
        connect = asyncio.get_running_loop().connect_accepted_socket
        with suppress(OSError):  # a handshake that failed
            self._transport, _ = await connect(lambda: protocol, self._line, ssl=tls)
            if self._dropped:
                self._transport.abort()


Talk = Callable[[asyncio.StreamReader, asyncio.StreamWriter, Client], Coroutine[None, None, None]]


class Listener:
    """Takes the port at once, or raises a `ServiceError` that names `table`."""

    def __init__(self, host: str, port: int, table: str, limits: Limits) -> None:
        self._socket, self._limits = _bind(host, port, table), limits
        self._clients: list[Client] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Takes no more clients, and frees the port."""
        if self._socket.fileno() >= 0:
            asyncio.get_running_loop().remove_reader(self._socket)
            self._socket.close()

    @asynccontextmanager
    async def serving(
        self, protocol: Callable[[Client], asyncio.Protocol], tls: ssl.SSLContext | None = None
    ) -> AsyncIterator[None]:
        """Gives each client a `protocol` for as long as the block lasts, and then drops all."""
        loop, attaching = asyncio.get_running_loop(), set[asyncio.Task[None]]()

        def accept() -> None:
            # One in each turn of the loop, so that a crowd holds up no other service.
            if client := self._accept():
                attaching.add(task := loop.create_task(client.attach(protocol(client), tls)))
                task.add_done_callback(attaching.discard)

        async def watch() -> None:
            while self._socket.fileno() >= 0:
                loop.add_reader(self._socket, accept)
                await asyncio.sleep(_SWEEP)
                self._drop_the_silent()

        watching = loop.create_task(watch())
        try:
            yield
        finally:
            watching.cancel()
            self.close()
            for client in self._clients:
                client.drop()
            await asyncio.wait([watching, *attaching])

    async def converse(self, talk: Talk, tls: ssl.SSLContext | None = None) -> None:
        """Runs `talk` for each client until this is cancelled, and hangs up when it returns."""

        async def attend(
            reader: asyncio.StreamReader, writer: asyncio.StreamWriter, client: Client
        ) -> None:
            try:
                with suppress(OSError, asyncio.IncompleteReadError):
                    await talk(reader, writer, client)
            finally:
                client.drop()

        def protocol(client: Client) -> asyncio.Protocol:
            def begin(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
                if client.connected:
                    talks.create_task(attend(reader, writer, client))

            return asyncio.StreamReaderProtocol(asyncio.StreamReader(), begin)

        async with asyncio.TaskGroup() as talks, self.serving(protocol, tls):
            await asyncio.Future()

    def _accept(self) -> Client | None:
        try:
            line, (address, *_) = self._socket.accept()
        except (BlockingIOError, ConnectionError):
            return None
        except OSError:  # no file handle is free, so the port rests until the next sweep
            asyncio.get_running_loop().remove_reader(self._socket)
            return None
        self._clients.append(client := Client(line, address, self._make_room))
        self._make_room(client)
        return client

    def _make_room(self, newcomer: Client) -> None:
        """A client that redials leaves its old connections behind, so the quietest gives way.

        It is taken from the address that holds most places.
        """
        self._clients = [client for client in self._clients if client.connected]
        equals = [client for client in self._clients if client.standing is newcomer.standing]
        if len(equals) > self._limits.places(newcomer.standing):
            held = Counter(client.address for client in equals)
            min(equals, key=lambda client: (-held[client.address], client.heard_at)).drop()

    def _drop_the_silent(self) -> None:
        now = time.monotonic()
        for client in self._clients:
            if client.connected and now - client.heard_at > self._limits.patience(client.standing):
                client.drop()


def server_tls(table: str, certificate: str, key: str | None) -> ssl.SSLContext:
    """From the files that `table` names, or a `ServiceError`."""
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        # With no password at all, OpenSSL would ask the terminal for one.
        context.load_cert_chain(certificate, key, password="")
    except OSError as error:
        cause = "not a matching pair" if isinstance(error, ssl.SSLError) else error.strerror
        remedy = "give PEM files that this user can read, the key with no passphrase"
        raise ServiceError(f"{table}.certificate, {table}.private_key: {cause}; {remedy}") from None
    return context


def _bind(host: str, port: int, table: str) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family, backlog=_BACKLOG)
    except (OSError, TypeError) as error:
        cause = str(getattr(error, "strerror", error)).partition(" (while")[0]
        denied = isinstance(error, PermissionError)
        remedy = "grant CAP_NET_BIND_SERVICE" if denied else "stop what is using it"
        raise ServiceError(
            f"cannot listen on {host} port {port}: {cause}; {remedy}, or change [{table}]"
        ) from None
    listener.setblocking(False)
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    for name, value in _TCP_OPTIONS.items():
        if hasattr(socket, name):
            listener.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)
    return listener
