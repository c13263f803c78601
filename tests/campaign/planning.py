"""Planning, for some of the stations whose trial is long enough for them to learn a day."""

from random import Random

from tests.campaign.stations import STEPS

SHARE = 0.25


def with_planning(drawn, seed):
    """It draws from a stream of its own, so that all else that a seed gives stays the same."""
    random, station = Random(f"planning {seed}"), drawn.truth
    able = drawn.step == max(STEPS) and not station.pressure and "rated_flow" in drawn.text
    if not able or random.random() >= SHARE:
        return drawn
    lines = ["[planning]", 'aim = "cost"']
    if random.random() < 0.5:
        reserve = (3 * station.levels.start[0] + station.levels.stop[0]) / 4
        fills = station.station.mode == "fill"
        lines += [f'reserve = "{reserve:.2f} m"' if fills else 'longest_standing = "3 h"']
    prices = [random.choice([-0.05, 0.05, 0.1, 0.1, 0.3]) for _ in range(24)]
    rates = (
        f'{{from = "{hour}:00", to = "{hour + 1}:00", price = {price}}}'
        for hour, price in enumerate(prices)
    )
    lines += ["\n[metering.tariff]", "price = 0.1", f"rates = [{', '.join(rates)}]"]
    return drawn._replace(text="\n".join([drawn.text, "", *lines]))
