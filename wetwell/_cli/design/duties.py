"""wetwell design duty, air-pockets, common-main, reach, speed, drive"""

from pathlib import Path
from typing import Annotated

import typer

from hydraulics.errors import InputError
from hydraulics.units import Kind
from study import design
from wetwell._cli._common import AsJson, StationFile
from wetwell._cli._units import adopt_units
from wetwell._cli.design._options import (
    AtLevel,
    Chosen,
    Plot,
    load_study,
    measure,
    number,
    studying,
)
from wetwell._cli.design._show import show

app = typer.Typer()


@app.command()
def duty(
    station_file: StationFile,
    levels: Annotated[
        list[float] | None,
        measure(
            "--level",
            Kind.LENGTH,
            "The level in the well.",
            signed=True,
            usual="each end of the range",
        ),
    ] = None,
    frequencies: Annotated[
        list[float] | None,
        measure("--frequency", Kind.FREQUENCY, "The drives' frequency.", usual="nominal"),
    ] = None,
    ids: Chosen = None,
    series: Annotated[bool, typer.Option("--series", help="Each pump feeds the next.")] = False,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Duty points for every combination of pumps."""
    with studying(station_file) as study:
        sheet = design.duty_sheet(study, levels or (), frequencies or (), ids or (), series=series)
    show(sheet, as_json, plot)


@app.command()
def air_pockets(
    station_file: StationFile,
    heights: Annotated[
        list[float] | None,
        measure("--height", Kind.LENGTH, "Each high and low point, in order.", signed=True),
    ] = None,
    level: AtLevel = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """The range of duty in a main that can trap air."""
    with studying(station_file) as study:
        sheet = design.air_sheet(study, heights or (), level)
    show(sheet, as_json, plot)


@app.command("common-main")
def share_a_main(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="STATION...", help="Two or more files.", callback=adopt_units),
    ],
    length: Annotated[float, measure("--length", Kind.LENGTH, "The shared pipe's length.")],
    diameter: Annotated[float, measure("--diameter", Kind.LENGTH, "Its inside diameter.")],
    roughness: Annotated[
        float, measure("--roughness", Kind.LENGTH, "Its roughness, k.", zero=True, usual="0.25 mm")
    ] = design.USUAL_ROUGHNESS,
    minor_loss: Annotated[float, number("--minor-loss", "The sum of its fittings' ζ.")] = 0.0,
    running: Annotated[int, typer.Option(min=1, help="Pumps running at each station.")] = 1,
    as_json: AsJson = False,
) -> None:
    """Stations that pump into one main. Each file's own main is its pipe up to the junction."""
    if len(files) < 2:
        raise InputError("a common main needs two station files or more")
    shared = design.make_pipe(length, diameter, roughness, minor_loss)
    show(
        design.common_main_sheet(((path, load_study(path)) for path in files), shared, running),
        as_json,
    )


@app.command()
def reach(
    station_file: StationFile,
    flow: Annotated[float, measure("--flow", Kind.FLOW, "The flow wanted.")],
    level: AtLevel = None,
    ids: Chosen = None,
    trim_limit: Annotated[
        float,
        measure(
            "--trim-limit", Kind.PERCENTAGE, "The most to trim off the diameter.", usual="15 %"
        ),
    ] = 0.15,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Throttling, impeller trim and speed, compared by power."""
    with studying(station_file) as study:
        sheet = design.reach_sheet(study, flow, trim_limit, level, ids or ())
    show(sheet, as_json, plot)


@app.command("speed")
def speeds(
    station_file: StationFile,
    level: AtLevel = None,
    ids: Chosen = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """The duty at each frequency, and the lowest frequency that is safe."""
    with studying(station_file) as study:
        sheet = design.speed_sheet(study, ids or (), level)
    show(sheet, as_json, plot)


@app.command()
def drive(
    station_file: StationFile,
    cost: Annotated[float, number("--cost", "What the drives cost to buy and fit.")],
    price: Annotated[float, number("--energy-price", "The price of a kWh.")],
    inflow: Annotated[
        float | None, measure("--inflow", Kind.FLOW, "The mean inflow.", usual="design.mean_inflow")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Whether variable-speed drives repay their cost in energy."""
    with studying(station_file) as study:
        sheet = design.drive_sheet(study, cost, price, inflow)
    show(sheet, as_json)
