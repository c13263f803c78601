"""The network's report of a month and of a year, from many stations' daily rows."""

import argparse
import asyncio
import time
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from sqlalchemy import Connection, text

import fleet
from fleet._reports.gather import Subject, assemble
from telemetry.reports import Period
from tests.fleet.postgres import running_postgres

START, DAY, DAYS = 1_767_225_600, 86400, 365  # 2026
PUMPS = ("P1", "P2")
# All that a two-pump station sends, of which the report needs a part.
COUNTERS = [
    *("recorded_s", "alarms", "metering.inflow_m3", "metering.pumped_m3", "metering.cost"),
    *("metering.overflow_m3", "metering.energy_kwh", "metering.unmeasured_hours"),
    *(f"metering.spills{rule}" for rule in ("", "_england", "_spain")),
    *(f"pumps.{pump}.{name}" for pump in PUMPS for name in ("starts", "run_hours")),
    *(f"metering.pumps.{pump}.{name}" for pump in PUMPS for name in ("pumped_m3", "energy_kwh")),
]
MEASURED = [
    *("level_m", "inflow_lps", "outflow_lps"),
    *(f"pumps.{pump}.{name}" for pump in PUMPS for name in ("running", "current_a")),
    *(f"metering.pumps.{pump}.{name}" for pump in PUMPS for name in ("flow_lps", "capacity_lps")),
]
EVERY_DAY = f"""
WITH RECURSIVE days (day) AS (SELECT 0 UNION ALL SELECT day + 1 FROM days WHERE day < {DAYS - 1})
SELECT station, {START} + {DAY} * day, id, {{figures}} FROM days CROSS JOIN series
WHERE id >= :first AND id < :stop
"""
# 0.3 % of scatter, and 2 % at every tenth station. Every hundredth loses 2 % a month.
MEAN_ROW = """0, 50, 40 + CASE WHEN station % 10 = 1 THEN 0.8 ELSE 0.12 END
    * ((day * day * 31 + day * id) % 101 - 50) / 29.0
    - CASE WHEN station % 100 = 0 THEN 0.02 * day ELSE 0 END, 1"""


def fill(station: int, connection: Connection) -> None:
    names = enumerate(COUNTERS + MEASURED, 100 * station)
    rows = [{"station": station, "id": number, "name": name} for number, name in names]
    connection.execute(text("INSERT INTO series VALUES (:station, :id, :name, NULL)"), rows)
    first = 100 * station
    for table, figures, some in (("totals", DAY, COUNTERS), ("samples", MEAN_ROW, MEASURED)):
        query = f"INSERT INTO {table}_day {EVERY_DAY.format(figures=figures)}"
        connection.execute(text(query), {"first": first, "stop": first + len(some)})
        first += len(some)


async def watch_loop(stalls: list[float]) -> None:
    while True:
        began = time.monotonic()
        await asyncio.sleep(0.01)
        stalls.append(time.monotonic() - began - 0.01)


async def measure(location: fleet.Location, count: int) -> None:
    store = fleet.NetworkStore(location, lambda *_, **__: None, in_charge=True)
    stations = [Subject(n, f"s{n}", f"Station {n}", "UTC", False) for n in range(1, count + 1)]
    for station in stations:
        await store.read(partial(fill, station.number))
    if store.is_shared:  # as the server does by itself in time
        await store.read(lambda connection: connection.execute(text("ANALYZE")))
    now = START + DAYS * DAY
    for period in ("2026-12", "2026"):
        stalls: list[float] = []
        watching = asyncio.create_task(watch_loop(stalls))
        began, cpu = time.monotonic(), time.process_time()
        report = await assemble(store, stations, "Centre", Period.parse(period, "UTC", now), now)
        await asyncio.to_thread(report.html)
        watching.cancel()
        print(
            f"{period}: {time.monotonic() - began:.1f} s, {time.process_time() - cpu:.1f} s of the"
            f" centre's CPU, longest stall of its loop {1000 * max(stalls):.0f} ms;"
            f" {len(report.stations)} stations, {len(report.declining)} declining pumps"
        )
    await store.close()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stations", type=int, default=2000)
    parser.add_argument("--postgres", action="store_true")
    options = parser.parse_args()
    if options.postgres:
        with running_postgres("fsync=off") as server:
            asyncio.run(measure(fleet.postgres_url(server.new_database()), options.stations))
    else:
        with TemporaryDirectory() as folder:
            asyncio.run(measure(Path(folder) / "centre.db", options.stations))


if __name__ == "__main__":
    main()
