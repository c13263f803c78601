"""The [planning] table."""

from collections.abc import Iterator, Sequence
from typing import Literal

from controller._config.levels import Levels
from hydraulics.pipes import RisingMain
from hydraulics.pump import Pump
from hydraulics.schema import Delay, Distance, Fault, Table


class Planning(Table):
    """Pumping when power is cheap."""

    aim: Literal["cost"]
    """What the plan makes least."""
    reserve: Distance | None = None
    """A tank's level under which no plan waits. By default, the first start level."""
    longest_standing: Delay = 86400.0
    """A plan empties a wet well to its stop level at least this often. 0 is no limit."""

    def misfits(
        self, mode: str, levels: Levels | None, pumps: Sequence[Pump], main: RisingMain | None
    ) -> Iterator[Fault]:
        curves = main and all(pump.curve for pump in pumps)
        if mode == "pressure":
            yield Fault("planning", "a booster set stores no water to plan with; remove it")
        elif not (curves or all(pump.rated_flow for pump in pumps)):
            rule = "needs every pump's rated_flow, or their curves and a [rising_main]; add them"
            yield Fault("planning", rule)
        if mode == "fill" and "longest_standing" in self.model_fields_set:
            rule = 'is for a wet well, with mode = "empty"; remove it'
            yield Fault("planning.longest_standing", rule)
        if self.reserve is None:
            return
        if mode != "fill":
            yield Fault("planning.reserve", 'is for a tank, with mode = "fill"; remove it')
        elif levels and not levels.start[0] <= self.reserve < levels.stop[0]:
            rule = "must lie from the first start level to under the stop level; move it"
            yield Fault("planning.reserve", rule)
