"""Reaching a flow, running at other speeds, and whether a drive pays."""

from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated

import typer

from hydraulics import regulation, rules, water
from hydraulics.cost import Costs
from hydraulics.duty import Duty, duty_point, installed_curve
from hydraulics.errors import InputError
from hydraulics.pump import Drive, Pump
from hydraulics.units import Kind
from wetwell._cli._common import AsJson, StationFile
from wetwell._design import plots
from wetwell._design.duty import describe, never_cross
from wetwell._design.options import YEAR, AtLevel, Chosen, Plot, measure, number
from wetwell._design.sheet import Row, Sheet
from wetwell._design.study import Group, Study, names, nominal_frequency, studying

if TYPE_CHECKING:
    from matplotlib.figure import Figure

app = typer.Typer()

_ADDED_DRIVE = Drive(min=25, max=50)  # for a pump that has none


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
        mark = study.mark(level)
        pumps = study.chosen(ids) if ids else _fewest_for(study, flow, mark)
        sheet = _reach_sheet(study, pumps, mark, flow, trim_limit)
    sheet.show(as_json, plot)


def _fewest_for(study: Study, flow: float, mark: float) -> Group:
    groups = [study.pumps[:count] for count in range(1, study.most_running + 1)]
    return next((group for group in groups if study.duty(group, mark).flow >= flow), groups[-1])


def _reach_sheet(study: Study, pumps: Group, mark: float, flow: float, limit: float) -> Sheet:
    main, level, nominal = study.main, study.suction(mark), nominal_frequency(pumps)
    free = duty_point(pumps, main, level)
    notes, curves = [], {"As it is": plots.in_parallel(pumps, [1.0] * len(pumps))}
    rows: list[Row] = []

    def add(way: str, changed: Group, speed: float, found: Duty, **setting: float) -> None:
        speeds = [speed] * len(changed)
        result = describe(study, changed, speeds, found)
        settings = dict.fromkeys(("valve_loss_m", "valve_loss_kw", "diameter_pct", "frequency_hz"))
        kept = {key: result[key] for key in ("head_m", "efficiency_pct", "power_kw", "each")}
        shaft = sum(row["shaft_power_kw"] for row in result["each"])
        rows.append({"way": way} | settings | setting | {"shaft_power_kw": shaft} | kept)
        if way != "throttle":
            curves[f"By {way}"] = plots.in_parallel(changed, speeds)

    def throttle() -> None:
        loss, found = regulation.by_throttling(pumps, main, level, flow)
        wasted = water.power(flow, max(0.0, loss))
        add("throttle", pumps, 1.0, found, valve_loss_m=loss, valve_loss_kw=wasted)

    def trim() -> None:
        ratio, found = regulation.by_trimming(pumps, main, level, flow, limit)
        add("trim", [regulation.trimmed(p, ratio) for p in pumps], 1.0, found, diameter_pct=ratio)

    def speed() -> None:
        driven = [_with_drive(pump, pump.drive or _ADDED_DRIVE) for pump in pumps]
        ratio, found = regulation.by_speed(driven, main, level, flow)
        drives = [pump.drive for pump in pumps if pump.drive]
        if ratio > (top := min((d.max / d.nominal for d in drives), default=1.0)):
            raise InputError(
                f"it would take {ratio * nominal:.1f} Hz, above the highest of {top * nominal:g} Hz"
            )
        if any(ratio < drive.min / drive.nominal for drive in drives):
            notes.append(f"{ratio * nominal:.1f} Hz is below the drive's minimum.")
        add("speed", driven, ratio, found, frequency_hz=ratio * nominal)

    ways: list[Callable[[], None]] = [throttle, trim, speed]
    for way in ways:
        try:
            way()
        except InputError as error:
            notes.append(f"Not by {way.__name__}: {error}.")
    if not rows:
        raise InputError("\n".join([f"{names(pumps)} cannot give {1e3 * flow:g} L/s", *notes]))
    values = {"pumps": [pump.id for pump in pumps], **study.at(mark), "flow_lps": flow}
    least = min(rows, key=lambda row: row["power_kw"])["way"]
    met = [(flow, row["head_m"]) for row in rows]
    return Sheet(
        "Reaching a flow",
        "affinity laws for speed, with a drive of 97 % where there is none; "
        "for trim, flow and head both go with the diameter squared.",
        values | {"unregulated_lps": free.flow, "least_power": least, "ways": rows},
        notes,
        lambda: plots.head_figure(curves, main, {study.where(mark): level}, met),
    )


def _with_drive(pump: Pump, drive: Drive | None) -> Pump:
    return pump.model_copy(update={"drive": drive})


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
        sheet = speed_sheet(study, study.chosen(ids or ()), study.mark(level))
    sheet.show(as_json, plot)


def speed_sheet(study: Study, pumps: Group, mark: float) -> Sheet:
    pumps = pumps or [next((pump for pump in study.pumps if pump.drive), study.pumps[0])]
    main, level, nominal = study.main, study.suction(mark), nominal_frequency(pumps)
    full, top = _at_speed(study, pumps, mark, 1.0), (pumps[0].drive or _ADDED_DRIVE).max
    points: list[Row] = []
    curves = {}
    for frequency in sorted({*range(5, int(top) + 1, 5), top}, reverse=True)[:15]:
        ratios = [frequency / nominal] * len(pumps)
        if (found := duty_point(pumps, main, level, ratios)).flow:
            points.append(
                {"frequency_hz": float(frequency)} | describe(study, pumps, ratios, found)
            )
            curves[f"{frequency:g} Hz"] = plots.in_parallel(pumps, ratios)
    if not points:
        raise InputError(f"{names(pumps)} delivers nothing at {top:g} Hz; raise the drive's max")
    values = {"pumps": [pump.id for pump in pumps], **study.at(mark)}
    values |= {"static_share_pct": _static_share(study, mark, full), "handover_hz": None}
    notes = []
    driven, fixed = (
        [p for p in study.pumps if bool(p.drive) == wanted] for wanted in (True, False)
    )
    if len(driven) == 1 and fixed:
        try:
            ratio = regulation.handover_speed(driven[0], fixed[:1], main, level)
            values["handover_hz"] = ratio * nominal_frequency(driven)
        except InputError as error:
            notes.append(f"There is no smooth handover: {error}.")

    def draw() -> "Figure":
        met = [(point["flow_lps"], point["head_m"]) for point in points]
        slowest = min(point["frequency_hz"] for point in points) / nominal
        duties = [_at_speed(study, pumps, mark, s) for s in plots.spread(slowest, top / nominal)]
        energy = [(duty.flow, duty.power / duty.flow / 3.6e6) for duty in duties]
        below = ("kWh/m³", {"": [(q, e) for q, e in energy if e < 3 * energy[-1][1]]})
        return plots.head_figure(curves, main, {study.where(mark): level}, met, below)

    return Sheet(
        "Variable speed",
        "affinity laws. The lowest frequency leaves each pump 25 % of its best-efficiency flow. "
        f"Slowing seldom saves energy with a static share over {100 * rules.STATIC_SHARE:g} %.",
        values | {"points": points, "lowest": _lowest(study)},
        notes,
        draw,
    )


def _lowest(study: Study) -> list[Row]:
    rows = []
    for group in study.groups(study.stage_count):
        for mark in study.extremes:
            with suppress(InputError):  # no speed is safe: the design checks say so
                ratio = regulation.lowest_speed(group, study.main, study.suction(mark))
                lowest = {"lowest_frequency_hz": ratio * nominal_frequency(group)}
                rows.append({"pumps": [pump.id for pump in group], **study.at(mark), **lowest})
    return rows


def _at_speed(study: Study, pumps: Group, mark: float, speed: float) -> Duty:
    found = duty_point(pumps, study.main, study.suction(mark), [speed] * len(pumps))
    if not found.flow:
        raise never_cross(study, max(installed_curve(p).max_head for p in pumps) * speed**2, [mark])
    return found


def _static_share(study: Study, mark: float, full: Duty) -> float:
    lift = study.main.head(0, study.suction(mark))
    return lift / full.head if lift > 0 else 0.0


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
        if not (inflow := inflow or study.design.mean_inflow):
            raise InputError("the mean inflow is unknown; give --inflow, or design.mean_inflow")
        sheet = _drive_sheet(study, inflow, cost, price)
    sheet.show(as_json)


def _drive_sheet(study: Study, inflow: float, cost: float, price: float) -> Sheet:
    mark = study.middle
    pumps = _fewest_for(study, inflow, mark)
    fixed = _at_speed(study, [_with_drive(pump, None) for pump in pumps], mark, 1.0)
    if fixed.flow < inflow:
        raise InputError(f"the pumps give {1e3 * fixed.flow:.1f} L/s, less than the mean inflow")
    driven = [_with_drive(pump, pump.drive or _ADDED_DRIVE) for pump in pumps]
    case = (driven, study.main, study.suction(mark))
    floors = [pump.drive.min / pump.drive.nominal for pump in driven if pump.drive]
    slowest = min(1.0, max(regulation.lowest_speed(*case), *floors))
    duties = {s: duty_point(*case, [s] * len(driven)) for s in plots.spread(slowest, 1.0)}
    enough = [s for s, duty in duties.items() if duty.flow >= inflow] or [1.0]
    best = min(enough, key=lambda s: duties[s].power / duties[s].flow)
    rows: list[Row] = [
        {
            "control": control,
            "frequency_hz": speed * nominal_frequency(pumps),
            "flow_lps": duty.flow,
            "velocity_mps": study.velocity(duty.flow),
            "energy_kwh_per_m3": duty.power / duty.flow,
            "yearly_energy_kwh": (energy := duty.power / duty.flow * inflow * YEAR),
            "cost_per_year": price * energy / 3.6e6,
        }
        for control, speed, duty in (("fixed", 1.0, fixed), ("drive", best, duties[best]))
    ]
    without, with_drive = (row["cost_per_year"] for row in rows)
    payback = Costs(cost, with_drive).payback(Costs(0.0, without))
    notes = [] if payback is not None else ["A drive saves nothing here, so it never pays."]
    if study.is_well and 0 < study.main.velocity(duties[best].flow) < study.design.scour_velocity:
        notes.append("That speed does not scour the main. The flushes it needs are not counted.")
    values = {"static_share_pct": _static_share(study, mark, fixed)}
    return Sheet(
        "Does a drive pay?",
        "the mean inflow all year, at the safe speed of least energy that keeps up with it.",
        values | {"saving_per_year": without - with_drive, "payback_years": payback, "cases": rows},
        notes,
    )
