"""A pump's mode, run state and counters."""

import math
from collections import deque
from dataclasses import dataclass

from controller._alarms.annunciator import Annunciator
from controller._commands import Mode
from controller._config.root import StationPump
from controller._context import Context, Saved
from controller._pump.protection import Protection
from controller._timers import LONG_AGO, age, moment
from hal import NEVER_READ, link_signal

_HOUR = 3600.0
_TURNING = 0.1  # of rated current: more means that the motor is on


@dataclass
class Routine:
    """A reverse run. The pump keeps its place on duty until it is going forwards again."""

    measure: str
    duration: float
    backwards: bool = True  # what is wanted now


class Pump:
    def __init__(
        self, spec: StationPump, context: Context, alarms: Annunciator, saved: Saved
    ) -> None:
        now = context.now
        self.id, self.spec = spec.id, spec
        self.mode: Mode = saved.get("mode", "auto")
        self.commanded = False
        self.reversed: bool = saved.get("reversed", False)  # in its present or its last run
        self.speed = 0.0  # asked for, as a fraction of nominal; negative in reverse
        self.ramp = 0.0  # the same, before limits and skip bands
        self.routine: Routine | None = None
        self.backflushing = False
        self.running: bool | None = None  # by its feedback; None while that is not good
        self.current: float | None = None
        self.read_at = self.current_read_at = now
        self.blocked = "unread"  # why it may not run, or nothing
        self.starts: int = saved.get("starts", 0)
        self.run_seconds: float = saved.get("run_seconds", 0.0)
        self.switched_at = LONG_AGO  # when the run output last changed
        self.changed_at = now  # when that, or the feedback, last changed
        self.mode_set_at = moment(saved.get("mode_age", 0.0), now)
        self._context = context
        self._was_running: bool = saved.get("was_running", False)
        self._stopped_at = moment(saved.get("rest"), now)
        self._recent_starts = deque(moment(start, now) for start in saved.get("recent_starts", ()))
        self._link = link_signal(context.fitted[f"{spec.id}.run"])
        self._running_signal, self._current_signal, self._auto_signal = (
            f"{spec.id}.{name}" if self.has(name) else None
            for name in ("running", "current", "auto")
        )
        self._frequency_signal = f"{spec.id}.frequency"
        self._selector_in_auto: bool = saved.get("in_auto", True) or not self._auto_signal
        self._not_in_auto = alarms.add(f"{spec.id}.not_in_auto")
        self.protection = Protection(self, context, alarms, saved)

    def has(self, signal: str) -> bool:
        return f"{self.id}.{signal}" in self._context.fitted

    @property
    def engaged(self) -> bool:
        """Running, or pausing in the middle of a reverse run."""
        return self.commanded or self.routine is not None

    @property
    def draws_current(self) -> bool:
        return (self.current or 0.0) > _TURNING * (self.spec.rated_current or math.inf)

    def observe(self, supply_steady: bool, well_empty: bool) -> None:
        """Reads its signals, counts, and decides whether it may run."""
        context = self._context
        linked = context.value(self._link) == 1.0
        self._read_feedback(linked)
        if self.running or self.running is not self._was_running:
            self._count()
        if self._auto_signal and (selector := context.contact(self._auto_signal)) is not None:
            self._selector_in_auto = selector
        self._not_in_auto.set(self.mode == "off" or not self._selector_in_auto)
        tripped = self.protection.update(supply_steady, well_empty)
        if self.mode == "off":
            self.blocked = "off"
        elif not linked:
            self.blocked = "link_lost" if context.settled else "unread"
        else:
            self.blocked = tripped or ("" if self._selector_in_auto else "selector")

    def set_mode(self, mode: Mode, by: str) -> None:
        if mode != self.mode:
            self._context.emit("mode_changed", pump=self.id, mode=mode, by=by)
        self.mode, self.mode_set_at = mode, self._context.now

    def start(self, *, backwards: bool) -> None:
        self.commanded, self.reversed, self.backflushing = True, backwards, False
        if not backwards:
            self.routine = None
        self.switched_at = self.changed_at = self._context.now
        self._recent_starts.append(self._context.now)
        while self._recent_starts[0] <= self._context.now - _HOUR:
            self._recent_starts.popleft()

    def stop(self) -> None:
        self.commanded, self.speed, self.ramp = False, 0.0, 0.0
        self.switched_at = self.changed_at = self._context.now
        # After a lost link, the output has been off or out of reach for seconds already.
        if self.blocked != "link_lost":
            self._stopped_at = self._context.now

    def rest_left(self) -> tuple[float, str]:
        """How long until it may start in auto, if more than zero, and the limit that says so."""
        control, now = self._context.config.control, self._context.now
        rest = self._stopped_at + control.min_off - now, "min_off"
        limit = control.max_starts_per_hour
        if limit and len(self._recent_starts) >= limit:
            return max(rest, (self._recent_starts[-limit] + _HOUR - now, "start_limit"))
        return rest

    def actual_speed(self) -> float:
        """By the drive's own report where there is one: its ramp may lag what was asked."""
        frequency = self._context.value(self._frequency_signal)
        if frequency is not None and (drive := self.spec.drive):
            return frequency / drive.nominal
        return abs(self.speed)

    def starts_left(self) -> float:
        """How many more starts the limit allows now."""
        limit, now = self._context.config.control.max_starts_per_hour, self._context.now
        return (limit or math.inf) - sum(now - at < _HOUR for at in self._recent_starts)

    def still_for(self) -> float:
        """How long it has been without power, by its output and by its feedback."""
        return 0.0 if self.commanded or self.running else self._context.now - self.changed_at

    def saved(self) -> Saved:
        now = self._context.now
        return self.protection.saved() | {
            "mode": self.mode,
            "mode_age": age(self.mode_set_at, now),
            "in_auto": self._selector_in_auto,
            "reversed": self.reversed,
            "starts": self.starts,
            "run_seconds": self.run_seconds,
            "was_running": self._was_running,
            "rest": 0.0 if self.commanded else age(self._stopped_at, now),
            "recent_starts": [age(at, now) for at in self._recent_starts if now - at < _HOUR],
        }

    def _read_feedback(self, linked: bool) -> None:
        """Running by its contact, else by its current, else by its output."""
        context = self._context
        if self._current_signal:
            self.current = context.value(self._current_signal)
            self.current_read_at = context.inputs.get(self._current_signal, NEVER_READ).time
        if self._running_signal:
            contact = context.value(self._running_signal)
            self.running = None if contact is None else contact > 0.0
            self.read_at = context.inputs.get(self._running_signal, NEVER_READ).time
        elif self.current is not None:
            self.running, self.read_at = self.draws_current, self.current_read_at
        else:
            self.running, self.read_at = self.commanded if linked else None, context.now

    def _count(self) -> None:
        if self.running is None:
            return
        if self.running != self._was_running:
            self._was_running, self.changed_at = self.running, self._context.now
            self.starts += self.running
            self._context.emit("pump_started" if self.running else "pump_stopped", pump=self.id)
        if self.running:
            self.run_seconds += self._context.dt
