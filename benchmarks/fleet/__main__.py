"""The control centre under many stations: how soon an alarm shows, and at what cost."""

import argparse
import asyncio
import io
import os
import random
import resource
import time
from collections.abc import Callable
from contextlib import ExitStack, closing, redirect_stdout, suppress
from pathlib import Path
from statistics import median, quantiles
from tempfile import TemporaryDirectory

from benchmarks._targets.rig import ROOT, counted
from benchmarks.fleet.crowd import Crowd
from tests.fleet.postgres import running_postgres
from tests.fleet.town import open_desk
from tests.support import Processes, free_port
from tests.telemetry.bench import running
from tests.telemetry.broker import Broker

ALARMS, LOOK, PAGE = 200, 0.1, 2.0  # in a run; s between looks at the alarms, and at the stations
TARGET = 2.0  # s at p99


def family(pid: int) -> list[int]:
    return [pid, *map(int, Path(f"/proc/{pid}/task/{pid}/children").read_text().split())]


def cpu_seconds(pids: list[int]) -> float:
    ticks = 0
    for member in (member for pid in pids for member in family(pid)):
        with suppress(FileNotFoundError, ProcessLookupError):
            fields = Path(f"/proc/{member}/stat").read_text().rpartition(")")[2].split()
            ticks += sum(map(int, fields[11:15]))
    return ticks / os.sysconf("SC_CLK_TCK")


def megabytes(pids: list[int]) -> float:
    members = [member for pid in pids for member in family(pid)]
    return sum(counted(pid, "smaps_rollup", "Pss") for pid in members) / 1000


async def delays(desk, crowd: Crowd, seconds: float, half_way: Callable[[], None]) -> list[float]:
    """From a station's publishing an alarm until the API lists it. Half-way, all send a sample."""
    raised: dict[str, float] = {}
    seen: dict[str, float] = {}

    async def look() -> None:
        while True:
            for alarm in (await desk.get("alarms"))["alarms"]:
                seen.setdefault(alarm["station"], time.monotonic())
            await asyncio.sleep(LOOK)

    async def show_page() -> None:
        while True:
            await desk.ask("GET", "stations")
            await asyncio.sleep(PAGE)

    dice = random.Random(1)
    victims = dice.sample(range(crowd.count), min(ALARMS, crowd.count))
    began = time.monotonic()
    moments = sorted(began + dice.uniform(0, seconds) for _ in victims)
    async with running(look(), show_page()):
        for index, (station, moment) in enumerate(zip(victims, moments, strict=True)):
            await asyncio.sleep(moment - time.monotonic())
            if index == len(victims) // 2:
                half_way()
                crowd.samples()
            raised[f"s{station}"] = time.monotonic()
            crowd.trip(station)
        deadline = time.monotonic() + 30
        while raised.keys() - seen.keys() and time.monotonic() < deadline:  # noqa: ASYNC110
            await asyncio.sleep(LOOK)
    return [seen.get(station, float("inf")) - at for station, at in raised.items()]


async def require_every_event(desk, crowd: Crowd) -> None:
    for station in random.Random(2).sample(range(crowd.count), min(50, crowd.count)):
        last = crowd.seqs[station]
        await desk.until(f"stations/s{station}/events", lambda it: it["events"], after=last - 1)
        assert [one["seq"] for one in await desk.events(f"s{station}")] == [*range(1, last + 1)]
    await desk.until("stations", lambda it: not any(s["missing_events"] for s in it["stations"]))


async def measure(stack: ExitStack, count: int, options: argparse.Namespace) -> str:
    (ROOT / "data").mkdir(exist_ok=True)
    folder = Path(stack.enter_context(TemporaryDirectory(dir=ROOT / "data")))
    stack.enter_context(redirect_stdout(io.StringIO()))  # where the processes' logs end up
    postgres = stack.enter_context(running_postgres()) if options.postgres else None
    processes, port = stack.enter_context(Processes(folder)), free_port()
    broker = Broker(processes, folder)
    where = ["--broker", f"mqtt://127.0.0.1:{broker.port}"]
    where += ["--database", postgres.url()] if postgres else []
    centre = processes.wetwell("fleet", "run", *where, "--data", folder / "centre", "--port", port)
    workers = [processes.wetwell("fleet", "worker", *where) for _ in range(options.workers)]
    parts = {"centre": [centre.pid], "workers": [worker.pid for worker in workers]}
    parts |= {"PostgreSQL": [postgres.process.pid] if postgres else []}
    parts |= {"Mosquitto": [broker.process.pid]}
    parts = {name: pids for name, pids in parts.items() if pids}
    marks: list[dict[str, float]] = []

    def mark() -> None:
        used = {name: cpu_seconds(pids) for name, pids in parts.items()}
        marks.append(used | {"time": time.monotonic()})

    def share(name: str, half: int) -> int:
        before, after = marks[half : half + 2]
        return round(100 * (after[name] - before[name]) / (after["time"] - before["time"]))

    async with open_desk(folder / "centre", port) as desk:
        await desk.ready()
        crowd = stack.enter_context(closing(Crowd(broker.port, count)))
        async with running(crowd.report(options.period)):
            await asyncio.sleep(options.period + 2)
            sent = crowd.messages
            mark()
            waits = await delays(desk, crowd, options.seconds, mark)
            mark()
            rate = (crowd.messages - sent) / (marks[-1]["time"] - marks[0]["time"])
            costs = [
                f"{name} {share(name, 0)} ({share(name, 1)}) % of a core, {megabytes(pids):.0f} MB"
                for name, pids in parts.items()
            ]
        p99 = quantiles(waits, n=100, method="inclusive")[98]
        if p99 <= TARGET:
            await require_every_event(desk, crowd)
    verdict = "holds" if p99 <= TARGET else "MISSED"
    shown = f"median {median(waits):.2f} s, p99 {p99:.2f} s, worst {max(waits):.2f} s: {verdict}"
    return f"{count} stations, {rate:.0f} messages/s: {shown}\n  {'; '.join(costs)}"


def main() -> None:
    parser = argparse.ArgumentParser("scripts/benchmark fleet", description=__doc__)
    parser.add_argument("stations", type=int, nargs="*", default=[200, 2000])
    parser.add_argument("--period", type=float, default=10, help="s between a station's statuses")
    parser.add_argument("--seconds", type=float, default=60, help="of each run")
    parser.add_argument("--postgres", action="store_true")
    parser.add_argument("--workers", type=int, default=0, help="which implies --postgres")
    options = parser.parse_args()
    options.postgres |= bool(options.workers)
    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    print(f"{os.cpu_count()} cores; load {os.getloadavg()[0]:.1f} before starting")
    print("CPU is for the first half of a run; in brackets, for the half with the samples")
    for count in options.stations:
        with ExitStack() as stack:
            result = asyncio.run(measure(stack, count, options))
        print(result, flush=True)


main()
