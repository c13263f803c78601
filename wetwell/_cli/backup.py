"""wetwell backup"""

from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from wetwell._cli._common import DataFolder

app = typer.Typer()


@app.command()
def backup(
    data: DataFolder,
    target: Annotated[
        Path, typer.Argument(metavar="FILE", help="A new .zip file, or a folder to put one in.")
    ] = Path(),
) -> None:
    """Copy all that a station or centre has stored into one file. It may be running."""
    from telemetry.backup import back_up

    if target.is_dir():
        target /= f"wetwell-{datetime.now(UTC):%Y%m%dT%H%M%SZ}.zip"
    back_up(data, target)
    print(target)
    if (data / "command.key").exists() and not (data / "centre.db").exists():
        typer.echo("It has no history: back up the centre's PostgreSQL with pg_dump.", err=True)
