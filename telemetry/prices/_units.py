"""Money, and the units in which energy is priced."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from controller.prices import Prices, PriceSpan
from hydraulics.errors import InputError

_NAMES = {"€": "EUR", "EURO": "EUR", "EUROS": "EUR", "£": "GBP", "KR": "", "KR.": "", "$": ""}
_CENTS = {"p": "GBP", "pence": "GBP", "c€": "EUR", "€c": "EUR", "eurocent": "EUR"}
_CENTS |= dict.fromkeys(("c", "¢", "ct", "cts", "cent", "cents", "öre", "øre", "ore", "snt"), "")
_UNIT = re.compile(
    r"(?<![^\W_])((?:[^\W\d_]|[€£$¢]){1,8}) ?(?:/|_per_|_| per | por | pro ) ?([km])wh",
    re.IGNORECASE,
)


class Quote(NamedTuple):
    """The prices of a kWh before any surcharge. Without a currency, they are in the tariff's."""

    currency: str = ""
    prices: Prices = Prices()

    def over(self, older: "Quote") -> "Quote":
        if not self.prices:
            return older
        same = self.currency == older.currency
        return self._replace(prices=self.prices.over(older.prices)) if same else self


def currency_code(name: str) -> str:
    name = name.strip().upper()
    return _NAMES.get(name) or name


class Unit(NamedTuple):
    currency: str
    parts: int  # what a number is divided by, to give the price of a kWh

    def quote(self, spans: Iterable[tuple[float, float, float]]) -> Quote:
        """Raises `ValueError` if they overlap, or if one is no number."""
        scaled = {PriceSpan(start, end, price / self.parts) for start, end, price in spans}
        return Quote(self.currency, Prices.of(scaled))


def unit_within(text: str) -> Unit | None:
    """As in "Price (EUR/MWh)", "p/kWh" or "price_eur_kwh"."""
    if not (found := _UNIT.search(text)):
        return None
    money, parts = found[1], 1000 if found[2] in "mM" else 1
    if money.lower() in _CENTS:
        return Unit(_CENTS[money.lower()], 100 * parts)
    if money.lower() in ("price", "precio", "preis"):
        return Unit("", parts)
    code = _NAMES.get(money.upper(), money.upper())
    return Unit(code, parts) if re.fullmatch(r"([A-Z]{3})?", code) else None


def read_unit(text: str) -> Unit:
    if unit := unit_within(text):
        return unit
    raise InputError(f'"{text:.20}" is not a unit of price; write it like "EUR/MWh" or "p/kWh"')
