"""Logins. They are kept in memory only, so a restart ends them, but not a new station file."""

import secrets
import time
from collections.abc import Callable
from typing import NamedTuple

from api.commissioning import Logins
from telemetry.accounts import Accounts
from telemetry.tokens import User

_MOST_EACH = 20  # of one user, so that nobody's logins push out another's


class _Session(NamedTuple):
    name: str
    stamp: str
    expires_at: float


class Sessions:
    def __init__(self, accounts: Accounts, lifetime: float) -> None:
        self._accounts, self._lifetime = accounts, lifetime
        self._open: dict[str, _Session] = {}
        self._keep: Callable[[Logins], None] = lambda _: None

    def carry_on(self, earlier: Logins, keep: Callable[[Logins], None]) -> None:
        """Takes over the logins of the process before, and gives `keep` each change to them."""
        self._open, self._keep = {secret: _Session(*s) for secret, s in earlier.items()}, keep

    def open(self, name: str, stamp: str) -> str:
        """The secret for the cookie. `stamp` is that of the password which was checked."""
        own = [secret for secret, session in self._open.items() if session.name == name]
        if len(own) >= _MOST_EACH:
            self.close(own[0])
        secret = secrets.token_urlsafe(32)
        self._open[secret] = _Session(name, stamp, time.monotonic() + self._lifetime)
        self._keep(dict(self._open))
        return secret

    def close(self, secret: str) -> None:
        if self._open.pop(secret, None):
            self._keep(dict(self._open))

    def identify(self, secret: str) -> User | None:
        """The user as the accounts stand now. A new password ends the session."""
        session = self._open.get(secret)
        if session is None or time.monotonic() >= session.expires_at:
            return None
        user, stamp = self._accounts.find(session.name) or (None, "")
        return user if stamp == session.stamp else None
