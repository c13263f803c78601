"""The flow through each pump."""

from collections.abc import Mapping, Sequence
from functools import lru_cache

from controller import Config
from hydraulics.duty import duty_point
from hydraulics.errors import InputError
from hydraulics.pipes import RisingMain

_LEVEL_STEP = 0.1  # m between solved duty points: flow is all but straight over it


def damaged_main(config: Config, faults: Mapping[tuple[str, str], float]) -> RisingMain | None:
    """The rising main, as these faults leave it."""
    if not (main := config.rising_main):
        return None
    if (share := faults.get(("burst_rising_main", ""))) is not None:
        share, foot = min(max(share, 0.01), 1.0), config.well.overflow
        level = min(main.discharge_level, foot + share * (main.discharge_level - foot))
        point = main.measured and main.measured.model_copy(
            update={"head": main.measured.head + level - main.discharge_level}
        )
        main = main.model_copy(update={"discharge_level": level, "measured": point}).scaled(share)
    bore = max(0.01, 1 - faults.get(("blocked_main", ""), 0.0))
    return main.scaled((1 + faults.get(("fouled_main", ""), 0.0)) / bore**2)


class Delivery:
    """Without curves, or a main to pump into, each pump gives its rated flow at any head."""

    def __init__(self, config: Config, main: RisingMain | None) -> None:
        self._pumps = config.pumps
        self._throttles: Sequence[float] = ()
        self._curves = [pump.installed for pump in self._pumps if pump.installed]
        self.has_curves = len(self._curves) == len(self._pumps) and bool(main or config.pressure)
        self._main = main if self.has_curves else None
        if not self.has_curves and not all(pump.rated_flow for pump in self._pumps):
            raise InputError(
                f"{config.station.id} cannot be simulated, as its pumps' flow is unknown; give "
                "every pump a rated_flow, or give each a curve and add a [rising_main] table"
            )
        # Few enough that a day of speed control fills them, so that a year needs no more.
        self._solved = lru_cache(maxsize=2000)(self._solve)
        self._spans = lru_cache(maxsize=1000)(self._span)

    def throttle(self, shares: Sequence[float]) -> None:
        """Sets the share of each pump's flow that its valve lets through."""
        self._throttles = shares

    def flows(self, level: float, speeds: tuple[float, ...]) -> Sequence[float]:
        """With the suction at `level`: above the well's floor, or above a booster's outlet."""
        if not self._throttles:
            return self._free_flows(level, speeds)
        open_to = tuple(s * bool(share) for s, share in zip(speeds, self._throttles, strict=True))
        free = self._free_flows(level, open_to)
        return [flow * share for flow, share in zip(free, self._throttles, strict=True)]

    def _free_flows(self, level: float, speeds: tuple[float, ...]) -> Sequence[float]:
        if not any(speeds):
            return speeds
        if self._main:
            node, share = divmod(level / _LEVEL_STEP, 1)
            return [flow + share * gain for flow, gain in self._spans(node, speeds)]
        if self.has_curves:
            return [c.flow(max(0.0, -level), s) for c, s in zip(self._curves, speeds, strict=True)]
        return [(pump.rated_flow or 0) * s for pump, s in zip(self._pumps, speeds, strict=True)]

    def _span(self, node: float, speeds: tuple[float, ...]) -> list[tuple[float, float]]:
        """Each pump's flow at this node, and what it gains by the next."""
        below, above = self._solved(node, speeds), self._solved(node + 1, speeds)
        return [(a, b - a) for a, b in zip(below, above, strict=True)]

    def _solve(self, node: float, speeds: tuple[float, ...]) -> Sequence[float]:
        assert self._main
        return duty_point(self._pumps, self._main, node * _LEVEL_STEP, speeds).flows
