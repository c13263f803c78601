"""Named series: their least, mean and most, and what counters gained. A gap has no row."""

import asyncio
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from itertools import pairwise
from typing import Any, Literal, NamedTuple

from sqlalchemy import Connection, Select, Table, func, select

from telemetry.store._calendar import DAY, HOUR, SLOT, Calendar, lead
from telemetry.store._database import Database
from telemetry.store._rollup import (
    Gain,
    Slot,
    Tally,
    gains,
    last_readings,
    series_ids,
)
from telemetry.store._shelf import Shelf

_STRETCH = 2000  # periods read at a time, which bounds the memory and the journal's wait
_PERIODS = {"hour": HOUR, "day": DAY}
By = Literal["hour", "day"]


class Trace(NamedTuple):
    """One value for each step, or None in a gap."""

    min: list[float | None]
    mean: list[float | None]
    max: list[float | None]


class Traces(NamedTuple):
    start: int
    step: int
    series: dict[str, Trace]


class Trends:
    def __init__(self, database: Database, shelf: Shelf, calendar: Calendar) -> None:
        self._database, self._shelf, self._calendar = database, shelf, calendar
        # Also keeps a queue of queries from forming in front of the journal.
        self._turn = asyncio.Lock()

    async def names(self) -> list[str]:
        """The series that `query` knows."""
        series, days = self._shelf.series, self._shelf.samples[DAY]
        measured = self._shelf.select(days, days.c.series).distinct()
        async with self._turn:
            rows = await self._database.rows(select(series).where(series.c.id.in_(measured)))
            return sorted({row.name for row in rows}.union(*(s.tallies for s in self._unwritten())))

    async def query(self, names: Sequence[str], start: float, end: float, points: int) -> Traces:
        """About `points` equal steps, or fewer where only coarse figures are left.

        They fall on round times of the local clock, so a moving trend holds still.
        """
        shelf = self._shelf
        floor, wanted = self._calendar.floor, max(SLOT, (end - start) / points)
        async with self._turn:
            period = await self._database.read(partial(self._best_period, start, wanted))
            table, step = shelf.samples[period], period * math.ceil(wanted / period)
            first = floor(start, step)
            origin = first - lead(period)
            count = (floor(end, period) - origin) // step + 1
            stop = origin + count * step
            found = {name: [Tally() for _ in range(count)] for name in names}
            ids = await self._database.read(partial(series_ids, shelf))
            by_id = {ids[name]: steps for name, steps in found.items() if name in ids}
            place = ((table.c.time - origin) // step).label("place")
            low, high, total, slots = table.c["low", "high", "total", "slots"]
            query = (
                shelf.select(table, table.c.series, place, func.min(low), func.max(high))
                .add_columns(func.sum(total), func.sum(slots))
                .where(table.c.series.in_(by_id))
                .group_by(table.c.series, place)
            )
            since: int | None = origin
            while since is not None and since < stop:
                until = min(since + _STRETCH * period, stop)
                part = query.where(table.c.time >= since, table.c.time < until)
                for series_id, index, *tally in await self._database.rows(part):
                    by_id[series_id][index].add(*tally)
                onward = shelf.select(table, func.min(table.c.time)).where(table.c.time >= until)
                ((since,),) = await self._database.rows(onward)
            for slot in self._unwritten():
                if 0 <= (index := (floor(slot.time, period) - origin) // step) < count:
                    for name in slot.tallies.keys() & found.keys():
                        one = slot.tallies[name]
                        found[name][index].add(one.low, one.high, one.mean)
        return Traces(first, step, {name: _trace(steps) for name, steps in found.items()})

    async def tallies(
        self, names: Sequence[str], start: float, end: float, by: By
    ) -> dict[int, dict[str, Tally]]:
        """Series in each local hour or day from `start` to before `end`, by when it begins."""
        period = _PERIODS[by]
        found: dict[int, dict[str, Tally]] = defaultdict(lambda: defaultdict(Tally))
        async with self._turn:
            rows = await self._database.rows(
                self._within(self._shelf.samples, period, names, start, end)
            )
            for slot in self._unwritten():
                for name in slot.tallies.keys() & names if start <= slot.time < end else ():
                    one = slot.tallies[name]
                    place = self._calendar.floor(slot.time, period)
                    found[place][name].add(one.low, one.high, one.mean)
        for name, time, _, *tally in rows:
            found[self._calendar.floor(time + lead(period), period)][name].add(*tally)
        return {time: dict(found[time]) for time in sorted(found)}

    async def totals(
        self, names: Sequence[str], start: float, end: float, by: By
    ) -> dict[int, dict[str, float]]:
        """As `tallies`, for what counters gained."""
        period = _PERIODS[by]
        found: dict[int, dict[str, float]] = defaultdict(lambda: defaultdict(float))
        async with self._turn:
            rows = await self._database.rows(
                self._within(self._shelf.totals, period, names, start, end)
            )
            recent = await self._database.read(partial(self._recent_gains, self._unwritten()))
        for time, name, amount in recent:
            if name in names and start <= time < end:
                found[self._calendar.floor(time, period)][name] += amount
        for name, time, _, amount in rows:
            found[self._calendar.floor(time + lead(period), period)][name] += amount
        return {time: dict(found[time]) for time in sorted(found)}

    def _unwritten(self) -> list[Slot]:
        """What is still in memory."""
        return []

    def _best_period(self, start: float, step: float, connection: Connection) -> int:
        """The coarsest that is about as fine as `step`, unless it no longer reaches `start`."""
        oldest = {
            period: connection.scalar(self._shelf.select(table, func.min(table.c.time)))
            for period, table in self._shelf.samples.items()
        }
        for period, coarser in pairwise(oldest):
            mine, theirs = oldest[period], oldest[coarser]
            reaches = oldest[DAY] is None or (
                mine is not None
                and (mine <= start or self._calendar.floor(mine, coarser) <= (theirs or mine))
            )
            if reaches and step <= coarser / 2:
                return period
        return DAY

    def _recent_gains(self, slots: list[Slot], connection: Connection) -> list[Gain]:
        return list(gains(last_readings(self._shelf, connection), slots)) if slots else []

    def _within(
        self,
        tables: Mapping[int, Table],
        period: int,
        names: Sequence[str],
        start: float,
        end: float,
    ) -> Select[*tuple[Any, ...]]:
        table, series = tables[period], self._shelf.series
        # As whole numbers, or PostgreSQL would not use the key.
        first, stop = (math.ceil(time - lead(period)) for time in (start, end))
        return (
            self._shelf.select(table, series.c.name, *self._shelf.columns(table))
            .join(series, series.c.id == table.c.series)
            .where(series.c.name.in_(names), table.c.time >= first, table.c.time < stop)
        )


def _trace(steps: Iterable[Tally]) -> Trace:
    rows = [(s.low, float(f"{s.mean:.6g}"), s.high) if s.count else (None,) * 3 for s in steps]
    return Trace(*map(list, zip(*rows, strict=True)))
