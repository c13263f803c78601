"""A motor with its mode and its protection, which together say whether it may run."""

from dataclasses import dataclass

from controller._alarms.annunciator import Annunciator
from controller._commands import Mode
from controller._config.root import StationPump
from controller._context import Context, Saved
from controller._pump.motor import Motor
from controller._pump.protection import Conditions, Protection
from controller._timers import age, moment


@dataclass
class Routine:
    """A reverse run. The pump keeps its place on duty until it is going forwards again."""

    measure: str
    duration: float
    backwards: bool = True  # what is wanted now


class Pump(Motor):
    def __init__(
        self, spec: StationPump, context: Context, alarms: Annunciator, saved: Saved
    ) -> None:
        super().__init__(spec, context, saved)
        self.mode: Mode = saved.get("mode", "auto")
        self.mode_set_at = moment(saved.get("mode_age", 0.0), context.now)
        self.blocked = "unread"  # why it may not run, or nothing
        self._permit_hold = "" if spec.permit is None else "permit"
        self.routine: Routine | None = None
        self.backflushing = False
        self._auto_signal = f"{spec.id}.auto" if self.has("auto") else None
        self._selector_in_auto: bool = saved.get("in_auto", True) or not self._auto_signal
        self._not_in_auto = alarms.add(f"{spec.id}.not_in_auto")
        self._run_signal = f"{spec.id}.run"
        self._output_fault = alarms.add(f"{spec.id}.output_fault", self._run_signal)
        self.protection = Protection(self, context, alarms, saved)
        self.valve = self.protection.valve

    @property
    def valve_is_open(self) -> bool:
        return self.valve is None or self.valve.is_open

    @property
    def throttled(self) -> bool:
        """Its valve lets next to no water through."""
        return self.valve is not None and self.valve.throttles

    @property
    def runs_by_itself(self) -> bool:
        """From the panel, or welded in. A running contact alone may only be stuck."""
        return self.protection.runs_unasked and (self.draws_current or not self._selector_in_auto)

    @property
    def suspect(self) -> bool:
        """It may run, but any other pump is the better choice."""
        return self.valve is not None and self.valve.suspect

    @property
    def engaged(self) -> bool:
        """Running, or pausing in the middle of a reverse run."""
        return self.commanded or self.routine is not None

    def observe(self, conditions: Conditions) -> None:
        """Reads its signals, counts, and decides whether it may run."""
        context = self._context
        self._read_feedback()
        if self._auto_signal and (selector := context.contact(self._auto_signal)) is not None:
            self._selector_in_auto = selector
        self._not_in_auto.set(self.mode == "off" or not self._selector_in_auto)
        # An output is among the inputs only while it cannot be written.
        self._output_fault.set(unwritable := self._run_signal in context.inputs)
        tripped = self.protection.update(conditions, in_auto=self._selector_in_auto)
        if self.mode == "off":
            self.blocked = "off"
        elif unwritable or not self.linked or (self.valve and self.valve.out_of_reach):
            self.blocked = "link_lost" if context.settled else conditions.held or "unread"
        else:
            selector_says = "" if self._selector_in_auto else "selector"
            self.blocked = conditions.held or tripped or selector_says or self._permit_hold

    def set_mode(self, mode: Mode, by: str) -> None:
        if mode != self.mode:
            self._context.emit("mode_changed", pump=self.id, mode=mode, by=by)
        self.mode, self.mode_set_at = mode, self._context.now

    def hold_by_permit(self, reason: str) -> None:
        """With no reason, it may run."""
        self._permit_hold = reason

    def follow(self, routine: Routine | None) -> None:
        self.routine = routine

    def backflush(self, valve_open: bool) -> None:
        self.backflushing = valve_open

    def start(self, *, backwards: bool) -> None:
        super().start(backwards=backwards)
        self.backflushing = False
        if not backwards:
            self.routine = None

    def saved(self) -> Saved:
        return {
            **super().saved(),
            **self.protection.saved(),
            "mode": self.mode,
            "mode_age": age(self.mode_set_at, self._context.now),
            "in_auto": self._selector_in_auto,
        }
