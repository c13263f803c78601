"""wetwell design well, starts"""

import math
from typing import Annotated

import typer

from hydraulics.errors import InputError
from hydraulics.units import Kind
from study import design
from study.design import Method
from wetwell._cli._common import AsJson, StationFile
from wetwell._cli.design._options import (
    OptionalStation,
    Plot,
    measure,
    needed,
    number,
    studying,
)
from wetwell._cli.design._show import show

app = typer.Typer()


@app.command()
def well(
    station_file: OptionalStation = None,
    flows: Annotated[
        list[float] | None,
        measure(
            "--flow", Kind.FLOW, "What the duty pump gives. Repeat it for what an assist adds."
        ),
    ] = None,
    starts: Annotated[
        float | None, number("--starts", "The most starts an hour, per pump.", 0.1)
    ] = None,
    method: Annotated[
        Method, typer.Option(help="How the levels are set out.")
    ] = Method.COMMON_STOP,
    alternating: Annotated[
        int | None, typer.Option(min=1, max=8, help="How many pumps take turns.", show_default="1")
    ] = None,
    diameter: Annotated[
        float | None, measure("--diameter", Kind.LENGTH, "A round well's diameter.")
    ] = None,
    area: Annotated[
        float | None, measure("--area", Kind.AREA, "The area of the water's surface.")
    ] = None,
    stop: Annotated[float | None, measure("--stop", Kind.LENGTH, "The first stop level.")] = None,
    tank: Annotated[bool, typer.Option("--tank", help="A storage tank that is filled.")] = False,
    toml: Annotated[bool, typer.Option("--toml", help="Print only the levels table.")] = False,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Size a well or a tank for a start limit, and give its levels."""
    if diameter and area:
        raise InputError("give --diameter or --area, not both")
    area = math.pi * diameter**2 / 4 if diameter else area
    if station_file:
        if flows or alternating or tank:
            raise InputError("the station file says what --flow, --alternating and --tank would")
        with studying(station_file) as study:
            sheet = design.well_sheet(study, method, starts=starts, area=area, stop=stop)
    else:
        sheet = design.new_well_sheet(
            flows or [needed("--flow", None)],
            needed("--starts", starts),
            method,
            alternating=alternating or 1,
            area=area,
            stop=stop,
            is_tank=tank,
        )
    show(sheet, as_json, plot, instead="".join(sheet.shown_notes or ()) if toml else "")


@app.command()
def starts(
    station_file: StationFile,
    inflows: Annotated[
        list[float] | None,
        measure("--inflow", Kind.FLOW, "An inflow, or a demand. Repeat it for several."),
    ] = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Start rate and retention time against inflow, for the file's own levels."""
    with studying(station_file) as study:
        sheet = design.starts_sheet(study, inflows or ())
    show(sheet, as_json, plot)
