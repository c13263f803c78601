"""wetwell run"""

import asyncio
import os
import sys
from pathlib import Path
from typing import Annotated, NoReturn

import typer

from hydraulics.errors import InputError
from wetwell._cli._common import DataFolder
from wetwell._cli._units import adopt_units
from wetwell._signals import run_until_stopped
from wetwell._station import installation
from wetwell._toml import read_text

app = typer.Typer()
_FILE_HELP = "The station file. Without one, it is DIR/station/station.toml, as with --setup."
_SETUP_HELP = "If the station file is missing or empty, serve the set-up wizard that writes it."


def _of_wizard(name: str, metavar: str) -> object:
    text, variable = (
        f"The wizard's {name}, which the station keeps.",
        f"WETWELL_SETUP_{name.upper()}",
    )
    return typer.Option(f"--{name}", metavar=metavar, envvar=variable, help=text)


@app.command()
def run(
    data: DataFolder,
    station_file: Annotated[
        Path | None, typer.Argument(metavar="STATION", help=_FILE_HELP, callback=adopt_units)
    ] = None,
    setup: Annotated[bool, typer.Option("--setup", help=_SETUP_HELP)] = False,
    host: Annotated[str, _of_wizard("host", "ADDRESS")] = "127.0.0.1",
    port: Annotated[int, _of_wizard("port", "N")] = 8080,
) -> None:
    """Run the station until SIGTERM. With no station file, set one up in a browser first."""
    from controller.runtime import FileKeeper, is_unset
    from wetwell._services.changes import ChangingStation

    path = station_file or data / "station" / "station.toml"
    if (setup or not station_file) and is_unset(path, data):
        _set_up(path, data, host, port)
    run_until_stopped(ChangingStation(FileKeeper(path, data, read_text), path, data).run())


def _set_up(path: Path, data: Path, host: str, port: int) -> NoReturn:
    from api.config import Http
    from api.web.setup import serve_wizard
    from controller.runtime import claim_folder
    from wetwell._systemd import Watchdog

    if not 0 < port < 65536:
        raise InputError(f"--port: {port} is not from 1 to 65535; give one that is")
    environment, address = dict(os.environ), f"[{host}]" if ":" in host else host

    def announce(code: str) -> None:
        print(f"Set up this station at http://{address}:{port}/ with the code {code}", flush=True)

    async def serve() -> None:
        watchdog, http = Watchdog(), Http(host=host, port=port)
        with claim_folder(data):
            wizard = asyncio.create_task(serve_wizard(installation(path, data), http, announce))
            while not (await asyncio.wait([wizard], timeout=0.5))[0]:
                watchdog.cycle_completed()
            wizard.result()
        # A new process, because the control process must not hold a web server's memory.
        os.execve(sys.executable, [sys.executable, *sys.orig_argv[1:]], environment)

    run_until_stopped(serve())
    raise typer.Exit
