"""wetwell scada-map"""

from pathlib import Path
from typing import Annotated

import typer

from hydraulics.errors import InputError
from telemetry.scada import MapProtocol, dnp3_profile, map_csv, point_faults
from wetwell._cli._common import StationFile
from wetwell._cli._units import verbatim
from wetwell._station import load_station
from wetwell._toml import faults_error

app = typer.Typer()


@app.command("scada-map")
def scada_map(
    station_file: StationFile,
    output: Annotated[
        Path | None,
        typer.Option(metavar="OUT.csv", help="A file to write instead, for a spreadsheet."),
    ] = None,
    protocol: Annotated[MapProtocol, typer.Option(help="Whose list to print.")] = "modbus",
    device_profile: Annotated[
        bool, typer.Option("--device-profile", help="Print the DNP3 device profile, as XML.")
    ] = False,
) -> None:
    """Print the station's points as CSV: its Modbus registers, or another protocol's list."""
    station = load_station(station_file)
    if faults := list(point_faults(station)):
        raise faults_error(str(station_file), faults)
    if device_profile:
        text = dnp3_profile(station, station.dnp3_server)
    else:
        text = map_csv(station, protocol)
    if output is None:
        verbatim().write(text)
        return
    if output.exists() and output.samefile(station_file):
        raise InputError(f"--output: {output} is the station file; name another")
    try:
        output.write_text(text, "utf-8-sig")  # without the mark, Excel misreads m³ and °C
    except OSError as error:
        raise InputError(
            f"--output: {output}: {error.strerror}; name a file that can be written"
        ) from None
