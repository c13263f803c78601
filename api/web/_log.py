"""The station log: what people did, and the notes that they left."""

import unicodedata
from collections.abc import Iterator
from datetime import datetime
from typing import Annotated, Any
from zoneinfo import ZoneInfo

from fastapi import APIRouter, HTTPException, Query, Response
from pydantic import BaseModel, Field

from api.web._access import Operator, Viewer
from api.web._csv import ALSO_CSV, MOST_ROWS, Format, spreadsheet
from api.web._models import Body, OwnStation, Station
from controller import NoteText
from telemetry.store import Entry
from telemetry.store.parts import Events

router = APIRouter(tags=["History"])
on_site = APIRouter(tags=["History"])
LOGGED = (
    *("command", "note", "shift_swapped", "swap_cancelled", "test_requested", "backup_downloaded"),
    *("user_added", "user_removed", "role_changed", "password_changed"),
    *("token_added", "token_revoked"),
    *("file_applied", "file_undone", "secret_typed", "level_checked", "drawdown_measured"),
)
_PAGE = 500  # events
_COLUMNS = ("time", "user", "action", "details", "note", "refusal")


class Search(BaseModel):
    search: Annotated[str, Field(max_length=200)] = ""
    noted: bool = False
    before: Annotated[int | None, Field(ge=0, lt=2**63)] = None
    limit: Annotated[int, Field(ge=1, le=1000)] = 100


class LogQuery(Search):
    format: Format = "json"


class Log(BaseModel):
    """Older entries may be had by giving `more` as `before`."""

    entries: list[dict[str, Any]]
    more: int | None


class NewNote(Body):
    note: NoteText


@router.get("/log", response_model=Log, responses=ALSO_CSV)
async def station_log(
    hub: Station, _: Viewer, wanted: Annotated[LogQuery, Query()]
) -> Log | Response:
    """What people did, newest first. `search` keeps entries with all its words."""
    if wanted.format == "json":
        return await read_log(hub.store.journal, LOGGED, wanted)
    everything = wanted.model_copy(update={"limit": MOST_ROWS})
    log, status = await read_log(hub.store.journal, LOGGED, everything), hub.status()
    if log.more:
        raise HTTPException(422, f"the log has over {MOST_ROWS} entries; give `before`")
    rows = (_row(entry, ZoneInfo(status.timezone)) for entry in log.entries)
    return await spreadsheet(f"{status.station}-log", _COLUMNS, rows)


@on_site.post("/log/notes", status_code=204)
async def add_note(hub: OwnStation, user: Operator, body: NewNote) -> None:
    """Write a note in the station log."""
    if not body.note:
        raise HTTPException(422, "note: is empty; write something")
    hub.note("note", user=user.name, note=body.note)
    await hub.save()


async def read_log(journal: Events, kinds: tuple[str, ...], wanted: Search) -> Log:
    """One call looks through `MOST_ROWS` events at most, so that a search holds nothing up."""
    words, before = _plain(wanted.search).split(), wanted.before
    found: list[dict[str, Any]] = []
    size = _PAGE if words or wanted.noted else min(_PAGE, wanted.limit + 1)
    for _ in range(MOST_ROWS // _PAGE):
        page = await journal.read(before=before, kinds=kinds, limit=size)
        for entry in reversed(page):
            if _matches(entry, words) and (entry.detail.get("note") or not wanted.noted):
                if len(found) == wanted.limit:
                    return Log(entries=found, more=found[-1]["seq"])
                found.append(entry.published())
        if len(page) < size:
            return Log(entries=found, more=None)
        before = page[0].seq
    return Log(entries=found, more=before)


def _matches(entry: Entry, words: list[str]) -> bool:
    text = _plain(" ".join([entry.kind, *_texts(entry.detail)])) if words else ""
    return all(word in text for word in words)


def _texts(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, list):
        for inner in value:
            yield from _texts(inner)
    elif isinstance(value, dict):
        yield from (key for key in value if "." in key)  # of a setting
        yield from _texts(list(value.values()))


def _plain(text: str) -> str:
    """Without case or accents."""
    apart = unicodedata.normalize("NFKD", text.casefold())
    return "".join(char for char in apart if not unicodedata.combining(char))


def _row(entry: dict[str, Any], zone: ZoneInfo) -> dict[str, object]:
    deed = command if isinstance(command := entry.get("command"), dict) else entry
    details = (f"{k}: {v}" for k, v in deed.items() if k not in ("seq", "kind", "id", *_COLUMNS))
    return {
        "time": datetime.fromisoformat(entry["time"]).astimezone(zone),
        "user": str(entry.get("user", "")),
        "action": str(deed.get("kind", "")),
        "details": ", ".join(details),
        "note": str(entry.get("note", "")),
        "refusal": str(entry.get("reason", "")) if entry.get("accepted") is False else "",
    }
