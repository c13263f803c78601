"""The centre's HTTP service: the network's routes, and under each station the station's own."""

from pathlib import Path
from types import SimpleNamespace

from fastapi import Depends, FastAPI, Request
from fastapi.responses import JSONResponse

from api.web import parts
from fleet._centre import Centre
from fleet._commands import TimedOutError
from fleet._store import CENTRE
from fleet._web import _incidents, _lists, _reports, _station
from fleet._web._view import find_view


def create_app(centre: Centre, demo_token: str | None = None) -> FastAPI:
    access = parts.Access(centre.folder, centre.settings.http, demo_token)
    app = parts.create_site(access, centre.note, Path(__file__).with_name("static"))
    app.state.centre, app.state.lists = centre, _lists.Lists(centre)
    app.state.hub = SimpleNamespace(store=centre.store.records(CENTRE, "UTC"))
    app.state.premises = centre
    app.add_exception_handler(TimedOutError, _timed_out)
    for part in (_lists, _reports, _incidents):
        app.include_router(part.router, prefix="/api/v1")
    app.add_api_route("/api/v1/events", parts.events, name="centre_events", tags=["Network"])
    # Its own come first, and so take the place of a station's route with the same path.
    for router in (_station.router, *parts.STATION_ROUTES):
        app.include_router(
            router,
            prefix="/api/v1/stations/{station}",
            dependencies=[Depends(find_view)],
            responses={504: {"description": "The station did not answer a command in time"}},
        )
    parts.add_health(app, lambda: centre.healthy)
    return app


async def serve(centre: Centre, demo_token: str | None = None) -> None:
    await parts.serve_app(create_app(centre, demo_token))


async def _timed_out(_: Request, error: Exception) -> JSONResponse:
    return JSONResponse({"detail": f"timed out: {error}"}, 504)
