"""Accounts and tokens. No answer holds a password or a hash, and a token is given only once."""

import asyncio
from collections.abc import Callable
from datetime import datetime
from functools import partial
from typing import Annotated, TypeVar

from fastapi import APIRouter, HTTPException, Request, Response
from pydantic import BaseModel, Field

from api.web._access import Access, Door, Engineer, Viewer
from api.web._login import check_password
from api.web._models import Body
from hydraulics.errors import InputError
from telemetry.tokens import Role, User

router = APIRouter(tags=["Accounts"])
_T = TypeVar("_T")
_Text = Annotated[str, Field(max_length=1000)]
_Role = Annotated[Role, Field(strict=False)]


class Holder(BaseModel):
    name: str
    role: Role
    created: datetime


class Users(BaseModel):
    users: list[Holder]


class Tokens(BaseModel):
    tokens: list[Holder]


class Issued(BaseModel):
    token: str


class Named(Body):
    name: _Text


class NewToken(Named):
    role: _Role


class NewUser(NewToken):
    password: _Text


class UserChange(Named):
    role: _Role | None = None
    password: _Text | None = None


class NewPassword(Body):
    old_password: _Text
    password: _Text


@router.get("/users")
async def users(access: Door, _: Engineer) -> Users:
    """The accounts."""
    return Users.model_validate({"users": await _on_file(access.accounts.listed)})


@router.post("/users", status_code=204)
async def add_user(access: Door, user: Engineer, request: Request, body: NewUser) -> None:
    """Open an account."""
    if taken := access.accounts.find(body.name):
        raise HTTPException(409, f'"{taken[0].name}" has an account; choose another name')
    await _on_file(partial(access.accounts.add, body.name, body.role, body.password))
    request.app.state.note("user_added", user=user.name, name=body.name.strip(), role=body.role)


@router.post("/users/change", status_code=204)
async def change_user(access: Door, user: Engineer, request: Request, body: UserChange) -> None:
    """Give another's account a new role, or a new password, which ends its sessions."""
    name = _another(access, request, user, body.name)
    if body.role is None and body.password is None:
        raise HTTPException(422, "body: give a role or a password")
    await _on_file(partial(access.accounts.change, name, role=body.role, password=body.password))
    if body.role:
        request.app.state.note("role_changed", user=user.name, name=name, role=body.role)
    if body.password:
        request.app.state.note("password_changed", user=user.name, name=name)


@router.post("/users/remove", status_code=204)
async def remove_user(access: Door, user: Engineer, request: Request, body: Named) -> None:
    """Close another's account."""
    name = _another(access, request, user, body.name)
    await _on_file(partial(access.accounts.remove, name))
    request.app.state.note("user_removed", user=user.name, name=name)


@router.post("/me/password", status_code=204)
async def change_password(
    access: Door, user: Viewer, request: Request, response: Response, body: NewPassword
) -> None:
    """Change your own password. Your other sessions end."""
    if access.has_token(request) or not access.accounts.find(user.name):
        raise HTTPException(409, "you came in with a token, which has no password")
    if not await check_password(access, request, user.name, body.old_password):
        raise HTTPException(422, "old_password: wrong; type the one that you logged in with")
    await _on_file(partial(access.accounts.change, user.name, password=body.password))
    if found := access.accounts.find(user.name):
        secret = access.sessions.open(user.name, found[1])
        access.set_cookie(request, response, secret, access.http.session)
    request.app.state.note("password_changed", user=user.name, name=user.name)


@router.get("/tokens")
async def tokens(access: Door, _: Engineer) -> Tokens:
    """The names and roles of the tokens."""
    return Tokens.model_validate({"tokens": await _on_file(access.tokens.listed)})


@router.post("/tokens")
async def add_token(access: Door, user: Engineer, request: Request, body: NewToken) -> Issued:
    """Make a token. It cannot be had again."""
    token = await _on_file(partial(access.tokens.add, body.name, body.role))
    request.app.state.note("token_added", user=user.name, name=body.name.strip(), role=body.role)
    return Issued(token=token)


@router.post("/tokens/revoke", status_code=204)
async def revoke_token(access: Door, user: Engineer, request: Request, body: Named) -> None:
    """Revoke a token, unless it is the one that you are using."""
    if body.name not in (one["name"] for one in await _on_file(access.tokens.listed)):
        raise HTTPException(404, f"no token is named {body.name!r:.80}")
    if access.has_token(request) and body.name == user.name:
        raise HTTPException(409, "you are using this token; log in another way to revoke it")
    await _on_file(partial(access.tokens.revoke, body.name))
    request.app.state.note("token_revoked", user=user.name, name=body.name)


def _another(access: Access, request: Request, user: User, name: str) -> str:
    """Nobody closes or demotes their own account, so an engineer is always left."""
    if not (found := access.accounts.find(name)):
        raise HTTPException(404, f"no account is named {name!r:.80}")
    if found[0].name == user.name and not access.has_token(request):
        raise HTTPException(409, "this is your own account; ask another engineer")
    return found[0].name


async def _on_file(work: Callable[[], _T]) -> _T:
    """Off the event loop. Its errors are worded for the command line, and lose the file's path."""
    try:
        return await asyncio.to_thread(work)
    except InputError as error:
        reason = str(error).split(".json: ", 1)[-1].replace("NAME: ", "name: ", 1)
        raise HTTPException(422, reason) from None
