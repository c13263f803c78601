"""A pump's motorised discharge valve."""

import math

from hal import Outputs
from sim._pump import PlantPump

_SEAT = 0.03  # of its travel, at each end, over which a limit switch is made
_THROTTLING = 0.08  # its loss when half open is a quarter of all the rest
_SLICES = 8


class PlantValve:
    """With a `close_valve` output it stays put while neither is on. Otherwise it closes."""

    def __init__(self, pump: PlantPump, travel: float, has_closer: bool) -> None:
        self.position = 0.0  # from shut to fully open
        self.moving = False
        self._pump, self._travel, self._has_closer = pump, travel, has_closer

    def at_open(self) -> bool:
        return self.position >= 1 - _SEAT

    def at_closed(self) -> bool:
        return self.position <= _SEAT

    def move(self, outputs: Outputs, dt: float, *, powered: bool) -> float:
        """Gives the mean share of its pump's flow that it lets through."""
        faults, before = self._pump.faults, self.position
        opens = bool(outputs.get(f"{self._pump.id}.open_valve"))
        closes = (
            bool(outputs.get(f"{self._pump.id}.close_valve")) if self._has_closer else not opens
        )
        rate = (opens - closes) * (powered and "stuck_valve" not in faults) / self._travel
        most = max(before, min(faults.get("jammed_valve", 1.0), 1.0))

        def after(time: float) -> float:
            return min(max(before + rate * time, 0.0), most)

        self.position = after(dt)
        self.moving = self.position != before
        if not self.moving:
            return _passes(before)
        return sum(_passes(after(dt * (n + 0.5) / _SLICES)) for n in range(_SLICES)) / _SLICES


def _passes(position: float) -> float:
    return 1 / math.sqrt(1 + _THROTTLING * (1 / position**2 - 1)) if position else 0.0
