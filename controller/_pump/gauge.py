"""A measurement of a pump's health, with a warning, a trip and a trend."""

from collections import deque
from statistics import linear_regression
from typing import Literal, NamedTuple

from controller._alarms.alarm import Alarm
from controller._config.root import Config
from controller._context import Context, Saved
from controller._pump.trip import Trip
from controller._status import Trend
from controller._timers import OnDelay
from hydraulics.units import Kind, from_si

_DEADBAND = 0.05  # of the limit
_DAY = 86400.0
_TREND_DAYS = 30


class GaugeKind(NamedTuple):
    unit: str
    kind: Kind
    valid: Literal["always", "at_rest", "running"] = "always"
    sign: int = 1  # -1 where less is worse


GAUGES = {
    # With the contactor closed, the instrument would measure the supply instead.
    "insulation": GaugeKind("MΩ", Kind.RESISTANCE, "at_rest", sign=-1),
    "water_in_oil": GaugeKind("%", Kind.PERCENTAGE),
    "winding_temperature": GaugeKind("°C", Kind.TEMPERATURE),
    "bearing_temperature": GaugeKind("°C", Kind.TEMPERATURE),
    "vibration": GaugeKind("mm/s", Kind.VELOCITY, "running"),
}


class Gauge:
    def __init__(self, signal: str, trip: Trip, warning: Alarm, context: Context) -> None:
        self.name = trip.name
        self._kind = GAUGES[self.name]
        self._valid, self._sign = self._kind.valid, float(self._kind.sign)
        self._well_under: Config | None = None  # the settings by which all was found well
        self._nearest_limit = 0.0  # times the sign
        self._signal, self._trip, self._warning, self._context = signal, trip, warning, context
        self._limit_keys = f"{self.name}_warning", f"{self.name}_trip"
        self._value: float | None = None
        self._warning_delay, self._trip_delay = OnDelay(), OnDelay()
        self._daily_means: deque[float] = deque(maxlen=_TREND_DAYS)
        self._today = [0.0, 0.0, 0.0]  # time passed, time measured, and the sum over the latter

    def update(self, at_rest: bool, running: bool) -> None:
        context, valid, value = self._context, self._valid, None
        if valid == "always" or (at_rest if valid == "at_rest" else running):
            value = self._value = context.value(self._signal)
        self._record(value)
        # While all is well, only new settings or a value beyond a limit can change anything.
        if self._well_under is not context.config or (
            value is not None and value * self._sign > self._nearest_limit
        ):
            self._judge(value)

    def trend(self) -> Trend:
        means = [self._shown(mean) for mean in self._daily_means]
        slope = linear_regression(range(len(means)), means).slope if len(means) >= 3 else None
        days = None
        if slope and slope * self._sign > 0:
            days = round(max(0.0, (self._shown(self._limits()[1]) - means[-1]) / slope), 1)
        value = None if self._value is None else round(self._shown(self._value), 3)
        return Trend(value=value, unit=self._kind.unit, change_per_day=slope, days_to_trip=days)

    def saved(self) -> Saved:
        return {"days": list(self._daily_means), "today": list(self._today)}

    def restore(self, saved: Saved) -> None:
        self._daily_means.extend(saved["days"])
        self._today = list(saved["today"])

    def _judge(self, value: float | None) -> None:
        warning, trip = self._limits()
        self._nearest_limit = min(warning * self._sign, trip * self._sign)
        beyond = value is not None and value * self._sign > self._nearest_limit
        unwell = beyond or self._warning.condition or self._trip.present or self._trip.tripped
        self._well_under = None if unwell else self._context.config
        if value is None:
            self._trip_delay.reset()
            self._warning_delay.reset()
            self._trip.update(False if self._valid == "running" else None)
            return
        self._warning.set(
            self._beyond(value, warning, self._warning.condition, self._warning_delay)
        )
        tripping = self._beyond(value, trip, self._trip.present, self._trip_delay)
        self._trip.update(
            tripping, f"{self._shown(value):.3g} {self._kind.unit}" if tripping else ""
        )

    def _limits(self) -> tuple[float, float]:
        protection, (warning, trip) = self._context.config.protection, self._limit_keys
        return getattr(protection, warning), getattr(protection, trip)

    def _beyond(self, value: float, limit: float, already: bool, delay: OnDelay) -> bool:
        excess = (value - limit) * self._sign
        if already:
            return excess > -_DEADBAND * limit
        context = self._context
        return delay.update(excess > 0, context.now, context.config.protection.trip_delay)

    def _record(self, value: float | None) -> None:
        today, dt = self._today, self._context.dt
        today[0] += dt
        if value is not None:
            today[1] += dt
            today[2] += value * dt
        if today[0] >= _DAY:
            if today[1]:
                self._daily_means.append(float(f"{today[2] / today[1]:.5g}"))
            self._today = [0.0, 0.0, 0.0]

    def _shown(self, value: float) -> float:
        return from_si(value, self._kind.unit, self._kind.kind)
