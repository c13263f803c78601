"""Everything that can trip one pump."""

from typing import TYPE_CHECKING

from controller._alarms.annunciator import Annunciator
from controller._context import Context, Saved
from controller._pump.gauge import GAUGES, Gauge
from controller._pump.trip import Trip
from controller._timers import LONG_AGO, OnDelay

if TYPE_CHECKING:
    from controller._pump.pump import Pump

# A trip's contact, and what it reads while all is well.
_CONTACTS = {
    "overload": ("overload", 0),
    "drive_fault": ("drive_fault", 0),
    "protection": ("protection_ok", 1),
    "thermal": ("thermal_ok", 1),
    "moisture": ("moisture_ok", 1),
}
_LEAST_TIMEOUT = 1.0  # s: no contactor and poll answer in no time
_RESET_PULSE = 1.0  # s


class Protection:
    def __init__(self, pump: "Pump", context: Context, alarms: Annunciator, saved: Saved) -> None:
        self.drawing_air = self.loaded = False
        self.trips: dict[str, Trip] = {}
        self._watched: set[Trip] = set()
        self._pump, self._context, self._alarms = pump, context, alarms
        contacts = {name: contact for name, contact in _CONTACTS.items() if pump.has(contact[0])}
        self._contact_trips = [self._add(name) for name in contacts]
        self._contact_signals = [f"{pump.id}.{signal}" for signal, _ in contacts.values()]
        self._healthy = tuple(healthy for _, healthy in contacts.values())
        self._holding, self._at_peace = "unread", False
        self._series_moisture = pump.has("protection_ok") and not pump.has("moisture_ok")
        if self._series_moisture:
            self._add("moisture")
        self._rated_current = pump.spec.rated_current if pump.has("current") else None
        by_current = ["overcurrent", "undercurrent"] if pump.has("current") else []
        for name in ("fail_to_start", *by_current):
            self._add(name, seen_at_rest=False)
        self.gauges = [self._add_gauge(name) for name in GAUGES if pump.has(name)]
        self._unasked = alarms.add(f"{pump.id}.running_unasked", f"{pump.id}.run")
        self._disobeying, self._over, self._under = OnDelay(), OnDelay(), OnDelay()
        self._reset_at = LONG_AGO
        self._restore(saved)

    def update(self, supply_steady: bool, well_empty: bool) -> str:
        """The first trip that holds the pump off, or nothing."""
        context, pump = self._context, self._pump
        states = tuple(map(context.value, self._contact_signals))
        if self._holding or states != self._healthy:
            self._watch_contacts(states, supply_steady)
        stopped = pump.running is False and not pump.commanded
        # A sound pump that stays stopped has no feedback or current to judge.
        if not (stopped and self._at_peace):
            self._watch_feedback()
            if self._rated_current:
                self._watch_current(self._rated_current, well_empty)
            self._at_peace = stopped
        if self.gauges:
            self._watch_gauges(stopped)
        self._holding = ""
        if self._watched:
            for trip in self.trips.values():
                if trip.tripped or trip.present:
                    self._holding, self._at_peace = trip.name, False
                    return trip.name
            self._watched.clear()
        return "" if context.settled or None not in states else "unread"

    def blame_supply(self) -> None:
        for trip in self.trips.values():
            trip.blame_supply()

    def reset(self) -> None:
        self._reset_at = self._context.now
        for trip in self.trips.values():
            trip.reset()

    @property
    def resetting(self) -> bool:
        return self._context.now - self._reset_at < _RESET_PULSE

    def saved(self) -> Saved:
        trips = {name: state for name, trip in self.trips.items() if (state := trip.saved())}
        return {"trips": trips, "gauges": {gauge.name: gauge.saved() for gauge in self.gauges}}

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
        for name, state in saved.get("trips", {}).items():
            if name in self.trips:
                self.trips[name].restore(state)
        for gauge in self.gauges:
            if state := saved.get("gauges", {}).get(gauge.name):
                gauge.restore(state)

    def _watch_contacts(self, states: tuple[float | None, ...], supply_steady: bool) -> None:
        context, trips = self._context, self.trips
        for trip, state, healthy in zip(self._contact_trips, states, self._healthy, strict=True):
            # A power cut drops the panel's relays too, and that is no fault of the pump's.
            trip.update(None if state is None else state != healthy, latch=supply_steady)
        if self._series_moisture:
            # Only the thermal switches close again as the motor cools (handbook 2.3.6).
            series, cooling = trips["protection"], context.config.protection.cooling_time
            still_open = series.tripped and states[self._contact_trips.index(series)] == 0
            overdue = still_open and context.now - series.present_since >= cooling
            trips["moisture"].update(overdue, latch=supply_steady)
        if "drive_fault" in trips and self._pump.has("reset") and trips["drive_fault"].retry_due():
            self._reset_at = context.now

    def _watch_feedback(self) -> None:
        pump, overdue = self._pump, False
        if pump.running is None or pump.running is pump.commanded:
            self._disobeying.reset()
        else:
            timeout = max(self._context.config.control.start_timeout, _LEAST_TIMEOUT)
            # Timed by when the feedback was read, so that a link that has gone quiet trips nothing.
            overdue = self._disobeying.update(True, pump.read_at, timeout)
            overdue = overdue and pump.read_at - pump.switched_at >= timeout
        self.trips["fail_to_start"].update(overdue and pump.commanded)
        if overdue and not pump.commanded:
            self._unasked.set(True)
        elif pump.running is False:
            self._unasked.set(False)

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
            if not pump.reversed:
                # Torque, and with it the load current, falls with the square of the speed.
                low = current < limits.undercurrent * rated * pump.actual_speed() ** 2
            self.loaded = pump.speed > 0.0 and not low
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
        return running and context.now - pump.changed_at >= context.config.protection.inrush
