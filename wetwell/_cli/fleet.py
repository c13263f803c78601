"""wetwell fleet"""

import gc
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated

import typer

from hydraulics.errors import InputError
from wetwell._cli._common import DataFolder
from wetwell._signals import run_until_stopped
from wetwell._systemd import Watchdog

if TYPE_CHECKING:
    import fleet

app = typer.Typer(name="fleet", no_args_is_help=True, help="The control centre for many stations.")
BrokerUrl = Annotated[
    str | None,
    typer.Option(metavar="URL", envvar="WETWELL_BROKER", help="Such as mqtt://HOST:1883."),
]
DatabaseUrl = Annotated[
    str | None,
    typer.Option(metavar="URL", envvar="WETWELL_DATABASE", help="Such as postgresql://HOST/NAME."),
]
CentreFile = Annotated[Path | None, typer.Option(metavar="FILE", help="The centre's file.")]


@app.command()
def run(
    data: DataFolder,
    broker: BrokerUrl = None,
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, metavar="N", help="The page's port.")
    ] = None,
    host: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="The address to listen on.")
    ] = None,
    database: DatabaseUrl = None,
    config: CentreFile = None,
) -> None:
    """Run the centre until SIGTERM. Its file is DIR/centre.toml, if there is one."""
    import fleet
    from wetwell._centre import run_centre

    usual = data / "centre.toml"
    settings = _settings(config or (usual if usual.exists() else None), broker)
    given = {key: value for key, value in (("host", host), ("port", port)) if value}
    settings = settings.model_copy(update={"http": settings.http.model_copy(update=given)})
    location = fleet.postgres_url(database) if database else None
    gc.freeze()  # what is imported stays, and each full collection would stall on it
    with Watchdog() as watchdog:
        run_until_stopped(run_centre(settings, data, location, watchdog.cycle_completed))


@app.command()
def worker(
    broker: BrokerUrl = None, database: DatabaseUrl = None, config: CentreFile = None
) -> None:
    """Take a share of the centre's messages, and store them in its PostgreSQL database."""
    import fleet
    from wetwell._centre import run_worker

    if not database:
        raise InputError("--database: missing; give the centre's PostgreSQL URL")
    settings, location = _settings(config, broker), fleet.postgres_url(database)
    with Watchdog() as watchdog:
        run_until_stopped(run_worker(settings, location, watchdog.cycle_completed))


@app.command()
def check(config: Annotated[Path, typer.Option(metavar="FILE", help="The centre's file.")]) -> None:
    """Check the centre's file."""
    settings = _settings(config, None)
    print(f"{config} is valid.")
    if not settings.notify:
        print("It has no [notify] table, so alarms reach nobody who is not looking at the page.")
    elif trunk := settings.notify.voice:
        for lack in trunk.missing_programs():
            print(f"warning: notify.voice cannot call: {lack}")


@app.command()
def key(
    station: Annotated[str, typer.Argument(metavar="STATION_ID", help="Its station.id.")],
    data: DataFolder,
) -> None:
    """Print the key that a station needs to take the centre's commands."""
    import fleet

    print(fleet.station_key(data, station))


@app.command()
def demo(
    port: Annotated[
        int, typer.Option(min=1, max=65535, metavar="N", help="The page's port.")
    ] = 8080,
    stations: Annotated[
        int, typer.Option(min=1, max=60, metavar="N", help="How many stations the town has.")
    ] = 12,
    days: Annotated[
        int, typer.Option(min=0, max=62, metavar="N", help="Days of history to start with.")
    ] = 10,
) -> None:
    """Run the centre over a simulated town, with its web page and a broker of its own."""
    if find_spec("amqtt") is None:
        raise InputError('the demo\'s broker, amqtt, is not installed; run pip install ".[amqtt]"')
    from telemetry.tokens import new_token
    from wetwell._cli.demo import check_port
    from wetwell._town.run import run_town
    from wetwell._town.sites import HOST

    check_port(HOST, port)
    token = new_token()

    def opened() -> None:
        print(f"Open http://{HOST}:{port}/ to see a simulated town at real speed.")
        print(f"API token: {token}\nPress Ctrl-C to stop.", flush=True)

    with TemporaryDirectory(prefix="wetwell-town-") as folder:
        run_until_stopped(run_town(Path(folder), port, token, stations, days, opened))
    gc.freeze()  # or Python would spend another half second on taking the town apart


def _settings(path: Path | None, broker: str | None) -> "fleet.Settings":
    from wetwell._centre import load_centre

    settings = load_centre(path)
    if broker:
        return settings.model_copy(update={"broker": settings.broker.at(broker)})
    return settings
