"""Publishes the status when it changes, and on a heartbeat."""

import asyncio
import secrets
import time
from itertools import count
from typing import Any

from telemetry.hub import Hub, StationStatus
from telemetry.mqtt._allowance import Allowance
from telemetry.mqtt._config import Mqtt
from telemetry.mqtt._connection import Connection
from telemetry.mqtt._events import Events
from telemetry.mqtt._user_news import UserNews

_DEADBANDS = {"level_m": 0.05, "pressure_bar": 0.1}
_SETTLE = 0.5  # s, in which what follows from a change joins it
# They change with every scan, and would cost a mobile link more than all the rest.
_ONLY_ON_SITE: dict[str, Any] = {"diagnostics": True, "rules": {"__all__": {"values"}}}
_STATE = (
    *("live", "level_quality", "level_source", "profile", "activity"),
    *("pressures", "changed_settings"),
)


class StatusPublisher:
    def __init__(self, hub: Hub, settings: Mqtt, events: Events) -> None:
        self._hub, self._settings, self._events = hub, settings, events
        self._changes = Allowance(every=30, burst=120)  # against a state that flaps all day
        self._movements = Allowance(settings.level_every, burst=100)
        self._user_news = UserNews(hub.config)
        # They put statuses in order where the clock cannot: it may be set back.
        self.run, self._numbers = secrets.token_hex(4), count(1)

    async def send(self, connection: Connection) -> None:
        while True:
            shown, identity = self._hub.status(), self._events.identity
            due = time.monotonic() + self._settings.heartbeat - _SETTLE
            await connection.publish("status", self._payload(shown), retain=True)
            while time.monotonic() < due and identity == self._events.identity:
                if self._is_news(shown, await self._hub.next_status()):
                    break
            await asyncio.sleep(_SETTLE)

    def _is_news(self, old: StationStatus, new: StationStatus) -> bool:
        if _state(old) != _state(new) and self._changes.take():
            self._movements.take()  # it carries the level too
            return True
        return (_moved(old, new) and self._movements.take()) or self._user_news.between(old, new)

    def _payload(self, status: StationStatus) -> dict[str, object]:
        commands = self._settings.commands
        return status.model_dump(mode="json", exclude=_ONLY_ON_SITE) | {
            "mqtt": {
                "journal": self._events.identity,
                "sent_seq": self._events.sent,
                "heartbeat_s": self._settings.heartbeat,
                "commands": commands and commands.role,
                **({"notes": True} if commands else {}),
                "run": self.run,
                "number": next(self._numbers),
            }
        }


def _state(status: StationStatus) -> list[object]:
    site = status.site
    return [
        *(getattr(status, name) for name in _STATE),
        *((p.mode, p.running, p.available, p.trips) for p in status.pumps.values()),
        *((alarm.id, alarm.state) for alarm in status.alarms + status.silenced_alarms),
        *(site.supply_ok, site.on_generator, site.inhibited, site.held_by, site.maintenance_by),
    ]


def _moved(old: StationStatus, new: StationStatus) -> bool:
    for name, deadband in _DEADBANDS.items():
        was, now = getattr(old, name), getattr(new, name)
        if was != now and (None in (was, now) or abs(now - was) >= deadband):
            return True
    # A rule may move the start levels with every ripple of an input.
    starts = (status.levels.start_m if status.levels else [] for status in (old, new))
    shifted = any(abs(b - a) >= _DEADBANDS["level_m"] for a, b in zip(*starts, strict=False))
    return shifted or old.floats != new.floats
