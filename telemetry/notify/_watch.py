"""A station as the notifier sees it, also while the controller is silent and takes no command."""

import asyncio
from collections.abc import Collection, Iterator
from zoneinfo import ZoneInfo

from controller import REMINDER, Acknowledge, AlarmStatus, Request, alarm_definitions
from telemetry import reports
from telemetry.hub import Hub, StationStatus
from telemetry.notify._config import Units
from telemetry.notify._style import phrase
from telemetry.notify._watched import Host, Logbook
from telemetry.notify._wording import duration, figures, state
from telemetry.reports.parts import rests_on_data_sheet

_SILENT = "controller_silent"
_WHOLE = 0.98  # of the week on record, from which its gaps go unmentioned


class Watch:
    def __init__(self, hub: Hub, units: Units) -> None:
        self.name, self.zone = hub.status().name, ZoneInfo(hub.config.station.timezone)
        self.page = "the station's page"
        self.host: Host = hub
        self.journal: Logbook = hub.store.journal
        # Acknowledgements that the controller has not taken yet: by whom, when, and how.
        self._held: dict[str, tuple[str, float, str]] = {}
        self._handing_over = asyncio.Lock()  # or one would be given twice
        self._hub, self._units = hub, units
        self._silent_since: float | None = None
        self._raised = False
        self._definition = alarm_definitions()[_SILENT]
        if settings := hub.config.alarm_changes(_SILENT):
            self._definition = settings.applied_to(self._definition)

    async def next_look(self) -> None:
        await self._hub.next_status()

    def alarms(self, now: float) -> dict[str, AlarmStatus]:
        status = self._hub.status()
        own = self._silence(status, now)
        self._held = {key: held for key, held in self._held.items() if now - held[1] < REMINDER}
        return {
            alarm.id: alarm.model_copy(update={"acknowledged": True})
            if alarm.id in self._held
            else alarm
            for alarm in (*own, *status.alarms, *status.silenced_alarms)
        }

    def state(self, keys: Collection[str]) -> list[str]:
        status = self._hub.status()
        flows = ("Inflow", status.inflow_lps, 1, "L/s"), ("outflow", status.outflow_lps, 1, "L/s")
        return [*state(status, self._units), "" if keys else figures(self._units, *flows)]

    def acknowledge(self, keys: Collection[str], contact: str, now: float, by: str) -> None:
        self._held |= dict.fromkeys(keys, (contact, now, by))

    async def hand_over(self) -> None:
        async with self._handing_over:
            for key, (contact, _, by) in list(self._held.items()):
                if key != _SILENT:
                    request = Request(command=Acknowledge(alarm=key), user=contact, source=by)
                    if (await self._hub.submit(request)).refusal != "blocked":
                        self._held.pop(key, None)

    async def week(self, period: reports.Period) -> Iterator[str]:
        hub = self._hub
        return _lines(await reports.figures(hub.store, hub.config, period, hub.now()), self._units)

    def _silence(self, status: StationStatus, now: float) -> list[AlarmStatus]:
        since, definition = self._silent_since, self._definition
        if status.live:
            if self._raised and since is not None and not self._held.pop(_SILENT, None):
                self._hub.report("controller_stalled", True, str(duration(now - since)), once=True)
            self._silent_since, self._raised = None, False
            return []
        since = self._silent_since = now if since is None else since
        self._raised = now - since >= definition.delay
        alarm = AlarmStatus(
            id=_SILENT,
            active=True,
            acknowledged=False,
            priority=definition.priority,
            message=definition.message,
            cause=definition.cause,
            advice=definition.advice,
            state="unacknowledged",
            since=status.time,
            shelved_for_s=None,
        )
        return [alarm] if self._raised else []


def _lines(week: reports.Figures, units: Units) -> Iterator[str]:
    yield figures(
        units,
        ("Inflow", week.inflow_m3, 0, "m3"),
        ("pumped", week.pumped_m3, 0, "m3"),
        ("energy", week.energy_kwh, 0, "kWh"),
    )
    if rests_on_data_sheet(week.pumped_m3, week.data_sheet_m3):
        yield phrase(
            "{} of it is from the data sheet, not measured",
            figures(units, ("", week.data_sheet_m3, 0, "m3")),
        )
    for key, pump in week.pumps.items():
        known = figures(
            units,
            ("", pump.run_hours, 1, "h"),
            ("", pump.starts, 0, "start" if pump.starts == 1 else "starts"),
            ("", pump.energy_kwh, 0, "kWh"),
            ("", pump.capacity_lps, 1, "L/s"),
        )
        yield phrase("{} {}", key, known or phrase("unknown"))
    yield figures(
        units,
        ("Alarms", week.alarms, 0, ""),
        ("spills", week.spills or None, 0, ""),
        ("spilt", week.overflow_m3 or None, 1, "m3"),
    )
    if week.coverage < _WHOLE:
        yield phrase("Only {} % of the week is on record", round(100 * week.coverage))
