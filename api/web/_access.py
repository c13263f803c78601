"""Who is asking, and whether they may. Nothing here knows of a station."""

import secrets
from pathlib import Path
from typing import Annotated

from fastapi import Depends, HTTPException, Request, Response
from starlette.requests import HTTPConnection

from api.config import Http
from api.web._sessions import Sessions
from telemetry.accounts import Accounts
from telemetry.tokens import Role, Tokens, User

_DEMO_USER = User("demo", Role.ENGINEER)
_LOOPBACK = ("127.0.0.1", "localhost", "[::1]")


class Access:
    def __init__(self, folder: Path, http: Http, demo_token: str | None = None) -> None:
        self.tokens, self.accounts = Tokens(folder), Accounts(folder)
        self.sessions = Sessions(self.accounts, http.session)
        self.http, self.demo_token = http, demo_token

    def identify(self, request: HTTPConnection) -> User | None:
        if (token := _bearer(request)) is not None:
            return self._demo_user(token) or self.tokens.identify(token)
        if not from_own_page(request):
            return None
        secret = cookie_of(request)
        visitor = self._demo_user(secret) if _is_local(request) else None
        return visitor or self.sessions.identify(secret) or self.tokens.identify(secret)

    def has_token(self, request: HTTPConnection) -> bool:
        """Whether its user is a token's, which may share its name with an account."""
        return self.tokens.identify(_bearer(request) or cookie_of(request)) is not None

    def admit_visitor(self, request: HTTPConnection, response: Response) -> User | None:
        """In the demo, the page comes with a session."""
        if not (self.demo_token and _is_local(request)):
            return None
        self.set_cookie(request, response, self.demo_token)
        return _DEMO_USER

    def set_cookie(
        self, request: HTTPConnection, response: Response, secret: str, age: float | None = None
    ) -> None:
        # A proxy that ends TLS is known only by the page's origin.
        secure = request.scope["scheme"] == "https" or request.headers.get("origin", "").startswith(
            "https:"
        )
        seconds = None if age is None else round(age)
        response.set_cookie(
            _cookie_name(request), secret, seconds, httponly=True, samesite="strict", secure=secure
        )

    def _demo_user(self, token: str) -> User | None:
        if self.demo_token and secrets.compare_digest(token.encode(), self.demo_token.encode()):
            return _DEMO_USER
        return None


def from_own_page(request: HTTPConnection) -> bool:
    """Another site can make a browser send a cookie, but not this header, nor read the answer."""
    if request.headers.get("sec-fetch-site") in ("cross-site", "same-site"):
        return False
    return request.scope["method"] in ("GET", "HEAD") or "x-wetwell-page" in request.headers


def cookie_of(request: HTTPConnection) -> str:
    return request.cookies.get(_cookie_name(request), "")


def _bearer(request: HTTPConnection) -> str | None:
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    return token.strip() if scheme.lower() == "bearer" else None


def _cookie_name(request: HTTPConnection) -> str:
    # Cookies ignore ports, and one computer may serve several stations.
    return f"wetwell_{request.scope['server'][1]}"


def _is_local(request: HTTPConnection) -> bool:
    """False for a stranger's domain that has been pointed at this computer (DNS rebinding)."""
    host = request.headers.get("host", "").lower()
    name, _, port = host.rpartition(":")
    return (name if port.isdigit() else host) in _LOOPBACK


class _Needs:
    """A route's least role."""

    def __init__(self, role: Role) -> None:
        self.role = role

    async def __call__(self, request: Request) -> User:
        user: User = request.scope["user"]
        if not user.role.covers(self.role):
            raise HTTPException(403, f"this needs the role {self.role}, and yours is {user.role}")
        return user


async def _access(request: Request) -> Access:
    access: Access = request.app.state.access
    return access


Viewer = Annotated[User, Depends(_Needs(Role.VIEWER))]
Operator = Annotated[User, Depends(_Needs(Role.OPERATOR))]
Engineer = Annotated[User, Depends(_Needs(Role.ENGINEER))]
Door = Annotated[Access, Depends(_access)]
