"""All that a service sees of its station.

A service is `async def serve(hub: Hub) -> None`. It runs until it is cancelled. If it raises, it
alone is started again, under an alarm; so it must close what it opened.
"""

import asyncio
import json
import secrets
import time
from collections import deque
from collections.abc import Awaitable, Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, Protocol, Self

from controller import Config, Event, PumpingPlan, Reply, Request, Status, settings_in_force
from controller.prices import Prices
from telemetry._planning_desk import PlanningDesk
from telemetry._stale import stale
from telemetry.on_call import Roster
from telemetry.price_list import Keeper
from telemetry.store import Store, StoreError
from telemetry.tokens import Tokens

__all__ = ["Control", "Hub", "Service", "ServiceError", "StationStatus", "Uplink"]

_SILENCE = 2.0  # s, beyond two scans, after which the control process is taken to have stopped
_RETRY = 1.0  # s
_MOST_NOTES = 1000


class ServiceError(Exception):
    """A failure that is no defect, such as a port in use. The message gives cause and remedy."""


class StationStatus(Status):
    """`live` is false while the controller is silent. `time` is then that of its last scan."""

    live: bool

    def gone_stale(self) -> Self:
        return stale(self).model_copy(update={"live": False})


class Uplink(NamedTuple):
    """The link to the MQTT broker. `backlog` events wait, the first of them since `oldest`."""

    connected: bool
    problem: str
    backlog: int
    oldest: float | None


class Control(Protocol):
    """The controller, in another process or in a test."""

    async def submit(self, request: Request) -> Reply: ...

    def report(
        self, alarm_id: str, condition: bool, detail: str = "", *, once: bool = False
    ) -> None: ...

    def advise(self, advice: PumpingPlan | Prices) -> None: ...


class Hub:
    def __init__(
        self, config: Config, folder: Path, control: Control, status: Status, scanned_at: float
    ) -> None:
        self.config = config  # as in the file; the status has the settings that were changed
        self.folder = folder
        self.report = control.report
        self.store = Store(folder, control.report, config.station.timezone)
        self.tokens = Tokens(folder)
        self.after_note: list[Callable[[Event], None]] = []
        self.scada_errors_pct: float | None = None  # of the requests on the SCADA serial line
        self.roster: Roster | None = None  # while the notifier runs
        self.prices: Keeper | None = None  # with a [prices] table
        # The station file and its curves and profiles, by their paths in a backup.
        self.station_files: Callable[[], dict[str, bytes]] = dict
        self.planning = PlanningDesk(lambda advice: control.advise(advice))
        self._control = control
        self._notes: deque[tuple[str, Event]] = deque(maxlen=_MOST_NOTES)
        self._uplink: tuple[bool, str, int] | None = None
        self._in_force: tuple[dict[str, Any], Config] | None = None
        self._renewed = asyncio.Event()
        self.publish(status, scanned_at)

    def status(self) -> StationStatus:
        """The latest. It never shows an old value as good."""
        if self._time_left() > 0:
            return self._status
        return self._status.gone_stale()

    def in_force(self) -> Config:
        """`config` with the changed settings, and with a safe value for any that cannot work."""
        changed = self._status.changed_settings
        if self._in_force is None or self._in_force[0] != changed:
            self._in_force = dict(changed), settings_in_force(self.config, changed).config
        return self._in_force[1]

    async def next_status(self) -> StationStatus:
        """Waits for a new status, or for this one to go stale, and then for a second at most."""
        left = self._time_left()
        with suppress(TimeoutError):
            async with asyncio.timeout(left + 0.01 if left > 0 else _RETRY):
                await self._renewed.wait()
        return self.status()

    def now(self) -> float:
        """The station's wall time, which runs fast in the demo."""
        return self._status.time.timestamp() + time.monotonic() - self._scanned_at

    async def submit(self, request: Request) -> Reply:
        """The one command path. An accepted command is on disk before this returns."""
        if self._time_left() <= 0:
            reason = "the controller is not answering; nothing was done"
            return Reply(accepted=False, refusal="blocked", reason=reason)
        return await self._control.submit(request)

    def note(self, kind: str, /, **detail: Any) -> None:
        """Journals an event of a service's own, as soon as the store will take it."""
        plain = json.loads(json.dumps(detail, allow_nan=False))  # a bad one fails its own sender
        event = Event(self.now(), kind, plain)
        self._notes.append((secrets.token_hex(10), event))
        for listener in self.after_note:
            listener(event)

    async def save(self) -> None:
        """Stores the notes so far. What fails waits for the next time."""
        with suppress(StoreError):
            await self.store_notes()

    async def uplink(self) -> Uplink | None:
        """None unless the station reports over MQTT."""
        if self._uplink is None:
            return None
        connected, problem, sent = self._uplink
        first = await self.store.journal.read(after=sent, limit=1)
        backlog = await self.store.journal.count(after=sent)
        return Uplink(connected, problem, backlog, first[0].time if first else None)

    def set_uplink(self, connected: bool, problem: str, sent: int) -> None:
        self._uplink = connected, problem, sent

    # The rest is for the process that holds the hub.

    def publish(self, status: Status, scanned_at: float) -> None:
        """Takes a status from the controller, with the monotonic time of its scan."""
        self._status = StationStatus.model_construct(**dict(status), live=True)
        self._scanned_at = scanned_at
        self._renewed.set()
        self._renewed = asyncio.Event()

    async def store_notes(self) -> None:
        batch = list(self._notes)
        if batch:
            await self.store.journal.append(batch)
        while self._notes and self._notes[0] in batch:
            self._notes.popleft()

    async def close(self) -> None:
        await self.save()
        with suppress(StoreError):
            await self.store.close()

    def _time_left(self) -> float:
        return self._scanned_at + _SILENCE + 2 * self.config.station.scan - time.monotonic()


Service = Callable[[Hub], Awaitable[None]]
