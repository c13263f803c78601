"""The inflow or demand, from what the pumps give and what goes into store."""

import math
from typing import NamedTuple

from controller._context import Context, Saved

_WINDOW = 900.0  # s; windows end on the quarter-hours, as prices do
_SMOOTHING = 60.0  # s, against waves
_CLEAR_CHANGE = 0.3  # of one pump's flow
_LIKELY_GAINS = 0.4, 1.8
_MOST_EVIDENCE = 20.0  # starts and stops


class Window(NamedTuple):
    """Means over a quarter-hour, or what was seen of it."""

    span: float
    pumped: float  # as the pumps' curves have it
    stored: float
    power: float  # by the same curves


class Gauge:
    """`gain` is what the pumps deliver, over what their curves say. `pump` is one pump's flow."""

    def __init__(self, context: Context, pump: float, saved: Saved) -> None:
        self.gain: float = saved.get("gain", 1.0)
        self.inflow = 0.0  # of the last minute
        self._evidence: float = saved.get("evidence", 2.0)
        self._context, self._pump = context, pump
        self._volume: float | None = None
        self._sums = Window(0.0, 0.0, 0.0, 0.0)
        self._last: Window | None = None

    def update(self, level: float, flow: float, power: float) -> Window | None:
        """Takes what the pumps did since the last scan. Gives each window as it closes."""
        context, dt = self._context, self._context.dt
        before = self._volume
        self._volume = context.marks.sign * context.config.well.volume_at(level)
        if before is None or dt <= 0:
            return None
        stored, sums = self._volume - before, self._sums
        seen = self.gain * flow + stored / dt
        self.inflow -= (seen - self.inflow) * math.expm1(-dt / _SMOOTHING)
        sums = self._sums = Window(
            sums.span + dt, sums.pumped + flow * dt, sums.stored + stored, sums.power + power * dt
        )
        if context.wall // _WINDOW == (context.wall - dt) // _WINDOW:
            return None
        window = Window(sums.span, *(total / sums.span for total in sums[1:]))
        if self._last and min(window.span, self._last.span) > _WINDOW / 2:
            self._learn(window.pumped - self._last.pumped, self._last.stored - window.stored)
        self._sums, self._last = Window(0.0, 0.0, 0.0, 0.0), window
        return window

    def lose_sight(self) -> None:
        self._volume = self._last = None

    def saved(self) -> Saved:
        return {"gain": self.gain, "evidence": self._evidence}

    def _learn(self, more: float, lower: float) -> None:
        """The inflow changes slowly, so what changes at once with the pumping is their work."""
        low, high = _LIKELY_GAINS
        if abs(more) > _CLEAR_CHANGE * self._pump and low < lower / more < high:
            weight = (more / self._pump) ** 2
            self.gain += (lower / more - self.gain) * weight / (self._evidence + weight)
            self._evidence = min(self._evidence + weight, _MOST_EVIDENCE)
