"""The unit rates of an Octopus Energy tariff, in pence before VAT."""

from pydantic import AwareDatetime, BaseModel

from telemetry.prices._config import Feed
from telemetry.prices._feeds.http import get, same_server
from telemetry.prices._market import FeedError, MarketDay
from telemetry.prices._units import Quote, Unit

_URL = "https://api.octopus.energy/v1"
_MOST_PAGES = 20


class _Rate(BaseModel):
    value_exc_vat: float
    valid_from: AwareDatetime
    valid_to: AwareDatetime | None  # none while it holds until further notice
    payment_method: str | None = None


class _Page(BaseModel):
    results: list[_Rate]
    next: str | None = None


def fetch(feed: Feed, day: MarketDay) -> Quote:
    product = feed.area.removeprefix("E-1R-")[:-2]
    tariff = f"products/{product}/electricity-tariffs/{feed.area}"
    url = f"{(feed.url or _URL).rstrip('/')}/{tariff}/standard-unit-rates/"
    start, end = day.in_utc("%Y-%m-%dT%H:%MZ")
    answer = get(url, {"period_from": start, "period_to": end})
    if answer.status == 404:
        raise FeedError("it knows no such tariff; check the area")
    pages = [_Page.model_validate_json(answer.text())]
    while following := pages[-1].next:
        if len(pages) == _MOST_PAGES:
            raise FeedError(f"its answer is over the limit of {_MOST_PAGES} pages")
        pages.append(_Page.model_validate_json(get(same_server(url, following)).text()))
    return Unit("GBP", 100).quote(
        (
            r.valid_from.timestamp(),
            r.valid_to.timestamp() if r.valid_to else day.end,
            r.value_exc_vat,
        )
        for page in pages
        for r in page.results
        if r.payment_method != "NON_DIRECT_DEBIT" and r.valid_from.timestamp() < day.end
    )
