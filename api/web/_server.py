"""Uvicorn, as one service among others."""

import asyncio
import logging
import socket
import ssl
from collections.abc import Generator
from contextlib import contextmanager

import uvicorn
from fastapi import FastAPI

from api.config import Http
from telemetry.hub import ServiceError

_log = logging.getLogger(__name__)


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Generator[None]:
        yield  # they are the process's own


async def serve_app(app: FastAPI) -> None:
    """Serves what `create_site` made."""
    http, demo_token = app.state.access.http, app.state.access.demo_token
    tls = _tls(http)
    with _listen(http) as listener:
        config = uvicorn.Config(
            app,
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
        config.ssl = tls
        server = _Server(config)
        if not demo_token:
            _log.info("serving on %s port %d", http.host, http.port)
        serving = asyncio.create_task(server.serve([listener]))
        try:
            await asyncio.shield(serving)
        finally:
            app.state.streams.closing = server.should_exit = True
            await asyncio.wait([serving])


def _tls(http: Http) -> ssl.SSLContext | None:
    if not http.certificate:
        return None
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        # With no password at all, OpenSSL would ask the terminal for one.
        context.load_cert_chain(http.certificate, http.private_key, password="")
    except OSError as error:
        cause = "not a matching pair" if isinstance(error, ssl.SSLError) else error.strerror
        remedy = "give PEM files that this user can read, the key with no passphrase"
        raise ServiceError(f"http.certificate, http.private_key: {cause}; {remedy}") from None
    return context


def _listen(http: Http) -> socket.socket:
    family = socket.AF_INET6 if ":" in http.host else socket.AF_INET
    try:
        listener = socket.create_server((http.host, http.port), family=family)
    except (OSError, TypeError) as error:
        cause = str(getattr(error, "strerror", error)).partition(" (while")[0]
        remedy = "stop what is using it, or change [http] in the file"
        raise ServiceError(
            f"cannot listen on {http.host} port {http.port}: {cause}; {remedy}"
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
