"""A station of the town at real speed, with a real station's store and link to the centre."""

import asyncio
import time
from collections.abc import Sequence
from itertools import count
from pathlib import Path

from controller import PumpingPlan, Reply, Request
from controller.prices import Prices
from telemetry import mqtt
from telemetry.hub import Hub, Service
from telemetry.recorder import record
from wetwell._town.works import CLOUDBURST, NO_SIGNAL, VISIT, Trouble, Works

_STEP, _LONGEST_STEP = 1.0, 5.0  # s
_ROUND = 900.0  # s, after which it all happens again
_TROUBLES = (
    Trouble(0, 190, CLOUDBURST, ("quay",)),
    Trouble(15, 200, "thermal", ("unicorn",), "P1"),
    # Over before the power cut, or it would be taken for a part of that.
    Trouble(20, 100, NO_SIGNAL, ("yonder",)),
    Trouble(150, 150, "power_cut", ("gnome", "dodo", "puddle", "mermaid")),
    Trouble(420, 120, "open_loop", ("crumpet",), "level"),
    Trouble(560, 150, "overload", ("wyvern",), "P2"),
    Trouble(780, 10, VISIT, ()),
)


class LiveStation:
    def __init__(self, works: Works, folder: Path, link: mqtt.Mqtt, opened: float) -> None:
        self._works, self._link, self._opened = works, link, opened
        self.report = works.controller.report
        self._keys = count()
        self._stepped_at = time.monotonic()
        works.step(_STEP, time.time())
        self._hub = Hub(works.config, folder, self, works.controller.status(), self._stepped_at)

    async def run(self) -> None:
        try:
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(record(self._hub))
                for name, service in mqtt.services(self._link):
                    keep = self._serve_with_signal if name == "mqtt" else self._serve
                    tasks.create_task(keep(service))
                while True:
                    await asyncio.sleep(_STEP)
                    into_round = (time.monotonic() - self._opened) % _ROUND
                    await self._step(self._works.suffer(_TROUBLES, into_round))
        finally:
            await self._hub.close()

    async def submit(self, request: Request) -> Reply:
        return (await self._step([request]))[0]

    def advise(self, advice: PumpingPlan | Prices) -> None:
        self._works.controller.advise(advice)

    async def _step(self, requests: Sequence[Request]) -> list[Reply]:
        works, now = self._works, time.monotonic()
        dt, self._stepped_at = min(now - self._stepped_at, _LONGEST_STEP), now
        replies = works.step(dt, time.time(), requests)
        self._hub.publish(works.controller.status(), now)
        events, works.events = works.events, []
        if events:
            await self._hub.store.journal.append([(str(next(self._keys)), e) for e in events])
        return replies

    async def _serve(self, service: Service) -> None:
        await service(self._hub)

    async def _serve_with_signal(self, service: Service) -> None:
        async with asyncio.TaskGroup() as tasks:
            while True:
                link = tasks.create_task(self._serve(service))
                await self._until_signal(False)
                link.cancel()
                await self._until_signal(True)

    async def _until_signal(self, wanted: bool) -> None:
        while ((NO_SIGNAL, "") not in self._works.troubles) != wanted:
            await self._hub.next_status()
