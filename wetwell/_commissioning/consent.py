"""What must be so before a tool moves machinery."""

import asyncio
import sys
import time
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from hal import Quality
from hal.devices import Timing, in_use, open_devices
from hydraulics.errors import InputError
from wetwell._commissioning.saved import SavedPumps, read_saved
from wetwell._commissioning.survey import as_inputs, first_look
from wetwell._station import Station

Yes = Annotated[bool, typer.Option("--yes", help="Do not ask: everyone is clear of the plant.")]
_HEARTBEAT_LOOK = 1.3  # s: long enough for a heartbeat to change twice
_NOTHING_SAVED = (
    "No saved state was found, so a pump that was set to Off, or latched out, is not spared. "
    "If the controller has run, give its folder with --data."
)


def confirm(station: Station, what: str, yes: bool, folder: Path | None) -> SavedPumps:
    """Raises `InputError` unless the controller is stopped and the user agrees to `what`."""
    if not read_saved(station, folder).state:
        print(_NOTHING_SAVED, file=sys.stderr)
    if not yes:
        _need_controller_stopped(station)
        print(what, file=sys.stderr)
        print("Is everyone clear of the plant? [y/N] ", end="", file=sys.stderr, flush=True)
        if sys.stdin.readline().strip().lower() not in ("y", "yes"):
            raise InputError("not confirmed, so nothing was switched; answer y, or add --yes")
    _need_controller_stopped(station)  # it may have started while the question waited
    return read_saved(station, folder)


def _need_controller_stopped(station: Station) -> None:
    """One on this computer leaves a mark; one elsewhere shows by its heartbeat."""
    if in_use(station.wired_devices()):
        raise InputError("a controller on this computer is using these devices; stop it first")
    if asyncio.run(_heartbeat_changes(station)):
        raise InputError("the heartbeat is changing, so a controller is running; stop it first")


async def _heartbeat_changes(station: Station) -> bool:
    holders = [
        replace(device, points=tuple(p for p in device.points if p.name == "heartbeat"))
        for device in station.wired_devices()
    ]
    if not (watched := as_inputs(holders)):
        return False
    async with open_devices(watched, Timing(0.1, station.stale_after)) as field:
        await first_look(field)
        seen, end = set[float](), time.monotonic() + _HEARTBEAT_LOOK
        while len(seen) < 2 and time.monotonic() < end:
            reading = (await field.read())["heartbeat"]
            seen |= {reading.value} if reading.quality is Quality.GOOD else set()
    return len(seen) > 1
