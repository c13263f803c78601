"""wetwell report"""

import asyncio
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from hydraulics.errors import InputError
from study.plot import write_file
from wetwell._cli._common import AsJson, DataFolder, StationFile, print_json
from wetwell._cli._units import verbatim
from wetwell._station import Station, load_station

if TYPE_CHECKING:
    from telemetry.reports import OperationReport, SpillReport

app = typer.Typer()
_PERIODS = "A day, a month or a year: 2026-03-29, 2026-03, 2026, today, yesterday, or FIRST..LAST."


@app.command()
def report(
    station_file: StationFile,
    data: DataFolder,
    period: Annotated[str, typer.Argument(metavar="PERIOD", help=_PERIODS)] = "yesterday",
    spills: Annotated[bool, typer.Option("--spills", help="The spill report instead.")] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write it to this .html or .csv file.")
    ] = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV instead.")] = False,
    as_json: AsJson = False,
    units: Annotated[
        Literal["metric", "us"] | None,
        typer.Option(help="By default the station's, but CSV is metric."),
    ] = None,
    language: Annotated[Literal["en", "es"], typer.Option(help="The page's language.")] = "en",
) -> None:
    """Write a printable report of a period. The station may be running."""
    if out and out.suffix.lower() not in (".html", ".htm", ".csv"):
        raise InputError(f"--out: {out} is not a kind of report; end the name in .html or .csv")
    station = load_station(station_file)
    found = asyncio.run(_read(station, data, period, spills))
    if not found.total.coverage:
        print(f"{data}: nothing was recorded in {found.period}", file=sys.stderr)
    if as_json:
        print_json(found.model_dump(mode="json"))
    elif as_csv:
        verbatim().write(found.csv(units or "metric"))
    elif out is None:
        out = Path(f"{found.name}.html")
    if out:
        if out.suffix.lower() == ".csv":
            text = found.csv(units or "metric")
        else:
            text = found.html(units or station.station.units, language)
        write_file(out, text.encode(errors="replace"))
        print(f"Wrote {out}", file=sys.stderr)


async def _read(
    station: Station, folder: Path, text: str, spills: bool
) -> "OperationReport | SpillReport":
    from telemetry import reports
    from telemetry.store import Store, StoreError

    zone, now = station.station.timezone, time.time()
    try:
        period = reports.Period.parse(text, zone, now)
    except InputError as error:
        raise InputError(f"PERIOD: {error}") from None
    store = Store(folder, lambda *_, **__: None, zone, read_only=True)
    try:
        make = reports.spills if spills else reports.operation
        return await make(store, station, period, now)
    except StoreError as error:
        remedy = "give --data the folder of a station that has run, as a user who may use it"
        raise InputError(f"{folder / 'store.db'}: {error}; {remedy}") from None
    finally:
        await store.close()
