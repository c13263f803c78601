"""The [control] and [site] tables."""

from typing import Annotated, Literal

from pydantic import Field

from controller._alarms.definitions import Priority
from hydraulics.schema import Count, Delay, Period, Table, Voltage


class Control(Table):
    """How pumps take turns, and the timers that spare them."""

    alternation: Literal["cycle", "run-hours", "fixed", "efficiency"] = "cycle"
    """Who is duty: each in turn, or by fewest hours, by the file's order, or by least kWh/m³."""
    turn_every: Annotated[Count, Field(ge=2, le=100)] = 10
    """With `efficiency`, each of the other pumps is still the duty once in this many cycles."""
    speed: Literal["full", "constant-level", "least-energy", "constant-pressure"] = "full"
    """How pumps with a drive choose their speed."""
    max_running: Count | None = None
    """The most pumps that may run together, even at high level."""
    power_up_delay: Delay = 5.0
    """The wait after start-up, and after the supply returns."""
    start_stagger: Delay = 5.0
    """The least time between two starts."""
    stop_stagger: Delay = 3.0
    """The least time between two stops."""
    min_run: Delay = 10.0
    """A pump's shortest run."""
    min_off: Delay = 20.0
    """A pump's shortest rest."""
    max_starts_per_hour: Count | None = None
    """The most starts of one pump in any hour."""
    max_run: Delay = 0.0
    """A pump that has run this long hands over, if another can start. 0 is never."""
    max_off: Delay = 0.0
    """When no pump has run for this long, one runs down to the stop level. 0 is never."""
    start_timeout: Delay = 5.0
    """How long the running feedback may lag the output. At least 1 s is allowed."""
    stale_after: Delay = 3.0
    """An input older than this is not used. At least three scans are allowed."""
    hand_timeout: Period = 1800.0
    """A pump that was put in hand goes back to auto after this."""
    backup_run: Period | None = None
    """How long pumps run when no sensor or float can stop them. By default, the estimate does."""
    stop_on_lost_link: bool = False
    """Whether a tank stops filling while the link to its level is lost."""


class Site(Table):
    """The supply, the building and the people in it."""

    generator_max_running: Count = 1
    """The most pumps that the generator can carry."""
    inhibit_timeout: Period = 7200.0
    """An inhibit that lasts longer is ignored."""
    entry_delay: Delay = 60.0
    """The time between opening a door and the intrusion alarm."""
    personnel_timeout: Period = 1800.0
    """Someone on site must check in this often."""
    maintenance_timeout: Period = 7200.0
    """Maintenance mode ends by itself after this."""
    battery_low: Voltage = 22.0
    """A lower `battery_voltage` raises an alarm."""
    flood_stops_pumps: bool = False
    """Whether a flooded dry well stops the pumps: for motors that must not get wet."""
    horn_priority: Priority = "high"
    """The lowest priority of alarm that sounds the `horn`."""
    horn_time: Delay = 0.0
    """The horn falls silent by itself after this, until the next alarm. 0 is never."""
