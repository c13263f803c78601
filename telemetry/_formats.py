"""The version of a stored file's format, found without understanding the file."""

import json
import sqlite3
from contextlib import closing, suppress
from pathlib import Path


def format_of(path: Path) -> int:
    """Zero for a file that is missing or damaged, or has no version."""
    with suppress(OSError, sqlite3.Error, ValueError, KeyError, TypeError):
        if path.suffix == ".db":
            return _revision(path)
        if path.suffix == ".json" or path.stem == "state":
            return int(json.JSONDecoder().raw_decode(path.read_text("utf-8"))[0]["version"])
    return 0


def _revision(path: Path) -> int:
    with closing(sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", uri=True)) as database:
        return int(database.execute("SELECT version_num FROM alembic_version").fetchone()[0])
