"""The [metering] table."""

import math
from datetime import datetime
from itertools import pairwise
from typing import Annotated
from zoneinfo import ZoneInfo

from pydantic import Field

from controller.prices import Prices, PriceSpan
from controller.schedule import Window
from hydraulics.schema import (
    ONE_OR_MANY,
    Count,
    Period,
    Table,
    Voltage,
)
from metering import Settings, Tolerance


class Rate(Window):
    """The price of energy during part of the week."""

    months: Annotated[tuple[Annotated[Count, Field(le=12)], ...], ONE_OR_MANY] = ()
    """The months in which it holds, from 1 to 12, if not all year."""
    price: float
    """The price of a kWh."""

    def covers(self, local: datetime) -> bool:
        return super().covers(local) and (not self.months or local.month in self.months)


class Tariff(Table):
    """What energy costs."""

    price: float
    """The price of a kWh, whenever none of `rates` holds."""
    currency: Annotated[str, Field(max_length=8)] = ""
    """The name of the currency, such as "EUR"."""
    rates: tuple[Rate, ...] = ()
    """Rows of `{ from, to, days, months, price }`. The first that holds is used."""


class Service(Table):
    """When a pump is due for service: whichever comes first since its last."""

    run_time: Period | None = None
    """After running this long."""
    starts: Count | None = None
    """After this many starts."""
    interval: Period | None = None
    """After this long by the calendar."""


class Metering(Settings):
    """Flow, spills, energy and the pumps' condition."""

    capacity_tolerance: Tolerance = 0.07
    """The loss of capacity that raises an alarm."""
    weak_pump_last: bool = False
    """Puts a pump that has lost capacity last in the order."""
    energy_tolerance: Tolerance = 0.15
    """The rise in a pump's kWh/m³ that raises an alarm."""
    voltage: Voltage = 400.0
    """The motors' three-phase voltage, for estimating energy from current."""
    power_factor: Annotated[float, Field(gt=0, le=1)] = 0.85
    """The motors' power factor at full load, for the same."""
    tariff: Tariff | None = None
    """What energy costs."""
    service: Service = Service.model_construct()
    """When pumps are due for service."""

    def price_at(self, wall: float, zone: str) -> float | None:
        """The price of a kWh at so many seconds since 1970, or None without a tariff."""
        if not (tariff := self.tariff):
            return None
        local = datetime.fromtimestamp(wall, ZoneInfo(zone))
        return next((rate.price for rate in tariff.rates if rate.covers(local)), tariff.price)

    def prices(self, start: float, end: float, zone: str) -> Prices:
        """The tariff from `start` to `end`. There are none without a tariff."""
        if not (tariff := self.tariff):
            return Prices()
        # Every zone's clock is a whole number of quarter-hours from UTC.
        minutes = (clock.minute for rate in tariff.rates for clock in (rate.begin, rate.end))
        grain = 60 * math.gcd(15, *minutes)
        edges = [start, *range(int(start // grain + 1) * grain, math.ceil(end), grain), end]
        return Prices.of(
            PriceSpan(a, b, self.price_at(a, zone) or 0.0) for a, b in pairwise(edges) if a < b
        )
