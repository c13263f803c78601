"""wetwell drawdown"""

import sys
import time
from typing import Annotated

import typer

from hal import open_field
from hydraulics.errors import InputError
from hydraulics.schema import suggest
from hydraulics.units import Kind
from wetwell._cli._common import (
    AsJson,
    StationFile,
    console,
    print_json,
    quantity,
    run_until_stopped,
)
from wetwell._commissioning.consent import Yes, confirm
from wetwell._commissioning.drawdown import Drawdown, Limits
from wetwell._commissioning.flow import Result
from wetwell._commissioning.saved import SavedFolder
from wetwell._station import Station, load_station

app = typer.Typer()


def _time(name: str, text: str) -> object:
    return typer.Option(name, metavar="TIME", help=text)


@app.command()
def drawdown(
    station_file: StationFile,
    chosen: Annotated[
        list[str] | None, typer.Option("--pump", metavar="ID", help="Test only this; repeatable.")
    ] = None,
    rest: Annotated[str, _time("--rest", "How long the inflow is measured.")] = "60 s",
    wait: Annotated[str, _time("--wait", "The longest wait for the start level.")] = "30 min",
    run: Annotated[str, _time("--run", "The longest run of a pump.")] = "10 min",
    tolerance: Annotated[
        str, typer.Option(metavar="PERCENT", help="How far from its design a pump may be.")
    ] = "10 %",
    yes: Yes = False,
    as_json: AsJson = False,
    data: SavedFolder = None,
) -> None:
    """Run each pump alone, and measure its flow against its design duty point."""
    station = load_station(station_file)
    if station.station.mode == "pressure" or "level" not in station.fitted():
        remedy = "the test needs a well or a tank, with a level sensor wired"
        raise InputError(f"{station_file}: signal.level: missing; {remedy}")
    known = [pump.id for pump in station.pumps]
    pumps = list(dict.fromkeys(chosen or known))
    for name in set(pumps) - set(known):
        raise InputError(f'--pump: there is no "{name:.60}"; {suggest(name, known)}')
    times = (("--rest", rest), ("--wait", wait), ("--run", run))
    limits = Limits(*(quantity(option, text, Kind.TIME, positive=True) for option, text in times))
    allowed = quantity("--tolerance", tolerance, Kind.PERCENTAGE, positive=True)
    what = f"This runs {', '.join(pumps)} in turn, and any pump in service if the level alarms."
    saved = confirm(station, what, yes, data)

    test = Drawdown(station, pumps, limits, saved, _say, now=time.monotonic(), wall=time.time())
    run_until_stopped(_carry_out(station, test))
    report = {pump: _entry(result, allowed) for pump, result in test.results.items()}
    if as_json:
        print_json({"pumps": report})
    else:
        _print_table(report)
    print("Nothing is controlling the pumps now: start the controller.", file=sys.stderr)
    if any(entry["verdict"] not in ("ok", "no design") for entry in report.values()):
        raise typer.Exit(1)


async def _carry_out(station: Station, test: Drawdown) -> None:
    scan, stale_after = station.station.scan, station.stale_after
    async with open_field(station, scan=scan, stale_after=stale_after) as field:
        while not test.done:
            inputs = await field.read()
            field.write(test.scan(inputs, time.monotonic(), time.time()))


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def _entry(result: Result, allowed: float) -> dict[str, float | str | None]:
    def litres(flow: float | None) -> float | None:
        return None if flow is None else 1000 * flow

    off, verdict = None, "not measured" if result.flow is None else "no design"
    if result.flow is not None and result.design_flow:
        off = result.flow / result.design_flow - 1
        doubt = (result.uncertainty or 0) / result.design_flow
        verdict = "ok" if abs(off) <= allowed else "low" if off < 0 else "high"
        if abs(off) - doubt <= allowed < abs(off) + doubt and doubt > allowed / 2:
            verdict = "unsure"
    return {
        "flow_lps": litres(result.flow),
        "uncertainty_lps": litres(result.uncertainty),
        "design_flow_lps": litres(result.design_flow),
        "deviation_pct": None if off is None else 100 * off,
        "inflow_lps": litres(result.inflow),
        "level_m": result.level,
        "duration_s": result.duration,
        "current_a": result.current,
        "verdict": verdict,
        "note": result.note or _ADVICE.get(verdict, ""),
    }


_ADVICE = {
    "low": "check the rotation, the valves, the impeller and the main",
    "high": "the main loses less head than designed, or the well is smaller; watch the current",
    "unsure": "the inflow or the level was too unsteady; repeat it, with a longer --rest",
    "no design": "give it a rated_flow, or a curve and a [rising_main]",
}
_COLUMNS = {
    "flow_lps": ("Flow, L/s", ".1f"),
    "uncertainty_lps": ("±", ".1f"),
    "design_flow_lps": ("Design", ".1f"),
    "deviation_pct": ("Off, %", "+.1f"),
    "inflow_lps": ("Inflow", ".1f"),
    "current_a": ("Current, A", ".1f"),
    "verdict": ("Verdict", ""),
}


def _print_table(report: dict[str, dict[str, float | str | None]]) -> None:
    from rich.table import Table

    table = Table("Pump", box=None, pad_edge=False)
    for heading, style in _COLUMNS.values():
        table.add_column(heading, justify="right" if style else "left")
    for pump, entry in report.items():
        cells = ((entry[key], style) for key, (_, style) in _COLUMNS.items())
        table.add_row(pump, *("" if cell is None else format(cell, style) for cell, style in cells))
    console().print(table)
    for pump, entry in report.items():
        if entry["note"]:
            print(f"{pump}: {entry['note']}")
