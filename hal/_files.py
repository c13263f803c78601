"""Reading a small file that a person wrote."""

from pathlib import Path

from hydraulics.errors import InputError
from hydraulics.text import decode


def read_limited(path: Path, megabytes: float) -> str:
    """Its text, however it was saved. A larger file is refused unread."""
    largest = round(1e6 * megabytes)
    try:
        with path.open("rb") as file:
            data = file.read(largest + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; check the path") from None
    if len(data) > largest:
        limit = f"{megabytes:g} MB" if megabytes >= 1 else f"{1000 * megabytes:g} kB"
        raise InputError(f"{path}: over the limit of {limit}; check that it is the right file")
    try:
        return decode(data)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
