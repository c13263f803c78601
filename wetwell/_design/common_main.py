"""Several stations that pump into one main."""

from pathlib import Path
from typing import Annotated

import typer

from hydraulics.duty import Feeder, common_main, installed_curve
from hydraulics.errors import InputError
from hydraulics.units import Kind
from wetwell._cli._common import AsJson
from wetwell._design.duty import never_cross
from wetwell._design.options import measure, number
from wetwell._design.pipes import make_pipe
from wetwell._design.sheet import Row, Sheet
from wetwell._design.study import (
    studying,
)

app = typer.Typer()


@app.command("common-main")
def share_a_main(
    files: Annotated[list[Path], typer.Argument(metavar="STATION...", help="Two or more files.")],
    length: Annotated[float, measure("--length", Kind.LENGTH, "The shared pipe's length.")],
    diameter: Annotated[float, measure("--diameter", Kind.LENGTH, "Its inside diameter.")],
    roughness: Annotated[
        float, measure("--roughness", Kind.LENGTH, "Its roughness, k.", zero=True, usual="0.25 mm")
    ] = 0.25e-3,
    minor_loss: Annotated[float, number("--minor-loss", "The sum of its fittings' ζ.")] = 0.0,
    running: Annotated[int, typer.Option(min=1, help="Pumps running at each station.")] = 1,
    as_json: AsJson = False,
) -> None:
    """Stations that pump into one main. Each file's own main is its pipe up to the junction."""
    if len(files) < 2:
        raise InputError("a common main needs two station files or more")
    shared, feeders = make_pipe(length, diameter, roughness, minor_loss), []
    rows: list[Row] = []
    for path in files:
        with studying(path) as study:
            feeder = Feeder(study.pumps[:running], study.main, study.suction(study.middle))
            (alone,) = common_main([feeder], shared)
            if not alone.flow:
                top = max(installed_curve(pump).max_head for pump in feeder.pumps)
                raise never_cross(study, top, [study.middle])
        feeders.append(feeder)
        ids = [pump.id for pump in feeder.pumps]
        rows.append({"station": study.station.station.id, "pumps": ids, "alone_lps": alone.flow})
    for row, found in zip(rows, common_main(feeders, shared), strict=True):
        row |= {"flow_lps": found.flow, "head_m": found.head, "power_kw": found.power}
    flow = sum(row["flow_lps"] for row in rows)
    values = {"flow_lps": flow, "velocity_mps": shared.velocity(flow), "loss_m": shared.loss(flow)}
    Sheet(
        "Stations on a common main",
        "each station's curve, less its own lift and pipe, added at equal head; levels mid-cycle.",
        values | {"stations": rows},
        [f"The others shut {row['station']} out." for row in rows if not row["flow_lps"]],
    ).show(as_json)
