"""A booster set: its demand, pressures, pump power and vessel."""

from typing import Annotated, get_args

import typer

from hydraulics import booster as sizing
from hydraulics import water
from hydraulics.errors import InputError
from hydraulics.units import Kind
from wetwell._cli._common import AsJson
from wetwell._design.options import measure, number
from wetwell._design.sheet import Row, Sheet

app = typer.Typer()

_BAND = 1.5 * water.ATMOSPHERE  # from start to stop, as is usual
_MOTOR_RESERVE = 1.2


@app.command()
def booster(
    flow: Annotated[
        float | None, measure("--flow", Kind.FLOW, "The peak demand, if known.")
    ] = None,
    installed: Annotated[
        float | None,
        measure("--installed-flow", Kind.FLOW, "All fixtures' flow; with --dwellings, in each."),
    ] = None,
    fixtures: Annotated[
        int | None,
        typer.Option(min=1, max=10**6, help="The number of fixtures; with --dwellings, in each."),
    ] = None,
    dwellings: Annotated[
        int | None, typer.Option(min=1, max=10**6, help="The number of dwellings.")
    ] = None,
    kind: Annotated[
        str | None, typer.Option("--type", help="The type of dwelling, A to E.")
    ] = None,
    height: Annotated[
        float | None,
        measure("--height", Kind.LENGTH, "From the vessel up to the top ceiling.", zero=True),
    ] = None,
    start: Annotated[
        float | None,
        measure(
            "--start", Kind.PRESSURE, "The start pressure, gauge.", usual="the height and 15 m"
        ),
    ] = None,
    stop: Annotated[
        float | None,
        measure("--stop", Kind.PRESSURE, "The stop pressure, gauge.", usual="about 1.5 bar more"),
    ] = None,
    pumps: Annotated[
        int, typer.Option(min=1, max=8, help="The number of pumps, without the standby.")
    ] = 2,
    starts: Annotated[float, number("--starts", "The most starts an hour, per pump.", 0.1)] = 20.0,
    usable: Annotated[
        float, measure("--usable", Kind.PERCENTAGE, "The usable share of the vessel.", usual="90 %")
    ] = 0.9,
    efficiency: Annotated[
        float, measure("--efficiency", Kind.PERCENTAGE, "The pump's efficiency.", usual="50 %")
    ] = 0.5,
    motor_efficiency: Annotated[
        float,
        measure("--motor-efficiency", Kind.PERCENTAGE, "Its motor's efficiency.", usual="70 %"),
    ] = 0.7,
    as_json: AsJson = False,
) -> None:
    """Size a booster set: demand, pressures, pump power, and the vessel by each method."""
    values, notes = _demand(installed, fixtures, dwellings, kind and kind.upper())
    if not (flow := flow or values["fixtures_demand_lpm"] or values["table_demand_lpm"]):
        remedy = "give --flow, or --installed-flow with --fixtures, or --dwellings with --type"
        raise InputError("\n".join([f"the demand is unknown; {remedy}", *notes]))
    if start is None:
        if height is None:
            raise InputError("the start pressure is unknown; give --start, or --height")
        start, by_rule = sizing.canary_pressures(height)
        stop = stop or by_rule
    stop = stop or start + _BAND
    vessels = [
        {
            "method": "cascade" if cascade else "alternating",
            "vessel": "pre-charged" if precharge else "plain",
            "volume_litres": sizing.vessel_volume(
                flow,
                start,
                stop,
                starts,
                pumps=pumps,
                cascade=cascade,
                precharge=precharge,
                usable=usable,
            ),
        }
        for cascade in (False, True)[: min(pumps, 2)]
        for precharge in (0.0, start)
    ]
    for air in get_args(sizing.AirSupply):
        volume = sizing.canary_vessel(values["table_demand_lpm"] or flow, stop, pumps, air)
        vessels.append({"method": "Canary Islands", "vessel": air, "volume_litres": volume})
    head = stop / (water.DENSITY * water.GRAVITY)
    shaft = water.power(flow, head, efficiency)
    drawn = water.power(flow, head, motor_efficiency) / efficiency
    values |= {"flow_lpm": flow, "start_bar": start, "stop_bar": stop, "shaft_power_kw": shaft}
    values |= {"power_kw": drawn, "power_with_reserve_kw": _MOTOR_RESERVE * drawn}
    Sheet(
        "Booster set",
        "demand is the installed flow over √(fixtures − 1), or the Canary Islands' table, which "
        "its vessel rule prefers. Power is for the whole flow at the stop pressure, with 20 % in "
        "reserve. Vessels by Boyle's law: alternating pumps each give the flow, and a cascade "
        "shares it.",
        values | {"vessels": vessels},
        notes,
    ).show(as_json)


def _demand(
    installed: float | None, fixtures: int | None, dwellings: int | None, kind: str | None
) -> tuple[Row, list[str]]:
    counted = tabled = None
    notes = []
    if installed and fixtures:
        counted = sizing.peak_demand(installed * (dwellings or 1), fixtures * (dwellings or 1))
    if dwellings and (kind or installed):
        try:
            kind = kind or sizing.dwelling_type(installed or 0.0)
            tabled = sizing.dwelling_demand(dwellings, kind)
        except InputError as error:
            notes.append(f"Not by the table: {error}.")
    values = {"fixtures_demand_lpm": counted, "dwelling_type": kind, "table_demand_lpm": tabled}
    return values, notes
