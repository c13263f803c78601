"""Decides when a feed is asked: only for a day that is missing, and less often after a failure."""

import logging
import random
from collections.abc import Callable, Iterator
from datetime import datetime, time, timedelta

from controller.prices import Prices
from hydraulics.errors import InputError
from telemetry.prices._config import Feed
from telemetry.prices._market import MARKET_ZONE, FeedError, MarketDay
from telemetry.prices._units import Quote

_log = logging.getLogger(__name__)
NOTICE = 3 * 3600.0  # s before the prices run out. Every market has long published by then.
_FIRST_PAUSE, _LONGEST_PAUSE = 60.0, 1800.0  # s
_PATIENCE = 6  # failures in a row, which take about half an hour
_PUBLISHED = {"octopus": time(17)}  # on the market's clock
_AUCTION_OVER = time(13)


def first_gap(prices: Prices, now: float) -> float:
    for span in prices.spans:
        if span.start <= now < span.end:
            now = span.end
    return now


class Fetcher:
    def __init__(self, feed: Feed, check: Callable[[Quote], None] = lambda _: None) -> None:
        self.problem = ""
        self._feed, self._check = feed, check
        self._failures, self._pause = 0, _FIRST_PAUSE
        self._resting = (0.0, 0.0)  # from and to, so that a clock that is set back ends it

    @property
    def keeps_failing(self) -> bool:
        """Prices that are only late do not count."""
        return self._failures >= _PATIENCE

    async def poll(self, now: float, known: Prices) -> Quote | None:
        """What the feed has for the days that `known` lacks, if it is time to ask."""
        if self._resting[0] <= now < self._resting[1]:
            return None
        found, problem, has_failed = Quote(), "", False
        for day in self._days(now):
            if known.mean(max(day.start, now), day.end) is not None:
                continue
            try:
                found = (await self._fetch(day)).over(found)
            except (FeedError, InputError) as error:
                problem, has_failed = f"{self._feed.source}: {error}", True
                continue
            if found.prices.over(known).mean(max(day.start, now), day.end) is None:
                problem = problem or f"{self._feed.source} has not published all of {day.date}"
        if problem and problem != self.problem:
            _log.log(logging.WARNING if has_failed else logging.INFO, "prices: %s", problem)
        self.problem, self._failures = problem, self._failures + 1 if has_failed else 0
        # At random, or a whole town would ask at once.
        self._resting = now, now + self._pause * random.uniform(0.7, 1)
        self._pause = min(2 * self._pause, _LONGEST_PAUSE) if problem else _FIRST_PAUSE
        return found if found.prices else None

    def _days(self, now: float) -> Iterator[MarketDay]:
        local = datetime.fromtimestamp(now, MARKET_ZONE)
        yield MarketDay(local.date())
        if local.time() >= _PUBLISHED.get(self._feed.source, _AUCTION_OVER):
            yield MarketDay(local.date() + timedelta(days=1))

    async def _fetch(self, day: MarketDay) -> Quote:
        from telemetry.prices._feeds import fetch

        quote = await fetch(self._feed, day)
        self._check(quote)
        return quote
