"""Arguments and output that the commands share."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hydraulics.errors import InputError
from hydraulics.reader import READER, Reader
from hydraulics.units import Kind, parse
from wetwell._cli._units import adopt_units, verbatim

if TYPE_CHECKING:
    from rich.console import Console
    from rich.progress import Progress
    from rich.text import Text

StationFile = Annotated[
    Path, typer.Argument(metavar="STATION", help="The station file.", callback=adopt_units)
]
DataFolder = Annotated[
    Path, typer.Option("--data", metavar="DIR", help="The folder for all that is stored.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object instead.")]


def quantity(option: str, text: str, kind: Kind, *, positive: bool = False) -> float:
    """An option's value in SI. It may not be negative, nor zero if `positive`."""
    try:
        value = parse(text, kind)
    except InputError as error:
        raise InputError(f"{option}: {error}") from None
    if value < 0 or (positive and value == 0):
        rule = "more than zero" if positive else "zero or more"
        raise InputError(f'{option}: "{text}" must be {rule}; write it like "{kind.value}"')
    return value


def print_json(result: object) -> None:
    print(json.dumps(result, indent=2, allow_nan=False), file=verbatim())


def console(reader: Reader | None = None) -> "Console":
    """Standard output, on which square brackets in a user's text stay text."""
    from rich.console import Console

    say = (reader or READER.get()).say

    class Restating(Console):
        """Before it wraps a line, which could part a number from its unit."""

        def render_str(self, text: str, **how: Any) -> "Text":
            return super().render_str(say(text), **how)

    return Restating(file=verbatim(), markup=False, highlight=False, emoji=False)


def progress() -> "Progress":
    """A progress bar on standard error, shown only on a terminal."""
    from rich.console import Console
    from rich.progress import Progress

    errors = Console(stderr=True)
    return Progress(console=errors, transient=True, disable=not errors.is_terminal)
