"""Pulses and the drawdown test on a running station. The controller does all the switching."""

import asyncio
import math
import time
from typing import Any

from fastapi import HTTPException

from api.commissioning import FieldView
from controller import Command, Pulse, PumpStatus, Reply, Request, RunAlone, Status, can_be_pulsed
from hal import Quality, Reading
from hal.devices import Point
from study.commissioning.procedure import Limits, Procedure, Step, Trouble
from study.commissioning.survey import address_of, in_usual_unit
from study.commissioning.verdict import judge
from study.config import WiredStation
from telemetry.hub import Hub

_LEASE = 240.0  # s for which the controller keeps to a step, should this process die
_TOLERANCE = 0.1
_AFTERGLOW = 1.0  # s in which a contact may still follow a pulse
_STATUS_OF = {"unknown": 404, "invalid": 422, "blocked": 409}


def points_of(station: WiredStation) -> dict[str, tuple[str, Point]]:
    return {p.name: (d.name, p) for d in station.wired_devices() for p in d.points}


def signal_rows(station: WiredStation, status: Status, seen: FieldView) -> list[dict[str, Any]]:
    rows, points = [], points_of(station)
    signals = status.diagnostics.signals if status.diagnostics else {}
    for name, device in station.fitted().items():
        # A drive's run, reverse and reset are bits of its control word.
        point = points.get(name, points.get(f"{device}.control_word", (device, None)))[1]
        if point is None:
            continue
        signal = signals.get(name)
        value, quality = (signal.value, signal.quality) if signal else (None, Quality.STALE)
        raw = seen.raws.get(name) if quality is not Quality.STALE else None
        if point.output and point.name == name and value is not None:
            raw = point.encode(value)
        shown, unit = in_usual_unit(point, value or 0.0)
        rows.append(
            {
                "signal": name,
                "label": point.kind.meaning if point.kind and point.user else "",
                "device": device,
                "address": address_of(point),
                "raw": raw,
                "value": None if value is None else shown,
                "unit": unit,
                "contact": point.contact or point.name != name,
                "quality": quality.value,
                "output": point.output,
                "pulse": point.output
                and can_be_pulsed(name)
                and (point.contact or point.name != name),
                "note": seen.troubles.get(name) or seen.troubles.get(device, ""),
            }
        )
    return rows


async def pulse(hub: Hub, station: WiredStation, command: Pulse, user: str) -> dict[str, Any]:
    """Waits until it is over, and journals the contacts that changed meanwhile."""
    rows = {row["signal"]: row for row in signal_rows(station, hub.status(), FieldView({}, {}))}
    contacts = [name for name, row in rows.items() if row["contact"] and not row["output"]]
    before, changed = _values(hub.status()), dict[str, bool]()
    await _order(hub, command, user)
    status, switched, ended = hub.status(), False, math.inf
    while status.live and time.monotonic() < ended + _AFTERGLOW:
        now = _values(status)
        switched |= {before.get(command.output), now.get(command.output)} == {0, 1}
        for name in contacts:
            if {before.get(name), now.get(name)} == {0, 1}:
                changed[name] = bool(now[name])
        if status.test != "pulse":
            ended = min(ended, time.monotonic())
        status = await hub.next_status()
    row = rows[command.output]
    result = {"output": command.output, "switched": switched, "changed": changed}
    hub.note("output_pulsed", **result, user=user, address=f"{row['device']} {row['address']}")
    return result


class LiveDrawdown(Procedure):
    """Its notes are codes, for the page to put into words."""

    def __init__(self, hub: Hub, pumps: list[str], limits: Limits, user: str) -> None:
        self._hub, self._user = hub, user
        self._step: tuple[str, str] = ("inflow", "")
        self._wanted: str | None = None
        self._has_started = False
        self._task: asyncio.Task[None] | None = None
        states = hub.status().pumps
        held = {name: "" if states[name].available else states[name].reason_text for name in pumps}
        super().__init__(hub.in_force(), held, limits)

    @property
    def is_running(self) -> bool:
        return self._task is not None and not self._task.done()

    def report(self) -> dict[str, Any]:
        pumps = {name: judge(result, _TOLERANCE) for name, result in self.results.items()}
        for name, entry in pumps.items():
            entry["note"] = self.results[name].note
            if self.is_running and name in self._waiting:
                entry.update(verdict="waiting", note="")
        step, pump = self._step
        return {"running": self.is_running, "step": step, "pump": pump, "pumps": pumps}

    async def start(self) -> None:
        status = self._hub.status()
        if status.test:
            raise HTTPException(409, "another test is under way; wait until it has ended")
        if any(pump.running and not pump.commanded for pump in status.pumps.values()):
            raise HTTPException(409, "a pump is running from the panel; put its selector in auto")
        await _order(self._hub, RunAlone(pump=None, duration_s=_LEASE), self._user)
        self._task = asyncio.create_task(self._carry_out())

    async def stop(self, user: str) -> None:
        self._user = user
        if self._task:
            self._task.cancel()
            await asyncio.wait([self._task])

    async def _carry_out(self) -> None:
        ordered, renew_at = None, self._hub.now() + _LEASE / 2
        try:
            while not self.done:
                status = await self._hub.next_status()
                now = status.time.timestamp()
                if not status.live or status.test != "drawdown":
                    break  # the controller has taken its pumps back
                self.advance(status, _level(status, now), now)
                if not self.done and (self._wanted != ordered or now >= renew_at):
                    ordered, renew_at = self._wanted, now + _LEASE / 2
                    if not (await self._send(RunAlone(pump=ordered, duration_s=_LEASE))).accepted:
                        break
        finally:
            self._task = None
            results = self.report()["pumps"]
            for name, entry in results.items():
                self._hub.note("drawdown_measured", pump=name, user=self._user, **entry)
            await self._send(RunAlone(pump=None, duration_s=0))

    async def _send(self, command: Command) -> Reply:
        return await self._hub.submit(Request(command=command, user=self._user, source="web"))

    def _word(self, trouble: Trouble) -> str:
        return trouble

    def _announce(self, step: Step, pump: str = "") -> None:
        self._step = step, pump

    def _switch(self, pump: str, *, on: bool) -> None:
        self._wanted, self._has_started = pump if on else None, False

    def _was_released(self, pump: PumpStatus) -> bool:
        self._has_started |= pump.commanded
        return self._has_started and not pump.commanded


async def _order(hub: Hub, command: Command, user: str) -> None:
    reply = await hub.submit(Request(command=command, user=user, source="web"))
    if not reply.accepted:
        raise HTTPException(_STATUS_OF[reply.refusal or "blocked"], reply.reason)


def _values(status: Status) -> dict[str, float | None]:
    signals = status.diagnostics.signals if status.diagnostics else {}
    return {name: signal.value for name, signal in signals.items()}


def _level(status: Status, now: float) -> Reading:
    """Unsmoothed, or its noise would seem smaller than it is."""
    signal = status.diagnostics.signals.get("level") if status.diagnostics else None
    if signal is None or signal.value is None:
        return Reading(math.nan, Quality.BAD, now)
    return Reading(signal.value, signal.quality, now - (signal.age_s or 0.0))
