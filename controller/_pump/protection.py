"""Everything that can trip one pump."""

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

from controller._alarms.annunciator import Annunciator
from controller._context import Context, Saved
from controller._pump.contacts import CONTACTS
from controller._pump.drive import DriveWatch
from controller._pump.gauge import GAUGES, Gauge
from controller._pump.motor import Motor
from controller._pump.phases import PhaseWatch
from controller._pump.trip import Trip
from controller._pump.valve import DischargeValve
from controller._site.common_cause import SLOWEST_RELAY, TOGETHER, Opening
from controller._timers import LONG_AGO, OnDelay
from hal import halted_signal

_LEAST_TIMEOUT = 1.0  # s: no contactor and poll answer in no time
_RESET_PULSE = 1.0  # s
_BOUNCE = 2.0  # s for which a pump is still held once the supply has closed its contact
_SIGNS_OF_A_CUT = ("fail_to_start", "undercurrent")


class Conditions(NamedTuple):
    """What the rest of the station tells every pump in one scan."""

    held: str  # why no pump may run, or nothing
    urgent: bool  # at high level
    may_be_dry: bool  # a pump that draws air is not to blame
    openings: Mapping[str, Opening]  # the protection contacts that are open, or just were


class Protection:
    def __init__(self, pump: Motor, context: Context, alarms: Annunciator, saved: Saved) -> None:
        self.drawing_air = self.loaded = False
        self.trips: dict[str, Trip] = {}
        self._watched: set[Trip] = set()
        self._pump, self._context, self._alarms = pump, context, alarms
        contacts = {f"{pump.id}.{one.signal}": one for one in CONTACTS if pump.has(one.signal)}
        self._contacts = {
            signal: self._add(one.trip, seen_at_rest=one.seen_at_rest)
            for signal, one in contacts.items()
        }
        self._holding, self._at_peace = "unread", False
        self._series_moisture = pump.has("protection_ok") and not pump.has("moisture_ok")
        if self._series_moisture:
            self._add("moisture")
        self._rated_current = pump.spec.rated_current if pump.has("current") else None
        by_current = ["overcurrent", "undercurrent"] if pump.has("current") else []
        for name in ("fail_to_start", "stopped_at_drive", *by_current):
            self._add(name, seen_at_rest=False)
        self._halted_signal = halted_signal(pump.id)
        driven = pump.spec.drive or pump.has("drive_fault") or pump.has("frequency")
        self._drive = DriveWatch(pump, context, alarms) if driven else None
        self.gauges = [self._add_gauge(name) for name in GAUGES if pump.has(name)]
        add_trip = partial(self._add, seen_at_rest=False)
        metered = pump.has("current_1") or pump.has("earth_current")
        self._phases = PhaseWatch(pump, add_trip, context, alarms) if metered else None
        self.valve = None
        if pump.has("open_valve"):
            self.valve = DischargeValve(pump, add_trip("valve_stuck"), context, alarms)
        self._unasked = alarms.add(f"{pump.id}.running_unasked", f"{pump.id}.run")
        self._disobeying, self._over, self._under = (OnDelay(context.wait) for _ in range(3))
        self._reset_at = LONG_AGO
        # A file that lacks a trip's signal may be undone, and the motor is no better for that.
        self._unwired: Saved = {
            name: state
            for name, state in saved.get("trips", {}).items()
            if name not in self.trips and state["tripped"]
        }
        self._restore(saved)

    def update(self, conditions: Conditions, *, in_auto: bool) -> str:
        """What holds the pump off: its first trip, "supply", "unread", or nothing."""
        context, pump = self._context, self._pump
        openings = conditions.openings
        no_supply = bool(openings or self._watched) and self._watch_contacts(conditions)
        if pump.interrupted and (fault := self.trips.get("drive_fault")) and not fault.tripped:
            self._reset_drive(since=context.now)
        stopped = pump.running is False and not pump.commanded
        # A sound pump that stays stopped has no feedback or current to judge.
        if not (stopped and self._at_peace) or context.value(self._halted_signal):
            self._watch_feedback()
            self._watch_for_halt(in_auto)
            if self._rated_current:
                self._watch_current(self._rated_current, conditions.may_be_dry)
            if self._phases:
                self._phases.update(past_inrush=self._is_past_inrush())
            self._at_peace = stopped
        if self.valve:
            self.valve.watch(powered=not no_supply and conditions.held != "supply")
        if self.gauges:
            self._watch_gauges(stopped)
        self._holding = self._first_trip(conditions.urgent) if self._watched else ""
        if self._holding:
            self._at_peace = False
        if no_supply and not self.announced:
            return "supply"
        if self._holding or context.settled:
            return self._holding
        return "unread" if None in map(context.value, self._contacts) else ""

    @property
    def announced(self) -> list[str]:
        """The trips that are laid to the pump."""
        return [trip.name for trip in self.trips.values() if trip.announced]

    @property
    def causes(self) -> list[str]:
        """The trips whose cause is still there."""
        return [trip.name for trip in self.trips.values() if trip.present]

    @property
    def runs_unasked(self) -> bool:
        return self._unasked.condition and not self._pump.commanded

    def reset(self) -> None:
        self._reset_at = self._context.now
        self._unwired = {}
        if self.valve:
            self.valve.reset()
        for trip in self.trips.values():
            trip.reset()

    def withdraw(self, name: str) -> None:
        """Takes back a trip that a wrong station file made. A cause that is real trips it again."""
        self._unwired.pop(name, None)
        if trip := self.trips.get(name):
            trip.withdraw(since=LONG_AGO)

    @property
    def resetting(self) -> bool:
        return self._context.now - self._reset_at < _RESET_PULSE

    def saved(self) -> Saved:
        trips = {name: state for name, trip in self.trips.items() if (state := trip.saved())}
        gauges = {gauge.name: gauge.saved() for gauge in self.gauges}
        return {"trips": self._unwired | trips, "gauges": gauges}

    def _add(self, name: str, *, seen_at_rest: bool = True) -> Trip:
        alarm = self._alarms.add(f"{self._pump.id}.{name}")
        self.trips[name] = Trip(
            name, alarm, self._context, self._watched, seen_at_rest=seen_at_rest
        )
        return self.trips[name]

    def _add_gauge(self, name: str) -> Gauge:
        signal = f"{self._pump.id}.{name}"
        trip = self._add(name, seen_at_rest=GAUGES[name].valid != "running")
        return Gauge(signal, trip, self._alarms.add(f"{signal}_warning"), self._context)

    def _restore(self, saved: Saved) -> None:
        for name, trip in self.trips.items():
            trip.restore(saved.get("trips", {}).get(name))
        for gauge in self.gauges:
            if state := saved.get("gauges", {}).get(gauge.name):
                gauge.restore(state)

    def _first_trip(self, urgent: bool) -> str:
        for trip in self.trips.values():
            trip.clear_when_due(urgent)
        if (fault := self.trips.get("drive_fault")) and self._pump.has("reset"):
            self._reset_at = self._context.now if fault.retry(urgent) else self._reset_at
        for trip in self.trips.values():
            if trip.tripped or trip.present:
                return trip.name
        self._watched.clear()
        return ""

    def _watch_contacts(self, conditions: Conditions) -> bool:
        """Whether a contact holds the pump that the supply may have opened."""
        context, held = self._context, False
        own = {s: conditions.openings[s] for s in self._contacts if s in conditions.openings}
        cut = conditions.held == "supply"
        for signal, trip in self._contacts.items():
            opening, unread = own.get(signal), context.value(signal) is None
            if opening is None or opening.cause == "pump":
                trip.update(None if unread else opening is not None and opening.is_open)
                continue
            if opening.cause == "supply":
                trip.withdraw(since=opening.began)
                if trip.name == "drive_fault" and opening.is_open and not cut:
                    self._reset_drive(since=opening.began)
            # With the pump's other relays still up, someone may have to reset this one.
            announce = opening.lasting and opening.contact.stays_open and len(own) == 1
            trip.hold(opening.is_open, announce=announce and not cut)
            held = held or context.now - opening.open_at < _BOUNCE
        if cut or any(opening.cause == "supply" for opening in own.values()):
            self._withdraw_measured_trips()
        if self._series_moisture:
            self._watch_series_circuit(own.get(f"{self._pump.id}.protection_ok"))
        return held

    def _reset_drive(self, since: float) -> None:
        """For a trip that was not the pump's fault: at once, and then less and less often."""
        now, longest = self._context.now, self._context.config.protection.retry_delay
        pause = max(2 * _RESET_PULSE, min(self._reset_at - since, longest))
        if self._context.passed(pause, self._reset_at):
            self._reset_at = now

    def _withdraw_measured_trips(self) -> None:
        for trip in self.trips.values():
            if trip.name != "moisture" and trip not in self._contacts.values():
                lag = SLOWEST_RELAY if trip.name in _SIGNS_OF_A_CUT else TOGETHER
                trip.withdraw(since=self._context.now - lag)

    def _watch_series_circuit(self, opening: Opening | None) -> None:
        """Only the thermal switches close again as the motor cools, and only with a supply."""
        context, series, overdue = self._context, self.trips["protection"], False
        if opening and series.tripped and context.value(f"{opening.pump}.protection_ok") == 0:
            since = max(series.present_since, opening.doubted_at)
            overdue = context.passed(context.config.protection.cooling_time, since)
        # Moisture that was found stays a cause for as long as the circuit stays open.
        moisture = self.trips["moisture"]
        moisture.update(overdue or (moisture.present and series.present))

    def _watch_feedback(self) -> None:
        pump, overdue = self._pump, False
        if self._drive:
            self._drive.update()
        if pump.running is None or pump.running is pump.commanded:
            self._disobeying.reset()
        else:
            timeout = max(self._context.config.control.start_timeout, _LEAST_TIMEOUT)
            # Timed by when the feedback was read, so that a link that has gone quiet trips nothing.
            overdue = self._disobeying.update(True, pump.read_at, timeout)
            overdue = overdue and pump.read_at - pump.switched_at >= timeout
            if overdue and self._drive and not pump.commanded:
                overdue = not self._drive.may_be_ramping_down(timeout)
        self.trips["fail_to_start"].update(overdue and pump.commanded)
        if overdue and not pump.commanded:
            self._unasked.set(True)
        elif pump.running is False:
            self._unasked.set(False)

    def _watch_for_halt(self, in_auto: bool) -> None:
        trip = self.trips["stopped_at_drive"]
        trip.update(self._context.value(self._halted_signal) == 1.0)
        # The panel may take the selector and the motor's contacts to the drive's terminals.
        if trip.tripped and (not in_auto or any(t.present for t in self._contacts.values())):
            trip.withdraw(since=self._context.now - TOGETHER)

    def _watch_gauges(self, stopped: bool) -> None:
        pump, context = self._pump, self._context
        settling = context.config.protection.insulation_settle
        at_rest = stopped and context.now - pump.changed_at >= settling
        running = not stopped and self._is_past_inrush()
        for gauge in self.gauges:
            gauge.update(at_rest, running)

    def _watch_current(self, rated: float, well_empty: bool) -> None:
        pump, limits = self._pump, self._context.config.protection
        current = pump.current if self._is_past_inrush() else None
        high = low = self.loaded = False
        if current is not None:
            high = current > limits.overcurrent * rated
            # Against a valve that is not open, a pump draws little and tells nothing of the well.
            delivers = not pump.reversed and (self.valve is None or self.valve.is_open)
            if delivers:
                # Torque, and with it the load current, falls with the square of the speed.
                low = current < limits.undercurrent * rated * pump.actual_speed() ** 2
            self.loaded = delivers and pump.speed > 0.0 and not low
        self.drawing_air = low
        if not (high or low or self._holding):
            self._over.reset()
            self._under.reset()
            return
        read_at = pump.current_read_at
        over = self._over.update(high, read_at, limits.trip_delay)
        # In an empty well it is the level sensor that is at fault, and the pump is stopped anyway.
        under = self._under.update(low, read_at, limits.trip_delay + (30 if well_empty else 0))
        detail = f"{current:.1f} A" if over or under else ""
        self.trips["overcurrent"].update(over, detail)
        self.trips["undercurrent"].update(under, detail)

    def _is_past_inrush(self) -> bool:
        pump, context = self._pump, self._context
        running = pump.commanded and pump.running is True
        return running and context.passed(context.config.protection.inrush, pump.changed_at)
