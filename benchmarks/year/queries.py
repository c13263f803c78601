"""What the page and the API ask of the store."""

import time
from functools import partial

from benchmarks.year.site import DAY
from telemetry import reports

_TREND = ["level_m", "inflow_lps", "outflow_lps", "pumps.P1.running", "pumps.P2.running"]


def queries(store, station, now):
    def trend(days, points):
        return store.history.query(_TREND, now - days * DAY, now, points)

    async def report(kind, text):
        period = reports.Period.parse(text, station.station.timezone, now)
        return (await kind(store, station, period, now)).html()

    return {
        "trend of a day": partial(trend, 1, 500),
        "trend of 7 days": partial(trend, 7, 500),
        "trend of 20 days": partial(trend, 20, 1000),
        "trend of a year": partial(trend, 365, 500),
        "trend of a year in 2,000 steps": partial(trend, 365, 2000),
        "names of the series": store.history.names,
        "report of a day": partial(report, reports.operation, "yesterday"),
        "report of a month": partial(report, reports.operation, "2026-01"),
        "report of a year": partial(report, reports.operation, "2026"),
        "spills of a year": partial(report, reports.spills, "2026"),
        "alarm history": store.alarms.history,
        "worst alarms of a year": partial(store.alarms.worst, now - 365 * DAY, now),
        "latest events": store.journal.read,
        "1,000 events from the start": partial(store.journal.read, after=0, limit=1000),
        "events of a kind that has none": partial(store.journal.read, kinds=["settings_changed"]),
    }


async def cpu_time(query):
    """The middle of three."""
    spent = []
    for _ in range(3):
        began = time.process_time()
        await query()
        spent.append(time.process_time() - began)
    return sorted(spent)[1]
