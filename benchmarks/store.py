"""What a duplex station's day costs the disk, and what its trends cost the processor. Linux."""

import asyncio
import time
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from controller import Event
from telemetry.store import Store

TODAY, HOUR, DAY = 1_767_571_200, 3600, 86400
BETWEEN_EVENTS, BETWEEN_FLUSHES, BETWEEN_SAMPLES = 144, 600, 900  # s
TREND = ["level_m", "inflow_lps", "outflow_lps", "pumps.P1.running", "pumps.P2.running"]
COUNTERS = [f"counter-{number}" for number in range(16)]


def bytes_written() -> int:
    counts = dict(line.split(": ") for line in Path("/proc/self/io").read_text().splitlines())
    return int(counts["write_bytes"])


def add_readings(store: Store, second: int, noise: Random) -> None:
    phase = second // BETWEEN_EVENTS % 4
    values = {
        "level_m": 1 + noise.random(),
        "inflow_lps": 17 + noise.random(),
        "outflow_lps": phase % 2 * (34 + noise.random()),
    }
    for pump, running in (("P1", phase == 1), ("P2", phase == 3)):
        values[f"pumps.{pump}.running"] = float(running)
        values[f"pumps.{pump}.current_a"] = running * (10 + noise.random())
        values[f"metering.pumps.{pump}.flow_lps"] = running * (34 + noise.random())
        values[f"metering.pumps.{pump}.capacity_lps"] = 33.7
    store.history.add(second, values, dict.fromkeys(COUNTERS, second / 7))


async def fill_a_year(store: Store, noise: Random, today: int = TODAY) -> None:
    """Older readings are sparse, yet fill every row that a trend of their age reads."""
    seconds = [*range(-365 * DAY, -21 * DAY, HOUR), *range(-21 * DAY, 0, 60)]
    for number, second in enumerate(seconds):
        add_readings(store, today + second, noise)
        if number % 1000 == 0:
            await store.history.flush()
    await store.history.flush()


async def live_a_day(store: Store, noise: Random) -> None:
    written, (size, _) = bytes_written(), await store.usage()
    for second in range(TODAY, TODAY + DAY, 2):
        add_readings(store, second, noise)
        if second % BETWEEN_FLUSHES == 0:
            await store.history.flush()
        if second % BETWEEN_EVENTS == 0:
            event = Event(second, "pump_started", {"pump": "P1"})
            await store.journal.append([(f"0123456789ab-{second}", event)])
        if second % BETWEEN_SAMPLES == 0:  # what MQTT adds
            event = Event(second, "sample", {"series": "x" * 850})
            await store.journal.append([(noise.randbytes(10).hex(), event)])
            await store.journal.move_cursor("mqtt", second)
    print(f"written in a day: {(bytes_written() - written) / 1e6:.1f} MB")
    print(f"grown in a day: {((await store.usage()).store_bytes - size) / 1e6:.1f} MB")


async def measure(folder: Path) -> None:
    store, noise = Store(folder, lambda *_, **__: None, "Europe/Madrid"), Random(0)
    await fill_a_year(store, noise)
    await live_a_day(store, noise)
    for days, points in ((1, 500), (7, 500), (20, 1000), (365, 500), (365, 2000)):
        began = time.process_time()
        found = await store.history.query(TREND, TODAY - (days - 1) * DAY, TODAY + DAY, points)
        spent = (time.process_time() - began) * 1000
        print(f"{days} days in steps of {found.step} s: {spent:.0f} ms")
    await store.close()


if __name__ == "__main__":
    # Not under /tmp, which may be in memory; and where git does not look.
    Path("data").mkdir(exist_ok=True)
    with TemporaryDirectory(dir="data") as scratch:
        asyncio.run(measure(Path(scratch)))
