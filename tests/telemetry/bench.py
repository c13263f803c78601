"""A hub on the real control logic and the simulated plant, all in the test's own process."""

import asyncio
import time
from contextlib import asynccontextmanager
from itertools import count

import sim
from telemetry.hub import Hub
from tests.support import example


class Bench:
    """Simulated time stands still until `run`. With `silent`, the controller seems to hang."""

    def __init__(self, folder, station):
        self.plant = sim.Plant(
            station, station.fitted() or sim.usual_signals(station), sim.constant(0.015)
        )
        self.simulation = sim.Simulation(self.plant)
        self.silent = False
        self._keys = count()
        self.simulation.step()
        self.hub = Hub(station, folder, self, self.simulation.controller.status(), time.monotonic())

    async def submit(self, request):
        (reply,) = self.simulation.step(request.command, user=request.user, note=request.note)
        await self._hand_over()
        return reply

    def report(self, *alarm, **how):
        self.simulation.controller.report(*alarm, **how)

    def advise(self, advice):
        self.simulation.controller.advise(advice)

    async def run(self, seconds, seen_every=1):
        for second in range(seconds):
            self.simulation.step()
            if second % seen_every == 0:
                self.publish()
                for _ in range(2):  # each service gets its turn
                    await asyncio.sleep(0)
        await self._hand_over()

    def publish(self):
        age = 60 if self.silent else 0
        self.hub.publish(self.simulation.controller.status(), time.monotonic() - age)

    async def _hand_over(self):
        self.publish()
        events, self.simulation.events = self.simulation.events, []
        await self.hub.store.journal.append([(str(next(self._keys)), event) for event in events])


@asynccontextmanager
async def running(*coroutines):
    tasks = [asyncio.create_task(coroutine) for coroutine in coroutines]
    try:
        await asyncio.sleep(0.01)
        yield
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks)
    for task in tasks:
        assert task.cancelled(), task.exception()


@asynccontextmanager
async def open_bench(folder, station=None):
    bench = Bench(folder, station or example())

    async def keep_fresh():
        while True:
            await asyncio.sleep(0.1)
            bench.publish()

    try:
        async with running(keep_fresh()):
            yield bench
    finally:
        await bench.hub.close()


async def until(condition):
    async with asyncio.timeout(40):
        while not condition():  # noqa: ASYNC110
            await asyncio.sleep(0.02)
