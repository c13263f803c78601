"""The pressure in the rising main, which tells of a blockage or a burst."""

import math

from controller._alarms.alarm import Alarm
from controller._alarms.annunciator import Annunciator
from controller._context import Context, Saved
from controller._process import Need
from controller._pump.pump import Pump
from controller._timers import LONG_AGO, age, moment

_SIGNAL = "discharge_pressure"
_BAR = 1e5
_SMOOTHING = 3.0  # s
_ALIVE = 0.02 * _BAR  # the start of a main pump moves a sound sensor by more
_FULL_SPEED = 0.95
_WATCH = 1.0  # s between looks at a pressure that is beyond a limit


class DischargeWatch:
    """A sensor may be wrong, so it only ever rests the pumps, and never at high level."""

    def __init__(
        self, pumps: list[Pump], context: Context, alarms: Annunciator, saved: Saved
    ) -> None:
        self._pumps, self._context = pumps, context
        self._high, self._low, self._dead = (
            _Verdict(alarms.add_read_from(f"discharge_{name}", _SIGNAL), context)
            for name in ("pressure_high", "pressure_low", "sensor_fault")
        )
        self._pressure: float | None = None  # smoothed
        self._at_rest, self._alive = math.nan, False  # and whether this run has moved it
        self._delivering: list[Pump] = []
        self._changed_at = context.now
        self._held, self._held_at = saved.get("held", ""), moment(saved.get("age"), context.now)
        self._yielding = False

    @property
    def pressure_bar(self) -> float | None:
        return None if self._pressure is None else round(self._pressure / _BAR, 3)

    def update(self, need: Need) -> str:
        """Why no pump may run, or nothing."""
        context, limits = self._context, self._context.config.discharge
        if _SIGNAL not in context.fitted:
            return ""
        self._yielding = need.urgent or need.unguarded or (self._yielding and need.stages > 0)
        self._read()
        if self._pressure is None or self._yielding or context.passed(limits.retry, self._held_at):
            self.reset()
        if self._is_steady() and self._pressure is not None:
            self._judge(self._pressure)
        return str(self._held)

    def reset(self) -> None:
        self._held, self._held_at = "", LONG_AGO

    def saved(self) -> Saved:
        return {"held": self._held, "age": age(self._held_at, self._context.now)}

    def _read(self) -> None:
        context, raw = self._context, self._context.value(_SIGNAL)
        if raw is None or self._pressure is None:
            self._pressure = raw
        else:
            self._pressure += (raw - self._pressure) * -math.expm1(-context.dt / _SMOOTHING)
        if self._pressure is None:
            return
        if any(pump.commanded or pump.running for pump in self._pumps):
            self._alive |= not abs(self._pressure - self._at_rest) < _ALIVE
        else:
            self._at_rest, self._alive = self._pressure, False

    def _is_steady(self) -> bool:
        """Whether the same pumps have delivered for long enough to let the surge die down."""
        context = self._context
        delivering = [p for p in self._pumps if p.speed > 0 and p.running and p.valve_is_open]
        if delivering != self._delivering:
            self._delivering, self._changed_at = delivering, context.now
            for verdict in (self._high, self._low, self._dead):
                verdict.pause()
        return bool(delivering) and context.passed(
            context.config.discharge.settle, self._changed_at
        )

    def _judge(self, pressure: float) -> None:
        limits, pumps = self._context.config.discharge, self._delivering
        # A slowed pump, or one that draws air, makes little pressure in a sound main.
        pushing = any(
            p.actual_speed() >= _FULL_SPEED and not p.protection.drawing_air for p in pumps
        )
        high, low = pressure > (limits.high or math.inf), pressure < (limits.low or -math.inf)
        detail = f"{pressure / _BAR:.2f} bar"
        blocked = self._high.weigh(high if high or pushing else None, detail)
        burst = self._low.weigh(low if pushing or not low else None, detail)
        # A jockey's flow loses next to no head in a main that is made for the others.
        if self._alive or (pushing and not pumps[0].spec.jockey):
            self._dead.weigh(not self._alive, detail)
        stops = (blocked and limits.stop_on_high) or (burst and limits.stop_on_low)
        if stops and self._alive and not self._yielding:
            self._held = "blocked_main" if blocked else "burst_main"
            self._held_at = self._context.now


class _Verdict:
    """Time beyond a limit, less time within it. A surge cancels itself, and short runs add up."""

    def __init__(self, alarm: Alarm, context: Context) -> None:
        self._alarm, self._context = alarm, context
        self._excess = context.config.discharge.delay * alarm.condition
        self._beyond: bool | None = None  # at the last look, if that was in this run

    def pause(self) -> None:
        self._beyond = None

    def weigh(self, beyond: bool | None, detail: str) -> bool:
        if beyond is None:  # this look shows nothing
            self.pause()
            return False
        context, delay = self._context, self._context.config.discharge.delay
        # What it did between two looks is known only if both agree.
        time = context.dt * (beyond is self._beyond)
        self._excess = min(max(self._excess + (time if beyond else -time), 0.0), delay)
        self._beyond, proven = beyond, self._excess == delay * beyond
        if proven:
            self._alarm.set(beyond, detail)
        else:
            context.wait(_WATCH)
        return beyond and proven
