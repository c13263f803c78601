"""A station that starts again when its file is changed from the page."""

import asyncio
import logging
from collections.abc import Coroutine
from pathlib import Path

from api.commissioning import Logins
from controller import vet
from controller.runtime import FileKeeper, Installed, ScanLoop
from hal import Field, open_field
from hal.devices import LiveField
from hydraulics.errors import InputError
from wetwell._services import wire
from wetwell._services.control import control
from wetwell._station import parse_station
from wetwell._systemd import Watchdog

_log = logging.getLogger(__name__)


class ChangingStation:
    def __init__(self, keeper: FileKeeper, path: Path, data: Path) -> None:
        self._keeper, self._name, self._data = keeper, str(path), data
        self._logins: Logins = {}
        self._watchdog = Watchdog()

    async def run(self) -> None:
        with self._watchdog:
            while True:
                try:
                    await self._run_once()
                except Exception:
                    if not self._keeper.undo("the controller could not run with it; see the log"):
                        raise
                    _log.exception("the new station file cannot run")

    async def beside(self, scanning: Coroutine[None, None, None], loop: ScanLoop) -> None:
        """Scans until the keeper asks for a new start."""
        loop.after_scan.append(self._watchdog.cycle_completed)
        keeping = self._keeper.attend(loop, self._installed)
        tasks = [asyncio.create_task(job) for job in (scanning, keeping)]
        try:
            done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.wait(tasks)
        for task in done:
            task.result()

    async def hear(self, said: wire.Message, loop: ScanLoop, field: Field) -> wire.Message | None:
        if trial := self._keeper.trial:
            trial.served = True
            trial.reached |= isinstance(said, wire.Reached)
        match said:
            case wire.NewFile():
                reply = await self._keeper.offer(said.change, loop)
                return wire.Answer(number=said.number, reply=reply)
            case wire.Look() if isinstance(field, LiveField):
                return wire.Seen(number=said.number, raws=field.raws(), troubles=field.troubles())
            case wire.OpenLogins():
                self._logins = said.logins
        return None

    async def _run_once(self) -> None:
        text, name = self._keeper.text, self._name
        station = parse_station(text, name)
        if not station.fitted():
            remedy = "add [device] and [signal] tables, or try it with wetwell simulate"
            raise InputError(f"{name}: signal: missing, so there is nothing to run; {remedy}")
        safe = vet(station).config
        self._installed = Installed(station, station.wired_devices())
        await control(
            wire.Launch(
                station_text=text, station_name=name, folder=self._data, logins=self._logins
            ),
            station,
            station.fitted(),
            open_field(safe, scan=safe.station.scan, stale_after=safe.stale_after),
            run_outputs=station.run_outputs(),
            has_roster=station.notify is not None,
            changes=self,
        )
