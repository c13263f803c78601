"""What the control centre and the command line share with a station's keeper of prices."""

import asyncio
import math

from controller import Config
from controller.prices import Prices
from hydraulics.errors import InputError
from telemetry.prices._config import PriceSources
from telemetry.prices._fetcher import NOTICE, Fetcher, first_gap
from telemetry.prices._file import read_price_file
from telemetry.prices._sealed import seal
from telemetry.prices._terms import Terms
from telemetry.prices._units import Quote

__all__ = ["NOTICE", "Fetcher", "Quote", "first_gap", "from_file", "look_up", "seal"]


def from_file(config: Config, settings: PriceSources) -> Prices:
    """All that the price file gives, if there is one, with surcharges."""
    if not settings.price_file:
        return Prices()
    terms, quote = Terms(config, settings), read_price_file(settings, config.station.timezone)
    terms.check(quote)
    return terms.paid(quote, -math.inf, math.inf)


def look_up(config: Config, settings: PriceSources, now: float) -> tuple[Prices, str]:
    """All that the file and the feed give now, with surcharges, and what the feed lacks."""
    prices, problem = from_file(config, settings).between(now - 1e8, now + 1e8), ""
    if settings.feed:
        terms = Terms(config, settings)
        fetcher = Fetcher(settings.feed, terms.check)
        quote = asyncio.run(fetcher.poll(now, Prices())) or Quote()
        prices, problem = prices.over(terms.paid(quote, -math.inf, math.inf)), fetcher.problem
    if not prices:
        raise InputError(problem or "no price_file or feed gives a price within three years of now")
    return prices, problem
