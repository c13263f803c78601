"""Each station's command key. It is made from one secret, and tells nothing of any other's."""

import os
import secrets
from contextlib import suppress
from pathlib import Path
from tempfile import NamedTemporaryFile

from fleet._messages import STATION_ID
from hydraulics.errors import InputError
from telemetry.mqtt.link import signature
from telemetry.secrets import Secret


def station_key(folder: Path, station: str) -> str:
    if not STATION_ID.fullmatch(station):
        raise InputError(f"{station!r:.80} is not a station's id; give its station.id")
    path = folder / "command.key"
    try:
        if not path.exists():
            _make(path)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; check who may write there") from None
    return signature(Secret(file=str(path)).read().encode(), station)


def _make(path: Path) -> None:
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with NamedTemporaryFile("w", dir=path.parent) as draft:
        draft.write(f"{secrets.token_hex(32)}\n")
        draft.flush()
        os.fsync(draft.fileno())
        with suppress(PermissionError):  # root may be asking on the service's behalf
            os.chown(draft.name, path.parent.stat().st_uid, -1)
        with suppress(FileExistsError):  # whoever is first makes it
            os.link(draft.name, path)
