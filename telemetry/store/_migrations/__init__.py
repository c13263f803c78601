"""Alembic's scripts. Each is named NNNN_what.py, and NNNN is its revision."""

import threading
from pathlib import Path

from sqlalchemy import (
    Column,
    Connection,
    Engine,
    MetaData,
    PrimaryKeyConstraint,
    String,
    Table,
    inspect,
)

_HERE = Path(__file__).parent
_ALEMBIC = threading.Lock()  # its context is the whole process's
_STAMP = Table(
    "alembic_version",
    MetaData(),
    Column("version_num", String(32), nullable=False),
    PrimaryKeyConstraint("version_num", name="alembic_version_pkc"),
)


class LaterReleaseError(Exception):
    """The store is sound, but this release must not touch it."""


def migrated(
    engine: Engine, versions: Path = _HERE / "versions", latest: MetaData | None = None
) -> Engine:
    """An empty database is built straight from the `latest` tables, if they are given."""
    try:
        with engine.begin() as connection:
            _migrate(connection, versions, latest)
    except BaseException:
        engine.dispose()
        raise
    return engine


def _migrate(connection: Connection, versions: Path, latest: MetaData | None) -> None:
    """Loads Alembic only for an upgrade, because it takes 10 MB for as long as the process runs."""
    known = sorted(path.name[:4] for path in versions.glob("[0-9]*.py"))
    tables = inspect(connection).get_table_names()
    if latest and not tables:
        latest.create_all(connection)
        _STAMP.create(connection)
        connection.execute(_STAMP.insert().values(version_num=known[-1]))
        return
    if _STAMP.name in tables:
        found = connection.scalar(_STAMP.select())
        if found == known[-1]:
            return
        if found and found not in known:
            raise LaterReleaseError("the store is from a later release of wetwell; upgrade")

    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(_HERE).replace("%", "%%"))
    config.set_main_option("path_separator", "newline")
    config.set_main_option("version_locations", str(versions).replace("%", "%%"))
    with _ALEMBIC:
        command.upgrade(config, "head")
