"""What an edit from the page may name. Whoever has a shell may name anything, and that stays."""

import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from urllib.parse import urlsplit

from api.commissioning._reach import Named
from api.commissioning._secrets import TypedSecrets
from hydraulics.schema import Fault, Reach

_SERIAL_PORT = re.compile(
    r"/dev/(tty[A-Z][A-Za-z]*\d+|ttymxc\d+|serial\d|serial/by-(id|path)/\w[\w.:@+-]*)"
)
_ENDINGS = {
    "key$": (".pem", ".der", ".key"),
    "(certificate|trusted)$": (".pem", ".der", ".crt", ".cer"),
    "profile$": (".toml",),
    "": (".csv", ".tsv", ".xlsx"),
}
_SCHEMES = ("http", "https", "opc.tcp")
_BY_HAND = "only an edit on the station's own computer may name another"


class Fence:
    """`trusted` is what the file names now, and `earlier` what its kept versions did."""

    def __init__(
        self,
        folder: Path,
        data: Path,
        trusted: Iterable[Named],
        earlier: Iterable[Named],
        secrets: TypedSecrets,
    ) -> None:
        self._folder, self._data, self._secrets = folder.resolve(), data.resolve(), secrets
        now, before = list(trusted), list(earlier)
        # A typed secret never changes, so it may go back to where it once went. Others may have.
        known = now + [named for named in before if secrets.holds(named.text)]
        self._allowed = {named[1:] for named in known}
        self._private = {
            os.path.realpath(self._folder / named.text): named.reach
            for named in before + now
            if "\0" not in named.text and (named.reach is Reach.SECRET_FILE or _is_key(named))
        }

    def faults(self, draft: Iterable[Named], user: str) -> Iterator[Fault]:
        for named in draft:
            if named[1:] not in self._allowed and (why := self._objection(named, user)):
                yield Fault(named.key, why)

    def _objection(self, named: Named, user: str) -> str:
        if not named.text.isprintable():
            return "has a control character; type it again"
        match named.reach:
            case Reach.SECRET_FILE:
                return self._secrets.objection(named, user)
            case Reach.FILE:
                return self._about_file(named)
            case Reach.SERIAL_PORT:
                return self._about_port(named.text)
            case Reach.URL:
                return _about_url(named.text)
            case Reach.PROGRAM:
                return "names a program, which can be chosen only on the station's own computer"

    def _about_file(self, named: Named) -> str:
        if named.text.endswith(("/", "/.")):
            return "ends in a slash; remove that"
        path = Path(os.path.realpath(self._folder / named.text))
        if not self._is_ours(path):
            return f"must be in the station file's folder, and not among the data; {_BY_HAND}"
        # A backup takes along every file that is named, and each file in a folder that is.
        files = [path, *path.glob("*")] if os.path.isdir(path) else [path]  # noqa: PTH112
        return next(filter(None, (self._about_content(file, named) for file in files)), "")

    def _about_content(self, file: Path, named: Named) -> str:
        path = Path(os.path.realpath(file))
        if (kept := self._private.get(str(path))) and not (kept is Reach.FILE and _is_key(named)):
            return "is the file of a secret or a key, or has one in it; give another"
        is_there = os.path.exists(path)  # noqa: PTH110  (never raises)
        # A name with no ending is a built-in profile's, or a folder's that is still to be made.
        if path.is_dir() if is_there else not path.suffix:
            return ""
        endings = next(ends for word, ends in _ENDINGS.items() if re.search(word, named.key))
        if not (self._is_ours(path) and path.suffix.lower() in endings) or (
            is_there and not path.is_file()
        ):
            return f"may name only files that end in {', '.join(endings)}; {_BY_HAND}"
        return ""

    def _about_port(self, text: str) -> str:
        # The simulated plant puts a link to its own terminal beside the station file.
        link = Path(text)
        target = os.path.realpath(link)
        is_plant = (
            text.startswith("/")
            and ":" not in text
            and self._is_ours(Path(os.path.realpath(link.parent), link.name))
            and (target.startswith("/dev/pts/") or not os.path.lexists(link))
        )
        if _SERIAL_PORT.fullmatch(text) or is_plant:
            return ""
        return f'must be a serial port, such as "/dev/ttyUSB0" or one in /dev/serial; {_BY_HAND}'

    def _is_ours(self, path: Path) -> bool:
        # A restored station file has a folder of its own within the data folder.
        within_data = self._data in self._folder.parents
        return path.is_relative_to(self._folder) and (
            within_data or not path.is_relative_to(self._data)
        )


def _is_key(named: Named) -> bool:
    return named.key.endswith("key")


def _about_url(text: str) -> str:
    try:
        parts = urlsplit(text)
    except ValueError:
        return "is not a URL; type it again"
    if parts.scheme not in _SCHEMES:
        return f"must begin with one of: {', '.join(f'{each}://' for each in _SCHEMES)}"
    return "has a name or a password in it; remove that" if "@" in parts.netloc else ""
