"""wetwell demo"""

import os
import socket
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, nullcontext
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer

from hal import Field
from hydraulics.errors import InputError
from wetwell._signals import run_until_stopped
from wetwell._station import parse_station

app = typer.Typer()
_SLOWEST, _FASTEST = 0.1, 10_000


def check_port(host: str, port: int) -> None:
    try:
        socket.create_server((host, port)).close()
    except OSError as error:
        cause = os.strerror(error.errno or 0)
        raise InputError(f"--port: cannot listen on {port}: {cause}; give another") from None


@app.command()
def demo(
    port: Annotated[
        int, typer.Option(min=1, max=65535, metavar="N", help="The page's port.")
    ] = 8080,
    speed: Annotated[float, typer.Option(metavar="X", help="Times faster than life.")] = 20,
    days: Annotated[
        int, typer.Option(min=0, max=31, metavar="N", help="Days of history to start with.")
    ] = 3,
    data: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A folder in which to keep what is stored.")
    ] = None,
) -> None:
    """Run the controller on a simulated station, with its web page."""
    from sim import SimulatedField
    from telemetry.tokens import new_token
    from wetwell._services import demo
    from wetwell._services.control import control
    from wetwell._services.wire import Launch

    if not _SLOWEST <= speed <= _FASTEST:
        raise InputError(f"--speed: {speed:g} is out of range; give {_SLOWEST} to {_FASTEST}")
    text, token = demo.station_text(port), new_token()
    station = parse_station(text)
    host = station.http.host
    check_port(host, port)
    start = time.time()
    town = demo.Town(station, start)
    field = SimulatedField(town.plant, speed, start)

    @asynccontextmanager
    async def opening() -> AsyncIterator[Field]:
        print(f"Open http://{host}:{port}/ to see a station at {speed:g} times real speed.")
        print(f"API token: {token}\nPress Ctrl-C to stop.", flush=True)
        yield field

    with nullcontext(data) if data else TemporaryDirectory(prefix="wetwell-demo-") as folder:
        launch = Launch(
            station_text=text,
            station_name="demo",
            folder=Path(folder),
            demo_token=token,
            demo_days=days,
        )
        run_until_stopped(
            control(launch, station, town.plant.fitted, opening(), field, town.change)
        )
