"""What the water balance needs to know of a well or a tank."""

import math

from controller._config.levels import Levels
from controller._context import Context
from controller._marks import Marks
from controller._pump.pump import Pump
from controller._speed.model import FlowModel


class Store:
    signals: tuple[str, ...] = ("level", "level_2")
    metre = 1.0  # in the unit of the marks

    def __init__(self, context: Context, model: FlowModel) -> None:
        self._context, self._model = context, model
        self.rated = model.typical  # one pump's flow by the data sheets, or 0
        overflow, is_well = context.config.well.overflow, context.marks.sign > 0
        self.brim = overflow if is_well else 0.0
        # Where more pumping does harm: the pumps draw air, or the tank spills.
        self.floor = (
            (context.marks.stop_all or context.marks.stops[0]) / 2 if is_well else -overflow
        )
        self.top = math.inf if is_well else -0.1  # an empty tank stands still, whatever is pumped
        self.possible = -2.0, overflow + 2.0  # readings; a surcharged well stands over its weir
        self.may_overpump = is_well  # it only wears a well's pumps, but it overfills a tank
        # A main that has drained back is filled before a tank sees any water.
        self.priming = 0.0 if is_well else 0.2 * self.stage_volume
        self.flood_time = 6 * 3600.0 if is_well else 0.0  # s that an unseen flood may last

    @property
    def settings(self) -> Levels:
        return self._context.config.levels

    @property
    def leeway(self) -> float:
        """The most that a reading is taken to be too high: if it is right, a pump still starts."""
        return self._context.marks.call_all - self._context.marks.starts[0]

    @property
    def stage_volume(self) -> float:
        """As in the file, so that what was learned in its terms holds under any profile."""
        marks = Marks.of(self._context.config)
        return marks.stage * self.area(marks.middle)

    def delivery(self, pumps: list[Pump], speed: float, level: float) -> tuple[float, float]:
        """By the data sheets: their flow, and how much more they would give at full speed."""
        flow = self._model.rated(pumps, speed)
        return flow, self._model.rated(pumps, 1.0) - flow

    def area(self, level: float) -> float:
        well = self._context.config.well
        return well.area_at(min(max(self._context.marks.sign * level, 0.0), well.overflow))
