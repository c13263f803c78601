"""What a set of pumps delivers and draws at each speed, from their curves and the main."""

import math
from collections.abc import Sequence
from functools import cache, lru_cache, partial

from controller._config.root import Config, StationPump
from controller._context import Context, Saved
from controller._pump.pump import Pump
from hydraulics.duty import duty_point
from hydraulics.numeric import interpolate

_POINTS = 14
_LEVEL_STEP = 0.05  # m between the levels at which the model is solved
_LEARNING_TIME = 300.0  # s
_MOST_TRIM = 1.3


class Range:
    """A set of pumps at one level, from the lowest allowed speed to the highest."""

    def __init__(self, speeds: list[float], flows: list[float], powers: list[float]) -> None:
        self.speeds, self.flows, self.powers = speeds, flows, powers
        # At which a cubic metre takes the least energy.
        self.best_flow, _ = max(zip(flows, powers, strict=True), key=lambda p: p[0] / p[1])
        self.full_speed = min(1.0, speeds[-1])
        self.full_flow = self.flow_at(self.full_speed)

    def flow_at(self, speed: float) -> float:
        return max(0.0, _look_up(self.speeds, self.flows, speed))

    def speed_for(self, flow: float) -> float:
        return _look_up(self.flows, self.speeds, min(max(flow, self.flows[0]), self.flows[-1]))

    def power_at(self, flow: float) -> float:
        return _look_up(self.flows, self.powers, flow)

    def energy_at(self, flow: float) -> float:
        """In J/m³."""
        return self.power_at(flow) / flow if flow > 0 else float("inf")


def _look_up(xs: list[float], ys: list[float], x: float) -> float:
    try:
        return interpolate(xs, ys, x)
    except ZeroDivisionError:  # the range has shrunk to one speed, or the pumps cannot lift
        return ys[-1]


class FlowModel:
    """`trim` is how much faster than their curves say the pumps must turn to deliver a flow."""

    def __init__(self, context: Context, saved: Saved) -> None:
        self.trim: float = saved.get("trim", 1.0)
        self._context = context
        self._specs = {pump.id: pump for pump in context.config.pumps}
        self.has_curves = has_curves(context.config)
        self._level = -1.0
        self._solved = lru_cache(maxsize=600)(self._solve)
        self._rated = lru_cache(maxsize=200)(self._rated_flow)
        flows = [self._rated((pump_id,), 1.0) for pump_id in self._specs]
        self.typical = sum(flows) / len(flows)  # one pump's flow, or 0 if the file does not say

    def rated(self, pumps: Sequence[Pump], speed: float) -> float:
        """What the data sheets give in the middle of the first stage, or 0 if they do not say."""
        return self._rated(tuple([pump.id for pump in pumps]), round(speed, 2))

    def range(self, pumps: Sequence[Pump], level: float) -> Range:
        # Held until the level has clearly moved, or noise would make the speed dither.
        if abs(level - self._level) > 0.8 * _LEVEL_STEP:
            self._level = round(level / _LEVEL_STEP) * _LEVEL_STEP
        return self.range_at(pumps, self._level)

    def capacity(self, pumps: Sequence[Pump], level: float) -> float:
        return self.range_at(pumps, level).flows[-1]

    def learn(self, model: Range, speed: float, measured: float, dt: float) -> None:
        """Moves the trim towards what makes the model deliver the `measured` flow at `speed`."""
        modelled = _look_up(model.flows, model.speeds, measured)
        if modelled > 0:
            wanted = round(self.trim, 2) * speed / modelled
            self.trim += (wanted - self.trim) * min(1.0, dt / _LEARNING_TIME)
            self.trim = min(max(self.trim, 1 / _MOST_TRIM), _MOST_TRIM)

    def saved(self) -> Saved:
        return {"trim": self.trim}

    def _rated_flow(self, ids: tuple[str, ...], speed: float) -> float:
        levels, pumps = self._context.config.levels, [self._specs[pump_id] for pump_id in ids]
        if not all(pump.rated_flow or pump.curve for pump in self._specs.values()):
            return 0.0
        if not (self._context.config.rising_main and all(pump.curve for pump in pumps)):
            # A drive's lowest speed is usually set a little above where its pump stops lifting.
            idle = 0.9 * min((p.drive.min / p.drive.nominal for p in pumps if p.drive), default=0)
            speed = math.sqrt(max(0.0, speed**2 - idle**2) / (1 - idle**2))
        middle = (levels.start[0] + levels.stop[0]) / 2
        return sum(_duty(self._context.config, pumps, middle, 1.0, speed)[0])

    def range_at(self, pumps: Sequence[Pump], level: float) -> Range:
        ids = tuple(sorted([pump.id for pump in pumps]))
        return self._solved(ids, level, round(self.trim, 2), self._context.config.drives.min_flow)

    def _solve(self, ids: tuple[str, ...], level: float, trim: float, _min_flow: float) -> Range:
        return solve_range(self._context.config, [self._specs[name] for name in ids], level, trim)


def has_curves(config: Config) -> bool:
    """Whether the file says enough to work out the power that the pumps draw."""
    return bool(config.rising_main) and all(pump.curve for pump in config.pumps)


def solve_range(config: Config, pumps: list[StationPump], level: float, trim: float) -> Range:
    drives = [pump.drive for pump in pumps if pump.drive]
    highest = min((drive.max / drive.nominal for drive in drives), default=1.0)
    slow = max((drive.min / drive.nominal for drive in drives), default=1.0)
    duty = cache(partial(_duty, config, pumps, level, trim))

    def starved(speed: float) -> bool:
        return any(
            pump.drive and flow < config.drives.min_flow * _best_flow(pump)
            for pump, flow in zip(pumps, duty(speed)[0], strict=True)
        )

    lowest = min(slow, highest)
    if starved(lowest):
        low, lowest = lowest, highest
        for _ in range(8):
            middle = (low + lowest) / 2
            low, lowest = (middle, lowest) if starved(middle) else (low, middle)
    # Closer together at the slow end, where the flow changes fastest.
    speeds = [lowest + (highest - lowest) * (i / _POINTS) ** 1.5 for i in range(_POINTS + 1)]
    duties = [duty(speed) for speed in speeds]
    return Range(speeds, [sum(flows) for flows, _ in duties], [power for _, power in duties])


def _duty(
    config: Config, pumps: list[StationPump], level: float, trim: float, speed: float
) -> tuple[Sequence[float], float]:
    speeds = [(speed if pump.drive else 1.0) / trim for pump in pumps]
    if config.rising_main and all(pump.curve for pump in pumps):
        duty = duty_point(pumps, config.rising_main, config.suction_level(level), speeds)
        return duty.flows, duty.power
    # Without curves, flow is taken to follow the speed. The regulator absorbs the error.
    flows = [(pump.rated_flow or 0) * s for pump, s in zip(pumps, speeds, strict=True)]
    return flows, sum(s**3 for s in speeds)


def _best_flow(pump: StationPump) -> float:
    return pump.performance.best_flow if pump.performance else pump.rated_flow or 0.0
