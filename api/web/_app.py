"""A station's routes, put together."""

from fastapi import FastAPI

from api.commissioning import Running
from api.config import Http
from api.demo import Simulator
from api.web import (
    _commands,
    _commissioning,
    _curve,
    _demo,
    _history,
    _log,
    _metrics,
    _plan,
    _prices,
    _readings,
    _reports,
    _settings,
    _stream,
)
from api.web._access import Access
from api.web._server import serve_app
from api.web._site import add_health, create_site
from telemetry.hub import Hub

_PARTS = (_readings, _stream, _curve, _commands, _settings, _history, _log, _reports)
STATION_ROUTES = [part.router for part in _PARTS]  # the control centre has them for each station


def create_app(
    hub: Hub,
    http: Http | None = None,
    demo_token: str | None = None,
    simulator: Simulator | None = None,
    running: Running | None = None,
) -> FastAPI:
    """With `demo_token`, a browser on this computer is let in as an engineer."""
    app = create_site(Access(hub.folder, http or Http(), demo_token), hub.note)
    app.state.hub, app.state.simulator = hub, simulator
    app.state.premises, app.state.running = hub, running
    if running:
        app.state.access.sessions.carry_on(running.control.logins, running.control.keep_logins)
    for router in (
        *STATION_ROUTES,
        _readings.on_site,
        _plan.router,
        _log.on_site,
        _prices.router,
        _commissioning.router,
        *([_demo.router] if simulator else []),
    ):
        app.include_router(router, prefix="/api/v1")
    app.include_router(_metrics.router)
    add_health(app, lambda: hub.status().live)
    return app


async def serve(
    hub: Hub,
    http: Http,
    demo_token: str | None = None,
    simulator: Simulator | None = None,
    running: Running | None = None,
) -> None:
    await serve_app(create_app(hub, http, demo_token, simulator, running))
