"""What the control centre and the command line share with a station's keeper of prices."""

import asyncio

from controller import Config
from controller.prices import Prices
from hydraulics.errors import InputError
from telemetry.prices._config import PriceSources
from telemetry.prices._fetcher import NOTICE, Fetcher, first_gap
from telemetry.prices._file import read_price_file
from telemetry.prices._sealed import seal
from telemetry.prices._terms import Terms
from telemetry.prices._units import Quote

__all__ = ["NOTICE", "Fetcher", "Quote", "first_gap", "look_up", "seal"]


def look_up(config: Config, settings: PriceSources, now: float) -> tuple[Prices, str]:
    """All that the file and the feed give now, with surcharges, and what the feed lacks."""
    terms, quotes, problem = Terms(config, settings), [], ""
    if settings.price_file:
        quotes.append(read_price_file(settings, config.station.timezone))
        terms.check(quotes[0])
    if settings.feed:
        fetcher = Fetcher(settings.feed, terms.check)
        quotes.append(asyncio.run(fetcher.poll(now, Prices())) or Quote())
        problem = fetcher.problem
    prices = Prices()
    for quote in quotes:
        prices = prices.over(terms.paid(quote, now - 1e8, now + 1e8))
    if not prices:
        raise InputError(problem or "no price_file or feed gives a price within three years of now")
    return prices, problem
