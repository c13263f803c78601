"""What is left of a status once the control process has stopped renewing it."""

from types import NoneType
from typing import Any, TypeVar, get_args

from pydantic import BaseModel

from controller import Status
from hal import Quality

S = TypeVar("S", bound=Status)
_SILENT = {
    "available": False,
    "reason": "unknown",
    "reason_text": "The controller is not answering",
}
_UNREAD = {"quality": Quality.STALE}
# Settings do not age, and silence must not clear an alarm.
_KEPT = ("levels", "pressures", "changed_settings", "alarms", "silenced_alarms")


def stale(status: S) -> S:
    """Every field that may be None is None, so one that is added later is covered too."""
    blank: S = _blank(status)
    changes = {name: getattr(status, name) for name in _KEPT}
    changes["pumps"] = {key: pump.model_copy(update=_SILENT) for key, pump in blank.pumps.items()}
    for group in ("inputs", "outputs"):
        signals = getattr(blank, group).items()
        changes[group] = {key: one.model_copy(update=_UNREAD) for key, one in signals}
    if status.level_quality != "not_fitted":
        changes["level_quality"] = "stale"
    return blank.model_copy(update=changes)


def _blank(value: Any, annotation: Any = None) -> Any:
    if (
        isinstance(value, dict)
        and len(types := get_args(annotation)) == 2
        and NoneType not in types
    ):
        return {key: _blank(item, types[1]) for key, item in value.items()}
    if NoneType in get_args(annotation):
        return None
    if isinstance(value, list) and (types := get_args(annotation)):
        return [_blank(item, types[0]) for item in value]
    if isinstance(value, BaseModel):
        fields = type(value).model_fields
        return value.model_copy(update={k: _blank(v, fields[k].annotation) for k, v in value})
    return value
