"""A station's database, which is set aside and begun afresh if it proves damaged."""

import logging
from collections.abc import Callable
from pathlib import Path

from sqlalchemy import Connection, Engine

from telemetry.store import _sqlite
from telemetry.store._database import FAULTS, Database, Report, T, cause_of
from telemetry.store._migrations import migrated
from telemetry.store._tables import metadata

_log = logging.getLogger(__name__)


class StationDatabase(Database):
    def __init__(self, path: Path, report: Report, *, was_used: bool, read_only: bool) -> None:
        super().__init__(self._open, report)
        self.was_replaced = False
        self._path, self._was_used, self._read_only = path, was_used, read_only
        self._checked = False

    def _run(self, work: Callable[[Connection], T], tell: Callable[[bool, str], object]) -> T:
        try:
            return self._transact(work)
        except FAULTS as error:
            cause = cause_of(error)
            if self._read_only or not _sqlite.is_damage(cause):
                if not _sqlite.is_full(cause):  # a full store can still be read, if it stays open
                    self._disconnect()
                raise
            # Moved first, or closing it would write its log into it.
            aside = _sqlite.put_aside(self._path)
            self._disconnect()
            self.was_replaced, self._was_used = True, False
            _log.error("%s is damaged (%s), and is now %s", self._path, cause, aside.name)
            tell(True, f"see {aside.name}")
        return self._transact(work)

    def _open(self) -> Engine:
        if self._read_only:
            return migrated(_sqlite.open_reader(self._path))
        if not self._checked:
            _sqlite.check_header(self._path, was_used=self._was_used)
        engine = migrated(_sqlite.open_engine(self._path, check=not self._checked), latest=metadata)
        self._checked = True
        return engine
