"""The smaller rules of thumb."""

from typing import Annotated

import typer

from hydraulics import rules
from hydraulics.errors import InputError
from hydraulics.units import Kind
from wetwell._cli._common import AsJson
from wetwell._design.options import measure
from wetwell._design.sheet import Sheet

app = typer.Typer()

_Flow = Annotated[float, measure("--flow", Kind.FLOW, "One pump's flow.")]


@app.command()
def chamber(
    flow: _Flow,
    depth: Annotated[
        float, measure("--depth", Kind.LENGTH, "The depth of water before the pumps.")
    ],
    pumps: Annotated[int, typer.Option(min=1, max=20, help="How many pumps run.")] = 1,
    velocity: Annotated[
        float,
        measure(
            "--velocity", Kind.VELOCITY, "The approach velocity: 0.3 to 0.5 m/s.", usual="0.5 m/s"
        ),
    ] = 0.5,
    as_json: AsJson = False,
) -> None:
    """The suction chamber's width, the well's area and levels, by rule of thumb."""
    values = {
        "width_m": rules.chamber_width(pumps * flow, depth, velocity),
        "well_area_m2": rules.well_area(pumps * flow),
        "stop_level_m": rules.stop_level(flow),
        "start_levels_m": rules.start_levels(rules.stop_level(flow), pumps),
    }
    method = "width nQ/(vX); area Q/20 and stop 0.04 √Q + 0.2 (L/s); starts 1 m up, then 0.3 m."
    Sheet("Suction chamber", method, values).show(as_json)


@app.command()
def ballast(
    volume: Annotated[
        float, measure("--volume", Kind.VOLUME, "The well's volume below groundwater.")
    ],
    as_json: AsJson = False,
) -> None:
    """The concrete that keeps an empty well from floating."""
    method = "2000 kg for each m³ below the water table."
    Sheet("Ballast", method, {"concrete_kg": rules.ballast(volume)}).show(as_json)


@app.command()
def sand(
    power: Annotated[float, measure("--power", Kind.POWER, "The shaft power in clean water.")],
    content: Annotated[float, measure("--content", Kind.PERCENTAGE, "The share of sand, by mass.")],
    as_json: AsJson = False,
) -> None:
    """The power that pumping sand takes."""
    density = rules.sand_density(content)
    values = {"relative_density": density, "shaft_power_kw": power * density}
    values["motor_power_kw"] = power * max(density, 1 + rules.SAND_RESERVE)
    method = "power goes with density, 1 + 0.007 for each % of sand; the motor has 30 % in reserve."
    Sheet("Sand", method, values).show(as_json)


@app.command()
def wear(
    flow: _Flow,
    head: Annotated[float, measure("--head", Kind.LENGTH, "Its head at that flow.")],
    clearance: Annotated[
        float, measure("--clearance", Kind.LENGTH, "The gap at the impeller's suction.")
    ],
    semi_open: Annotated[bool, typer.Option("--semi-open", help="A semi-open impeller.")] = False,
    as_json: AsJson = False,
) -> None:
    """The head and efficiency that a worn impeller loses."""
    if clearance > 0.05:
        raise InputError("--clearance: over 50 mm is no clearance; check the unit")
    loss = rules.wear_loss(clearance, flow, head, semi_open=semi_open)
    method = "√(K² + K) − K with K = 0.008 s² H/Q (mm, m, L/s); half as much again if semi-open."
    Sheet("Wear", method, {"loss_pct": loss, "worn_head_m": head * (1 - loss)}).show(as_json)


@app.command()
def weir(
    flow: Annotated[float, measure("--flow", Kind.FLOW, "The flow over the weir.")],
    width: Annotated[float, measure("--width", Kind.LENGTH, "The length of its crest.")],
    as_json: AsJson = False,
) -> None:
    """The head that an outlet weir adds."""
    values = {
        "round_crest_m": rules.weir_head(flow, width),
        "sharp_crest_m": rules.weir_head(flow, width, sharp=True),
    }
    Sheet("Weir", "0.6 (Q/b)^0.7 round, 0.8 (Q/b)^0.7 sharp (m³/s, m).", values).show(as_json)
