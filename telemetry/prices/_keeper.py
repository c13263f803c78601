"""Gathers a station's prices, hands them to the controller and the planner, and tells of gaps."""

import asyncio
import logging
import math
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from controller.prices import Prices
from hydraulics.errors import InputError
from telemetry.hub import Hub
from telemetry.price_list import PriceList
from telemetry.prices._book import DAY, KEPT, load_book, save_book
from telemetry.prices._config import PriceSources
from telemetry.prices._fetcher import NOTICE, Fetcher, first_gap
from telemetry.prices._terms import Terms
from telemetry.prices._units import Quote, read_unit
from telemetry.tokens import Role

_log = logging.getLogger(__name__)
_ROUND = 10.0  # s
_FURTHEST = 14 * DAY  # ahead, for the prices that are sent
_IN_USE = 3 * DAY  # on each side of today: what the controller and the planner are given
_MOST_WAITING = 10  # messages


async def serve(hub: Hub, settings: PriceSources) -> None:
    # The broker's link holds on to it, so it outlives a restart of this service.
    keeper = hub.prices if isinstance(hub.prices, PriceKeeper) else PriceKeeper(hub, settings)
    hub.prices = keeper
    await keeper.run()


class PriceKeeper:
    def __init__(self, hub: Hub, settings: PriceSources) -> None:
        self.api_role = Role(settings.api) if settings.api else None
        self.takes_mqtt = settings.mqtt_key is not None
        self.problem = ""
        self._hub, self._settings, self._terms = hub, settings, Terms(hub.config, settings)
        self._path = hub.folder / "prices.json"
        self._book, feed = load_book(self._path), settings.feed
        self._feed_name = f"{feed.source} {feed.area}" if feed else ""
        # The first that has a price for a time gives it.
        sources = {"api": settings.api, "mqtt": settings.mqtt_key, "file": settings.price_file}
        names = [name for name, is_on in (sources | {self._feed_name: feed}).items() if is_on]
        self._book.quotes = {name: self._book.quotes.get(name, Quote()) for name in names}
        self._fetcher = feed and Fetcher(feed, self._terms.check)
        self._inbox: asyncio.Queue[bytes] = asyncio.Queue(_MOST_WAITING)
        self._faults = {"file": "", "disk": ""}
        self._refusal = ""  # of the latest message. Anyone can cause one, so it raises no alarm.
        self._file_seen: object = None
        self._handed_on: float | None = None  # the day for which the controller has them
        self._saving = asyncio.Lock()

    def between(self, start: float, end: float) -> Prices:
        prices = Prices()
        for quote in self._book.quotes.values():
            prices = prices.over(self._terms.paid(quote, start, end))
        return prices

    async def take(self, offer: PriceList, user: str) -> None:
        await self._take("api", offer, user=user)

    def receive(self, payload: bytes, retained: bool) -> None:
        if payload:  # an empty one clears what was retained
            with suppress(asyncio.QueueFull):
                self._inbox.put_nowait(payload)

    async def run(self) -> None:
        self._hand_over()
        async with asyncio.TaskGroup() as tasks:
            if self._fetcher:
                tasks.create_task(self._follow_feed(self._fetcher))
            if self.takes_mqtt:
                tasks.create_task(self._read_inbox())
            while True:
                if self._settings.price_file:
                    await self._read_file(Path(self._settings.price_file))
                if self._faults["disk"]:
                    await self._save()
                if self._handed_on != self._hub.now() // DAY:
                    self._hand_over()
                self._judge()
                await asyncio.sleep(_ROUND)

    async def _follow_feed(self, fetcher: Fetcher) -> None:
        name = self._feed_name
        while True:
            if quote := await fetcher.poll(self._hub.now(), self._book.quotes[name].prices):
                await self._enter(name, quote)
            await asyncio.sleep(_ROUND)

    async def _read_inbox(self) -> None:
        from telemetry.prices._sealed import unseal

        key, station = self._settings.mqtt_key, self._hub.config.station.id
        assert key
        while True:
            payload = await self._inbox.get()
            try:
                offer = unseal(payload, station, key.read())
                if (issued := offer.issued.timestamp()) < self._book.issued:
                    raise InputError("it was issued before the list that came last")
                await self._take("mqtt", offer)
                self._book.issued, self._refusal = min(issued, self._hub.now()), ""
                await self._save()
            except InputError as error:
                self._refusal = f"a list from the broker was refused: {error}"
                _log.warning("prices: %s", self._refusal)
            self._judge()

    async def _read_file(self, path: Path) -> None:
        from telemetry.prices._file import read_price_file

        if (seen := (_stamp(path), self._hub.now() // DAY)) == self._file_seen:
            return
        try:
            zone = self._hub.config.station.timezone
            quote = await asyncio.to_thread(read_price_file, self._settings, zone)
            if _stamp(path) != seen[0]:  # it is still being written
                return
            self._terms.check(quote)
        except InputError as error:
            self._faults["file"] = str(error)
        else:
            self._faults["file"] = ""
            # What is past stays, but a row that was taken out of the file no longer holds.
            await self._enter("file", quote, replaces_from=self._hub.now())
        self._file_seen = seen

    async def _take(self, source: str, offer: PriceList, user: str | None = None) -> None:
        now, spans = self._hub.now(), offer.spans()
        if not spans:
            raise InputError("prices: all are null; give at least one")
        if spans[0].start < now - KEPT or spans[-1].end > now + _FURTHEST:
            raise InputError("prices must lie from 62 days ago to 14 days ahead; check start")
        if spans[0].start % 300:
            raise InputError("start: must be a whole five minutes, like 14:00 or 14:15")
        quote = read_unit(offer.unit).quote(spans)
        self._terms.check(quote)
        await self._enter(source, quote, user=user)

    async def _enter(
        self, source: str, quote: Quote, replaces_from: float = math.inf, user: str | None = None
    ) -> None:
        now, before = self._hub.now(), self._book.quotes[source]
        fresh = quote.prices.between(now // DAY * DAY - KEPT, now // DAY * DAY + _FURTHEST + DAY)
        older = before._replace(prices=before.prices.between(0, replaces_from))
        merged = quote._replace(prices=fresh).over(self._terms.exchanged(older, quote.currency))
        if merged != before:
            # Counted from the newest price too, so that a clock that leaps ahead loses nothing.
            newest = merged.prices.spans[-1].end if merged.prices else now
            kept = merged.prices.between(min(now, newest) // DAY * DAY - KEPT, newest)
            self._book.quotes[source] = merged._replace(prices=kept)
            who = {"user": user} if user else {}
            self._hub.note("prices_received", source=source, until=self._local(newest), **who)
            self._hand_over()
            self._judge()
            await self._save()

    async def _save(self) -> None:
        async with self._saving:
            try:
                data = self._book.model_dump_json().encode()
                await asyncio.to_thread(save_book, self._path, data)
                self._faults["disk"] = ""
            except OSError as error:
                self._faults["disk"] = f"they cannot be saved for a restart: {error.strerror}"

    def _hand_over(self) -> None:
        self._handed_on = self._hub.now() // DAY
        today = self._handed_on * DAY
        prices = self.between(today - _IN_USE, today + DAY + _IN_USE)
        if prices != self._hub.planning.prices:
            self._hub.planning.set_prices(prices)

    def _judge(self) -> None:
        now, fetcher = self._hub.now(), self._fetcher
        gap = first_gap(self._hub.planning.prices, now)
        causes = list(self._faults.values())
        if is_short := gap < now + NOTICE:
            causes.insert(
                0, f"there is none from {self._local(gap)}" if gap > now else "there is none now"
            )
            causes.append(self._refusal)
        if fetcher and (is_short or fetcher.keeps_failing):
            causes.append(fetcher.problem)
        self.problem = "; ".join(filter(None, causes))
        self._hub.report("prices_missing", bool(self.problem), self.problem)

    def _local(self, wall: float) -> str:
        zone = ZoneInfo(self._hub.config.station.timezone)
        return f"{datetime.fromtimestamp(wall, zone):%Y-%m-%d %H:%M}"


def _stamp(path: Path) -> object:
    try:
        facts = path.stat()
    except OSError as error:
        return error.errno
    return facts.st_ino, facts.st_size, facts.st_ctime_ns
