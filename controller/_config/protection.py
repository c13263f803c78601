"""The [protection] table."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import PlainValidator

from hydraulics.schema import (
    Current,
    Delay,
    Fault,
    Fraction,
    Percentage,
    Period,
    Resistance,
    Table,
    Temperature,
    Velocity,
)

_Policy = Literal["latch", "auto", "high-level"] | int


def _read_policy(value: object) -> object:
    if value in ("latch", "auto", "high-level") or (type(value) is int and value >= 0):
        return value
    raise ValueError('should be "latch", "auto", "high-level", or a number of automatic resets')


Policy = Annotated[_Policy, PlainValidator(_read_policy, json_schema_input_type=_Policy)]


class Resets(Table):
    """What each trip does once its cause is gone: "latch", "auto", or so many automatic resets.

    With "high-level", it resets itself only at high level.
    """

    overload: Policy = "latch"
    """The overload relay."""
    drive_fault: Policy = 3
    """A trip of the drive."""
    protection: Policy = 3
    """The series circuit, when it closes again within `cooling_time`."""
    thermal: Policy = 3
    """Thermal switches on an input of their own."""
    overcurrent: Policy = 3
    """Too much current."""
    undercurrent: Policy = "auto"
    """Too little current. It clears itself so that a failed level sensor locks out no pump."""
    imbalance: Policy = 3
    """The relay for current imbalance."""
    current_imbalance: Policy = 3
    """Unequal phase currents, as measured."""
    earth_fault: Policy = "latch"
    """The earth fault relay."""
    earth_leakage: Policy = "latch"
    """Too much current to earth, as measured."""
    valve_stuck: Policy = 3
    """A discharge valve that stays shut."""
    fail_to_start: Policy = 3
    """No running feedback."""
    stopped_at_drive: Policy = "latch"
    """A stop from the keypad or the terminals of a drive on the bus."""
    insulation: Policy = "latch"
    """Low insulation resistance."""
    water_in_oil: Policy = "latch"
    """Water in the seal oil."""
    winding_temperature: Policy = 3
    """Hot windings."""
    bearing_temperature: Policy = "latch"
    """A hot bearing."""
    vibration: Policy = "latch"
    """Heavy vibration."""


class Protection(Table):
    """When a pump trips, and how it comes back."""

    overcurrent: Percentage = 1.2
    """The most current, as a share of `rated_current`."""
    undercurrent: Fraction = 0.4
    """The least current at nominal speed, as a share of `rated_current`."""
    current_imbalance: Fraction = 0.2
    """The most that one phase's current may differ from the mean of the three."""
    imbalance_delay: Delay = 10.0
    """How long the phase currents must be that unequal."""
    earth_leakage: Current = 0.3
    """A higher `earth_current` trips the pump."""
    inrush: Delay = 5.0
    """Current and vibration are ignored this long after a start."""
    trip_delay: Delay = 3.0
    """How long a measured value must be past its limit. Contacts act at once."""
    cooling_time: Period = 1800.0
    """A series circuit that stays open longer is taken to be the moisture switch."""
    retry_delay: Delay = 60.0
    """The least wait before an automatic reset of a fault that cannot be seen at rest."""
    retry_window: Period = 43200.0
    """Automatic resets are counted afresh after this long without that trip."""
    insulation_settle: Delay = 30.0
    """Insulation is read only once the pump has been stopped this long."""
    insulation_warning: Resistance = 10e6
    """Less insulation resistance warns."""
    insulation_trip: Resistance = 1e6
    """Less trips."""
    water_in_oil_warning: Fraction = 0.1
    """More water in the seal oil warns."""
    water_in_oil_trip: Fraction = 0.2
    """More trips."""
    winding_temperature_warning: Temperature = 130.0
    """A hotter winding warns."""
    winding_temperature_trip: Temperature = 150.0
    """A hotter one trips."""
    bearing_temperature_warning: Temperature = 90.0
    """A hotter bearing warns."""
    bearing_temperature_trip: Temperature = 110.0
    """A hotter one trips."""
    vibration_warning: Velocity = 0.007
    """More vibration warns."""
    vibration_trip: Velocity = 0.010
    """More trips."""
    reset: Resets = Resets.model_construct()
    """See `[protection.reset]`."""

    def check_currents(self) -> Iterator[Fault]:
        if self.overcurrent <= self.undercurrent:
            yield Fault("overcurrent", "must be above undercurrent; raise it")

    def check_warnings_come_first(self) -> Iterator[Fault]:
        if self.insulation_warning < self.insulation_trip:
            yield Fault("insulation_warning", "is below insulation_trip; raise it")
        for name in ("water_in_oil", "winding_temperature", "bearing_temperature", "vibration"):
            if getattr(self, f"{name}_warning") > getattr(self, f"{name}_trip"):
                yield Fault(f"{name}_warning", f"is above {name}_trip; lower it")
