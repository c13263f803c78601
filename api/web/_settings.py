"""The settings that can be changed while running, described well enough to build a form."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from typing import Annotated, Any, Literal, get_args, get_origin

from fastapi import APIRouter, Query
from pydantic import BaseModel

from api.config import Units
from api.web._access import Viewer
from api.web._models import Station
from controller import Config, changeable_settings, settings_in_force
from hydraulics.reader import Reader
from hydraulics.units import Kind, from_si

router = APIRouter(tags=["Settings"])
Value = bool | int | float | str | list[float] | None
_UNITS = {
    Kind.LENGTH: ("m", "ft"),
    Kind.VOLUME: ("L", "gal"),
    Kind.PRESSURE: ("bar", "psi"),
    Kind.TEMPERATURE: ("°C", "°F"),
    Kind.VELOCITY: ("m/s", "ft/s"),
}


class Setting(BaseModel):
    """`value` is in force, and `file` is the station file's or the default. Both are in `unit`.

    `fault` says why the value that was asked for cannot work, if it cannot.
    """

    key: str
    description: str
    type: Literal["quantity", "quantities", "count", "switch", "choice"]
    unit: str | None
    choices: list[str]
    value: Value
    file: Value
    changed: bool
    fault: str | None = None


class Settings(BaseModel):
    settings: list[Setting]


class Change(BaseModel):
    """Null is the station file's value. Sending `before` as the changes undoes it."""

    seq: int
    time: datetime
    user: str | None
    changes: dict[str, Any]
    before: dict[str, Any]


class PastChanges(BaseModel):
    changes: list[Change]


@router.get("/settings")
async def settings(hub: Station, _: Viewer, units: Units = "metric") -> Settings:
    """Every setting that can be changed without a restart."""
    changed = hub.status().changed_settings
    in_force, findings = settings_in_force(hub.config, changed)
    faults = {finding.key: Reader(units).say(finding.fault.message) for finding in findings}
    configs = in_force, hub.config, settings_in_force(hub.config, {}).config
    return Settings(
        settings=[
            _describe(key, configs, key in changed, faults.get(key), units)
            for key in changeable_settings(hub.config)
        ]
    )


@router.get("/settings/changes")
async def past_changes(
    hub: Station, _: Viewer, limit: Annotated[int, Query(ge=1, le=100)] = 10
) -> PastChanges:
    """The latest changes, newest first."""
    journal, found = hub.store.journal, []
    for entry in reversed(await journal.read(kinds=["settings_changed"], limit=limit)):
        cause = await journal.read(before=entry.seq, kinds=["command"], limit=1)
        user = cause[0].detail["user"] if cause else None
        time = datetime.fromtimestamp(entry.time, UTC)
        found.append(Change(seq=entry.seq, time=time, user=user, **entry.detail))
    return PastChanges(changes=found)


def _describe(
    key: str, configs: Sequence[Config], changed: bool, fault: str | None, units: Units
) -> Setting:
    """`configs` are the one in force, the file, and the file with its safe values."""
    table, _, name = key.partition(".")
    field = type(getattr(configs[0], table)).model_fields[name]
    parts = [*field.metadata, *_parts(field.annotation)]
    kind = next((part.kind for part in parts if hasattr(part, "kind")), None)
    choices = [part for part in parts if isinstance(part, str)]
    in_force, in_file, usual = (getattr(getattr(config, table), name) for config in configs)
    unit = _unit(key, kind, usual, units) if kind else None

    def shown(value: Any) -> Any:
        if isinstance(value, tuple):
            return [shown(each) for each in value]
        if kind and unit and value is not None:
            return float(f"{from_si(value, unit, kind):.4g}")
        return value

    plain = "choice" if choices else "switch" if bool in parts else "count"
    measured = "quantities" if isinstance(in_file, tuple) else "quantity"
    return Setting.model_validate(
        {
            "key": key,
            "description": field.description,
            "type": measured if kind else plain,
            "unit": unit,
            "choices": choices,
            "value": shown(in_force),
            "file": shown(in_file),
            "changed": changed,
            "fault": fault,
        }
    )


def _parts(annotation: Any) -> Iterator[Any]:
    """A type, and all that it is made of."""
    yield annotation
    for part in get_args(annotation) if get_origin(annotation) else ():
        yield from _parts(part)


def _unit(key: str, kind: Kind, usual: Any, units: Units) -> str:
    if kind is Kind.TIME:
        seconds = usual or (3600 if key.endswith(("_every", "_after", "max_off")) else 1)
        return "h" if seconds % 3600 == 0 else "min" if seconds % 60 == 0 and seconds > 120 else "s"
    if "vibration" in key:
        return "mm/s"
    if kind in _UNITS:
        return _UNITS[kind][units == "us"]
    return str(kind.value).partition(" ")[2]
