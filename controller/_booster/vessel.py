"""The vessel: what it stores, and whether short cycles show that it has lost its air."""

import math

from controller._alarms.annunciator import Annunciator
from controller._config.booster import Pressures
from controller._config.levels import Levels
from controller._context import Context
from controller._pump.pump import Pump
from controller._sensing.store import Store
from hydraulics.booster import vessel_water
from hydraulics.water import DENSITY, GRAVITY

_SHORT_RUNS = 5  # in a row


class VesselStore(Store):
    """The vessel as the water balance sees it, with a bar for a metre."""

    signals, metre = ("pressure",), 1e5
    priming, top = 0.0, math.inf
    leeway = 0.0  # a pressure that stops rising is only the top of the pump's curve
    # Pressure can change as fast as sound, and is not smoothed.
    settings = Levels.model_construct(filter=0.0, max_rate=1e12, tolerance=2e4, frozen_band=100.0)

    def __init__(self, context: Context, limits: Pressures) -> None:
        self._context, self._limits = context, limits
        self.brim, self.floor, self.possible = 0.0, -limits.high_alarm, (-1e5, math.inf)
        self.may_overpump, self.flood_time = True, 600.0
        specs = context.config.pumps
        flows = [
            p.installed.flow(self._head(limits.held)) if p.installed else p.rated_flow
            for p in specs
        ]
        self.rated = sum(flow or 0.0 for flow in flows) / len(flows) * all(flows)

    def area(self, level: float) -> float:
        limits, step = self._limits, 1e3
        pressure = min(max(-level, limits.precharge, limits.start[0]), limits.high_alarm)
        low, high = (
            vessel_water(limits.vessel, limits.precharge, p) for p in (pressure, pressure + step)
        )
        return (high - low) / step

    def delivery(self, pumps: list[Pump], speed: float, level: float) -> tuple[float, float]:
        head, specs = self._head(-level), [pump.spec for pump in pumps]
        flows = (
            p.installed.flow(head, speed if p.drive else 1.0) if p.installed else self.rated
            for p in specs
        )
        return sum(flows), 0.0  # its drives have curves, so slowing leaves nothing to learn

    def _head(self, pressure: float) -> float:
        return pressure / (DENSITY * GRAVITY) - self._context.config.source.level


class VesselWatch:
    """Even with no demand, a pump needs a known time to fill a sound vessel's working volume."""

    def __init__(self, context: Context, alarms: Annunciator) -> None:
        self._context = context
        self._alarm = alarms.add("vessel_lost_air")
        if context.config.control.speed != "full":
            self._alarm.set(False)  # it is not watched under speed control
        self._armed = False  # the pressure has been down to the start
        self._pumped = 0.0  # the most that can have gone in since
        self._short_runs = 0

    def update(self, limits: Pressures, pressure: float, running: list[Pump]) -> None:
        if pressure <= limits.start[0] and not running:
            self._armed, self._pumped = True, 0.0
        head = pressure / (DENSITY * GRAVITY) - self._context.config.source.level
        for pump in running:
            curve = pump.spec.installed
            flow = curve.flow(head) if curve else pump.spec.rated_flow or 1.0
            self._pumped += flow * self._context.dt
        if self._armed and pressure >= limits.stop[0]:
            self._armed = False
            held = [
                vessel_water(limits.vessel, limits.precharge, p[0])
                for p in (limits.start, limits.stop)
            ]
            working = held[1] - held[0]
            short = self._pumped < working / 2
            self._short_runs = self._short_runs + 1 if short else 0
            if self._short_runs >= _SHORT_RUNS or self._pumped >= working * 0.9:
                self._alarm.set(short)
