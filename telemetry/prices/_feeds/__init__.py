"""One day's prices from a market. A day that is not published yet has none."""

import asyncio
import threading
from concurrent.futures import Future
from xml.etree.ElementTree import ParseError

from hydraulics.errors import InputError
from telemetry.prices._config import Feed
from telemetry.prices._feeds import entsoe, nordpool, octopus, omie
from telemetry.prices._market import FeedError, MarketDay
from telemetry.prices._units import Quote

_SOURCES = {
    "entsoe": entsoe.fetch,
    "nordpool": nordpool.fetch,
    "omie": omie.fetch,
    "octopus": octopus.fetch,
}
_LONGEST = 120.0  # s for a day, with all its pages


async def fetch(feed: Feed, day: MarketDay) -> Quote:
    """Raises `FeedError`, or `InputError` for a token that cannot be read."""
    answer: Future[Quote] = Future()
    answer.set_running_or_notify_cancel()

    def work() -> None:
        try:
            answer.set_result(_read(feed, day))
        except Exception as error:
            answer.set_exception(error)

    # A daemon, so that a server that hangs cannot hold up a shutdown.
    threading.Thread(target=work, daemon=True).start()
    try:
        return await asyncio.wait_for(asyncio.wrap_future(answer), _LONGEST)
    except TimeoutError:
        raise FeedError("it answers too slowly") from None


def _read(feed: Feed, day: MarketDay) -> Quote:
    try:
        quote = _SOURCES[feed.source](feed, day)
    except InputError:
        raise
    except (ValueError, LookupError, ArithmeticError, ParseError):
        raise FeedError("its answer is not a list of prices in the form that is known") from None
    return quote._replace(prices=quote.prices.between(day.start, day.end))
