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
        # A counter that cannot be read keeps its place, or its next gain would be lost.
        self._totals: dict[str, float] = {}
        self._opening: dict[str, dict[str, float]] | None = None

    def take(self, status: Status) -> dict[str, Any] | None:
        """The sample that this status closes, if it closes one."""
        self._totals |= {name: _short(name, value) for name, value in counters(status)}
        if self._opening is None:  # the first sample may have none before it to be compared with
            self._opening = {"opening": dict(self._totals)}
        now, sample = status.time.timestamp(), None
        if now // self._period != self._began // self._period:
            if self._tallies:
                series = {
                    name: [_short(name, value) for value in (one.low, one.mean, one.high)]
                    for name, one in self._tallies.items()
                }
                span = round(min(max(now - self._began, 0), self._period))
                sample = {"period_s": span, "series": series, "totals": dict(self._totals)}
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


def _short(name: str, value: float) -> float:
    """In a unit of the user's, a thousandth may be much."""
    if name.startswith(("inputs.", "outputs.")) and abs(value) < 1:
        return float(f"{value:.4g}")
    return round(value, 3)
