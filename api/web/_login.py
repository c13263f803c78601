"""Logging in and out."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Request, Response
from pydantic import BaseModel, Field

from api.config import Units
from api.web._access import Access, Door, Viewer, cookie_of
from api.web._models import Body
from telemetry.accounts import ThrottledError
from telemetry.tokens import Role, User

router = APIRouter(tags=["Accounts"])
_PANEL_COOKIE = 400 * 86400  # s: the most that a browser allows
_Text = Annotated[str, Field(max_length=1000)]


class Me(BaseModel):
    name: str
    role: Role


class Visit(BaseModel):
    user: Me | None
    demo: bool
    units: Units


class Credentials(Body):
    """A name and its password, or a token in place of the password."""

    name: _Text = ""
    password: _Text


@router.get("/session")
async def session(access: Door, request: Request, response: Response) -> Visit:
    """Who is logged in, if anyone. It needs no login."""
    user = access.admit_visitor(request, response) or access.identify(request)
    me = Me(**user._asdict()) if user else None
    return Visit(user=me, demo=bool(access.demo_token), units=access.http.units)


@router.get("/api/v1/me")
async def me(user: Viewer) -> Me:
    """Who is asking."""
    return Me(**user._asdict())


@router.post("/api/v1/login")
async def log_in(access: Door, request: Request, response: Response, body: Credentials) -> Me:
    """Get a session cookie. This, and each later POST, needs the header `X-Wetwell-Page: 1`."""
    # Pasting brings along spaces and invisible characters.
    token = "".join(c for c in body.password if "!" <= c <= "~")
    if user := access.tokens.identify(token):
        access.set_cookie(request, response, token, _PANEL_COOKIE)
    elif known := await check_password(access, request, body.name, body.password):
        user, stamp = known
        secret = access.sessions.open(user.name, stamp)
        access.set_cookie(request, response, secret, access.http.session)
    else:
        raise HTTPException(401, "wrong name or password", {"www-authenticate": "Bearer"})
    access.sessions.close(cookie_of(request))
    request.app.state.note("logged_in", user=user.name, address=_origin(request))
    return Me(**user._asdict())


@router.post("/api/v1/logout", status_code=204)
async def log_out(access: Door, user: Viewer, request: Request, response: Response) -> None:
    """End the session."""
    if secret := cookie_of(request):
        access.sessions.close(secret)
        access.set_cookie(request, response, "", 0)
        request.app.state.note("logged_out", user=user.name)


async def check_password(
    access: Access, request: Request, name: str, password: str
) -> tuple[User, str] | None:
    """The user and the stamp of their password, if it is right."""
    known, origin = access.accounts.find(name), _origin(request)
    try:
        user = await access.accounts.login(name, password, origin)
    except ThrottledError as error:
        raise HTTPException(429, str(error), {"retry-after": str(error.wait)}) from None
    if user and known:
        return known
    if known:  # an unknown name may be a password in the wrong box
        request.app.state.note("login_failed", user=known[0].name, address=origin)
    return None


def _origin(request: Request) -> str:
    return request.client.host if request.client else ""
