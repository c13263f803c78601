"""The [prices] table."""

import re
from collections.abc import Iterator
from typing import Annotated, Literal
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field

from controller import Config, Rate, Zone
from hydraulics.schema import Fault, Reach, Table
from telemetry.prices._units import currency_code, unit_within
from telemetry.secrets import File, Secret

LOOPBACK = ("127.0.0.1", "localhost", "::1")
_AREAS = {
    "entsoe": (r"\d\d[A-Z][A-Z\d-]{13}", 'the EIC code of a bidding zone, like "10YES-REE------0"'),
    "nordpool": (r"[A-Z]{2,3}\d?", 'a delivery area, like "SE3"'),
    "omie": (r"ES|PT", '"ES" or "PT"'),
    "octopus": (r"E-1R-[A-Z\d-]{1,60}-[A-P]", 'a tariff code, like "E-1R-AGILE-24-10-01-C"'),
}
_Code = Annotated[str, Field(pattern=r"^[A-Z]{3}$")]


def _web_address(url: str) -> str:
    parts = urlsplit(url)
    plain = re.fullmatch(r"[!-~]+", url) and not re.search(r"[?#@]", url)
    if not (plain and parts.scheme in ("http", "https") and parts.hostname and parts.port != 0):
        raise ValueError('write it like "https://HOST/PATH", with no login and no query')
    return url


def _unit(text: str) -> str:
    if not unit_within(text):
        raise ValueError('not a unit of price; write it like "EUR/MWh" or "p/kWh"')
    return text


class Feed(Table):
    """A day-ahead market, whose prices are fetched each day."""

    source: Literal["entsoe", "nordpool", "omie", "octopus"]
    """Who publishes them."""
    area: Annotated[str, AfterValidator(lambda text: text.strip().upper())]
    """The bidding zone, as that source names it. For Octopus, the tariff code."""
    token: Secret | None = None
    """The security token, which only ENTSO-E needs."""
    currency: _Code = "EUR"
    """The currency in which Nord Pool is to give them."""
    url: Annotated[str, AfterValidator(_web_address), Reach.URL] | None = None
    """The address to ask, if it is not the source's usual one."""

    def check_source(self) -> Iterator[Fault]:
        pattern, wanted = _AREAS[self.source]
        if not re.fullmatch(pattern, self.area):
            yield Fault("area", f"not known to {self.source}; give {wanted}")
        if self.source == "entsoe" and not self.token:
            yield Fault("token", "missing; ENTSO-E gives one to each account that asks")
        if self.source != "entsoe" and self.token:
            yield Fault("token", f"{self.source} needs none; remove it")
        if self.source != "nordpool" and "currency" in self.model_fields_set:
            yield Fault("currency", f"{self.source} offers no choice; remove it")
        parts = urlsplit(self.url or "")
        if self.token and parts.scheme == "http" and parts.hostname not in LOOPBACK:
            yield Fault("url", "would send the token unencrypted; use https")


class PriceSources(Table):
    """Prices that change from day to day. Where they have a gap, `[metering.tariff]` holds."""

    price_file: File | None = None
    """A CSV or .xlsx file of times and prices. It is read again when it changes."""
    unit: Annotated[str, Field(max_length=20), AfterValidator(_unit)] | None = None
    """The unit of the prices that are read, such as "EUR/MWh", if their heading gives none."""
    column: Annotated[str, Field(min_length=1, max_length=200)] | None = None
    """The heading of the column of prices, if several could hold them."""
    timezone: Zone | None = None
    """The zone of the times that are read, if they give none and it is not the station's."""
    day_first: bool | None = None
    """Whether the file's 01/02/2027 is in February, if its dates leave that open."""
    decimal: Literal["point", "comma"] | None = None
    """The file's decimal mark, if its numbers leave that open."""
    api: Literal["operator", "engineer"] | None = None
    """The least role that may send prices to the API. Without it, nobody may."""
    mqtt_key: Secret | None = None
    """Takes prices from the broker, if they are signed with this key of 16 characters or more."""
    feed: Feed | None = None
    exchange_rates: dict[_Code, Annotated[float, Field(gt=0, le=1e6)]] = {}
    """What one of another currency costs in the tariff's, such as `{ EUR = 7.46 }`."""
    factor: Annotated[float, Field(gt=0, le=10)] = 1.0
    """What each price is multiplied by, for losses or a tax."""
    surcharge: Annotated[float, Field(ge=-1e6, le=1e6)] = 0.0
    """What is then added for each kWh, whenever none of `surcharge_rates` holds."""
    surcharge_rates: tuple[Rate, ...] = ()
    """Rows of `{ from, to, days, months, price }`, for a surcharge that follows the clock."""

    def check_sources(self) -> Iterator[Fault]:
        if not (self.price_file or self.api or self.mqtt_key or self.feed):
            yield Fault("", "names no source; add price_file, feed, api or mqtt_key")
        for key in ("unit", "column", "timezone", "day_first", "decimal"):
            if key in self.model_fields_set and not self.price_file:
                yield Fault(key, "is for a price_file; remove it")

    def station_faults(self, config: Config, has_broker: bool) -> Iterator[Fault]:
        tariff = config.metering.tariff
        if self.mqtt_key and not has_broker:
            yield Fault("prices.mqtt_key", "needs an [mqtt] table; add it")
        if not tariff:
            yield Fault("metering.tariff", "missing; it holds whenever [prices] has no price")
        elif not tariff.currency:
            yield Fault("metering.tariff.currency", 'missing; [prices] needs it, like "EUR"')
        elif self.feed and self.feed.source != "entsoe":  # whose answer names its currency
            theirs = "GBP" if self.feed.source == "octopus" else self.feed.currency
            if theirs not in (currency_code(tariff.currency), *self.exchange_rates):
                rule = f"missing; the feed is in {theirs}, and the tariff in {tariff.currency}"
                yield Fault(f"prices.exchange_rates.{theirs}", rule)
