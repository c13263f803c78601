"""Fetches a market's prices once, and sends them to each station under that station's key.

A station that takes no prices does not listen for them, so the broker sends it nothing.
"""

import asyncio
import time
from contextlib import suppress

from fleet._centre import Centre
from fleet._keys import station_key
from hydraulics.errors import InputError
from telemetry.mqtt.link import Connection, LinkError, RefusedError, topic
from telemetry.price_list import PriceList
from telemetry.prices import Feed
from telemetry.prices.parts import NOTICE, Fetcher, Quote, first_gap, seal

_DAY = 86400.0
_ROUND = 2.0  # s
_AGAIN = 3 * 3600.0  # s, for a station whose link dropped and came back unseen


async def share_prices(centre: Centre, feed: Feed) -> None:
    fetcher, courier, quote = Fetcher(feed), _Courier(centre), Quote()
    while True:
        now = centre.now()
        if fresh := await fetcher.poll(now, quote.prices):
            quote = fresh.over(quote)
            quote = quote._replace(prices=quote.prices.between(now - 2 * _DAY, now + 2 * _DAY))
            courier.load(PriceList.of(quote.prices, quote.currency))
        is_short = first_gap(quote.prices, now) < now + NOTICE
        problem = fetcher.problem if is_short or fetcher.keeps_failing else ""
        if connection := centre.ingest.connection or centre.lookout.connection:
            with suppress(LinkError):  # which has an alarm of its own
                await courier.deliver(connection)
        problem = problem or courier.problem
        centre.report("prices_not_shared", bool(problem), problem)
        await asyncio.sleep(_ROUND)


class _Courier:
    def __init__(self, centre: Centre) -> None:
        self.problem = ""
        self._centre = centre
        self._offer: PriceList | None = None
        self._sent: dict[str, tuple[object, float]] = {}  # to which run of a station, and when

    def load(self, offer: PriceList) -> None:
        if offer != self._offer:
            self._offer, self._sent = offer, {}

    async def deliver(self, connection: Connection) -> None:
        centre, problem = self._centre, ""
        for station in list(centre.network):
            if not (self._offer and station.online):
                self._sent.pop(station.id, None)
                continue
            run, last = station.brief.mqtt.run, self._sent.get(station.id)
            if last and last[0] == run and time.monotonic() < last[1] + _AGAIN:
                continue
            try:
                own = station.member.key
                key = own.read() if own else station_key(centre.folder, station.id)
                envelope = seal(self._offer, station.id, centre.now(), key)
                await connection.publish_to(topic(station.id, "prices"), envelope)
                self._sent[station.id] = run, time.monotonic()
            except InputError as error:
                problem = str(error)
            except RefusedError as error:
                problem = f"broker: {error}; add the rules for prices to its access list"
                break
        self.problem = problem
