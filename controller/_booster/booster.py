"""From the pressure to a number of pumps and a speed."""

from typing import Any

from controller._alarms.annunciator import Annunciator
from controller._booster.regulator import PressureRegulator
from controller._booster.vessel import VesselStore, VesselWatch
from controller._config.booster import Pressures
from controller._context import Context, Saved
from controller._marks import Marks
from controller._process import Need, Process, turning
from controller._pump.pump import Pump
from controller._sensing.level import Level
from controller._sensing.trial import Test
from controller._status import PressureMarks
from controller._timers import LONG_AGO, OnDelay, age, moment

_BAR = 1e5
_DEADBAND = 0.1 * _BAR
_NO_PRESSURE = 0.1 * _BAR  # stopping the pumps cannot show in less


class Booster(Process):
    def __init__(
        self, context: Context, alarms: Annunciator, pumps: list[Pump], saved: Saved
    ) -> None:
        self._context, self._pumps = context, pumps
        self._config = context.config
        context.marks = Marks.of(context.config)
        self._pressure: float | None = None
        self._called: int = saved.get("called", 0)
        self._burst_at = moment(saved.get("burst"), context.now)
        self._need, self._starved = Need(), OnDelay()
        store = VesselStore(context, self._limits)
        self._level = Level(context, alarms, store, saved.get("level", {}))
        self._low_alarm = alarms.add("low_pressure")
        self._over_alarm = alarms.add("over_pressure")
        self._burst_alarm = alarms.add("burst_main")
        self._vessel = VesselWatch(context, alarms)
        self._regulator = PressureRegulator(context)

    def update(self) -> Need:
        context, level = self._context, self._level
        if context.config is not self._config:
            self._config, context.marks = context.config, Marks.of(context.config)
        running = [pump for pump in self._pumps if pump.commanded and pump.running]
        # With a pump out of service, low pressure may be no more than heavy demand.
        flat_out = self._need.urgent and len(running) >= context.config.most_running
        burst_after, regulated = self._limits.burst_after, self._need.speed is not None
        starved = self._starved.update(flat_out and burst_after > 0, context.now, burst_after)
        suspect = starved and (self._pressure or 0.0) > _NO_PRESSURE
        pumps = turning(self._pumps, context)
        level.update(pumps, len(pumps), regulated=regulated, starved=suspect)
        pressure = self._pressure = None if level.value is None else -level.value
        held = self._guard(pressure, starved)
        if pressure is None:
            self._called = context.marks.stages(level.balance.level, self._called)
            need = Need(self._called * context.settled, held=held)
        else:
            need = self._follow(pressure, running, held)
        self._need = level.trial.amend(need)
        return self._need

    def reset(self) -> None:
        self._burst_at = LONG_AGO

    def status(self) -> dict[str, Any]:
        limits = self._limits
        regulated = self._context.config.control.speed == "constant-pressure"
        return {
            "pressure_bar": None if self._pressure is None else round(self._pressure / _BAR, 3),
            "pressures": PressureMarks(
                low_alarm_bar=limits.low_alarm / _BAR,
                start_bar=[start / _BAR for start in limits.start],
                setpoint_bar=limits.held / _BAR if regulated else None,
                stop_bar=[stop / _BAR for stop in limits.stop],
                high_alarm_bar=limits.high_alarm / _BAR,
            ),
            "activity": "asleep" if regulated and not self._need.stages else None,
        }

    def saved(self) -> Saved:
        burst = age(self._burst_at, self._context.now)
        return {"called": self._called, "burst": burst, "level": self._level.saved()}

    @property
    def _limits(self) -> Pressures:
        limits = self._context.config.pressure
        assert limits is not None  # the station file's checks see to it
        return limits

    def _follow(self, pressure: float, running: list[Pump], held: str) -> Need:
        context, limits, speed = self._context, self._limits, None
        urgent = pressure <= limits.low_alarm + (_DEADBAND if self._need.urgent else 0)
        self._low_alarm.set(urgent)
        self._called = len(self._pumps) if urgent else context.marks.stages(-pressure, self._called)
        if context.config.control.speed == "constant-pressure":
            self._called, speed = self._regulator.update(limits, pressure, self._called, running)
        else:
            self._vessel.update(limits, pressure, running)
        return Need(
            stages=self._called,
            speed=speed,
            urgent=urgent,
            spent=pressure >= (limits.stop[0] + limits.high_alarm) / 2,
            at_stop=pressure >= limits.stop[0],
            may_exercise=pressure < limits.held,
            held=held,
        )

    def _guard(self, pressure: float | None, starved: bool) -> str:
        """Why no pump may run, or nothing."""
        context, limits = self._context, self._limits
        switch = context.contact("over_pressure")
        if switch or (pressure is not None and pressure >= limits.high_alarm):
            self._over_alarm.set(True)
        elif switch is False if pressure is None else pressure <= limits.stop[0]:
            self._over_alarm.set(False)
        if starved:
            self._burst_at = context.now
        elif pressure is None and not self._burst_alarm.condition:
            self._burst_at = LONG_AGO  # it was the sensor
        # The stop begins as a test of the sensor, and the verdict waits for the reading to answer.
        resting = self._level.trial.test is Test.REST
        if burst := context.now - self._burst_at < limits.burst_retry and not resting:
            self._burst_alarm.set(True)
        elif pressure is not None and pressure >= limits.start[0]:
            self._burst_alarm.set(False)
        # A failed sensor cannot clear the alarm, but neither may it hold the pumps off for ever.
        over = self._over_alarm.condition and (pressure is not None or switch is True)
        return "over_pressure" if over else "burst_main" if burst else ""
