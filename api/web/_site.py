"""A guarded service with logins, the page's files and an OpenAPI document, but no station."""

import asyncio
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from pathlib import Path
from string import Template
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.openapi.utils import get_openapi
from fastapi.responses import FileResponse, HTMLResponse, JSONResponse, Response
from fastapi.staticfiles import StaticFiles
from pydantic import BaseModel

from api.web import _backup, _login, _roster, _users
from api.web._access import Access
from api.web._guard import LOGIN, Guard, is_guarded
from api.web._stream import Streams
from hydraulics.errors import InputError
from telemetry.languages import SPANISH_ALARMS, SPANISH_MESSAGES
from telemetry.store import StoreError

_STATIC = Path(__file__).parent / "static"
_INDEX = Path(__file__).parent / "index.html"
_STATION = {"words": "", "program": '<script type="module" src="static/main.js"></script>'}
_CENTRE = {
    "words": ' data-words="../centre"',
    "program": '<link rel="stylesheet" href="static/centre/centre.css">\n'
    '  <script type="module" src="static/centre/main.js"></script>',
}
_NOT_JSON = "body: send a JSON object, with Content-Type: application/json"
_DETAIL = {"type": "object", "properties": {"detail": {"type": "string"}}, "required": ["detail"]}
_PROBLEM = {"application/json": {"schema": _DETAIL}}
_PROBLEMS: dict[int | str, dict[str, Any]] = {
    "4XX": {"content": _PROBLEM, "description": "Refused, with the reason"},
    503: {"content": _PROBLEM, "description": "The controller or the store is not answering"},
}


class Health(BaseModel):
    live: bool


def create_site(
    access: Access, note: Callable[..., None], centre_files: Path | None = None
) -> FastAPI:
    """`note(kind, **detail)` journals a login. The caller sets `app.state.premises`.

    `centre_files` holds the centre's program, style and words, served at /static/centre/.
    """
    app = bare_site(access, _CENTRE if centre_files else _STATION, centre_files)
    app.state.note = note
    app.state.making_backup = asyncio.Lock()
    app.include_router(_login.router)
    for part in (_users, _roster, _backup):
        app.include_router(part.router, prefix="/api/v1")
    document = cache(lambda: JSONResponse(_describe(app)).body)

    @app.get("/openapi.json", include_in_schema=False)
    def openapi() -> Response:  # slow the first time, so in a thread
        return Response(document(), media_type="application/json")

    return app


def bare_site(access: Access, program: dict[str, str], centre_files: Path | None = None) -> FastAPI:
    """The guard and the page's files. `program` fills the blanks in the page."""
    app = FastAPI(
        openapi_url=None,
        responses=_PROBLEMS,
        generate_unique_id_function=lambda route: route.name,
        exception_handlers={
            RequestValidationError: _invalid,
            InputError: _refused,
            StoreError: _no_store,
        },
    )
    app.state.access, app.state.streams = access, Streams()
    app.add_middleware(Guard, access.identify)
    if centre_files:
        app.mount("/static/centre", StaticFiles(directory=centre_files))
    for shared in (SPANISH_ALARMS, SPANISH_MESSAGES):
        app.add_route(f"/static/es/{shared.name}", _serving(shared), include_in_schema=False)
    app.mount("/static", StaticFiles(directory=_STATIC))
    page = Template(_INDEX.read_text("utf-8")).substitute(program)

    @app.api_route("/", methods=["GET", "HEAD"], include_in_schema=False)
    async def index(request: Request) -> HTMLResponse:
        response = HTMLResponse(page)
        access.admit_visitor(request, response)
        return response

    return app


def _serving(path: Path) -> Callable[[Request], Response]:
    return lambda _: FileResponse(path)


def add_health(app: FastAPI, is_live: Callable[[], bool]) -> None:
    @app.head("/healthz", include_in_schema=False)
    @app.get("/healthz", tags=["Status"], responses={503: {"model": Health}})
    async def health(response: Response) -> Health:
        """200 while the scan is running, and 503 when it is not. It needs no login."""
        live = is_live()
        response.status_code = 200 if live else 503
        return Health(live=live)


def _describe(app: FastAPI) -> dict[str, Any]:
    document = get_openapi(title="wetwell", version=version("wetwell"), routes=app.routes)
    document["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    for path, operations in document["paths"].items():
        for operation in operations.values() if is_guarded(path) and path != LOGIN else ():
            operation["security"] = [{"token": []}]
    return document


def _problem(status: int, reason: str) -> JSONResponse:
    return JSONResponse({"detail": reason.encode(errors="replace").decode()}, status)


async def _invalid(_: Request, error: RequestValidationError) -> JSONResponse:
    faults = [
        _NOT_JSON
        if fault["loc"] == ("body",) or fault["type"] == "json_invalid"
        else f"{'.'.join(map(str, fault['loc'][1:])):.80}: {fault['msg']}"
        for fault in error.errors()[:10]
    ]
    return _problem(422, "; ".join(faults))


async def _refused(_: Request, error: InputError) -> JSONResponse:
    return _problem(422, str(error))


async def _no_store(_: Request, error: StoreError) -> JSONResponse:
    return _problem(503, f"the store cannot be read: {error}")
