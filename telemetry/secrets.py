"""Passwords and keys, which stay out of the station file, and the paths of the files with them.

The control process reads these tables, so this module imports nothing heavy.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, Field, model_validator

from hydraulics.errors import InputError
from hydraulics.schema import Fault, Reach, Table
from hydraulics.text import detect_encoding

__all__ = ["File", "Secret", "paths_from"]

_LONGEST = 16_384  # bytes
_FORMS = 'write { file = "secret.txt" } or { env = "NAME" }'
_folder: ContextVar[Path] = ContextVar("folder")


@contextmanager
def paths_from(folder: Path) -> Iterator[None]:
    """Makes every `File` that is read meanwhile count from `folder`."""
    token = _folder.set(folder.absolute())
    try:
        yield
    finally:
        _folder.reset(token)


def _anchored(path: str) -> str:
    if not path.isprintable():
        raise ValueError("has a control character; write the path with / between its parts")
    return str(_folder.get(Path()) / path)


File = Annotated[str, Field(min_length=1), AfterValidator(_anchored), Reach.FILE]


class Secret(Table):
    """Where a password or a key is kept."""

    file: File | None = None
    """A file that holds it and nothing else."""
    env: Annotated[str, Field(min_length=1)] | None = None
    """An environment variable that holds it."""

    @model_validator(mode="before")
    @classmethod
    def _refuse_the_secret_itself(cls, raw: Any) -> Any:
        if not isinstance(raw, dict | Secret):
            raise ValueError(f"a secret does not belong in the station file; {_FORMS}")
        return raw

    def check_one_place(self) -> Iterator[Fault]:
        if (self.file is None) == (self.env is None):
            yield Fault("", f"needs one place; {_FORMS}")

    def read(self) -> str:
        """As it is now, less the white space around it. An `InputError` never quotes it."""
        text = _read(self.file) if self.file else os.environ.get(self.env or "", "")
        if not text.strip():
            place = self.file or f"the environment variable {self.env}"
            raise InputError(f"{place}: holds nothing; put the secret in it")
        return text.strip()


def _read(path: str) -> str:
    try:
        with Path(path).open("rb") as file:
            data = file.read(_LONGEST + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; check the path and who may read it") from None
    if len(data) > _LONGEST:
        raise InputError(f"{path}: too long for a secret; give a file that holds nothing else")
    return data.decode(detect_encoding(data), "replace")
