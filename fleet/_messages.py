"""What stations send, checked before anything is stored. Only the topic says who sent it."""

import json
import re
from contextlib import suppress
from datetime import datetime
from typing import Annotated, Any, NamedTuple

from pydantic import ConfigDict, Field, ValidationError
from pydantic_core import from_json

from controller import Place
from fleet._status import Lenient, Link, Moment, Name, Seq, read_status
from hydraulics.schema import ID_PATTERN
from telemetry.reports import SpillFigures

LARGEST = 256 * 1024  # bytes
OVERSIZED = bytes(LARGEST + 1)  # stands for any such payload while it waits to be counted
SAMPLE, SPILL = "sample", "spill"  # subjects. That of an alarm's event is "alarm ID"
STATION_ID = re.compile(ID_PATTERN)
# Any escape, so that each is read from its start. The group is what a database cannot hold.
_ESCAPE = re.compile(rb"\\(?:ud[89ab]..\\ud[c-f]..|(u0000|ud[89a-f]..)|.)", re.IGNORECASE)
_FEW = Field(max_length=1000)
_Figure = Annotated[float, Field(gt=-1e15, lt=1e15)]


class StatusMessage(NamedTuple):
    payload: bytes
    time: float
    link: Link
    retained: bool


class Online(NamedTuple):
    online: bool
    is_news: bool  # it has just been said, and has not waited at the broker


class Description(NamedTuple):
    text: str
    place: Place


class EventMessage(NamedTuple):
    journal: str
    seq: int
    time: float
    kind: str
    detail: dict[str, Any]
    subject: str | None  # of the figures that are drawn from it


class Replay(NamedTuple):
    """The station holds nothing else from `first` to `last`."""

    journal: str
    first: int
    last: int
    events: list[EventMessage]


class Dropped(NamedTuple):
    cause: str
    detail: str


Message = StatusMessage | Online | Description | EventMessage | Replay | Dropped


class Sample(Lenient):
    period_s: Annotated[float, Field(ge=0)]
    series: Annotated[dict[Name, tuple[_Figure, _Figure, _Figure]], _FEW] = {}  # least, mean, most
    totals: Annotated[dict[Name, _Figure], _FEW] = {}
    opening: Annotated[dict[Name, _Figure], _FEW] = {}


class _Event(Lenient):
    model_config = ConfigDict(extra="allow")

    journal: Name = ""
    seq: Seq
    time: Moment
    kind: Name


class _AlarmEvent(Lenient):
    alarm: Name
    priority: Name = ""
    message: str = ""
    user: str | None = None


class _Replay(Lenient):
    journal: Name = ""
    first: Seq
    last: Seq
    events: list[Any]


class _Tables(Lenient):
    station: dict[str, Any]


class _Description(Lenient):
    version: Name
    tables: _Tables


def read(station: str, name: str, payload: bytes, retained: bool = False) -> list[Message]:
    """What a payload on `wetwell/STATION/NAME` says. It never raises."""
    if not payload:  # that is how a retained message is cleared
        return []
    if len(payload) > LARGEST:
        return [Dropped("oversized", f"{name}: over the limit of {LARGEST // 1024} KiB")]
    try:
        if not STATION_ID.fullmatch(station):
            raise ValueError("the topic does not hold a station's id")
        return _read(station, name, _storable(payload), retained)
    except Exception as error:  # a retained one that got through would stop every restart too
        return [_malformed(name, error)]


def _read(station: str, name: str, payload: bytes, retained: bool) -> list[Message]:
    if name == "status":
        status = read_status(station, payload)
        if status.station != station:
            raise ValueError("it names another station than its topic does")
        return [StatusMessage(payload, status.time.timestamp(), status.mqtt, retained)]
    content = from_json(payload)
    if name == "event":
        return [_event(content)]
    if name == "replay":
        return _replay(_Replay.model_validate(content))
    if name == "description":
        identity = _Description.model_validate(content).tables.station
        place = Place.model_validate({key: identity.get(key) for key in Place.model_fields})
        return [Description(payload.decode(), place)]
    if name != "online" or not isinstance(content, bool):
        raise ValueError("not what this topic carries")
    return [Online(content, not retained)]


def _event(content: Any, journal: str = "") -> EventMessage:
    event = _Event.model_validate(content)
    detail = event.model_extra or {}
    json.dumps(detail, allow_nan=False)
    time, subject = event.time.timestamp(), _subject(event.kind, detail)
    return EventMessage(journal or event.journal, event.seq, time, event.kind, detail, subject)


def _replay(replay: _Replay) -> list[Message]:
    """One bad event does not spoil the others, or their gap could never be filled."""
    events: list[EventMessage] = []
    dropped: list[Message] = []
    for content in replay.events:
        try:
            events.append(_event(content, replay.journal))
        except ValueError as error:
            dropped.append(_malformed("replay", error))
    return [Replay(replay.journal, replay.first, replay.last, events), *dropped]


def _subject(kind: str, detail: dict[str, Any]) -> str | None:
    """An event that is not in the shape of its kind is kept, but nothing is drawn from it."""
    with suppress(ValueError, KeyError, TypeError):
        if kind == SAMPLE:
            Sample.model_validate(detail)
            return SAMPLE
        if kind == "spill_ended":
            SpillFigures.model_validate(detail | {"counted": True})
            for edge in (datetime.fromisoformat(detail[key]) for key in ("start", "end")):
                if not (edge.tzinfo and 1970 <= edge.year < 3000):
                    return None
        if kind in ("spill_started", "spill_ended"):
            return SPILL
        if kind.startswith("alarm_"):
            return f"alarm {_AlarmEvent.model_validate(detail).alarm}"
    return None


def _storable(payload: bytes) -> bytes:
    if b"\\u" not in payload:
        return payload
    return _ESCAPE.sub(lambda found: rb"\ufffd" if found[1] else found[0], payload)


def _malformed(name: str, error: Exception) -> Dropped:
    cause = str(error)
    if isinstance(error, ValidationError):
        fault = error.errors()[0]
        cause = f"{'.'.join(map(str, fault['loc'])):.80}: {fault['msg']}".removeprefix(": ")
    return Dropped("malformed", f"{name}: {cause:.200}")
