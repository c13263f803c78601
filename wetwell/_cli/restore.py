"""wetwell restore"""

from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from wetwell._cli._common import DataFolder

app = typer.Typer()


@app.command()
def restore(
    source: Annotated[Path, typer.Argument(metavar="FILE", help="What wetwell backup made.")],
    data: DataFolder,
    undo_upgrade: Annotated[
        bool,
        typer.Option(
            "--undo-upgrade", help="Restore only the files that a later release has converted."
        ),
    ] = False,
) -> None:
    """Bring a stopped station or centre back to a backup. What it held is kept aside."""
    from telemetry import backup

    if undo_upgrade:
        names, (made, aside) = backup.undo_upgrade(source, data, _amend)
        if not names:
            print(f"Nothing in {data} has been converted, so all of it stays as it is.")
        for name in names:
            print(f"{data / name} is as it was on {_when(made)}; the later one is in {aside}.")
        if any(not name.endswith(".db") for name in names):
            print("Check the pump modes, settings, accounts and tokens.")
        return
    made, aside = backup.restore(source, data, _amend)
    print(f"{data} is as it was on {_when(made)}.")
    if aside:
        print(f"What it held is now in {aside}.")
    if backup.has_secrets(source):
        print("Pump modes, settings, accounts and tokens are those of that time too: check them.")
    else:
        print("Pump modes and settings are those of that time too: check them.")
        print("The backup has no accounts, tokens, passwords or keys. Any in the folder are kept.")
        print("Where the station file now says <hidden>, a secret was left out.")
    print("Acknowledgements, shelves and maintenance are void, and every alarm is in service.")
    if (station_file := data / backup.STATION_FOLDER / "station.toml").exists():
        print(f"The station file is {station_file}, with the files that it names.")


def _amend(unpacked: Path) -> None:
    from telemetry.backup import STATION_FOLDER, is_centre
    from wetwell._station_copy import settle

    settle(unpacked / STATION_FOLDER)
    if is_centre(unpacked):
        import fleet

        fleet.mark_restored(unpacked)


def _when(stamp: float) -> str:
    return f"{datetime.fromtimestamp(stamp, UTC):%Y-%m-%d at %H:%M} UTC"
