"""From the price that a source quotes to the price that the station pays."""

from controller import Config
from controller.prices import Prices, PriceSpan
from hydraulics.errors import InputError
from telemetry.prices._config import PriceSources
from telemetry.prices._units import Quote, currency_code

# Times the tariff. The markets' caps lie under it, and a MWh taken for a kWh lies over it.
_DEAREST = 100


class Terms:
    def __init__(self, config: Config, settings: PriceSources) -> None:
        tariff = config.metering.tariff
        assert tariff
        self.currency = tariff.currency
        self._settings, self._zone = settings, config.station.timezone
        self._rates = {**settings.exchange_rates, "": 1.0, currency_code(tariff.currency): 1.0}
        usual = max(abs(price) for price in (tariff.price, *(one.price for one in tariff.rates)))
        self._limit = _DEAREST * usual or 1e6
        added = {"price": settings.surcharge, "rates": settings.surcharge_rates}
        self._surcharges = config.metering.model_copy(
            update={"tariff": tariff.model_copy(update=added)}
        )

    def check(self, quote: Quote) -> None:
        if (rate := self._rates.get(quote.currency)) is None:
            raise InputError(
                f"the prices are in {quote.currency}, and the tariff is in {self.currency}; "
                f"add {quote.currency} to prices.exchange_rates"
            )
        worst = max((span.price * rate for span in quote.prices.spans), key=abs, default=0.0)
        if abs(worst) > self._limit:
            raise InputError(
                f"{worst:g} {self.currency} for a kWh is over {_DEAREST} times the tariff; "
                "check the unit"
            )

    def exchanged(self, quote: Quote, currency: str) -> Quote:
        """Into a currency that has passed `check`, for a source that has changed its own."""
        if quote.currency == currency:
            return quote
        if quote.currency not in self._rates:
            return Quote(currency)
        rate = self._rates[quote.currency] / self._rates[currency]
        spans = (span._replace(price=span.price * rate) for span in quote.prices.spans)
        return Quote(currency, Prices.of(spans))

    def paid(self, quote: Quote, start: float, end: float) -> Prices:
        """There are none in a currency whose exchange rate has been taken out of the file."""
        if (rate := self._rates.get(quote.currency)) is None:
            return Prices()
        scale = rate * self._settings.factor
        return Prices.of(
            PriceSpan(part.start, part.end, round(span.price * scale + part.price, 8))
            for span in quote.prices.between(start, end).spans
            for part in self._surcharges.prices(span.start, span.end, self._zone).spans
        )
