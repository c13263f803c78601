"""A simulated year through the real store, at its default size and at its smallest."""

import asyncio
import sys
from argparse import ArgumentParser
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.year.queries import cpu_time, queries
from benchmarks.year.site import DAY, Site
from controller import Event
from telemetry import reports
from telemetry.recorder import counters, measurements
from telemetry.store import Store
from telemetry.store_config import Storage

_SIZES = (Storage().size, 20_000_000)
_FINE_DAYS, _FINE = 3, 30  # the last have a step and a status every 30 s, and rows of 10 s
_COARSE = 600  # s between statuses before them
_SLOWEST = 0.5  # s of CPU time
_DRIFT = 0.005  # between the median errors of the first four months and the last
_UNSEEN = 50  # m3: a backfill knows nothing of what was counted before its first status


class Keeper:
    """Does for one store what the recorder and MQTT do, some hours at a time."""

    def __init__(self, folder, size, zone):
        folder.mkdir()
        self.size, self.largest, self.alarms = size, 0, set()
        self.store = Store(folder, self._report, zone)
        self.batches = asyncio.Queue(1)

    async def keep(self, period):
        await self.store.history.backfill(self._readings(), period)
        self.batches.task_done()

    async def _readings(self):
        while batch := await self.batches.get():
            readings, events = batch
            for reading in readings:
                yield reading
            now, journal = readings[-1][0], self.store.journal
            await journal.append([(f"{now:.0f}-{n:09}", event) for n, event in enumerate(events)])
            await journal.move_cursor("mqtt", (await journal.position()).seq)
            self.largest = max(self.largest, (await self.store.usage()).store_bytes)
            await self.store.trim(self.size, now)
            self.batches.task_done()

    def _report(self, alarm, condition, *_, **__):
        self.alarms |= {alarm} if condition else set()


async def live(site, keepers, days, period, hours):
    """A status every `period`, in batches of `hours`. For each keeper, what a status stands for."""
    async with asyncio.TaskGroup() as tasks:
        for keeper, stands_for in keepers.items():
            tasks.create_task(keeper.keep(stands_for))
        for _ in range(24 * days // hours):
            readings = [
                (status.time.timestamp(), dict(measurements(status)), dict(counters(status)))
                for _ in range(hours)
                for status in site.hour(period)
            ]
            samples = [Event(site.now, "sample", {"series": "x" * 850})] * 4 * hours  # as MQTT's
            events, site.events = site.events + samples, []
            for keeper in keepers:
                await keeper.batches.put((readings, events))
                await keeper.batches.join()  # or its thread would wait for ours at every row
        for keeper in keepers:
            await keeper.batches.put(None)
            await keeper.batches.join()


async def judge_store(site, keeper):
    store, station = keeper.store, site.station
    yield f"at most {keeper.largest / 1e6:.1f} MB", keeper.largest <= keeper.size
    yield f"alarms of the store: {', '.join(keeper.alarms) or 'none'}", not keeper.alarms
    (oldest,), last = await store.journal.read(after=0, limit=1), await store.journal.position()
    yield f"{last.seq} events, kept for {(site.now - oldest.time) / DAY:.0f} days", last.seq > 0
    period = reports.Period.parse("2026..2035", station.station.timezone, site.now)
    total = await reports.figures(store, station, period, site.now)
    metering = site.controller.status().metering
    yield (
        f"reported {total.pumped_m3:.0f} m3 and {total.spills} spills, "
        f"of {metering.pumped_m3:.0f} m3 and {metering.spills} counted",
        abs(total.pumped_m3 - metering.pumped_m3) < _UNSEEN and total.spills == metering.spills,
    )
    for name, query in queries(store, station, site.now).items():
        spent = await cpu_time(query)
        yield f"{name}: {1000 * spent:.0f} ms", spent < _SLOWEST


def judge_metering(months):
    pumped, inflow, states = zip(*months, strict=True)
    for name, errors in (("pumped", pumped), ("inflow", inflow)):
        listed = " ".join(f"{100 * error:+.2f}" for error in errors)
        yield (
            f"error of each month's {name} volume, %: {listed}",
            abs(median(errors[-4:]) - median(errors[:4])) < _DRIFT,
        )
    listed = " ".join(map(str, states))
    yield f"bytes of the controller's state: {listed}", states[-1] < 1.5 * states[0]


async def measure(folder, days, seed):
    site = Site(seed)
    zone = site.station.station.timezone
    usual, small = keepers = [Keeper(folder / str(size), size, zone) for size in _SIZES]
    # The small store would drop its minutes within days, so it is spared nine in ten.
    await live(site, {usual: _COARSE, small: 60}, days - _FINE_DAYS, _COARSE, hours=6)
    site.dt = _FINE
    await live(site, {usual: _FINE, small: _FINE}, _FINE_DAYS, _FINE, hours=1)
    findings = list(judge_metering(site.months))
    for keeper in keepers:
        name = f"{keeper.size / 1e6:g} MB store"
        findings += [(f"{name}, {text}", good) async for text, good in judge_store(site, keeper)]
        await keeper.store.close()
    return findings


def main():
    parser = ArgumentParser("python -m benchmarks.year", description=__doc__)
    parser.add_argument("--days", type=int, default=365, help="30 or more")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--keep", type=Path, metavar="DIR", help="leave the stores in a new folder")
    options = parser.parse_args()
    if options.days < 30:
        parser.error("--days: give 30 or more")
    with TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        folder.mkdir(exist_ok=True)
        findings = asyncio.run(measure(folder, options.days, options.seed))
    for finding, good in findings:
        print("ok    " if good else "FAILED", finding)
    sys.exit(not all(good for _, good in findings))


if __name__ == "__main__":
    main()
