"""What starting the OPC UA server costs the services process.

Usage: scripts/benchmark opcua_start
"""

import asyncio
import logging
import resource
import sys
import tempfile
import time
from itertools import count
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent))

from controller import Event
from telemetry import scada
from tests.support import free_port
from tests.telemetry.bench import open_bench, running


def megabytes():
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 1e6


async def main(folder):
    serving = asyncio.Event()
    log = logging.getLogger("telemetry.scada._opcua.server")
    log.setLevel(logging.INFO)
    log.addFilter(lambda _: serving.set())
    ((_, serve),) = scada.services(None, scada.OpcUaServer(port=free_port()))
    async with open_bench(folder) as bench:
        keys = count()

        async def journal_one():
            began = time.monotonic()
            await bench.hub.store.journal.append([(f"k{next(keys)}", Event(0, "tick", {}))])
            await asyncio.sleep(0.05)
            return time.monotonic() - began - 0.05

        await journal_one()
        before = max([await journal_one() for _ in range(20)])
        memory, cpu, waits = megabytes(), time.process_time(), []
        async with running(serve(bench.hub)):
            while not serving.is_set():
                waits.append(await journal_one())
            print(f"{time.process_time() - cpu:.1f} s of CPU, {megabytes() - memory:.0f} MB")
        print(f"longest wait to journal an event: {max(waits):.2f} s; before, {before:.2f} s")
        print(f"median: {sorted(waits)[len(waits) // 2]:.2f} s")


with tempfile.TemporaryDirectory() as scratch:
    asyncio.run(main(Path(scratch)))
