"""The status, and the journal if it is asked for, as server-sent events."""

import asyncio
import json
from collections import Counter
from collections.abc import AsyncIterator
from contextlib import suppress
from itertools import count
from typing import Annotated

from fastapi import APIRouter, Header, HTTPException, Query, Request
from fastapi.responses import StreamingResponse

from api.web._access import Door, Viewer
from api.web._models import Seq, Station
from telemetry.store import Entry, StoreError

router = APIRouter(tags=["Status"])
_PERIOD = 0.5  # s
_MOST_EACH = 20


class Streams:
    def __init__(self) -> None:
        self.open: Counter[str] = Counter()  # by user
        self.closing = False


class _EventStream(StreamingResponse):
    media_type = "text/event-stream"


@router.get("/stream", response_class=_EventStream, status_code=200)
async def stream(
    hub: Station,
    access: Door,
    user: Viewer,
    request: Request,
    after: Seq = None,
    limit: Annotated[int | None, Query(ge=1, description="End after so many statuses")] = None,
    last_event_id: Annotated[int | None, Header(ge=0, lt=2**63)] = None,
) -> _EventStream:
    """A `status` twice a second. With `after`, also each `event` that follows that `seq`."""
    streams: Streams = request.app.state.streams
    if streams.open[user.name] >= _MOST_EACH:
        raise HTTPException(429, f"you have {_MOST_EACH} streams open; close one")

    async def messages(seq: int | None) -> AsyncIterator[str]:
        streams.open[user.name] += 1
        try:
            for sent in count(1):
                if seq is not None:
                    with suppress(StoreError):  # the status says so, and must get through
                        if entries := await hub.store.journal.read(after=seq, limit=500):
                            seq = entries[-1].seq
                            yield "".join(map(_event, entries))
                yield f"event: status\ndata: {hub.status().model_dump_json()}\n\n"
                if sent == limit:
                    return
                await asyncio.sleep(_PERIOD)
                if streams.closing or access.identify(request) != user:
                    return
        finally:
            streams.open[user.name] -= 1

    first = after if last_event_id is None else last_event_id
    return _EventStream(messages(first), headers={"x-accel-buffering": "no"})


def _event(entry: Entry) -> str:
    return f"event: event\nid: {entry.seq}\ndata: {json.dumps(entry.published())}\n\n"
