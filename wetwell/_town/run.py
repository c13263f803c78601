"""A broker, the centre and its stations, all in one process."""

import asyncio
import logging
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import fleet
from telemetry import mqtt
from telemetry.mqtt.link import topic
from wetwell._centre import run_centre
from wetwell._town import past
from wetwell._town.broker import TownBroker, running_broker
from wetwell._town.live import LiveStation
from wetwell._town.sites import HOST, Site, sites
from wetwell._town.works import Works, build

_LINK = {"heartbeat": "20 s", "level_every": "3 s", "sample_every": "1 min"}


async def run_town(
    folder: Path, port: int, token: str, stations: int, days: int, opened: Callable[[], None]
) -> None:
    """Until it is cancelled."""
    for package in ("fleet", "telemetry"):  # or each link would say that it is up
        logging.getLogger(package).setLevel(logging.WARNING)
    listed, centre = sites(stations), folder / "centre"
    async with running_broker() as broker, asyncio.TaskGroup() as tasks:
        settings = _settings(listed, port, broker)
        tasks.create_task(run_centre(settings, centre, demo_token=token))
        while not broker.has_subscriber(topic("+", "description")):  # noqa: ASYNC110
            await asyncio.sleep(0.05)
        now, began = time.time(), time.monotonic()
        if days:
            await past.announce(broker.port, stations, days, now)
            tasks.create_task(past.tell(broker.port, stations, days, now))
        for works in build(listed, now, now):
            home = folder / "stations" / works.site.id
            link = _link(works, home, centre, broker)
            tasks.create_task(LiveStation(works, home, link, began).run())
        opened()


def _settings(listed: Sequence[Site], port: int, broker: TownBroker) -> fleet.Settings:
    return fleet.Settings.model_validate(
        {
            "centre": {"name": "Isle of Make-Believe", "silent_after": "15 s", "hold": "1 min"},
            "broker": {"host": HOST, "port": broker.port},
            "http": {"host": HOST, "port": port},
            "station": {site.id: {"feeds": site.feeds} for site in listed if site.feeds},
        }
    )


def _link(works: Works, home: Path, centre: Path, broker: TownBroker) -> mqtt.Mqtt:
    home.mkdir(parents=True)
    key = home / "command.key"
    key.write_text(fleet.station_key(centre, works.site.id))
    commands = {"key": {"file": str(key)}, "role": "engineer"}
    address = {"host": HOST, "port": broker.port}
    return mqtt.Mqtt.model_validate(_LINK | address | {"commands": commands})
