"""All that is particular to SQLite or to PostgreSQL."""

import os
import socket
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from weakref import WeakSet

from sqlalchemy import URL, Connection, Engine, StaticPool, Table, create_engine, func, select
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.engine import make_url
from sqlalchemy.exc import ArgumentError

from hydraulics.errors import InputError
from telemetry.store.parts import migrated, open_engine

Location = Path | URL
_VERSIONS = Path(__file__).with_name("versions")
_PRAGMAS = (
    "journal_mode = WAL",
    "synchronous = FULL",  # a message is acknowledged once it is committed
    "wal_autocheckpoint = 4000",
    "journal_size_limit = 33554432",
    "cache_size = -16000",
    "temp_store = MEMORY",
)
_MIGRATING, _IN_CHARGE = 0x77657401, 0x77657402  # advisory locks
# Each end notices within 20 s that the other is gone, and a frozen worker lets go of its rows.
_CLIENT = {"connect_timeout": "5", "tcp_user_timeout": "15000", "keepalives_idle": "5"}
_SERVER = {
    "idle_in_transaction_session_timeout": "10s",
    "tcp_keepalives_idle": "5",
    "tcp_keepalives_interval": "5",
    "tcp_keepalives_count": "3",
    "jit": "off",
}


class StandbyError(Exception):
    """Another centre is in charge of this database."""


def postgres_url(text: str) -> URL:
    remedy = "write it like postgresql://USER:PASSWORD@HOST/DATABASE"
    try:
        url = make_url(text.strip())
    except (ArgumentError, ValueError):
        raise InputError(f"--database: not a URL; {remedy}") from None
    if url.get_backend_name() not in ("postgresql", "postgres"):
        raise InputError(f"--database: not PostgreSQL; {remedy}, or leave it out for SQLite")
    if find_spec("psycopg") is None:
        raise InputError('--database: psycopg is not installed; run pip install ".[postgres]"')
    return url.set(drivername="postgresql+psycopg", query=_CLIENT | dict(url.query))


class Lines:
    """The connections to one database."""

    def __init__(self, location: Location) -> None:
        self._location = location
        self._to_server: WeakSet[Any] = WeakSet()

    def open(self, *, in_charge: bool = False) -> Engine:
        """With `in_charge`, it holds a lock that no other centre can have meanwhile."""
        if isinstance(location := self._location, Path):  # its folder is locked
            engine = open_engine(location, check=False, layout=(), pragmas=_PRAGMAS)
            return migrated(engine, _VERSIONS)
        engine = create_engine(location, poolclass=StaticPool, hide_parameters=True)
        try:
            with engine.begin() as connection:
                self._to_server.add(connection.connection.driver_connection)
                _prepare(connection, in_charge)
            with migrated(engine, _VERSIONS).begin() as connection:
                connection.execute(select(func.pg_advisory_unlock(_MIGRATING)))
        except BaseException:
            engine.dispose()
            raise
        return engine

    def cut(self) -> None:
        """Fails the queries that wait for a frozen server. Its kernel would keep them alive."""
        for line in list(self._to_server):
            if not line.closed:
                with suppress(OSError), socket.socket(fileno=os.dup(line.fileno())) as end:
                    end.shutdown(socket.SHUT_RDWR)


def _prepare(connection: Connection, in_charge: bool) -> None:
    connection.execute(select(*(func.set_config(*one, False) for one in _SERVER.items())))
    if in_charge and not connection.scalar(select(func.pg_try_advisory_lock(_IN_CHARGE))):
        raise StandbyError
    connection.execute(select(func.pg_advisory_lock(_MIGRATING)))


def upsert(connection: Connection, table: Table) -> postgresql.Insert | sqlite.Insert:
    """An INSERT that can be told what to do on a conflict."""
    return (sqlite if connection.dialect.name == "sqlite" else postgresql).insert(table)  # type: ignore[no-any-return]
