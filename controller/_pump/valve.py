"""A motorised discharge valve. Its pump starts against it, and stops once it has closed."""

from controller._alarms.annunciator import Annunciator
from controller._context import Context
from controller._pump.motor import Motor
from controller._pump.trip import Trip
from controller._status import ValveState
from controller._timers import LONG_AGO, OnDelay
from hal import link_signal

_PASSES_WATER = 0.25  # of its travel: a gate or a plug passes most of the flow from here on
_CHANGE_OVER = 1.0  # s with neither output on, so that the actuator is not reversed under power
_WATCH = 1.0  # s between looks at a valve that moves


class DischargeValve:
    def __init__(self, motor: Motor, trip: Trip, context: Context, alarms: Annunciator) -> None:
        self._motor, self._stuck, self._context = motor, trip, context
        self._open_switch, self._closed_switch = switches = (
            f"{motor.id}.valve_open",
            f"{motor.id}.valve_closed",
        )
        self._not_open, self._not_closed, self._both_made = (
            alarms.add(f"{motor.id}.{name}", *switches)
            for name in ("valve_not_open", "valve_not_closed", "valve_switch_fault")
        )
        self._opener, self._closer = f"{motor.id}.open_valve", f"{motor.id}.close_valve"
        self._stays_put = self._closer in context.fitted  # while no output drives it
        self._link = link_signal(context.fitted[self._opener])
        self._wanted_open, self._steered_at, self._driven = False, LONG_AGO, True
        # Reckoned from the time, and put right by the switches. It may have been left open.
        self._position = 1.0
        self._seated = False  # by a switch that is believed
        self._late = OnDelay(context.wait)

    @property
    def is_open(self) -> bool:
        return self._wanted_open and self._position >= 1 and not self._seated

    @property
    def throttles(self) -> bool:
        context = self._context
        if self._wanted_open and context.now - self._steered_at < 1.5 * context.dt:
            # Its switches have not been read since, and a long scan gives it time to open.
            return self._position + context.dt / context.config.valve.travel < _PASSES_WATER
        return self._position < _PASSES_WATER or self._seated

    @property
    def out_of_reach(self) -> bool:
        """It cannot be driven, and does not stay open by itself."""
        return not self._reachable and not (self._stays_put and self.is_open)

    @property
    def suspect(self) -> bool:
        """It left its seat but did not report open: it is jammed, or its switch has failed."""
        return self._not_open.condition

    @property
    def is_closing(self) -> bool:
        """Nobody waits for one that is known not to close."""
        return not (self._wanted_open or self._position <= 0 or self._not_closed.condition)

    @property
    def lets_pump_stop(self) -> bool:
        """Waiting for a valve that does not close would only pump the well dry."""
        waits = self._context.config.valve.close_first and not self._not_closed.condition
        return not (waits and (self._wanted_open or self.is_closing))

    @property
    def state(self) -> ValveState:
        if (
            self._stuck.tripped
            or (self._not_open if self._wanted_open else self._not_closed).active
        ):
            return "fault"
        if self._wanted_open:
            return "open" if self.is_open else "opening"
        return "closed" if self._position <= 0 else "closing"

    def steer(self, *, to_open: bool) -> None:
        if to_open != self._wanted_open:
            self._wanted_open, self._steered_at = to_open, self._context.now
            self._late.reset()
        self._driven = not self._stays_put or self._context.passed(_CHANGE_OVER, self._steered_at)
        self._context.wait(_WATCH * (self._position != to_open))

    def outputs(self) -> dict[str, float]:
        closing = {self._closer: self._driven and not self._wanted_open} if self._stays_put else {}
        return {self._opener: self._driven and self._wanted_open, **closing}

    def watch(self, *, powered: bool) -> None:
        context, settings, opening = self._context, self._context.config.valve, self._wanted_open
        at_open, at_closed = map(context.contact, (self._open_switch, self._closed_switch))
        there, left_behind = (at_open, at_closed) if opening else (at_closed, at_open)
        powered = powered and self._reachable
        moved = context.dt / settings.travel * (powered and self._driven)
        self._position = min(max(self._position + (moved if opening else -moved), 0.0), 1.0)
        if at_open and at_closed:  # one of them is stuck, so the time must serve
            self._both_made.set(True)
            there = left_behind = None
        elif there and not self._both_made.condition:
            self._position = float(opening)
        self._seated = bool(at_closed) and not self._both_made.condition
        missing = there is False or (there is None and left_behind is True)
        overdue = self._late.update(missing and powered, context.now, settings.patience)
        # Unless a switch shows that it has left its seat, the pump may be boiling its water.
        stuck = overdue and opening and self._motor.commanded and left_behind is not False
        self._stuck.update(stuck)
        if there or (overdue and not stuck):
            (self._not_open if opening else self._not_closed).set(overdue)
        elif at_open is at_closed is False:  # neither is stuck on
            self._both_made.set(False)

    def reset(self) -> None:
        """Someone has seen to it, so it is given a new chance."""
        self._late.reset()
        for alarm in (self._not_open, self._not_closed, self._both_made):
            alarm.set(False)

    @property
    def _reachable(self) -> bool:
        # An output is among the inputs only while it cannot be written.
        return self._context.value(self._link) == 1.0 and self._opener not in self._context.inputs
