"""A backup to download. It holds no secret."""

import asyncio
import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import UTC, datetime
from typing import BinaryIO

from fastapi import APIRouter, HTTPException, Request
from fastapi.responses import StreamingResponse

from api.web._access import Engineer
from api.web._models import Here
from telemetry.hub import Hub
from telemetry.store import StoreError

router = APIRouter(tags=["Accounts"])
_PIECE = 64 * 1024  # bytes


class _Zip(StreamingResponse):
    media_type = "application/zip"


@router.get("/backup", response_class=_Zip, status_code=200)
async def backup(here: Here, user: Engineer, request: Request) -> _Zip:
    """A backup for `wetwell restore`, without accounts, tokens, passwords or keys."""
    from telemetry.backup import back_up_without_secrets

    def make() -> BinaryIO:
        station = here.station_files() if isinstance(here, Hub) else {}
        return back_up_without_secrets(here.folder, station, _hider(request))

    making: asyncio.Lock = request.app.state.making_backup
    if making.locked():  # each needs room for a copy of the store
        raise HTTPException(429, "a backup is being made; try again when it is done")
    async with making:
        if isinstance(here, Hub):
            with suppress(StoreError):
                await here.store.history.flush()
        file = await asyncio.to_thread(make)
    request.app.state.note("backup_downloaded", user=user.name)
    name = f"wetwell-{datetime.now(UTC):%Y%m%dT%H%M%SZ}.zip"
    headers = {
        "content-disposition": f'attachment; filename="{name}"',
        "content-length": str(os.fstat(file.fileno()).st_size),
    }
    return _Zip(_pieces(file), headers=headers)


def _hider(request: Request) -> Callable[[str], str]:
    """A backup shows no more of a file than the page's editor does."""
    from api.commissioning.editor import Editor
    from api.commissioning.hiding import hide

    running = getattr(request.app.state, "running", None)
    return Editor(running.installation, running.text).hidden if running else hide


def _pieces(file: BinaryIO) -> Iterator[bytes]:
    with file:
        while piece := file.read(_PIECE):
            yield piece
