"""Puts trends and totals into the journal, so that they outlast an outage as events do."""

from collections import defaultdict

from controller import Status
from telemetry.hub import Hub
from telemetry.recorder import counters, measurements
from telemetry.store import Tally


async def take_samples(hub: Hub, period: float) -> None:
    """At round times. The totals count from the first run, so a lost sample loses no volume."""
    tallies: defaultdict[str, Tally] = defaultdict(Tally)
    began = hub.now()
    opening: dict[str, dict[str, float]] | None = None
    while True:
        status = await hub.next_status()
        if not status.live:
            continue
        if opening is None:  # the first sample may have none before it to be compared with
            opening = {"opening": _totals(status)}
        now = status.time.timestamp()
        if now // period != began // period:
            if tallies:
                series = {
                    name: [round(value, 3) for value in (one.low, one.mean, one.high)]
                    for name, one in tallies.items()
                }
                span = round(min(max(now - began, 0), period))
                hub.note("sample", period_s=span, series=series, totals=_totals(status), **opening)
                opening = {}
            began = now
            tallies.clear()
        for name, value in measurements(status):
            tallies[name].add(value, value, value)


def _totals(status: Status) -> dict[str, float]:
    return {name: round(value, 3) for name, value in counters(status)}
