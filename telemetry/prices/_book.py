"""The prices that each source has given, kept in the data folder."""

import logging
from pathlib import Path
from typing import Literal

from pydantic import BaseModel

from controller.runtime import write_durably
from telemetry.prices._units import Quote

_log = logging.getLogger(__name__)
DAY = 86400.0
KEPT = 62 * DAY  # so that last month's bill can be checked


class Book(BaseModel):
    version: Literal[1] = 1
    quotes: dict[str, Quote] = {}
    issued: float = 0.0  # when the latest list from the broker was


def load_book(path: Path) -> Book:
    try:
        return Book.model_validate_json(path.read_bytes())
    except FileNotFoundError:
        return Book()
    except (OSError, ValueError):
        _log.warning("prices: %s cannot be read, so the prices are gathered afresh", path)
        return Book()


def save_book(path: Path, data: bytes) -> None:
    (draft := path.with_suffix(".new")).unlink(missing_ok=True)
    write_durably(draft, data)
    draft.replace(path)
