"""One connection on a thread of its own."""

import asyncio
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, Protocol, TypeVar

from sqlalchemy import Connection, Engine, Executable
from sqlalchemy.exc import SQLAlchemyError

from telemetry.store import _sqlite
from telemetry.store._migrations import LaterReleaseError

_SLOW_DISK = 20.0  # s
FAULTS = (SQLAlchemyError, OSError, ValueError, LaterReleaseError, _sqlite.DamagedError)
T = TypeVar("T")


class StoreError(Exception):
    """The store cannot be used just now. Try again later."""


class Report(Protocol):
    def __call__(
        self, alarm_id: str, condition: bool, detail: str = "", *, once: bool = False
    ) -> None:
        """Sets an alarm. With `once`, it lasts until it is acknowledged."""


class Database:
    """`connect` gives an engine that is ready. It is called at first use, and after a failure."""

    def __init__(self, connect: Callable[[], Engine], report: Report) -> None:
        self._connect, self._report = connect, report
        self._thread = ThreadPoolExecutor(1, "store")
        self._engine: Engine | None = None

    async def read(self, work: Callable[[Connection], T]) -> T:
        """Runs `work` in a transaction."""
        loop = asyncio.get_running_loop()
        tell = partial(loop.call_soon_threadsafe, partial(self._report, "store_damaged", once=True))
        try:
            async with asyncio.timeout(_SLOW_DISK):
                return await loop.run_in_executor(self._thread, self._run, work, tell)
        except TimeoutError:
            raise StoreError("the disk does not answer") from None
        except FAULTS as error:
            cause = cause_of(error)
            raise StoreError(getattr(cause, "strerror", None) or str(cause)) from error

    async def rows(self, query: Executable) -> Sequence[Any]:
        return await self.read(lambda connection: connection.execute(query).all())

    async def write(self, work: Callable[[Connection], T]) -> T:
        """As `read`. It returns once the change is on the disk."""
        try:
            result = await self.read(work)
        except StoreError as error:
            self._report("store_not_written", True, str(error))
            raise
        self._report("store_not_written", False)
        return result

    async def close(self) -> None:
        await asyncio.get_running_loop().run_in_executor(self._thread, self._disconnect)
        self._thread.shutdown()

    def _run(self, work: Callable[[Connection], T], tell: Callable[[bool, str], object]) -> T:
        """A kind of database that mends damage may `tell` of it."""
        try:
            return self._transact(work)
        except FAULTS:
            self._disconnect()
            raise

    def _transact(self, work: Callable[[Connection], T]) -> T:
        if self._engine is None:
            self._engine = self._connect()
        with self._engine.connect() as connection:
            result = work(connection)
            connection.commit()
        return result

    def _disconnect(self) -> None:
        if self._engine:
            self._engine.dispose()
        self._engine = None


def cause_of(error: BaseException) -> BaseException:
    return getattr(error, "orig", None) or error
