"""Changing the station file of a running station, with a way back.

A new text runs on trial from memory, and the file is rewritten only once it has passed. A crash
or a power cut before then therefore brings back the last good file without anybody's help.
"""

import asyncio
import logging
import os
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from controller._commands import ChangeSettings, Message, Reply, Request
from controller._status import Status
from controller.runtime._blame import Installed, false_trips
from controller.runtime._loop import ScanLoop
from controller.runtime._state_file import read_state
from controller.runtime._trial import Trial
from controller.runtime._versions import Version, Versions, write_station_file
from hydraulics.errors import InputError

_log = logging.getLogger(__name__)
_LOOK = 0.25  # s
_LAST_WORD = 0.3  # s in which the answer to a change reaches its sender
_CUT_SHORT = "the controller stopped, crashed or lost its power during the trial"


class Change(Message):
    """A text that has been checked. `moved` is true if it gives the page a new address."""

    text: str
    user: str
    note: str = ""
    moved: bool = False


def is_unset(path: Path, data: Path) -> bool:
    """Whether there is no station yet. One that has run must never wait in a wizard."""
    return _is_blank(path) and not Versions(data).listed() and read_state(data) is None


class FileKeeper:
    """`text` is what the controller is to run. It outlives the restarts that it asks for."""

    def __init__(self, path: Path, data: Path, read: Callable[[Path], str]) -> None:
        self._path, self._read, self._versions = path, read, Versions(data)
        self._unfinished = next(
            (v for v in self._versions.listed()[-1:] if v.state in ("trial", "passed")), None
        )
        # The power may have failed while the file was half written.
        passed = (
            self._unfinished if self._unfinished and self._unfinished.state == "passed" else None
        )
        self.text = self._good = (passed and self._versions.text(passed.number)) or self._found()
        self.trial: Trial | None = None
        self._version: Version | None = None  # the one on trial
        self._offer: asyncio.Event | None = None  # while a change can be taken
        self._change: tuple[Change, Status] | None = None
        self._undone: tuple[Version, Status] | None = None
        self._installed: Installed | None = None  # what the last good text says
        self._false_trips: list[tuple[str, str]] = []

    async def offer(self, change: Change, loop: ScanLoop) -> Reply:
        if self._offer is None:
            return _refused("another change is on trial; wait until it has ended")
        status, offer = loop.status(), self._offer
        if (holder := status.site.maintenance_by) not in (None, change.user):
            return _refused(f"the station is in maintenance, begun by {holder}; ask on site")
        if not os.access(self._path, os.W_OK):
            return _refused(f"{self._path} cannot be written; let wetwell's user write it")
        self._offer = None
        try:
            version = await asyncio.to_thread(
                self._versions.add, change.text, time.time(), change.user, change.note, "trial"
            )
        except OSError as error:
            self._offer = offer
            return _refused(f"the new version cannot be kept: {error.strerror}; free some space")
        loop.note("file_applied", version=version.number, user=change.user, note=change.note)
        self._version, self.text, self._change = version, change.text, (change, status)
        offer.set()
        return Reply(accepted=True)

    async def attend(self, loop: ScanLoop, installed: Installed) -> None:
        """Runs beside the scan, and returns when the controller must start again with `text`."""
        if self._change:
            change, before = self._change
            stale_after = installed.config.stale_after
            self.trial = Trial(before, time.monotonic(), stale_after, moved=change.moved)
            if cause := await self._try_out(loop, self.trial) or await self._keep(loop):
                assert self._installed
                self._false_trips = [
                    *false_trips(self._installed, before, installed, loop.status())
                ]
                self.undo(cause)
                return
            self.trial = self._version = self._change = None
        else:
            await self._tidy_up(loop)
        self._installed = installed
        self._offer = offer = asyncio.Event()
        await offer.wait()
        await asyncio.sleep(_LAST_WORD)

    def undo(self, cause: str) -> bool:
        """Goes back to the last good text. False if that is what runs."""
        if not (self._version and self._change):
            return False
        self._undone = _as_undone(self._version, cause), self._change[1]
        self.text, self.trial, self._version, self._change = self._good, None, None, None
        return True

    def _found(self) -> str:
        if not _is_blank(self._path):
            return self._read(self._path)
        last = self._versions.last_good()
        cause = "is empty" if self._path.exists() else "No such file or directory"
        other = "add --setup to describe a new station in a browser, with a new --data folder"
        other = f"copy back {self._versions.file(last.number)}" if last else other
        raise InputError(f"{self._path}: {cause}; check the path, or {other}")

    async def _try_out(self, loop: ScanLoop, trial: Trial) -> str:
        while (verdict := trial.judge(loop.status(), time.monotonic())) is None:  # noqa: ASYNC110
            await asyncio.sleep(_LOOK)
        return verdict

    async def _keep(self, loop: ScanLoop) -> str:
        assert self._version
        try:
            await asyncio.to_thread(self._commit, self._version)
        except OSError as error:
            with suppress(OSError, InputError):
                if self._read(self._path) != self._good:
                    await asyncio.to_thread(write_station_file, self._path, self._good)
            return f"the station file cannot be written: {error.strerror}"
        self._good = self.text
        loop.note("file_kept", version=self._version.number)
        return ""

    def _commit(self, version: Version) -> None:
        self._versions.save(version.model_copy(update={"state": "passed"}))
        with suppress(InputError):
            if (found := self._read(self._path)) not in (self._good, self.text):
                # Somebody has edited it by hand, and must not lose that.
                write_station_file(self._versions.folder / f"before-{version.number}.toml", found)
        write_station_file(self._path, self.text)
        self._versions.save(version.model_copy(update={"state": "good"}))

    async def _tidy_up(self, loop: ScanLoop) -> None:
        """After a start that is no trial. No fault of the disk may stop the station here."""
        undone, before = self._undone or (None, None)
        left, self._unfinished, self._undone = self._unfinished, None, None
        while self._false_trips:
            loop.withdraw_trip(*self._false_trips.pop())
        if left and left.state == "trial":
            undone = _as_undone(left, _CUT_SHORT)
        if undone:
            loop.note("file_undone", version=undone.number, cause=undone.cause)
            loop.report("station_file_undone", True, undone.cause, once=True)
        try:
            await asyncio.to_thread(self._record, undone, left)
        except OSError as error:
            _log.warning("the versions of the station file cannot be kept: %s", error.strerror)
        if undone and before:
            await self._put_back(loop, before, undone.user or "")

    def _record(self, undone: Version | None, left: Version | None) -> None:
        if undone:
            self._versions.save(undone)
        elif left:
            self._commit(left)
        last = self._versions.last_good()
        if last is None or self._versions.text(last.number) != self.text:
            self._versions.add(self.text, time.time())

    async def _put_back(self, loop: ScanLoop, before: Status, user: str) -> None:
        """A bad file must not take away the settings that lay over the good one."""
        kept = loop.status().changed_settings
        if lost := {key: new for key, new in before.changed_settings.items() if key not in kept}:
            command = ChangeSettings.model_validate({"changes": lost})
            await loop.submit(Request(command=command, user=user, source="undo"))


def _is_blank(path: Path) -> bool:
    try:
        return path.is_file() and not path.stat().st_size if path.exists() else True
    except OSError:
        return False  # reading it gives the cause


def _as_undone(version: Version, cause: str) -> Version:
    return version.model_copy(update={"state": "undone", "cause": cause})


def _refused(reason: str) -> Reply:
    return Reply(accepted=False, refusal="blocked", reason=reason)
