"""The services process. It lives as long as its socket to the control process."""

import asyncio
import gc
import signal
import socket
import time
from functools import partial
from pathlib import Path

from api import web
from api.commissioning import FieldView, Running
from controller import Event
from telemetry.hub import Hub, Service
from telemetry.store import StoreError
from wetwell import _station_copy
from wetwell._services import memory, wire
from wetwell._services.link import ControlLink
from wetwell._services.roster import run_services, services
from wetwell._signals import run_until_stopped
from wetwell._station import Station, installation, parse_station

_PING = 1.0  # s
_RETRY = 1.0  # s
_LINGER = 4.0  # s
# s of age from which statuses are caught up with at once. In a flood of requests, each turn of the
# loop takes longer than the next status does to come.
_BEHIND = 0.5
_OUTAGES = {"controller_restarted", "controller_crashing"}


def main(end: socket.socket) -> None:
    run_until_stopped(_serve(end))


async def _serve(end: socket.socket) -> None:
    line = await wire.Wire.over(end)
    _outlast_control(line)
    launch, first = await line.receive(), await line.receive()
    if not (isinstance(launch, wire.Launch) and isinstance(first, wire.Snapshot)):
        return
    station = parse_station(launch.station_text, launch.station_name)
    roster = dict(services(station))
    gc.collect()
    gc.freeze()
    # That status has aged during the imports. A ping brings a new one after the next scan.
    line.send(wire.Ping())
    link = ControlLink(line, station.station.scan)
    if launch.demo_token:
        roster |= _demo_services(station, launch, link)
    else:
        running = launch.folder, Path(launch.station_name), launch.station_text
        asyncio.get_running_loop().run_in_executor(None, _station_copy.record, *running)
        link.logins, place = launch.logins, installation(Path(launch.station_name), launch.folder)
        own = Running(place, launch.station_text, link)
        roster["web"] = partial(web.serve, http=station.http, running=own)
    hub = Hub(station, launch.folder, link, first.status, first.scanned_at)
    hub.station_files = partial(_station_copy.for_download, launch.folder)
    hub.after_note.append(partial(_say_when_told, line))
    try:
        async with asyncio.TaskGroup() as tasks:
            pinging = tasks.create_task(_ping(line))
            trimming = tasks.create_task(memory.keep_trimming())
            serving = tasks.create_task(_start_when_fresh(hub, roster))
            batches: asyncio.Queue[wire.Events] = asyncio.Queue()
            storing = tasks.create_task(_store(hub, batches, line))
            while message := await line.receive():
                match message:
                    case wire.Snapshot():
                        hub.publish(message.status, message.scanned_at)
                        if time.monotonic() - message.scanned_at < _BEHIND:
                            await asyncio.sleep(0)  # so that the recorder sees each status
                    case wire.Events():
                        batches.put_nowait(message)
                    case wire.Answer():
                        link.answer(message.number, message.reply)
                    case wire.Seen():
                        link.answer(message.number, FieldView(message.raws, message.troubles))
                    case wire.Ask():
                        hub.planning.ask(message.brief)
                    case wire.Plant():
                        link.answer(message.number, message.state)
            for task in (pinging, trimming, serving, storing):
                task.cancel()
    finally:
        line.close()
        await hub.close()


def _demo_services(station: Station, launch: wire.Launch, link: ControlLink) -> dict[str, Service]:
    from wetwell._services.demo_past import flush_often, simulate_past

    return {
        "web": partial(web.serve, http=station.http, demo_token=launch.demo_token, simulator=link),
        "past": partial(simulate_past, days=launch.demo_days),
        "flush": flush_often,
    }


def _say_when_told(line: wire.Wire, event: Event) -> None:
    if event.kind == "notification_sent" and not _OUTAGES.isdisjoint(event.detail["alarms"]):
        line.send(wire.Told())


def _outlast_control(line: wire.Wire) -> None:
    """A terminal or systemd signals both processes, and the last events are still to come."""
    loop, numbers = asyncio.get_running_loop(), (signal.SIGTERM, signal.SIGINT, signal.SIGHUP)
    for number in numbers:
        loop.add_signal_handler(number, loop.call_later, _LINGER, line.close)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, numbers)


async def _start_when_fresh(hub: Hub, roster: dict[str, Service]) -> None:
    await hub.next_status()
    await run_services(hub, roster)


async def _ping(line: wire.Wire) -> None:
    while True:
        await asyncio.sleep(_PING)
        if not line.congested:
            line.send(wire.Ping())


async def _store(hub: Hub, batches: asyncio.Queue[wire.Events], line: wire.Wire) -> None:
    while True:
        events = await batches.get()
        while True:
            try:
                await hub.store.journal.append(events.batch)
                break
            except StoreError:
                await asyncio.sleep(_RETRY)
        line.send(wire.Stored())
