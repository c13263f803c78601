"""What the DNP3 outstation costs: memory, reaction time while it is polled, and writes to disk."""

import asyncio
import sqlite3
import sys
import time
from contextlib import closing
from pathlib import Path
from statistics import median

from benchmarks._targets import disk
from benchmarks._targets.figure import Figure
from benchmarks._targets.footprint import _pss_alone
from benchmarks._targets.latency import NO_DELAYS, _p95, _time_changes
from benchmarks._targets.rig import Rig, open_rig
from tests.support import free_port
from tests.telemetry.scada.dnp3_master import open_master

_CHANGES = 150
_POLL = 20  # ms between two polls of every class
_HOURS = 1


async def polled() -> list[Figure]:
    """Two stations run side by side, so that all else loads them alike."""
    port = free_port()
    with open_rig() as plain, open_rig() as rig:
        plain.start_station(NO_DELAYS)
        rig.start_station(NO_DELAYS, f"[dnp3_server]\nport = {port}")
        for one in (plain, rig):
            one.wait_for_services()
        async with open_master(port) as master:
            await master.started()
            master.poll(_POLL)
            began = time.monotonic()
            own, beside = await asyncio.gather(
                *(asyncio.to_thread(_time_changes, r.device, 0.1, _CHANGES) for r in (rig, plain))
            )
            rate = master.polls() / (time.monotonic() - began)
            memory, without = _pss_alone(rig), _pss_alone(plain)
    note = f"medians {median(own):.1f} and {median(beside):.1f} ms; {rate:.0f} polls a second"
    other = "a station without DNP3"
    return [
        Figure("memory added", memory - without, "MB", without, other, 8),
        Figure("reaction, p95", _p95(own), "ms", _p95(beside), other, 1.15, True, note),
    ]


async def written() -> None:
    """As the row `disk`, but with a master that confirms every event, and without MQTT."""
    port, hurried = free_port(), Path(disk.__file__).with_name("hurried")
    with open_rig() as rig:
        table = f'[dnp3_server]\nport = {port}\nconfirm_timeout = "10 min"'
        rig.start_station(disk._SLOW_SCAN, table, f"PYTHONPATH={hurried}")
        rig.wait_for_services()
        async with open_master(port) as master:
            await master.started()
            before, entries = sum(map(disk._bytes, rig.pids())), _entries(rig)
            await asyncio.to_thread(disk._hurry, rig, 3600 * _HOURS)
            figures = sum(map(disk._bytes, rig.pids())) - before, _entries(rig) - entries
    size, entries, events = (24 / _HOURS * figure for figure in (*figures, len(master.events)))
    print(f"  a day: {size / 1e6:.0f} MB written, {entries:.0f} entries, {events:.0f} events")


def _entries(rig: Rig) -> int:
    with closing(sqlite3.connect(rig.data / "store.db")) as store:
        return store.execute("select count(*) from events where kind = 'points'").fetchone()[0]


if __name__ == "__main__":
    if sys.argv[1:] == ["disk"]:
        asyncio.run(written())
    else:
        found = asyncio.run(polled())
        print(*found, sep="\n")
        sys.exit(not all(figure.holds for figure in found))
