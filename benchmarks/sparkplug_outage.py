"""10,000 events to a Sparkplug host, through a cut link and a kill -9. It fails if one is lost."""

import asyncio
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.support import Processes
from tests.telemetry.bench import until
from tests.telemetry.broker import Broker
from tests.telemetry.scada.outstations import RealStation, store_a_backlog
from tests.telemetry.scada.relay import Relay
from tests.telemetry.scada.sparkplug_host import open_host
from tests.telemetry.scada.test_sparkplug import RUNNING, assert_in_sequence, bd_seqs, tables


async def outlast(folder: Path, processes: Processes) -> str:
    def events() -> list[dict]:
        return [one for one in host.data(*RUNNING) if one["value"] is not None]

    def got() -> list[tuple]:
        return [(one["known_as"].split("/")[1], one["value"], one["timestamp"]) for one in events()]

    wanted, port = await store_a_backlog(folder / "data", 10_000), Broker(processes, folder).port
    faults = [(60_000, lambda: None), (220_000, lambda: station.kill_and_restart())]
    async with open_host(port) as host, Relay(port, faults, way="I") as relay:
        station = RealStation(processes, folder, tables(relay.port, "only = true"))
        async with asyncio.timeout(150):
            while wanted[-1] not in got():  # noqa: ASYNC110
                await asyncio.sleep(0.5)
        station.process.terminate()
        await until(lambda: 2 in bd_seqs(host, "NDEATH"))
    assert list(dict.fromkeys(got())) == wanted
    assert all(one["isHistorical"] for one in events())
    assert bd_seqs(host, "NBIRTH") == bd_seqs(host, "NDEATH")[:3] == [0, 1, 2]
    assert_in_sequence(host)
    assert "Traceback" not in station.process.log.read_text()
    return f"{len(wanted)} came in order with their times, and {len(got()) - len(wanted)} again"


if __name__ == "__main__":
    with TemporaryDirectory() as name, Processes(Path(name)) as started:
        verdict = asyncio.run(outlast(Path(name), started))
    print(verdict)
