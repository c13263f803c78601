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
        names, (made, aside) = backup.undo_upgrade(source, data)
        if not names:
            print(f"Nothing in {data} has been converted, so all of it stays as it is.")
        for name in names:
            print(f"{data / name} is as it was on {_when(made)}; the later one is in {aside}.")
        if any(not name.endswith(".db") for name in names):
            print("Check the pump modes, settings, accounts and tokens.")
        return
    made, aside = backup.restore(source, data)
    print(f"{data} is as it was on {_when(made)}.")
    if aside:
        print(f"What it held is now in {aside}.")
    print("Pump modes, settings, accounts and tokens are those of that time too: check them.")


def _when(stamp: float) -> str:
    return f"{datetime.fromtimestamp(stamp, UTC):%Y-%m-%d at %H:%M} UTC"
