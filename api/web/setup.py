"""The set-up wizard's own service, for as long as there is no station file."""

import asyncio
import logging
import re
import secrets
from collections.abc import Callable
from typing import Annotated, Any

from fastapi import APIRouter, Depends, FastAPI, HTTPException, Request, Response
from pydantic import Field
from starlette.requests import HTTPConnection

from api.commissioning import Installation
from api.commissioning.wizard import Wizard
from api.config import Http
from api.web._access import Access, Engineer, cookie_of, from_own_page
from api.web._commissioning import Json, NewSecret
from api.web._models import Body
from api.web._server import serve_app
from api.web._site import add_health, bare_site
from hydraulics.errors import InputError
from telemetry.hub import ServiceError
from telemetry.tokens import Role, User

router = APIRouter(prefix="/api/v1/setup")
_PROGRAM = {"words": "", "program": '<script type="module" src="static/setup/wizard.js"></script>'}
_LETTERS = "23456789ABCDEFGHJKMNPQRSTVWXYZ"  # none that can be taken for another
_CODE_LENGTH = 12  # 59 bits
_AFTER_A_MISTAKE = 1.0  # s


class _Door(Access):
    """One browser at a time. A code lets it in once, and the next code puts it out."""

    def __init__(self, place: Installation, http: Http, announce: Callable[[str], None]) -> None:
        super().__init__(place.data, http)
        self._announce, self._code, self._session = announce, "", ""

    def identify(self, request: HTTPConnection) -> User | None:
        is_ours = self._session and _same(cookie_of(request), self._session)
        return User("set-up", Role.ENGINEER) if is_ours and from_own_page(request) else None

    def renew(self) -> None:
        code = self._code = "".join(secrets.choice(_LETTERS) for _ in range(_CODE_LENGTH))
        self._announce("-".join(re.findall("....", code)))

    def admit(self, code: str) -> str | None:
        if not self._code or not _same(re.sub(r"[\s-]", "", code).upper(), self._code):
            return None
        self._session = secrets.token_urlsafe(32)
        self.renew()
        return self._session


def _same(one: str, other: str) -> bool:
    return secrets.compare_digest(one.encode(errors="replace"), other.encode())


async def _wizard(request: Request) -> Wizard:
    wizard: Wizard = request.app.state.wizard
    return wizard


Guide = Annotated[Wizard, Depends(_wizard)]


class Code(Body):
    code: Annotated[str, Field(max_length=100)]


class Answers(Body):
    tables: dict[str, Any]


class Day(Answers):
    inflow: str


class Last(Answers):
    name: Annotated[str, Field(max_length=1000)]
    password: Annotated[str, Field(max_length=1000)]


async def enter(request: Request, response: Response, body: Code) -> None:
    door: _Door = request.app.state.access
    if not (session := door.admit(body.code)):
        await asyncio.sleep(_AFTER_A_MISTAKE)
        raise HTTPException(401, "wrong code; use the last one that wetwell has printed")
    door.set_cookie(request, response, session)


@router.get("/choices")
def choices(_: Engineer, wizard: Guide) -> Json:
    return wizard.choices()


@router.post("/check")
def check(_: Engineer, wizard: Guide, body: Answers) -> Json:
    return wizard.check(body.tables)


@router.post("/secrets")
def add_secret(_: Engineer, wizard: Guide, body: NewSecret) -> Json:
    return wizard.add_secret(body.value)


@router.post("/signals")
async def look(_: Engineer, wizard: Guide, body: Answers) -> Json:
    return await wizard.look(body.tables)


@router.post("/simulation", status_code=202)
async def simulate(_: Engineer, wizard: Guide, body: Day) -> Json:
    return await wizard.simulate(body.tables, body.inflow)


@router.get("/simulation")
async def simulation(_: Engineer, wizard: Guide) -> Json:
    return wizard.simulations.report


@router.post("/finish", status_code=204)
async def finish(_: Engineer, wizard: Guide, body: Last) -> None:
    await asyncio.to_thread(wizard.finish, body.tables, body.name, body.password)
    wizard.finished.set()


def create_wizard(place: Installation, http: Http, announce: Callable[[str], None]) -> FastAPI:
    app = bare_site(_Door(place, http, announce), _PROGRAM)
    app.state.wizard = Wizard(place, http)
    app.post("/api/v1/login", status_code=204)(enter)
    app.include_router(router)
    add_health(app, lambda: False)  # nothing controls the pumps yet
    return app


async def serve_wizard(place: Installation, http: Http, announce: Callable[[str], None]) -> None:
    """Returns once the station file is written. `announce` is given each one-time code."""
    logging.getLogger("hal").setLevel(logging.ERROR)  # the page says it all
    app = create_wizard(place, http, announce)
    serving = asyncio.create_task(serve_app(app))
    finished = asyncio.create_task(app.state.wizard.finished.wait())
    try:
        if not (await asyncio.wait([serving], timeout=0.2))[0]:  # a taken port shows at once
            app.state.access.renew()
            await asyncio.wait([serving, finished], return_when=asyncio.FIRST_COMPLETED)
        if serving.done():
            serving.result()
    except ServiceError as error:
        raise InputError(f"{error}. For the wizard, give another --host or --port") from None
    finally:
        await app.state.wizard.simulations.stop()
        for task in (serving, finished):
            task.cancel()
        await asyncio.wait([serving, finished])
