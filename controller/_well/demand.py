"""How many pumps the well needs: by the sensor, else by the floats, else by a timer."""

import math

from controller._alarms.annunciator import Annunciator
from controller._context import Context, Saved
from controller._sensing.floats import ALL
from controller._sensing.level import Level, Pumping
from controller._sensing.sensor import MOVEMENT
from controller._timers import OnDelay, age, moment

_LOAD_MEMORY = 1800.0  # s over which the recent pumping is averaged
_LEAST_TRIAL = 45.0  # s for the reading to follow a pump that the maximum off time started
_LONE_FLOAT_MAX_OFF = 3600.0  # s: nothing else would start a pump if that one float stuck


class Demand:
    def __init__(self, context: Context, alarms: Annunciator, level: Level, saved: Saved) -> None:
        self.stages = 0
        self.spent = False  # pumps must stop without waiting for their minimum run
        self.losing = False  # a start float has stayed wet, and the one above may have failed
        self._context = context
        self._level = level
        self.called: int = saved.get("called", 0)  # held from a start level to its stop level
        self._called_at = context.now
        self._load = saved.get("load", 0.0)
        self._losing = OnDelay()
        self._timer_began: float | None = None
        self._idle_since = moment(saved.get("idle", 0.0), context.now)
        self._trial_from: float | None = None  # the reading when that pump was called
        self._max_off_alarm = alarms.add("max_off_time")
        callers = sum(switch.calls_in_time for switch in level.floats.all)
        self._default_max_off = 0.0 if level.has_sensor or callers > 1 else _LONE_FLOAT_MAX_OFF

    def update(self, running: int, pumping: Pumping, early_start: float) -> None:
        context, level = self._context, self._level
        timed = False
        if level.value is not None:
            self._follow_sensor(level.value, early_start)
            self._load += (running - self._load) * min(1.0, context.dt / _LOAD_MEMORY)
        elif context.settled or level.floats.highest_wet:
            timed = self._follow_floats()
        if timed:
            self.stages = self._timed_stages(pumping)
        else:
            self.stages, self._timer_began = self.called, None
        self._watch_idle(running)
        if self._trial_from is not None:
            self._try_sensor(self._trial_from, pumping)

    @property
    def on_trial(self) -> bool:
        return self._trial_from is not None

    def saved(self) -> Saved:
        idle = age(self._idle_since, self._context.now)
        return {"called": self.called, "load": self._load, "idle": idle}

    def _follow_sensor(self, value: float, early_start: float) -> None:
        config = self._context.config
        called = self._context.marks.stages(value, self.called, early_start)
        if called > self.called:
            self._max_off_alarm.set(False)
        self.called = len(config.pumps) if self._level.high else called
        self._called_at = self._context.now
        self._losing.reset()
        self.losing, self.spent = False, self._level.low

    def _follow_floats(self) -> bool:
        """True if they cannot be relied on to start and stop the pumps."""
        floats, now = self._level.floats, self._context.now
        wet, stop_vote = floats.highest_wet, floats.stop_vote
        self.spent = stop_vote is True
        calling = wet.stages if wet else 0
        self.losing = self._losing.update(calling > 0, now, self._backup_run())
        if calling:
            self.called = min(
                ALL if self.losing else max(self.called, calling), len(self._context.config.pumps)
            )
            self._called_at = now
            self._max_off_alarm.set(False)
            return self._is_standoff()
        if self.spent or (stop_vote is None and now - self._called_at >= self._backup_run()):
            self.called = 0
        elif self.called and stop_vote is False and now - self._called_at >= self._float_limit():
            floats.ignore_as_stuck_wet()
            self.called = 0
        return not floats.can_call

    def _is_standoff(self) -> bool:
        """One float calls for pumping, one source says the well is empty, and there is no third."""
        floats, stop = self._level.floats, self._context.marks.stops[0]
        if sum(switch.vote is True for switch in floats.all) > 1:
            return False
        dry_stopper = floats.lowest_dry is not None and not floats.lowest_dry.stages
        return dry_stopper or any(reading <= stop for reading in self._level.readings)

    def _timed_stages(self, pumping: Pumping) -> int:
        """Runs and rests in turn: a quarter more than of late, and at least half the time."""
        now = self._context.now
        if self._timer_began is None:
            self._timer_began = now
        stages = max(1, math.ceil(1.25 * self._load))
        share = min(0.9, max(0.5, 1.25 * self._load / stages))
        run = self._backup_run()
        # A loaded pump bears out a wet high float, so its rest waits until it draws air.
        borne_out = pumping == "loaded" and self._level.high
        if self.spent or ((now - self._timer_began) % (run / share) >= run and not borne_out):
            return 0
        wet = self._level.floats.highest_wet
        return self.called if wet and wet.stages else stages

    def _backup_run(self) -> float:
        config = self._context.config
        if config.control.backup_run:
            return config.control.backup_run
        flow = max(pump.rated_flow or 0.0 for pump in config.pumps)
        stop, start = map(config.well.volume_at, (config.levels.stop[0], config.levels.start[0]))
        return max(30.0, abs(start - stop) / flow) if flow else 120.0

    def _float_limit(self) -> float:
        run = self._backup_run()
        return max(900.0, 2 * run, min(10 * run, 1800.0))

    def _watch_idle(self, running: int) -> None:
        context = self._context
        max_off = context.config.control.max_off or self._default_max_off
        if running or self.stages:
            self._idle_since = context.now
        elif max_off and context.now - self._idle_since >= max_off:
            self._idle_since = self._called_at = context.now
            if self._level.floats.stop_vote is not True:
                self.called, self._trial_from = 1, self._level.reading
                self._max_off_alarm.set(True)

    def _try_sensor(self, began_at: float, pumping: Pumping) -> None:
        """Keeps a pump on until the reading moves, or the sensor is set aside as frozen."""
        level = self._level
        moved = level.reading is None or abs(level.reading - began_at) > MOVEMENT
        truly_empty = pumping == "drawing_air" and began_at <= self._context.marks.stops[0]
        if moved or truly_empty or level.floats.stop_vote:
            self._trial_from, level.trial = None, math.inf
        else:
            level.trial = max(_LEAST_TRIAL, self._backup_run() / 4)
            self.stages, self.spent = max(self.stages, 1), False
