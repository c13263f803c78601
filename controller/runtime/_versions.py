"""The station files that have run here, or have been tried: `versions/` in the data folder."""

import os
import shutil
from contextlib import suppress
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict

from controller.runtime._folder import write_durably

_MOST_KEPT = 50
# "trial": it runs, but the station file is untouched. "passed": the file is being rewritten.
State = Literal["trial", "passed", "good", "undone"]


class Version(BaseModel):
    """`user` is None for a file that was found on the disk. `cause` says why it was undone."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    format: Literal[1] = 1
    number: int
    time: float
    user: str | None = None
    note: str = ""
    state: State = "good"
    cause: str = ""


class Versions:
    """Each is NUMBER.toml, as a person may copy it back, with its facts in NUMBER.json."""

    def __init__(self, data: Path) -> None:
        self.folder = data / "versions"

    def listed(self) -> list[Version]:
        """Oldest first. One that cannot be read is left out."""
        found = []
        for number in self._numbers():
            with suppress(OSError, ValueError):
                found.append(Version.model_validate_json(self._path(number, "json").read_bytes()))
        return found

    def file(self, number: int) -> Path:
        return self._path(number, "toml")

    def text(self, number: int) -> str | None:
        try:
            return self._path(number, "toml").read_bytes().decode()
        except (OSError, ValueError):
            return None

    def add(
        self, text: str, time: float, user: str | None = None, note: str = "", state: State = "good"
    ) -> Version:
        number = max(self._numbers(), default=0) + 1
        version = Version(number=number, time=time, user=user, note=note, state=state)
        _replace(self._path(number, "toml"), text.encode())
        self.save(version)
        self._prune()
        return version

    def save(self, version: Version) -> None:
        _replace(self._path(version.number, "json"), version.model_dump_json().encode())

    def last_good(self) -> Version | None:
        return next((each for each in reversed(self.listed()) if each.state == "good"), None)

    def _prune(self) -> None:
        good = self.last_good()
        for number in self._numbers()[:-_MOST_KEPT]:
            for ending in ("json", "toml") if not good or number != good.number else ():
                self._path(number, ending).unlink(missing_ok=True)

    def _numbers(self) -> list[int]:
        with suppress(OSError):
            return sorted(int(p.stem) for p in self.folder.glob("*.toml") if p.stem.isdecimal())
        return []

    def _path(self, number: int, ending: str) -> Path:
        return self.folder / f"{number:04}.{ending}"


def write_station_file(path: Path, text: str) -> None:
    """Whole or not at all, where its folder can be written. Otherwise it is written in place."""
    path = path.resolve()
    try:
        _replace(path, text.encode())
    except OSError:
        with path.open("r+b") as file:
            file.write(text.encode())
            file.truncate()
            os.fsync(file.fileno())


def _replace(path: Path, data: bytes) -> None:
    draft = path.with_name(f".{path.name}.new")
    try:
        draft.unlink(missing_ok=True)
        write_durably(draft, data)
        if path.exists():
            shutil.copymode(path, draft)
            with suppress(PermissionError):
                os.chown(draft, path.stat().st_uid, path.stat().st_gid)
        draft.replace(path)
    except OSError:
        with suppress(OSError):
            draft.unlink()
        raise
    handle = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(handle)
    finally:
        os.close(handle)
