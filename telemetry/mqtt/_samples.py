"""Puts trends and totals into the journal, so that they outlast an outage as events do."""

from collections import defaultdict
from typing import Any

from controller import Status
from telemetry.hub import Hub
from telemetry.recorder import counters, measurements
from telemetry.store import Tally


class Sampler:
    """At round times. The totals count from the first run, so a lost sample loses no volume."""

    def __init__(self, period: float, now: float) -> None:
        self._period, self._began = period, now
        self._tallies: defaultdict[str, Tally] = defaultdict(Tally)
        self._opening: dict[str, dict[str, float]] | None = None

    def take(self, status: Status) -> dict[str, Any] | None:
        """The sample that this status closes, if it closes one."""
        if self._opening is None:  # the first sample may have none before it to be compared with
            self._opening = {"opening": _totals(status)}
        now, sample = status.time.timestamp(), None
        if now // self._period != self._began // self._period:
            if self._tallies:
                series = {
                    name: [round(value, 3) for value in (one.low, one.mean, one.high)]
                    for name, one in self._tallies.items()
                }
                span = round(min(max(now - self._began, 0), self._period))
                sample = {"period_s": span, "series": series, "totals": _totals(status)}
                sample, self._opening = sample | self._opening, {}
            self._began = now
            self._tallies.clear()
        for name, value in measurements(status):
            self._tallies[name].add(value, value, value)
        return sample


async def take_samples(hub: Hub, period: float) -> None:
    sampler = Sampler(period, hub.now())
    while True:
        status = await hub.next_status()
        if status.live and (sample := sampler.take(status)):
            hub.note("sample", **sample)


def _totals(status: Status) -> dict[str, float]:
    return {name: round(value, 3) for name, value in counters(status)}
