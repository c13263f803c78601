"""Friction, surge and suction."""

from collections.abc import Mapping
from typing import Annotated, TypeVar

import typer

from hydraulics import materials, pipes, water
from hydraulics.errors import InputError
from hydraulics.pump import Pump
from hydraulics.schema import suggest
from hydraulics.suction import highest_lift, npsh_available
from hydraulics.units import Kind, from_si
from wetwell._cli._common import AsJson
from wetwell._design.duty import make_pipe
from wetwell._design.options import OptionalStation, measure, needed, number
from wetwell._design.sheet import Row, Sheet
from wetwell._design.study import Study, full_speed, own_curve, studying

app = typer.Typer()

_T = TypeVar("_T")
_BOILS = -10.0  # m of gauge head, near enough
_SURGE = "Joukowsky, for a stop within the reflection time: an upper bound, not a transient study."


@app.command()
def pipe(
    flow: Annotated[float, measure("--flow", Kind.FLOW, "The flow through the pipe.")],
    length: Annotated[float, measure("--length", Kind.LENGTH, "Its length.", zero=True)],
    diameter: Annotated[float, measure("--diameter", Kind.LENGTH, "Its inside diameter.")],
    roughness: Annotated[
        float | None,
        measure("--roughness", Kind.LENGTH, "Its roughness, k.", zero=True, usual="0.25 mm"),
    ] = None,
    material: Annotated[
        str | None, typer.Option(help="Its material, instead of a roughness.")
    ] = None,
    old: Annotated[bool, typer.Option("--old", help="The material after years of use.")] = False,
    fittings: Annotated[
        list[str] | None,
        typer.Option("--fitting", metavar="NAME[=COUNT]", help="Such as bend-90=4. Repeat it."),
    ] = None,
    minor_loss: Annotated[float, number("--minor-loss", "The sum of other fittings' ζ.")] = 0.0,
    twin: Annotated[
        float | None, measure("--twin", Kind.LENGTH, "The diameter of a second pipe alongside.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """The head lost in a pipe and its fittings. `design tables` lists the names."""
    if material and roughness is not None:
        raise InputError("give --material or --roughness, not both")
    if old and not material:
        raise InputError("--old needs a --material")
    if material:
        roughness = _look_up("--material", material, materials.ROUGHNESS)[old]
    roughness = 0.25e-3 if roughness is None else roughness
    minor_loss += sum(map(_coefficient, fittings or ()))
    bores = [make_pipe(length, bore, roughness, minor_loss) for bore in (diameter, twin) if bore]
    share = pipes.twin_share(diameter, twin) if twin else 1.0
    rows = [_losses(*case) for case in zip(bores, (share * flow, (1 - share) * flow), strict=False)]
    values: Row = {"roughness_mm": roughness, "minor_loss": minor_loss}
    method = "Darcy-Weisbach with Colebrook, water at 20 °C; fittings as ζv²/2g."
    if twin:
        main = pipes.RisingMain(**bores[0].model_dump(), twin_diameter=twin, discharge_level=0)
        values["equivalent_diameter_mm"] = pipes.equivalent_diameter(diameter, twin)
        values |= {"loss_m": main.loss(flow), "pipes": rows}
        method += " Twin pipes share the flow as their diameters to the power 2.65."
    Sheet("Pipe loss", method, values if twin else values | rows[0]).show(as_json)


def _losses(run: pipes.Pipe, flow: float) -> Row:
    velocity = run.velocity(flow)
    reynolds = velocity * run.diameter / water.VISCOSITY
    local = run.minor_loss * velocity**2 / (2 * water.GRAVITY)
    return {
        "diameter_mm": run.diameter,
        "flow_lps": flow,
        "velocity_mps": velocity,
        "reynolds_number": reynolds,
        "friction_factor": pipes.friction_factor(reynolds, run.roughness / run.diameter),
        "friction_m": max(0.0, run.loss(flow) - local),
        "fittings_m": local,
        "loss_m": run.loss(flow),
    }


def _coefficient(fitting: str) -> float:
    name, _, count = (part.strip() for part in fitting.partition("="))
    if count and not (count.isdecimal() and len(count) < 6):
        raise InputError(f'--fitting: "{count:.20}" is not a count; write it like bend-90=4')
    return _look_up("--fitting", name, materials.FITTINGS) * int(count or 1)


def _look_up(option: str, name: str, table: Mapping[str, _T]) -> _T:
    if (key := "-".join(name.lower().split())) not in table:
        raise InputError(f'{option}: "{name:.40}" is not known; {suggest(key, table)}')
    return table[key]


@app.command()
def tables(as_json: AsJson = False) -> None:
    """Roughness, loss coefficients and wave speeds."""
    roughness, waves = materials.ROUGHNESS.items(), materials.WAVE_SPEED.items()
    values = {
        "roughness": [{"material": m, "new_mm": new, "old_mm": old} for m, (new, old) in roughness],
        "fittings": [{"fitting": f, "coefficient": k} for f, k in materials.FITTINGS.items()],
        "waves": [{"material": name, "wave_speed_range_mps": speeds} for name, speeds in waves],
    }
    method = "typical values; fittings at DN 150, valves fully open. Prefer the maker's own."
    Sheet("Pipes and fittings", method, values).show(as_json)


@app.command()
def surge(
    station_file: OptionalStation = None,
    length: Annotated[float | None, measure("--length", Kind.LENGTH, "The main's length.")] = None,
    velocity: Annotated[
        float | None, measure("--velocity", Kind.VELOCITY, "The velocity before the pumps stop.")
    ] = None,
    wave_speed: Annotated[
        float | None,
        measure(
            "--wave-speed", Kind.VELOCITY, "The speed of a wave in the pipe.", usual="1000 m/s"
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """The pressure wave when the pumps stop at once."""
    if station_file:
        with studying(station_file) as study:
            sheet = surge_sheet(study, length, velocity, wave_speed)
    else:
        given = needed("--length", length), needed("--velocity", velocity), wave_speed or 1000.0
        sheet = Sheet("Surge", _SURGE, _surge(*given))
    sheet.show(as_json)


def surge_sheet(
    study: Study,
    length: float | None = None,
    velocity: float | None = None,
    wave_speed: float | None = None,
) -> Sheet:
    main, mark = study.station.rising_main, study.extremes[1]
    if not (main and (length or main.length) and (velocity or main.diameter)):
        raise InputError("surge needs a [rising_main] with its length and diameter")
    if velocity is None:
        flow = max(study.flow(group, mark) for group in study.groups(study.most_running))
        velocity = main.velocity(flow)
    values = _surge(length or main.length, velocity, wave_speed or study.design.wave_speed)
    lift = main.head(0, study.suction(mark))
    values |= {"highest_head_m": lift + values["surge_m"]}
    values |= {"lowest_head_m": max(_BOILS, lift - values["surge_m"])}
    parts = "The downsurge could reach vapour pressure and part the water column."
    return Sheet("Surge", _SURGE, values, [parts] if values["lowest_head_m"] <= _BOILS else [])


def _surge(length: float, velocity: float, wave_speed: float) -> Row:
    return {
        "velocity_mps": velocity,
        "wave_speed_mps": wave_speed,
        "reflection_time_s": pipes.reflection_time(length, wave_speed),
        "surge_m": pipes.surge_head(wave_speed, velocity),
    }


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
