"""Nord Pool's data portal."""

from pydantic import AwareDatetime, BaseModel, Field

from telemetry.prices._config import Feed
from telemetry.prices._feeds.http import get
from telemetry.prices._market import FeedError, MarketDay
from telemetry.prices._units import Quote, Unit

_URL = "https://dataportal-api.nordpoolgroup.com/api/DayAheadPrices"


class _Entry(BaseModel):
    start: AwareDatetime = Field(alias="deliveryStart")
    end: AwareDatetime = Field(alias="deliveryEnd")
    prices: dict[str, float | None] = Field(alias="entryPerArea")


class _Day(BaseModel):
    entries: list[_Entry] = Field(alias="multiAreaEntries")
    currency: str | None = None


def fetch(feed: Feed, day: MarketDay) -> Quote:
    query = {"date": str(day.date), "market": "DayAhead", "deliveryArea": feed.area}
    answer = get(feed.url or _URL, query | {"currency": feed.currency})
    if answer.status == 204:
        return Quote()
    found = _Day.model_validate_json(answer.text())
    if found.currency not in (None, feed.currency):
        raise FeedError(f"its prices are not in {feed.currency}; ask for another currency")
    if found.entries and not any(feed.area in entry.prices for entry in found.entries):
        raise FeedError(f"it has no prices for {feed.area}; check the area")
    return Unit(feed.currency, 1000).quote(
        (entry.start.timestamp(), entry.end.timestamp(), price)
        for entry in found.entries
        if (price := entry.prices.get(feed.area)) is not None
    )
