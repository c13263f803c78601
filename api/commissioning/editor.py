"""The station file as an engineer's browser sees it, and what comes back from there."""

import difflib
import re
import tomllib
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from api.commissioning import Installation
from api.commissioning._confine import Fence
from api.commissioning._reach import Named, named_in
from api.commissioning._secrets import TypedSecrets
from api.commissioning.hiding import hide, hide_in_line, restore
from api.config import Http
from controller.runtime import Versions
from hal import read_limited
from hydraulics.errors import InputError
from hydraulics.reader import Reader
from hydraulics.schema import Reach
from study.commissioning.device_notes import needed_settings, speed_scale_warnings
from study.config import Design, WiredStation
from telemetry.secrets import Secret

_MOST_LINES = 4000
_SHORTEST_LOGIN = 60.0  # s


class Draft(NamedTuple):
    """`text` may hold secrets, and `faults` never do. `station` is None if it has faults."""

    text: str
    station: WiredStation | None
    faults: list[str]

    def sound(self) -> WiredStation:
        if self.station is None:
            raise InputError("\n".join(self.faults))
        return self.station


class Editor:
    """Its methods read the disk, so call them in a thread. `running` is "" before set-up."""

    def __init__(self, installation: Installation, running: str) -> None:
        self.versions = Versions(installation.data)
        self._installation, self._running = installation, _plain(running)
        self._secrets = TypedSecrets(installation.data)

    def opened(self) -> dict[str, Any]:
        """The text to edit. `base` changes whenever that does."""
        text, versions, stamp = self._latest(), self.versions.listed(), 0
        with suppress(OSError):
            stamp = self._installation.path.stat().st_mtime_ns
        return {
            "path": str(self._installation.path),
            "text": self.hidden(text),
            "base": f"{versions[-1].number if versions else 0}.{stamp}",
            "edited_by_hand": text != self._running,
            "versions": [version.model_dump(exclude={"format"}) for version in reversed(versions)],
        }

    def hidden(self, text: str) -> str:
        return hide(_plain(text), self._secret_values(text))

    def difference(self, shown: str) -> list[str]:
        """From the file that runs, as a unified diff."""
        old, new = (text.splitlines() for text in (self.hidden(self._running), hide(_plain(shown))))
        return list(difflib.unified_diff(old, new, n=2, lineterm=""))[2:]

    def add_secret(self, value: str, user: str) -> str:
        in_use = (named.text for named in (*self._trusted(), *self._earlier()))
        return self._secrets.add(value, user, in_use)

    def read(self, shown: str, user: str) -> Draft:
        """Nothing that the text names is opened before it has passed the fence."""
        if shown.count("\n") > _MOST_LINES or not _is_text(shown):
            return Draft("", None, [f"the file must be text of up to {_MOST_LINES} lines"])
        place, latest = self._installation, self._latest()
        values = self._secret_values(latest)
        text, faults = restore(_plain(shown), latest, values)
        fence = Fence(
            place.path.parent, place.data, self._trusted(), self._earlier(), self._secrets
        )
        lines = [str(fault) for fault in (*faults, *fence.faults(self._named(text), user))]
        if not lines:
            try:
                station = place.check(text)
                if not (lines := list(_dead_ends(station))):
                    return Draft(text, station, [])
            except InputError as error:
                lines = [line.removeprefix(f"{place.path}: ") for line in str(error).splitlines()]
        return Draft(text, None, [hide_in_line(line, values) for line in lines])

    def _latest(self) -> str:
        """An edit by hand that has not run yet is the one to go on from."""
        if not any(version.state == "trial" for version in self.versions.listed()[-1:]):
            with suppress(InputError):
                return _plain(read_limited(self._installation.path, megabytes=1))
        return self._running

    def _named(self, text: str) -> list[Named]:
        try:
            return list(named_in(self._installation.model, tomllib.loads(text)))
        except (ValueError, RecursionError):
            return []  # nor can it be loaded

    def _trusted(self) -> list[Named]:
        return [named for text in {self._running, self._latest()} for named in self._named(text)]

    def _earlier(self) -> Iterator[Named]:
        for version in self.versions.listed():
            yield from self._named(self.versions.text(version.number) or "")

    def _secret_values(self, text: str) -> set[str]:
        """Those of the kept versions too: a comment may outlive the key that named its secret."""
        values, folder = set[str](), self._installation.path.parent
        for named in {*self._trusted(), *self._earlier(), *self._named(text)}:
            if named.reach is Reach.SECRET_FILE:
                by_name = named.text.startswith("$")
                place = {"env": named.text[1:]} if by_name else {"file": str(folder / named.text)}
                with suppress(InputError, ValueError):
                    values.update(Secret.model_validate(place).read().splitlines())
        return values


def concerns(station: WiredStation) -> dict[str, Any]:
    """Warnings of poor design, and what must be set in each device."""
    from study.design import Study, review

    found = review(Study(station, getattr(station, "design", None) or Design()))
    warnings = [Reader(station.station.units).say(concern.message) for concern in found.warnings]
    return {
        "warnings": [*warnings, *speed_scale_warnings(station)],
        "device_settings": needed_settings(station),
    }


def _dead_ends(station: WiredStation) -> Iterator[str]:
    """What `wetwell check` lets pass, but the page could not recover from."""
    if not station.fitted():
        yield "signal: missing, so there is nothing to run; add [device] and [signal]"
    if getattr(station, "http", Http()).session < _SHORTEST_LOGIN:
        yield 'http.session: too short to change this file again; give "1 min" or more'


def _plain(text: str) -> str:
    """With the line ends that a browser gives back."""
    return re.sub(r"\r\n?", "\n", text.removeprefix("\ufeff"))


def _is_text(text: str) -> bool:
    return not re.search("[\0\ud800-\udfff]", text)
