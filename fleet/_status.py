"""A station's status as the centre takes it.

Its alarms matter more than the rest. So a status that cannot be read whole, such as one from a
later release or from another make of controller, is read for the fields that all of them share.
"""

import re
from contextlib import suppress
from datetime import UTC, datetime
from functools import lru_cache
from typing import Annotated, Any, Literal, get_args
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    field_validator,
)

from controller import Mode, Priority
from telemetry.hub import StationStatus

PRIORITIES: tuple[Priority, ...] = get_args(Priority)
_MOST = 500  # alarms or pumps; a station of eight pumps can have 300 alarms
_ZONE = re.compile(r"[A-Za-z][\w+-]{0,30}(/[A-Za-z][\w+-]{0,30}){0,2}", re.ASCII)
LAST_SEQ = 10**13 - 1
Seq = Annotated[int, Field(ge=0, le=LAST_SEQ, strict=True)]
Name = Annotated[str, Field(max_length=200)]


def _plausible(moment: datetime) -> datetime:
    if not 1970 <= moment.year < 3000:
        raise ValueError("not in the years 1970 to 2999")
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


Moment = Annotated[datetime, AfterValidator(_plausible)]


class Lenient(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)


class _Forgiving(Lenient):
    """An optional field that cannot be read counts as absent. Not so the alarms."""

    @field_validator("*", mode="wrap")
    @classmethod
    def _forgive(cls, raw: Any, read: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Any:
        try:
            return read(raw)
        except ValidationError:
            field = cls.model_fields[info.field_name or ""]
            if field.is_required() or info.field_name in ("alarms", "station"):
                raise
            return field.default


class Link(_Forgiving):
    """What a station says of its own reporting."""

    journal: Name | None = None
    sent_seq: Seq = 0
    heartbeat_s: Annotated[float, Field(gt=0)] = 300.0
    commands: Literal["operator", "engineer"] | None = None
    notes: bool = False  # whether a command may bear one: the first release refuses it
    run: Name = ""
    number: Seq = 0


class Reported(StationStatus):
    mqtt: Link = Link()


class _Pump(_Forgiving):
    mode: Mode = "auto"
    running: bool | None = None
    starts: int = 0
    run_hours: float = 0.0


class _Alarm(_Forgiving):
    id: Name
    active: bool = True
    acknowledged: bool = False
    priority: Priority = "high"
    message: str = ""
    since: Moment | None = None


class _Shared(_Forgiving):
    station: str | None = None
    name: str = ""
    time: Moment | None = None
    live: bool = True
    level_m: Annotated[float, Field(strict=True)] | None
    level_quality: str = "good"
    inflow_lps: float | None = None
    outflow_lps: float | None = None
    pumps: Annotated[dict[str, _Pump], Field(max_length=_MOST)] = {}
    alarms: Annotated[list[_Alarm], Field(max_length=_MOST)] = []
    mqtt: Link = Link()


_PUMP: dict[str, Any] = {
    **{"role": "standby", "reason": "", "reason_text": "", "trips": [], "condition": {}},
    **dict.fromkeys(("wait_s", "speed_pct", "current_a")),
}
_SITE: dict[str, Any] = {
    **{"supply_ok": True, "on_generator": False, "inhibited": False},
    **dict.fromkeys(("maintenance_by", "maintenance_left_s", "check_in_left_s")),
}


def read_status(station: str, payload: bytes) -> Reported:
    """Raises `ValueError` for what is no status."""
    with suppress(ValueError, OSError, ZoneInfoNotFoundError):
        status = Reported.model_validate_json(payload, extra="ignore")
        moments = [status.time, *(alarm.since for alarm in status.alarms if alarm.since)]
        most = max(map(len, (status.alarms, status.silenced_alarms, status.pumps)))
        in_time = all(moment is _plausible(moment) for moment in moments)
        if in_time and most <= _MOST and _ZONE.fullmatch(status.timezone):
            _zone(status.timezone)
            return status
    return _filled_in(station, _Shared.model_validate_json(payload))


@lru_cache(maxsize=1000)
def _zone(name: str) -> ZoneInfo:
    """Only a success is remembered: a failure may be a passing lack of file handles."""
    return ZoneInfo(name)


def blank_status(station: str) -> Reported:
    """For a station that has not sent one."""
    return _filled_in(station, _Shared(level_m=None, live=False))


def _filled_in(station: str, shared: _Shared) -> Reported:
    good = shared.level_m is not None and shared.level_quality == "good"
    return Reported.model_validate(
        dict(shared)
        | {
            "station": shared.station or station,
            "name": shared.name or station,
            "timezone": "UTC",
            "time": shared.time or datetime.now(UTC),
            "mode": "empty",
            "level_m": shared.level_m if good else None,
            "level_quality": "good" if good else "bad",
            "pumps": {
                key: _PUMP | dict(pump) | {"commanded": bool(pump.running), "available": True}
                for key, pump in shared.pumps.items()
            },
            "alarms": [_alarm(one) for one in shared.alarms if one.active or not one.acknowledged],
            "silenced_alarms": [],
            "site": _SITE,
            "activity": None,
            "metering": None,
            "changed_settings": {},
        }
    )


def _alarm(alarm: _Alarm) -> dict[str, Any]:
    state = "acknowledged" if alarm.acknowledged else "unacknowledged"
    return dict(alarm) | {
        "message": alarm.message or alarm.id,
        "state": state if alarm.active else "cleared",
        "cause": "",
        "advice": "",
        "shelved_for_s": None,
    }
