"""Constant pressure on drives, with staging, sleep and wake."""

import math
from enum import Enum, auto

from controller._config.booster import Pressures
from controller._context import Context
from controller._pump.pump import Pump
from controller._timers import OnDelay
from hydraulics.booster import vessel_water
from hydraulics.water import DENSITY, GRAVITY

_LEAST_GAIN = 0.3  # of nominal speed, for an error as large as the setpoint
_STAGE_DELAY = 10.0  # s
_SETTLED = 0.02  # of the setpoint
_RISING = 0.005  # of the setpoint: with this much gained, the pumps are catching up
_PROBE_TIME = 10.0  # s
_PROBE_SAG = 0.05  # of the setpoint: the most that a probe may cost
_BOOST_TIME = 120.0  # s allowed for charging the vessel before sleep


class _State(Enum):
    HOLDING = auto()
    PROBING = auto()  # delivering nothing, to see how fast the vessel is drawn on
    BOOSTING = auto()


class PressureRegulator:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._state, self._since = _State.HOLDING, context.now
        self._integral = 0.0
        self._running = 0
        self._flow = 0.0
        self._pressure = 0.0  # when the present probe, or the present shortfall, began
        self._short, self._spare = OnDelay(), OnDelay()

    def update(
        self, limits: Pressures, pressure: float, called: int, running: list[Pump]
    ) -> tuple[int, float | None]:
        """The stages to call and the speed to run at."""
        drives = [pump for pump in running if pump.spec.drive]
        head = limits.held / (DENSITY * GRAVITY) - self._context.config.source.level
        if not (called and drives):
            self._enter(_State.HOLDING)
            self._running, self._flow = 0, 0.0
            return called, 0.0 if pressure > limits.low_alarm else None
        # A main pump has taken over the jockey's stage as well as its own.
        jockey = next((spec for spec in self._context.config.pumps if spec.jockey), None)
        jockey = None if running[0].spec.jockey else jockey
        if (stages := len(running) + bool(jockey)) != self._running:
            # Share the same flow among those that now run.
            self._running, self._integral = stages, _speed_for(running, head, self._flow)
            self._enter(_State.HOLDING)
        error = (limits.held - pressure) / limits.held
        if self._state is not _State.HOLDING or self._may_probe(limits, error, called, drives):
            return self._try_to_sleep(limits, pressure, called, drives, head)
        top = min(drive.max / drive.nominal for pump in drives if (drive := pump.spec.drive))
        response = self._context.config.drives.response / 10
        # A large vessel answers slowly, and needs the more gain for it.
        stored = _water(limits, 1.1 * limits.held) - _water(limits, limits.held)
        gain = max(_LEAST_GAIN, 10 * stored / response / (2.5 * _flow(drives, 0.0, 1.0)))
        step = max(gain / 3, 1.0) * error * min(self._context.dt, 2.0) / response
        # Slower than this the check valves stay shut, so the integral has no business there.
        idle = 0.8 * math.sqrt(
            max(head, 0) / max(c.max_head for p in drives if (c := p.spec.installed))
        )
        if not (self._integral + gain * error > top and error > 0):
            self._integral = min(max(self._integral + step, idle), top)
        speed = min(self._integral + gain * error, top)
        self._flow = _flow(running, head, speed)
        flat_out = min(pump.speed for pump in drives) >= 0.999 * top
        short = flat_out and error > _SETTLED and pressure <= self._pressure + _RISING * limits.held
        self._pressure = self._pressure if short else pressure
        fewer = _flow(running[1:], head, top)
        if jockey and jockey.installed and len(running) == 1:
            fewer = jockey.installed.flow(head)
        spare = self._running > 1 and self._flow < 0.85 * fewer
        return self._stage(called, short, spare and error < _SETTLED), speed

    @property
    def _elapsed(self) -> float:
        return self._context.now - self._since

    def _enter(self, state: _State) -> None:
        self._state, self._since = state, self._context.now

    def _stage(self, called: int, short: bool, spare: bool) -> int:
        now, settled = self._context.now, called <= self._running
        if self._short.update(short and settled, now, _STAGE_DELAY):
            return min(called + 1, len(self._context.config.pumps))
        if self._spare.update(spare and called >= self._running, now, _STAGE_DELAY):
            return self._running - 1
        return called

    def _may_probe(self, limits: Pressures, error: float, called: int, drives: list[Pump]) -> bool:
        # The curve is only a hint: near shut-off, a little wear hides a lot of flow.
        lightly_loaded = self._flow < 0.6 * _best_flow(drives[0])
        due = called == 1 and self._elapsed >= limits.sleep_check
        return due and lightly_loaded and error < _SETTLED

    def _try_to_sleep(
        self, limits: Pressures, pressure: float, called: int, drives: list[Pump], head: float
    ) -> tuple[int, float | None]:
        if self._state is _State.HOLDING:
            self._enter(_State.PROBING)
            self._pressure = pressure
        drawn = _water(limits, self._pressure) - _water(limits, pressure)
        least = self._context.config.drives.min_flow * _best_flow(drives[0]) * _PROBE_TIME
        if drawn > least or pressure < (1 - _PROBE_SAG) * limits.held or called > 1:
            self._enter(_State.HOLDING)
            return called, self._integral
        if self._state is _State.PROBING and self._elapsed >= _PROBE_TIME:
            self._enter(_State.BOOSTING)
        if self._state is _State.PROBING:
            return called, 0.97 * min(self._integral, _speed_for(drives, head, 0.0))
        return (0 if self._elapsed >= _BOOST_TIME else called), None


def _water(limits: Pressures, pressure: float) -> float:
    return vessel_water(limits.vessel, limits.precharge, pressure)


def _best_flow(pump: Pump) -> float:
    return pump.spec.performance.best_flow if pump.spec.performance else 0.0


def _flow(pumps: list[Pump], head: float, speed: float) -> float:
    curves = [(pump.spec.installed, speed if pump.spec.drive else 1.0) for pump in pumps]
    return sum(curve.flow(head, own_speed) for curve, own_speed in curves if curve)


def _speed_for(pumps: list[Pump], head: float, flow: float) -> float:
    """The highest speed at which the drives add no more than makes `flow`."""
    slow, fast, least = 0.0, 1.2, max(flow, _flow(pumps, head, 0.0))
    for _ in range(8):
        middle = (slow + fast) / 2
        slow, fast = (slow, middle) if _flow(pumps, head, middle) > least else (middle, fast)
    return slow
