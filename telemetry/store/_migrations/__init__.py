"""Alembic's scripts. Each is named NNNN_what.py, and NNNN is its revision."""

import threading
from pathlib import Path

from sqlalchemy import Connection, Engine, inspect, text

_HERE = Path(__file__).parent
_ALEMBIC = threading.Lock()  # its context is the whole process's


class LaterReleaseError(Exception):
    """The store is sound, but this release must not touch it."""


def migrated(engine: Engine, versions: Path = _HERE / "versions") -> Engine:
    try:
        with engine.begin() as connection:
            _migrate(connection, versions)
    except BaseException:
        engine.dispose()
        raise
    return engine


def _migrate(connection: Connection, versions: Path) -> None:
    known = sorted(path.name[:4] for path in versions.glob("[0-9]*.py"))
    if inspect(connection).has_table("alembic_version"):
        found = connection.scalar(text("SELECT version_num FROM alembic_version"))
        if found == known[-1]:
            return  # without loading Alembic, which takes 10 MB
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
