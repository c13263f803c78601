"""Passwords, keys and URLs that are typed into the page. They go in, and never come out."""

import re
import secrets
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from api.commissioning._reach import Named
from controller.runtime import write_durably
from hydraulics.errors import InputError

_MOST_UNUSED = 50
_UNUSED_FOR = 86400.0  # s
# Apprise has services that run a program here, and options that name a file to read or write.
_LOCAL_SERVICES = re.compile(
    r"(?<![\w+.-])(file|syslog|dbus|qt|kde|glib|gio|gnome|macosx|windows|blink1|vapid):", re.I
)
_OPTION = re.compile(r"[?&;]([^=?&;\s]*)")
_PLAIN_OPTIONS = {
    *("to", "from", "cc", "bcc", "reply", "name", "user", "pass", "smtp", "mode", "format"),
    *("priority", "sound", "tags", "topic", "thread", "token", "auth", "method", "region"),
    *("api-version", "sp", "sv", "sig", "verify"),
}


class TypedSecrets:
    """A new one may be put anywhere by whoever typed it. Once applied, it is tied to that use."""

    def __init__(self, data: Path) -> None:
        self._folder = data.absolute() / "typed-secrets"
        self._typed_by: dict[str, str] = {}

    def add(self, value: str, user: str, in_use: Iterable[str]) -> str:
        """Gives the path of its file."""
        if not (value.strip() and value.isprintable()):
            raise InputError("value: give the secret, on one line")
        if len(self._typed_by) >= _MOST_UNUSED:
            del self._typed_by[next(iter(self._typed_by))]
        path = self._folder / secrets.token_hex(8)
        try:
            self._prune({*in_use, *self._typed_by})
            write_durably(path, value.encode())
        except OSError as error:
            raise InputError(f"the secret cannot be kept: {error.strerror}") from None
        self._typed_by[str(path)] = user
        return str(path)

    def holds(self, text: str) -> bool:
        return Path(text).parent == self._folder

    def objection(self, named: Named, user: str) -> str:
        if self._typed_by.get(named.text) != user:
            return (
                "a secret that is kept here cannot be given a new use, host or port from the "
                'page; type it again with "Insert a secret"'
            )
        if not named.key.endswith("url"):
            return ""
        url = Path(named.text).read_text("utf-8")
        if _LOCAL_SERVICES.search(url) or not _PLAIN_OPTIONS.issuperset(_OPTION.findall(url)):
            return (
                "has a service or an option that could reach this computer's own files or "
                "programs; leave that out, or set it up on the station's own computer"
            )
        return ""

    def _prune(self, wanted: set[str]) -> None:
        for path in self._folder.glob("?" * 16):
            with suppress(OSError):
                if str(path) not in wanted and time.time() - path.stat().st_mtime > _UNUSED_FOR:
                    path.unlink()
