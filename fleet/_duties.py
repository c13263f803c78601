"""What the centre does in the background. Each runs until it is cancelled."""

import asyncio
import math
import time
from contextlib import suppress

from controller import Acknowledge, Command
from fleet._centre import Centre
from fleet._commands import TimedOutError
from fleet._network import Station
from telemetry.mqtt.link import LinkError, topic
from telemetry.store import StoreError

_PAUSE = 0.5  # s
_SETTLED = 5.0  # s online, by when a station has said which of its alarms are new
_RETRY = 60.0  # s
_FIRST_UPKEEP, _UPKEEP = 60.0, 3600.0  # s before a round, and in which each station gets its turn


async def remember(centre: Centre) -> None:
    while True:
        await centre.next_cycle()
        await centre.save()


async def digest(centre: Centre) -> None:
    def zone_of(number: int) -> str | None:
        """A station's days are its own, so its events wait for its first status."""
        station = centre.network.by_number.get(number)
        return station.brief.timezone if station and station.heard else None

    while True:
        await asyncio.sleep(_PAUSE)
        with suppress(StoreError):
            while await centre.store.digest(zone_of):
                pass


async def fill_gaps(centre: Centre) -> None:
    while True:
        await centre.next_cycle()
        if connection := centre.ingest.connection:
            asking = (
                connection.publish_to(topic(station, "resend"), {"first": first, "last": last})
                for station, first, last in centre.gaps.due(centre.network, time.monotonic())
            )
            for outcome in await asyncio.gather(*asking, return_exceptions=True):
                if outcome and not isinstance(outcome, LinkError):  # which will be asked again
                    raise outcome


async def hold_feeders(centre: Centre) -> None:
    async with asyncio.TaskGroup() as tasks:
        while True:
            await centre.next_cycle()
            for order in centre.holds.due(time.monotonic()):
                tasks.create_task(_send(centre, *order))


async def pass_on_acknowledgements(centre: Centre) -> None:
    tried: dict[str, float] = {}
    async with asyncio.TaskGroup() as tasks:
        while True:
            await centre.next_cycle()
            now, untold = time.monotonic(), centre.board.untold
            tried = {key: tried.get(key, -math.inf) for key in untold}
            for key, one in untold.items():
                name, _, alarm = key.partition("/")
                station = centre.network.by_id[name]
                # Whoever gave it may be sending it just now.
                settled = min(now - station.changed_at, centre.now() - one.given) >= _SETTLED
                if settled and now - tried[key] >= _RETRY and not centre.commands.obstacle(station):
                    tried[key] = now
                    command = Acknowledge(alarm=alarm)
                    tasks.create_task(_send(centre, station, command, one.user, one.note))


async def upkeep(centre: Centre) -> None:
    while True:
        await asyncio.sleep(_FIRST_UPKEEP)
        for station in (stations := list(centre.network.by_id.values())):
            with suppress(StoreError):
                until = station.brief.time.timestamp()
                # By the earlier of two clocks, so that one which leaps ahead deletes nothing.
                cutoff = min(centre.now(), until)
                await centre.store.trim(station.number, centre.settings.centre.keep, cutoff)
                if station.live:  # such as those of a journal that has been replaced
                    active = [alarm.id for alarm in station.alarms if alarm.active]
                    await centre.store.close_alarms_but(station.number, active, until)
            await asyncio.sleep(_UPKEEP / len(stations))


async def _send(
    centre: Centre, station: Station, command: Command, user: str, note: str = ""
) -> None:
    with suppress(TimedOutError):  # it is in the journal, and will be due again
        await centre.commands.send(station, command, user, note)
