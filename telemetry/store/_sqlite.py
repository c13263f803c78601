"""All that is particular to SQLite and its files."""

import json
import sqlite3
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from sqlalchemy import URL, Connection, Engine, StaticPool, create_engine, event

from controller.runtime import set_aside

_PAGE = 1024  # bytes. A commit writes whole pages, and an SD card wears with each.
LOG_SIZE = 2 * 2**20
_LAYOUT = (f"page_size = {_PAGE}", "auto_vacuum = INCREMENTAL")
_PRAGMAS = (
    "journal_mode = WAL",
    "synchronous = FULL",
    "secure_delete = OFF",  # or every row that is dropped would be written once more
    "wal_autocheckpoint = 1800",
    f"journal_size_limit = {LOG_SIZE}",
    "cache_size = -512",
    "temp_store = MEMORY",
)
_HEADER = b"SQLite format 3\0"
_LONGEST_CHECK = 2.0  # s; damage deeper in a large store is found when it is read


class DamagedError(Exception):
    pass


def open_engine(
    path: Path, *, check: bool, layout: Sequence[str] = _LAYOUT, pragmas: Sequence[str] = _PRAGMAS
) -> Engine:
    """`layout` applies to a new file. The defaults suit an SD card."""
    engine = create_engine(
        URL.create("sqlite", database=str(path)), poolclass=StaticPool, hide_parameters=True
    )

    @event.listens_for(engine, "connect")
    def prepare(connection: sqlite3.Connection, _: object) -> None:
        # Left to itself, the driver would keep a migration's statements out of the transaction.
        connection.isolation_level = None
        is_new = connection.execute("PRAGMA page_count").fetchone() == (0,)
        for pragma in (*layout, *pragmas) if is_new else pragmas:
            connection.execute(f"PRAGMA {pragma}")
        if check:
            _check(connection)

    event.listen(engine, "begin", lambda connection: connection.exec_driver_sql("BEGIN"))
    return engine


def connect_to_read(path: Path) -> sqlite3.Connection:
    """It neither makes nor changes the file, and does not hold up a station that is using it."""
    return sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", uri=True)


def open_reader(path: Path) -> Engine:
    return create_engine("sqlite://", creator=lambda: connect_to_read(path), poolclass=StaticPool)


def sizes(connection: Connection) -> tuple[int, int]:
    """The bytes of the file, and how many of them are in use."""
    whole, free = (
        _PAGE * connection.exec_driver_sql(f"PRAGMA {count}").scalar_one()
        for count in ("page_count", "freelist_count")
    )
    return whole, whole - free


def shrink(connection: Connection, by: int) -> None:
    """Gives bytes that are not in use back to the disk."""
    for _ in range(-(-by // _PAGE)):  # the driver takes one step of a statement without columns
        connection.exec_driver_sql("PRAGMA incremental_vacuum(1)")


def check_header(path: Path, *, was_used: bool) -> None:
    """SQLite would take an emptied file for a new one, and hide a ruined one behind its log."""
    with suppress(FileNotFoundError), path.open("rb") as file:
        header = file.read(len(_HEADER))
        if header != _HEADER and (header or was_used):
            raise DamagedError("it is not a database")


def is_damage(error: BaseException) -> bool:
    return (
        isinstance(error, DamagedError | json.JSONDecodeError | UnicodeDecodeError)
        or _code(error) in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
        or "Could not decode" in str(error)
    )


def is_full(error: BaseException) -> bool:
    return _code(error) == sqlite3.SQLITE_FULL


def put_aside(path: Path) -> Path:
    """Takes its log along, under the name that a recovery tool will look for."""
    aside = set_aside(path)
    for ending in ("-wal", "-shm"):
        with suppress(FileNotFoundError):
            Path(f"{path}{ending}").rename(f"{aside}{ending}")
    return aside


def _code(error: BaseException) -> int:
    return int(getattr(error, "sqlite_errorcode", 0)) & 0xFF


def _check(connection: sqlite3.Connection) -> None:
    deadline = time.monotonic() + _LONGEST_CHECK
    connection.set_progress_handler(lambda: time.monotonic() > deadline, 10_000)
    try:
        (verdict,) = connection.execute("PRAGMA quick_check(1)").fetchone()
    except sqlite3.OperationalError as error:
        if _code(error) != sqlite3.SQLITE_INTERRUPT:
            raise
    else:
        if verdict != "ok":
            raise DamagedError(verdict)
    finally:
        connection.set_progress_handler(None, 0)
