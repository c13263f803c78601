"""The alarms that the centre raises itself, from `table.toml`."""

import time
import tomllib
from collections.abc import Callable, Set
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from controller import REMINDER, AlarmStatus


@cache
def definitions() -> dict[str, dict[str, Any]]:
    return tomllib.loads(Path(__file__).with_name("table.toml").read_text("utf-8"))


def key_of(station: str | None, alarm: str) -> str:
    """A station's id has no slash."""
    return f"{station or ''}/{alarm}"


def acknowledged(alarm: AlarmStatus) -> AlarmStatus:
    state = "acknowledged" if alarm.active else "normal"
    return alarm.model_copy(update={"acknowledged": True, "state": state})


class Raised(BaseModel):
    since: float
    announced: float
    detail: str = ""
    active: bool = True
    acknowledged_by: str | None = None


class OwnAlarms:
    def __init__(self, raised: dict[str, Raised], note: Callable[..., None]) -> None:
        self.raised, self._note = raised, note  # those that are not in their normal state
        self.delays = {name: float(row.get("delay", 0)) for name, row in definitions().items()}
        self._pending: dict[str, float] = {}  # since when a condition has held

    def set(self, key: str, condition: bool, now: float, detail: str = "") -> None:
        """Call it again and again: time passes only here."""
        alarm, wall = self.raised.get(key), time.time()
        if not condition:
            self._pending.pop(key, None)
            if alarm and alarm.active:
                alarm.active = False
                self._note("alarm_cleared", alarm=key)
                self._forget_if_over(key)
        elif alarm and alarm.active:
            alarm.detail = detail
            if wall - alarm.announced >= REMINDER:
                self.repeat(key)
        elif now - self._pending.setdefault(key, now) >= self.delays[key.partition("/")[2]]:
            self.raised[key] = Raised(since=wall, announced=wall, detail=detail)
            self._announce("alarm_raised", key)

    def stations(self) -> Set[str]:
        """Those that have an alarm, or a delay running."""
        return {key.partition("/")[0] for key in (*self.raised, *self._pending)}

    def postpone(self, by: float) -> None:
        """No station's delay runs while the centre cannot see the stations."""
        for key in self._pending:
            self._pending[key] += 0 if key.startswith("/") else by

    def repeat(self, key: str) -> None:
        alarm = self.raised[key]
        alarm.announced, alarm.acknowledged_by = time.time(), None
        self._announce("alarm_repeated", key)

    def acknowledge(self, key: str, user: str, **detail: str) -> None:
        if (alarm := self.raised.get(key)) and not alarm.acknowledged_by:
            alarm.acknowledged_by = user
            self._note("alarm_acknowledged", alarm=key, user=user, **detail)
            self._forget_if_over(key)

    def status(self, key: str) -> AlarmStatus:
        alarm, name = self.raised[key], key.partition("/")[2]
        row = definitions()[name]
        status = AlarmStatus(
            id=name,
            active=alarm.active,
            acknowledged=False,
            priority=row["priority"],
            message=f"{row['message']}: {alarm.detail}" if alarm.detail else row["message"],
            cause=row["cause"],
            advice=row["advice"],
            state="unacknowledged" if alarm.active else "cleared",
            since=datetime.fromtimestamp(alarm.since, UTC),
            shelved_for_s=None,
        )
        return acknowledged(status) if alarm.acknowledged_by else status

    def _announce(self, kind: str, key: str) -> None:
        status = self.status(key)
        self._note(kind, alarm=key, priority=status.priority, message=status.message)

    def _forget_if_over(self, key: str) -> None:
        if self.raised[key].acknowledged_by and not self.raised[key].active:
            del self.raised[key]
