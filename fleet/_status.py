"""A station's status as the centre takes it.

Its alarms matter more than the rest. So a status that cannot be read whole, such as one from a
later release or from another make of controller, is read for the fields that all of them share.
"""

from contextlib import suppress
from datetime import UTC, datetime
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from controller import Mode, Priority
from telemetry.hub import StationStatus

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


class Link(Lenient):
    """What a station says of its own reporting."""

    journal: Name | None = None
    sent_seq: Seq = 0
    heartbeat_s: Annotated[float, Field(gt=0)] = 300.0
    commands: Literal["operator", "engineer"] | None = None
    run: Name = ""
    number: Seq = 0


class Reported(StationStatus):
    mqtt: Link = Link()


class _Pump(Lenient):
    mode: Mode = "auto"
    running: bool | None = None
    starts: int = 0
    run_hours: float = 0.0


class _Alarm(Lenient):
    id: Name
    active: bool = True
    acknowledged: bool = False
    priority: Any = None
    message: str = ""


class _Shared(Lenient):
    station: str | None = None
    name: str = ""
    time: Moment | None = None
    live: bool = True
    level_m: Annotated[float, Field(strict=True)] | None
    level_quality: str = "good"
    inflow_lps: float | None = None
    outflow_lps: float | None = None
    pumps: dict[str, _Pump] = {}
    alarms: list[_Alarm] = []
    mqtt: Link = Link()


_PRIORITIES: tuple[Priority, ...] = ("critical", "high", "medium", "low")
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
    with suppress(ValueError, KeyError, OSError):
        status = Reported.model_validate_json(payload, extra="ignore")
        ZoneInfo(status.timezone)
        moments = [status.time, *(alarm.since for alarm in status.alarms if alarm.since)]
        if all(moment is _plausible(moment) for moment in moments):
            return status
    return _filled_in(station, _Shared.model_validate_json(payload))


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
        "priority": alarm.priority if alarm.priority in _PRIORITIES else "high",
        "message": alarm.message or alarm.id,
        "state": state if alarm.active else "cleared",
        "cause": "",
        "advice": "",
        "since": None,
        "shelved_for_s": None,
    }
