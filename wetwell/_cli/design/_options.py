"""Options that the calculators share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from hydraulics.errors import InputError
from hydraulics.units import Kind, parse
from study.blame import blaming
from study.design import Study
from wetwell._cli._common import quantity
from wetwell._cli._units import adopt_units
from wetwell._station import load_station

_LARGEST = 1e12


def measure(
    name: str, kind: Kind, about: str, *, zero: bool = False, signed: bool = False, usual: str = ""
) -> Any:
    """An option typed with its unit and received in SI. It is above zero unless told otherwise."""

    def read(value: Any) -> Any:
        if isinstance(value, list | tuple):
            return [read(item) for item in value]
        if not isinstance(value, str):  # the default
            return value
        if not signed:
            return quantity(name, value, kind, positive=not zero)
        with blaming(name):
            return parse(value, kind)

    return typer.Option(
        name,
        parser=lambda value: value,
        callback=read,
        metavar=kind.name,
        help=about,
        show_default=usual or False,
    )


def number(name: str, about: str, least: float = 0.0) -> Any:
    """An option without a unit, such as a price. Unlike typer's own, it refuses "nan"."""

    def read(value: Any) -> float | None:
        if value is None:
            return None
        try:
            # The rules for decimal commas are those of any quantity.
            found = parse(f"{value} m", Kind.LENGTH)
        except InputError:
            raise InputError(f'{name}: "{value:.40}" is not clear; write it like 1234.5') from None
        if not least <= found <= _LARGEST:
            raise InputError(f"{name}: {found:g} must be from {least:g} to {_LARGEST:g}")
        return found

    return typer.Option(name, parser=lambda text: text, callback=read, metavar="NUMBER", help=about)


def needed(name: str, value: float | None) -> float:
    if value is None:
        raise InputError(f"{name}: missing; give it, or a station file")
    return value


def load_study(path: Path) -> Study:
    station = load_station(path)
    return Study(station, station.design)


@contextmanager
def studying(path: Path) -> Iterator[Study]:
    """Loads a station, and names its file in any error of the calculation."""
    study = load_study(path)
    with blaming(path):
        yield study


Plot = Annotated[
    Path | None, typer.Option("--plot", metavar="FILE", help="Also draw it: .png, .svg or .pdf.")
]
OptionalStation = Annotated[
    Path | None,
    typer.Argument(
        metavar="[STATION]", help="A station file, for what is not given.", callback=adopt_units
    ),
]
AtLevel = Annotated[
    float | None,
    measure("--level", Kind.LENGTH, "The level in the well.", signed=True, usual="mid-cycle"),
]
Chosen = Annotated[
    list[str] | None,
    typer.Option("--pump", metavar="ID", help="A pump that runs. Repeat it for several."),
]
