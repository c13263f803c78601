"""From a change of the level to the change of a run output, both timed at the device."""

import asyncio
import re
import signal
import time
from collections.abc import AsyncIterator, Iterator
from concurrent.futures import ThreadPoolExecutor
from random import Random
from statistics import median, quantiles
from subprocess import Popen

from benchmarks._targets.device import Device
from benchmarks._targets.figure import Figure
from benchmarks._targets.rig import Rig, RigError, open_rig, program
from telemetry.store import Store

_FLOODS = (("GET", "status", 64), ("POST", "pumps/P1/reset", 16))  # and their connections
_MOST_REFUSED = 0.1  # of a flood: on a busy computer, a few commands are told "too busy"
# Every delay that is there on purpose is taken out, so that only the controller's own is left.
NO_DELAYS = {
    'filter = "2 s"': 'filter = "0 s"',
    'max_rate = "0.2 m/s"': 'max_rate = "1000 m/s"',
    'power_up_delay = "5 s"': 'power_up_delay = "0 s"',
    'start_stagger = "5 s"': 'start_stagger = "0 s"',
    'stop_stagger = "3 s"': 'stop_stagger = "0 s"',
    'min_run = "10 s"': 'min_run = "0 s"',
    'min_off = "20 s"': 'min_off = "0 s"',
    "max_starts_per_hour = 20": "",
}


def flooded() -> Iterator[Figure]:
    """Input to output over Modbus TCP at a 100 ms poll, while the API is flooded"""
    yield _compare(0.1, changes=150)._replace(most=1.15, relative=True)


def fast_scan() -> Iterator[Figure]:
    """The same at a 20 ms scan"""
    yield _compare(0.02, changes=400)._replace(most=30)


def simulating() -> Iterator[Figure]:
    """The same at a 100 ms poll, while the page's simulator runs"""
    route, changes = "commissioning/simulation", 100
    with open_rig() as baseline, open_rig() as rig, ThreadPoolExecutor() as pool:
        asyncio.run(_record_a_month(rig))
        baseline.start_bare_loop(0.1)
        rig.start_station(NO_DELAYS)
        rig.wait_for_services()
        rig.request(
            f"/api/v1/{route}", {"text": rig.read("commissioning/file")["text"], "days": 30}
        )
        timings = [pool.submit(_time_changes, r.device, 0.1, changes) for r in (rig, baseline)]
        own, bare = (timing.result() for timing in timings)
        if rig.read(route)["state"] != "running":
            raise RigError("the simulation did not last as long as the measurement")
    note = f"{changes} changes: median {median(own):.1f} ms, longest {max(own):.1f} ms"
    figure = Figure("p95", _p95(own), "ms", _p95(bare), "bare loop beside it", 1.15, note=note)
    yield figure._replace(relative=True)


async def _record_a_month(rig: Rig) -> None:
    async def past() -> AsyncIterator[tuple[float, dict[str, float], dict[str, float]]]:
        for hours_ago in range(30 * 24, 0, -12):
            yield time.time() - 3600 * hours_ago, {"inflow_lps": 15.0}, {}

    store = Store(rig.data, lambda *_, **__: None, "UTC")
    await store.history.backfill(past(), 60)
    await store.close()


def _compare(period: float, changes: int) -> Figure:
    """Both sides run at the same time, so that the flood and all else load them alike."""
    wrk = program("wrk")
    with open_rig() as baseline, open_rig() as rig, ThreadPoolExecutor() as pool:
        baseline.start_bare_loop(period)
        rig.start_station(NO_DELAYS | {'scan = "100 ms"': f'scan = "{period} s"'})
        rig.wait_for_services()
        floods = [_flood(rig, wrk, *request) for request in _FLOODS]
        time.sleep(1)
        timings = [pool.submit(_time_changes, r.device, period, changes) for r in (rig, baseline)]
        own, bare = (timing.result() for timing in timings)
        statuses, commands = map(_end_flood, floods)
    note = (
        f"{changes} changes: median {median(own):.1f} ms, longest {max(own):.1f} ms; "
        f"{statuses:.0f} statuses and {commands:.0f} commands answered a second"
    )
    return Figure("p95", _p95(own), "ms", _p95(bare), "bare loop beside it", 0, note=note)


def _flood(rig: Rig, wrk: str, method: str, route: str, connections: int) -> Popen:
    script = rig.folder / f"{method}.lua"
    script.write_text(f'wrk.method = "{method}"\nwrk.headers.Authorization = "Bearer {rig.token}"')
    url = f"http://127.0.0.1:{rig.port}/api/v1/{route}"
    return rig.processes.start(wrk, "-t1", f"-c{connections}", "-d1h", "-s", script, url)


def _end_flood(flood: Popen) -> float:
    """How many of its requests were answered a second."""
    flood.send_signal(signal.SIGINT)
    flood.wait()
    report = flood.log.read_text()
    sent, refused, rate = (
        float(found[1]) if (found := re.search(pattern, report)) else 0.0
        for pattern in (r"(\d+) requests in", r"3xx responses: (\d+)", r"Requests/sec: *([\d.]+)")
    )
    if rate < 1 or refused > _MOST_REFUSED * sent:
        raise RigError(f"the flood was not answered: {report}")
    return rate * (1 - refused / sent)


def _time_changes(device: Device, period: float, changes: int) -> list[float]:
    """In ms. Each change falls in its own slice of the poll period, so a p95 needs few of them."""
    random, delays = Random(), []
    for part in random.sample(range(changes), changes):
        time.sleep(period * (1 + (part + random.random()) / changes))
        start = not device.pumping
        with device.written:
            device.level, began = 1.7 if start else 0.5, time.perf_counter()
            if not device.written.wait_for(lambda start=start: device.pumping == start, 10):
                raise RigError("the output did not follow the level")
        delays.append(1000 * (device.switched_at - began))
    return delays


def _p95(delays: list[float]) -> float:
    return quantiles(delays, n=20)[-1]
