"""Suction head and suction lift."""

from typing import Annotated

import typer

from hydraulics import water
from hydraulics.pump import Pump
from hydraulics.suction import highest_lift, npsh_available
from hydraulics.units import Kind, from_si
from wetwell._cli._common import AsJson
from wetwell._design.options import OptionalStation, measure, needed
from wetwell._design.sheet import Row, Sheet
from wetwell._design.study import Study, full_speed, own_curve, studying

app = typer.Typer()


@app.command()
def npsh(
    station_file: OptionalStation = None,
    required: Annotated[
        float | None, measure("--required", Kind.LENGTH, "The pump's NPSH.", zero=True)
    ] = None,
    loss: Annotated[
        float | None,
        measure("--suction-loss", Kind.LENGTH, "The head lost in the suction pipe.", zero=True),
    ] = None,
    altitude: Annotated[
        float | None, measure("--altitude", Kind.LENGTH, "The height above the sea.", signed=True)
    ] = None,
    atmosphere: Annotated[
        float | None,
        measure("--atmosphere", Kind.PRESSURE, "The air pressure, instead of an altitude."),
    ] = None,
    temperature: Annotated[
        float | None,
        measure(
            "--temperature",
            Kind.TEMPERATURE,
            "The water's temperature.",
            signed=True,
            usual="20 °C",
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """The suction head that a station's pumps have, or the highest lift for one pump."""
    air = None if altitude is None else water.atmospheric_head(altitude)
    if atmosphere:
        air = from_si(atmosphere, "m", Kind.PRESSURE)
    if station_file:
        with studying(station_file) as study:
            sheet = npsh_sheet(study, air, temperature, required, loss)
    else:
        air, heat = air or water.atmospheric_head(0), 20.0 if temperature is None else temperature
        lift = highest_lift(air, needed("--required", required), loss or 0.0, heat)
        sheet = Sheet(
            "Suction lift",
            "atmosphere − suction loss − NPSH − vapour pressure. Keep a margin of 1 to 1.5 m "
            "for a horizontal pump, and 2 to 2.5 m for a vertical one.",
            {"atmosphere_m": air, "vapour_m": water.vapour_head(heat), "highest_lift_m": lift},
            ["The pump must stand below the water."] if lift < 0 else [],
        )
    sheet.show(as_json)


def npsh_sheet(
    study: Study,
    air: float | None = None,
    temperature: float | None = None,
    required: float | None = None,
    loss: float | None = None,
) -> Sheet:
    air = air or water.atmospheric_head(study.design.altitude)
    heat = study.design.temperature if temperature is None else temperature

    def case(pump: Pump, mark: float) -> Row:
        flow = study.duty([pump], mark).flow  # alone, a pump draws the most
        # A tank's or a booster's pumps stand by the source, so their inlet is measured from it.
        lift = pump.inlet_level - (mark if study.is_well else 0.0)
        own_loss = pump.suction.loss(flow) if pump.suction else 0.0
        has = npsh_available(air, lift, own_loss if loss is None else loss, heat)
        needs = own_curve(pump).npsh(flow, full_speed(pump)) if required is None else required
        heads = {"available_m": has, "required_m": needs}
        spare = {"margin_m": None if needs is None else has - needs}
        return {"pump": pump.id, **study.at(mark), "flow_lps": flow} | heads | spare

    rows = [case(pump, mark) for pump in study.kinds for mark in study.extremes]
    unknown = dict.fromkeys(row["pump"] for row in rows if row["margin_m"] is None)
    heads = {"atmosphere_m": air, "vapour_m": water.vapour_head(heat)}
    return Sheet(
        "NPSH",
        "atmosphere + submergence − suction loss − vapour pressure, with each pump running alone.",
        heads | {"margin_wanted_m": study.design.npsh_margin, "points": rows},
        [f"{name}'s curve gives no npsh, so its margin is unknown." for name in unknown],
    )
