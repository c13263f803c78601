"""Doors, floods, the battery, and whoever is working on site."""

from controller._alarms.annunciator import Annunciator
from controller._commands import RefusedError
from controller._context import Context, Saved
from controller._site.horn import Horn
from controller._site.supply import Supply
from controller._status import SiteStatus
from controller._timers import LONG_AGO, age, moment

_KEY_SWITCH = "the key switch"


class Building:
    def __init__(self, context: Context, alarms: Annunciator, saved: Saved) -> None:
        self._context = context
        self._intrusion = alarms.add_read_from("intrusion", "intrusion")
        self._overdue = alarms.add_read_from("personnel_overdue", "personnel")
        self._flood = alarms.add_read_from("dry_well_flood", "dry_well_flood")
        self._battery = alarms.add_read_from("battery_low", "battery_ok", "battery_voltage")
        self._entered_at = moment(saved.get("entered"), context.now)
        on_site = saved.get("checked_in") if "personnel" in context.fitted else None
        self._checked_in_at = moment(on_site, context.now)
        self._maintenance_at = moment(saved.get("maintenance"), context.now)
        self._key_turned = saved.get("key_turned", False)
        self.maintenance_by: str | None = saved.get("maintenance_by")
        self.stops_pumps = False
        watches = {
            self._watch_personnel: {"personnel"},
            self._watch_door: {"intrusion"},
            self._watch_flood: {"dry_well_flood"},
            self._watch_battery: {"battery_ok", "battery_voltage"},
        }
        self._watches = [watch for watch, uses in watches.items() if uses & context.fitted.keys()]

    def update(self) -> None:
        if self.maintenance_by or "maintenance" in self._context.fitted:
            self._watch_maintenance()
        for watch in self._watches:
            watch()

    def require_access(self, user: str) -> None:
        """In maintenance, only whoever began it may command: they are the one at the pumps."""
        holder = self.maintenance_by
        if holder is not None and (holder != user or holder == _KEY_SWITCH):
            reason = f"the station is in maintenance, begun by {holder}; ask on site"
            raise RefusedError("blocked", reason)

    def check_in(self) -> None:
        if self._checked_in_at == LONG_AGO:
            raise RefusedError("blocked", "nobody is on site: the personnel key switch is off")
        self._checked_in_at = self._context.now

    def set_maintenance(self, on: bool, user: str) -> None:
        if on:
            self.maintenance_by, self._maintenance_at = user, self._context.now
            self._context.emit("maintenance_started", user=user)
        elif self.maintenance_by:
            self.maintenance_by = None
            self._context.emit("maintenance_ended", user=user)

    def status(self, supply: Supply, horn: Horn) -> SiteStatus:
        site, now = self._context.config.site, self._context.now
        maintenance_left = self._maintenance_at + site.maintenance_timeout - now
        check_in_left = max(0.0, self._checked_in_at + site.personnel_timeout - now)
        return SiteStatus(
            supply_ok=supply.ok,
            on_generator=supply.on_generator,
            inhibited=supply.inhibited,
            held_by=supply.held_by,
            hold_left_s=round(supply.held_until - now) if supply.held_by else None,
            maintenance_by=self.maintenance_by,
            maintenance_left_s=round(maintenance_left) if self.maintenance_by else None,
            check_in_left_s=None if self._checked_in_at == LONG_AGO else round(check_in_left),
            horn=horn.sounding,
            lamp_test=horn.testing,
            voltage_v=supply.mains.voltages(),
        )

    def saved(self) -> Saved:
        now = self._context.now
        return {
            "entered": age(self._entered_at, now),
            "checked_in": age(self._checked_in_at, now),
            "maintenance": age(self._maintenance_at, now),
            "maintenance_by": self.maintenance_by,
            "key_turned": self._key_turned,
        }

    def _watch_maintenance(self) -> None:
        context = self._context
        key = context.contact("maintenance")
        if key is not None and key != self._key_turned:
            self._key_turned = key
            self.set_maintenance(key, _KEY_SWITCH)
        elif context.passed(context.config.site.maintenance_timeout, self._maintenance_at):
            self.set_maintenance(False, "the time-out")

    def _watch_personnel(self) -> None:
        context = self._context
        present, was_present = context.contact("personnel"), self._checked_in_at != LONG_AGO
        if present is not None and present != was_present:
            self._checked_in_at = context.now if present else LONG_AGO
            context.emit("personnel_arrived" if present else "personnel_left")
        since, timeout = self._checked_in_at, context.config.site.personnel_timeout
        self._overdue.set(since != LONG_AGO and context.passed(timeout, since))

    def _watch_door(self) -> None:
        context = self._context
        is_open = context.contact("intrusion")
        expected = self._checked_in_at != LONG_AGO or self.maintenance_by is not None
        if expected or (self._intrusion.condition and is_open is False):
            self._entered_at = LONG_AGO
            self._intrusion.set(False)
        elif self._entered_at == LONG_AGO:
            self._entered_at = context.now if is_open else LONG_AGO
        elif context.passed(context.config.site.entry_delay, self._entered_at):
            self._intrusion.set(True)  # also if the door was shut again behind them

    def _watch_flood(self) -> None:
        self._flood.set(self._context.contact("dry_well_flood"))
        self.stops_pumps = self._flood.condition and self._context.config.site.flood_stops_pumps

    def _watch_battery(self) -> None:
        healthy, voltage = (
            self._context.contact("battery_ok"),
            self._context.value("battery_voltage"),
        )
        limit = self._context.config.site.battery_low * (1.02 if self._battery.condition else 1)
        if healthy is not None or voltage is not None:
            self._battery.set(healthy is False or (voltage is not None and voltage < limit))
