"""What planning knows of the inflow or demand: its pattern, and whether it has left it."""

from controller._context import Context, Saved
from controller._planning.gauge import Gauge, Window
from controller._planning.pattern import Pattern
from controller._process import turning
from controller._pump.pump import Pump
from controller._speed.model import FlowModel
from controller._timers import LONG_AGO

# A surge is a flow over so many times the usual one, plus a share of one pump's,
_SURGE, _SURGE_SHARE = 1.5, 0.15
# which has brought more than this depth of water, and this much of one pump's running.
_SURGE_DEPTH, _SURGE_TIME = 0.01, 20.0
_CALM = 3600.0  # s after a surge


class Watch:
    def __init__(self, context: Context, model: FlowModel, pumps: list[Pump], saved: Saved) -> None:
        self.gauge = Gauge(context, model.typical, saved.get("gauge", {}))
        self.pattern = Pattern(context.config.station.timezone, saved.get("pattern", {}))
        self._context, self._model, self._pumps = context, model, pumps
        self._most = self._most_expected()
        self._excess, self._surged_at = 0.0, LONG_AGO

    @property
    def surging(self) -> bool:
        return not self._context.passed(_CALM, self._surged_at)

    def update(self, value: float | None) -> Window | None:
        """`value` is None unless the level is believed."""
        context, gauge = self._context, self.gauge
        if value is None:
            gauge.lose_sight()
            return None
        level, flow, power = context.marks.sign * value, 0.0, 0.0
        if pumps := turning(self._pumps, context):
            duty = self._model.range(pumps, level)
            flow = duty.flow_at(min(pump.actual_speed() or 1.0 for pump in pumps))
            power = duty.power_at(flow)
        if window := gauge.update(level, flow, power):
            # A storm teaches little, but a lasting change is learned in a few days.
            inflow = min(gauge.gain * window.pumped + window.stored, self._most)
            self.pattern.add(context.wall - window.span / 2, inflow, window.span)
            self._most = self._most_expected()
        self._look_for_surge(level)
        return window

    def saved(self) -> Saved:
        return {"gauge": self.gauge.saved(), "pattern": self.pattern.saved()}

    def _most_expected(self) -> float:
        if not self.pattern.learned:
            return float("inf")
        # A morning's peak may come half an hour early or late.
        usual = max(self.pattern.usual(self._context.wall + shift) for shift in (-1800, 1800))
        return _SURGE * usual + _SURGE_SHARE * self._model.typical

    def _look_for_surge(self, level: float) -> None:
        context = self._context
        self._excess = max(0.0, self._excess + (self.gauge.inflow - self._most) * context.dt)
        if self._excess:
            area = context.config.well.area_at(level)
            plain = max(_SURGE_DEPTH * area, _SURGE_TIME * self._model.typical)
            if self._excess > plain:
                self._excess, self._surged_at = plain, context.now
