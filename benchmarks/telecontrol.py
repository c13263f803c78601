"""What IEC 104 and Sparkplug each cost: memory, and reaction time while a master keeps asking."""

import asyncio
import sys
import time
from contextlib import asynccontextmanager
from statistics import median

from benchmarks._targets.figure import Figure
from benchmarks._targets.footprint import _pss_alone
from benchmarks._targets.latency import NO_DELAYS, _p95, _time_changes
from benchmarks._targets.rig import Rig, open_rig
from tests.support import free_port
from tests.telemetry.bench import running, until
from tests.telemetry.broker import Broker
from tests.telemetry.scada.iec104_master import open_raw
from tests.telemetry.scada.master import listening
from tests.telemetry.scada.sparkplug_host import open_host

_CHANGES = 150


@asynccontextmanager
async def iec104(rig: Rig):
    """A general interrogation, 20 ms after the end of the last."""

    async def ask() -> None:
        await master.ask("6401 0600 0100 000000 14")
        while (await master.asdu())[:3:2] != bytes([100, 10]):
            pass
        await asyncio.sleep(0.02)

    port = free_port()
    rig.start_station(NO_DELAYS, f"[iec104_server]\nport = {port}")
    rig.wait_for_services()
    await until(lambda: listening(port))
    async with open_raw(port) as master:
        yield ask


@asynccontextmanager
async def sparkplug(rig: Rig):
    """A rebirth, as often as the node grants one. Its memory includes paho's."""

    async def ask() -> None:
        births = len(host.of("NBIRTH"))
        await host.command(("Node Control/Rebirth", "Boolean", True))
        await host.birth(births + 1)

    port = Broker(rig.processes, rig.folder).port
    table = (
        f'[mqtt]\nhost = "127.0.0.1"\nport = {port}\nsparkplug = {{group = "water", only = true}}'
    )
    async with open_host(port) as host:
        rig.start_station(NO_DELAYS, table)
        rig.wait_for_services()
        await host.birth(1)
        yield ask


async def measure(protocol) -> list[Figure]:
    """Two stations run side by side, so that all else loads them alike."""

    async def keep_asking() -> None:
        while True:
            await ask()
            answers.append(time.monotonic())

    answers = []
    with open_rig() as plain, open_rig() as rig:
        plain.start_station(NO_DELAYS)
        async with protocol(rig) as ask:
            plain.wait_for_services()
            async with running(keep_asking()):
                timings = (
                    asyncio.to_thread(_time_changes, r.device, 0.1, _CHANGES) for r in (rig, plain)
                )
                own, beside = await asyncio.gather(*timings)
            memory, without = _pss_alone(rig), _pss_alone(plain)
    rate, other = (len(answers) - 1) / (answers[-1] - answers[0]), "a station without it"
    note = f"medians {median(own):.1f} and {median(beside):.1f} ms; {rate:.1f} answers a second"
    return [
        Figure("memory added", memory - without, "MB", without, other, 8),
        Figure("reaction, p95", _p95(own), "ms", _p95(beside), other, 1.15, True, note),
    ]


if __name__ == "__main__":
    held = True
    for protocol in (iec104, sparkplug):
        if protocol.__name__ in sys.argv[1:] or not sys.argv[1:]:
            figures = asyncio.run(measure(protocol))
            print(f"{protocol.__name__}: {protocol.__doc__}", *figures, sep="\n")
            held &= all(figure.holds for figure in figures)
    sys.exit(not held)
