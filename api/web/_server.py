"""Uvicorn, as one service among others."""

import asyncio
import logging
from collections.abc import Generator
from contextlib import contextmanager

import uvicorn
from fastapi import FastAPI
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from uvicorn.protocols.http.h11_impl import H11Protocol
from uvicorn.server import Server

from telemetry.listening import Client, Limits, Listener, server_tls

_log = logging.getLogger(__name__)
_LIMITS = Limits(clients=256, silence=600.0)  # a long export on a slow link takes minutes


class _Server(Server):
    @contextmanager
    def capture_signals(self) -> Generator[None]:
        yield  # they are the process's own


async def serve_app(app: FastAPI) -> None:
    """Serves what `create_site` made."""
    http, demo_token = app.state.access.http, app.state.access.demo_token
    tls = server_tls("http", http.certificate, http.private_key) if http.certificate else None
    with Listener(http.host, http.port, "http", _LIMITS) as listener:
        config = uvicorn.Config(
            _telling_the_listener(app),
            lifespan="off",
            ws="none",
            log_config=None,
            log_level=logging.ERROR,  # or a stranger's bad requests would fill the log
            access_log=False,
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=1,
        )
        config.load()
        server = _Server(config)

        def protocol(client: Client) -> asyncio.Protocol:
            return H11Protocol(config, server.server_state, {"client": client})

        if not demo_token:
            _log.info("serving on %s port %d", http.host, http.port)
        async with listener.serving(protocol, tls):
            serving = asyncio.create_task(server.serve(sockets=[]))
            try:
                await asyncio.shield(serving)
            finally:
                listener.close()
                app.state.streams.closing = server.should_exit = True
                await asyncio.wait([serving])


def _telling_the_listener(app: ASGIApp) -> ASGIApp:
    """A request is a sign of life, and so is each part of its answer: a stream's client is mute."""

    async def attend(scope: Scope, receive: Receive, send: Send) -> None:
        client: Client = scope["state"]["client"]

        async def send_part(message: Message) -> None:
            client.heard(known=scope.get("user") is not None)
            await send(message)

        async def receive_part() -> Message:
            if scope.get("user"):  # so that no stranger pushes out a command that is under way
                client.heard(known=True)
            return await receive()

        client.heard()
        await app(scope, receive_part, send_part)

    return attend
