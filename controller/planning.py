"""The planner. The control process never loads it: see docs/planning.md."""

from controller._config.root import Config
from controller._planning import planner
from controller._planning.messages import Brief, PumpingPlan
from controller._planning.planner import SMALLEST_STORE
from controller.prices import Prices

__all__ = ["SMALLEST_STORE", "make_plan"]

_PAST = 86400.0  # s of prices that may stand in for those that are not out yet
_SHORTEST_DAY = 23 * 3600.0


def make_plan(config: Config, brief: Brief, prices: Prices) -> PumpingPlan:
    """Answers `Controller.brief`. The tariff holds wherever `prices` has none."""
    start, end = brief.time - _PAST, brief.time + planner.HORIZON
    # After a market's whole day, that day is a better guess at the next than the tariff is.
    last = prices.spans[-1].end if prices else start
    is_market = last > brief.time and prices.mean(last - _SHORTEST_DAY, last) is not None
    zone = config.station.timezone
    tariff = config.metering.prices(start, min(last, end) if is_market else end, zone)
    return planner.make_plan(config, brief, prices.between(start, end).over(tariff))
