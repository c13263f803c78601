import math
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from controller.prices import Prices, PriceSpan
from tests.controller.rig import duplex


def series(*spans):
    return Prices.of(PriceSpan(*span) for span in spans)


def test_a_gap_has_no_price():
    prices = series((20, 30, -1.0), (0, 10, 2.0), (30, 60, 3.0))
    assert [prices.at(time) for time in (-1, 0, 10, 20, 59, 60)] == [None, 2, None, -1, 3, None]
    assert prices.mean(20, 40) == 1
    assert prices.mean(5, 25) is None


def test_other_prices_fill_only_the_gaps():
    filled = series((10, 20, 1.0), (20, 30, 2.0)).over(series((0, 40, 2.0)))
    assert filled.spans == ((0, 10, 2), (10, 20, 1), (20, 40, 2))


@pytest.mark.parametrize("spans", [[(0, 9, 1), (8, 12, 1)], [(5, 5, 1)], [(0, 1, math.nan)]])
def test_prices_that_make_no_sense_are_refused(spans):
    with pytest.raises(ValueError, match="price"):
        series(*spans)


@pytest.mark.parametrize(("month", "day", "cheap_hours"), [(3, 29, 6), (6, 1, 7), (10, 25, 8)])
def test_a_tariff_follows_the_clock_on_the_wall(month, day, cheap_hours):
    tariff = '[metering.tariff]\nprice = 0.2\nrates = [{ from = "0:10", to = "7:10", price = 0.1 }]'
    start = datetime(2026, month, day, tzinfo=ZoneInfo("Europe/Madrid")).timestamp()
    _, cheap, _ = duplex(add=tariff).metering.prices(start, start + 8e4, "Europe/Madrid").spans
    assert cheap == (start + 600, start + 600 + 3600 * cheap_hours, 0.1)
