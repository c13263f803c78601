"""What all the day-ahead markets share."""

import datetime as dt
from typing import NamedTuple
from zoneinfo import ZoneInfo

MARKET_ZONE = ZoneInfo("Europe/Brussels")  # Lisbon's and London's prices also run to its midnight


class FeedError(Exception):
    """Its message never holds an address, since that may hold the token."""


class MarketDay(NamedTuple):
    date: dt.date

    @property
    def start(self) -> float:
        return dt.datetime.combine(self.date, dt.time(), MARKET_ZONE).timestamp()

    @property
    def end(self) -> float:
        return MarketDay(self.date + dt.timedelta(days=1)).start

    def in_utc(self, form: str) -> tuple[str, str]:
        start, end = (dt.datetime.fromtimestamp(edge, dt.UTC) for edge in (self.start, self.end))
        return start.strftime(form), end.strftime(form)
