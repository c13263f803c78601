"""What the tests of IEC 104 and Sparkplug share."""

import os
import signal
import time
from contextlib import asynccontextmanager

from controller import Event
from telemetry import scada
from telemetry.store import Store
from tests import user_signals
from tests.support import example, example_text, free_port
from tests.telemetry.bench import open_bench, running

USER_POINTS = f'{user_signals.tables()}[alarm.hatch_open]\nwhen = "input.hatch"\n'


@asynccontextmanager
async def serving(folder, tables):
    station = example(add=tables)
    async with open_bench(folder, station) as bench:
        services = scada.outstations(station.outstations, station.scada, station.mqtt)
        async with running(*(service(bench.hub) for _, service in services)):
            yield bench


async def leap(bench, seconds):
    """As `bench.run`, but the services see only the last status, which is much quicker."""
    for _ in range(seconds - 1):
        bench.simulation.step()
    await bench.run(1)


async def journalled(bench, kind):
    await bench.hub.store_notes()
    return [entry.detail for entry in await bench.hub.store.journal.read(kinds=[kind])]


async def store_a_backlog(data, count):
    """The pumps' starts and stops, as (pump, running, time in ms)."""
    first = round(time.time()) - 3000
    wanted = [(f"P{n % 2 + 1}", n % 4 < 2, 1000 * first + 125 * n) for n in range(count)]
    kinds = ("pump_stopped", "pump_started")
    events = [Event(ms / 1000, kinds[running], {"pump": pump}) for pump, running, ms in wanted]
    data.mkdir(exist_ok=True)
    store = Store(data, lambda *_, **__: None)
    await store.journal.append([(f"past-{n}", event) for n, event in enumerate(events)])
    await store.close()
    return wanted


class RealStation:
    """`wetwell run`, with its I/O module absent."""

    def __init__(self, processes, folder, tables):
        ports = {"5020": str(free_port()), "8080": str(free_port())}
        (file := folder / "station.toml").write_text(example_text(replace=ports, add=tables))
        self._start = lambda: processes.wetwell("run", file, "--data", folder / "data")
        self.process = self._start()

    def kill(self):
        os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()

    def kill_and_restart(self):
        self.kill()
        self.process = self._start()
