"""wetwell prices"""

import sys
import time
from datetime import datetime
from zoneinfo import ZoneInfo

import typer

from hydraulics.errors import InputError
from telemetry.prices.parts import look_up
from wetwell._cli._common import StationFile
from wetwell._station import load_station

app = typer.Typer()


@app.command()
def prices(station_file: StationFile) -> None:
    """Read the station's price file, ask its feed, and print what a kWh costs, as CSV."""
    station = load_station(station_file)
    if not station.prices:
        raise InputError(f"{station_file}: has no [prices] table; add one")
    found, problem = look_up(station, station.prices, time.time())
    print("start,end,price_per_kwh")
    for *edges, price in found.spans:
        local = (datetime.fromtimestamp(edge, ZoneInfo(station.station.timezone)) for edge in edges)
        print(*(moment.isoformat(timespec="minutes") for moment in local), price, sep=",")
    if problem:
        print(problem, file=sys.stderr)
