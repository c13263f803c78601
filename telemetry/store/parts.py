"""The pieces of the store from which the control centre builds its own."""

from telemetry.store._calendar import DAY, HOUR, SLOT, Calendar, lead
from telemetry.store._database import Database
from telemetry.store._events import Events
from telemetry.store._incidents import Alarms, Spills, note_incident
from telemetry.store._migrations import migrated
from telemetry.store._rollup import Gain, Rollup, Slot, series_ids, steps
from telemetry.store._shelf import Serial, Shelf
from telemetry.store._sqlite import open_engine
from telemetry.store._trends import Trends

__all__ = [
    "DAY",
    "HOUR",
    "SLOT",
    "Alarms",
    "Calendar",
    "Database",
    "Events",
    "Gain",
    "Rollup",
    "Serial",
    "Shelf",
    "Slot",
    "Spills",
    "Trends",
    "lead",
    "migrated",
    "note_incident",
    "open_engine",
    "series_ids",
    "steps",
]
