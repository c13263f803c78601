"""wetwell drawdown"""

import sys
import time
from typing import Annotated

import typer

from hydraulics.errors import InputError
from hydraulics.reader import READER
from hydraulics.schema import suggest
from hydraulics.units import Kind
from study.commissioning.drawdown import Drawdown, Limits, carry_out
from study.commissioning.verdict import judge
from wetwell._cli._common import (
    AsJson,
    StationFile,
    console,
    print_json,
    quantity,
)
from wetwell._cli._consent import SavedFolder, Yes, confirm
from wetwell._signals import run_until_stopped
from wetwell._station import load_station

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
    run_until_stopped(carry_out(station, test))
    report = {pump: judge(result, allowed) for pump, result in test.results.items()}
    if as_json:
        print_json({"pumps": report})
    else:
        _print_table(report)
    print("Nothing is controlling the pumps now: start the controller.", file=sys.stderr)
    if any(entry["verdict"] not in ("ok", "no design") for entry in report.values()):
        raise typer.Exit(1)


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


_COLUMNS = {
    "flow_lps": ("Flow, L/s", ".1f"),
    "uncertainty_lps": ("±, L/s", ".1f"),
    "design_flow_lps": ("Design, L/s", ".1f"),
    "deviation_pct": ("Off, %", "+.1f"),
    "inflow_lps": ("Inflow, L/s", ".1f"),
    "current_a": ("Current, A", ".1f"),
    "verdict": ("Verdict", ""),
}


def _cell(value: float | str | None, heading: str, style: str) -> str:
    if isinstance(value, float) and (new := READER.get().label(heading)[1]):
        return f"{new.of(value):z.1f}"
    return "" if value is None else format(value, style)


def _print_table(report: dict[str, dict[str, float | str | None]]) -> None:
    from rich.table import Table

    table = Table("Pump", box=None, pad_edge=False)
    for heading, style in _COLUMNS.values():
        table.add_column(READER.get().label(heading)[0], justify="right" if style else "left")
    for pump, entry in report.items():
        table.add_row(pump, *(_cell(entry[key], *column) for key, column in _COLUMNS.items()))
    console().print(table)
    for pump, entry in report.items():
        if entry["note"]:
            print(f"{pump}: {entry['note']}")
