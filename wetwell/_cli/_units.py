"""All that a command prints for people is restated in the station's units, on its way out."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import Any, TextIO, cast

from hydraulics.errors import InputError
from hydraulics.reader import READER, Reader, own_texts, typed_units
from wetwell._toml import parse_toml, read_text
from wetwell._units import reader_of


class _Restating:
    def __init__(self, stream: TextIO) -> None:
        self.verbatim = stream

    def write(self, text: str) -> int:
        return self.verbatim.write(READER.get().say(text) if isinstance(text, str) else text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.verbatim, name)


@contextmanager
def restating(arguments: list[str]) -> Iterator[None]:
    """Until a station file is named, the units are those in which the options are typed."""
    token = READER.set(Reader(typed_units(arguments) or "metric", own_texts(arguments)))
    out, errors = (cast(TextIO, one and _Restating(one)) for one in (sys.stdout, sys.stderr))
    try:
        with redirect_stdout(out), redirect_stderr(errors):
            yield
    finally:
        READER.reset(token)


def adopt_units(given: Any) -> Any:
    """The callback of a STATION argument. The command itself tells what is wrong with the file."""
    station_file = given[0] if given and isinstance(given, list | tuple) else given
    with suppress(InputError, OSError):
        if station_file and Path(station_file).is_file():  # a pipe can be read only once
            units, own = reader_of(parse_toml(read_text(Path(station_file)), ""))
            READER.set(Reader(units, {*own, *READER.get().own}))
    return given


def verbatim() -> TextIO:
    """Standard output for what programs read, and for what is restated already."""
    return getattr(sys.stdout, "verbatim", sys.stdout)
