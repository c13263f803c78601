"""What a station did in a period. What is not known is None, never zero."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime
from itertools import pairwise
from typing import Any, Literal
from zoneinfo import ZoneInfo

from pydantic import BaseModel

from controller import Config
from telemetry.reports._period import Period
from telemetry.reports._signals import SignalFigures, filled_in, user_series
from telemetry.reports._volumes import DOUBTS
from telemetry.store import RAISED, RECORDED, Records, Tally

_SLOT = 10  # s that one count of a tally stands for
_METERED = (
    *("inflow_m3", "pumped_m3", "overflow_m3", "unmeasured_hours", "energy_kwh", "cost", "rain_mm"),
    *DOUBTS,
)
_COUNTED = ("spills", "spills_england", "spills_spain")
_OF_A_PUMP = (
    "pumps.{}.starts",
    "pumps.{}.run_hours",
    "metering.pumps.{}.pumped_m3",
    "metering.pumps.{}.pumped_uncertainty_m3",
    "metering.pumps.{}.energy_kwh",
)
_SAVED = "planning.saved_cost"
_CAPACITY = "metering.pumps.{}.capacity_lps"


class PumpFigures(BaseModel):
    starts: int | None
    run_hours: float | None
    pumped_m3: float | None
    energy_kwh: float | None
    specific_energy_kwh_m3: float | None
    capacity_lps: float | None  # the mean over the period
    pumped_uncertainty_m3: float | None = None


class Figures(BaseModel):
    start: datetime
    end: datetime
    coverage: float  # the share of its time so far that was recorded
    level_coverage: float  # and that had a good level
    inflow_m3: float | None
    pumped_m3: float | None
    overflow_m3: float | None
    # Half the width of each volume's 95 % interval.
    inflow_uncertainty_m3: float | None = None
    pumped_uncertainty_m3: float | None = None
    overflow_uncertainty_m3: float | None = None
    data_sheet_m3: float | None = None  # of `pumped_m3`, counted before any flow was measured
    unmeasured_hours: float | None  # in which the outflow was unknown, and is not in the volumes
    energy_kwh: float | None
    specific_energy_kwh_m3: float | None
    cost: float | None
    saved_cost: float | None = None  # by planning, against plain level control: an estimate
    rain_mm: float | None
    min_level_m: float | None
    max_level_m: float | None
    spills: int | None
    spills_england: int | None
    spills_spain: int | None
    alarms: int | None
    pumps: dict[str, PumpFigures]
    signals: dict[str, SignalFigures] = {}  # the user's own, by their names in the history


async def figures(store: Records, config: Config, period: Period, now: float) -> Figures:
    edges = period.start.timestamp(), period.end.timestamp()
    return (await figures_between(store, config, edges, "day", now))[0]


async def figures_between(
    store: Records, config: Config, edges: Sequence[float], by: Literal["hour", "day"], now: float
) -> list[Figures]:
    """For each span from one edge to the next."""
    pumps = await _pumps(store, config, edges[0], edges[-1])
    counters = [RECORDED, RAISED, _SAVED]
    counters += (f"metering.{name}" for name in _METERED + _COUNTED)
    counters += (name.format(pump) for pump in pumps for name in _OF_A_PUMP)
    measured = ["level_m", *map(_CAPACITY.format, pumps)]
    signals = user_series(config)
    for name, signal in signals.items():
        (counters if signal.kind == "counter" else measured).append(name)
    zone = ZoneInfo(config.station.timezone)
    spans = [Span(start, end) for start, end in pairwise(edges)]
    for time, gains in (await store.history.totals(counters, edges[0], edges[-1], by)).items():
        for name, amount in gains.items():
            spans[bisect_right(edges, time, lo=1) - 1].gains[name] += amount
    for time, tallies in (await store.history.tallies(measured, edges[0], edges[-1], by)).items():
        for name, one in tallies.items():
            span = spans[bisect_right(edges, time, lo=1) - 1]
            span.tallies[name].add(one.low, one.high, one.total, one.count)
    return [span.figures(pumps, zone, now, signals) for span in spans]


async def _pumps(store: Records, config: Config, start: float, end: float) -> list[str]:
    """Those of the station file, and any that were there then and have since been removed."""
    listed = [pump.id for pump in config.pumps]
    known = {
        name.removeprefix("pumps.").rpartition(".")[0]
        for name in await store.history.names()
        if name.startswith("pumps.")
    }
    gone = {f"pumps.{pump}.starts": pump for pump in known.difference(listed)}
    days = await store.history.totals(list(gone), start, end, "day") if gone else {}
    return listed + sorted({gone[name] for day in days.values() for name in day})


class Span:
    def __init__(self, start: float, end: float) -> None:
        self._start, self._end = start, end
        self.gains: defaultdict[str, float] = defaultdict(float)
        self.tallies: defaultdict[str, Tally] = defaultdict(Tally)

    def figures(
        self,
        pumps: Sequence[str],
        zone: ZoneInfo,
        now: float,
        signals: Mapping[str, SignalFigures] | None = None,
    ) -> Figures:
        elapsed = max(_SLOT, min(now, self._end) - self._start)
        level, recorded = self.tallies.get("level_m"), self.gains.get(RECORDED, 0)
        metered: dict[str, Any] = {name: self._gain(f"metering.{name}") for name in _METERED}
        metered |= {name: self._count(f"metering.{name}") for name in _COUNTED}
        return Figures(
            start=datetime.fromtimestamp(self._start, zone),
            end=datetime.fromtimestamp(self._end, zone),
            coverage=round(min(1, recorded / elapsed), 4),
            level_coverage=round(min(1, _SLOT * level.count / elapsed), 4) if level else 0,
            specific_energy_kwh_m3=self._specific_energy("metering."),
            saved_cost=self._gain(_SAVED),
            min_level_m=round(level.low, 3) if level else None,
            max_level_m=round(level.high, 3) if level else None,
            alarms=self._count(RAISED) or (0 if recorded else None),
            pumps={pump: self._pump(pump) for pump in pumps},
            signals={
                name: filled_in(blank, self.tallies.get(name), self.gains.get(name))
                for name, blank in (signals or {}).items()
            },
            **metered,
        )

    def _pump(self, pump: str) -> PumpFigures:
        metered, capacity = f"metering.pumps.{pump}.", self.tallies.get(_CAPACITY.format(pump))
        return PumpFigures(
            starts=self._count(f"pumps.{pump}.starts"),
            run_hours=self._gain(f"pumps.{pump}.run_hours"),
            pumped_m3=self._gain(f"{metered}pumped_m3"),
            pumped_uncertainty_m3=self._gain(f"{metered}pumped_uncertainty_m3"),
            energy_kwh=self._gain(f"{metered}energy_kwh"),
            specific_energy_kwh_m3=self._specific_energy(metered),
            capacity_lps=round(capacity.mean, 2) if capacity else None,
        )

    def _gain(self, name: str) -> float | None:
        return round(self.gains[name], 3) if name in self.gains else None

    def _count(self, name: str) -> int | None:
        return round(self.gains[name]) if name in self.gains else None

    def _specific_energy(self, path: str) -> float | None:
        energy, volume = self.gains.get(f"{path}energy_kwh"), self.gains.get(f"{path}pumped_m3", 0)
        return round(energy / volume, 4) if energy and volume >= 1 else None
