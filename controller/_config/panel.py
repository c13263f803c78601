"""The [valve], [discharge], [supply] and [probe] tables."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated

from pydantic import Field

from hydraulics.schema import (
    Delay,
    Fault,
    Fraction,
    Length,
    Level,
    Percentage,
    Period,
    Pressure,
    Table,
    Voltage,
)

MOST_RODS = 10
_Gauge = Annotated[Pressure, Field(gt=0)]


class Valve(Table):
    """The motorised discharge valve of each pump that has an `open_valve` output."""

    travel: Annotated[Period, Field(le=600)] = 20.0
    """The time that it takes from shut to open, and back."""
    timeout: Annotated[Period, Field(le=900)] | None = None
    """The wait for a limit switch. By default, one and a half times `travel`, and 5 s."""
    close_first: bool = True
    """Whether it closes before its pump stops. If false, it closes afterwards."""

    @property
    def patience(self) -> float:
        return self.timeout or 1.5 * self.travel + 5.0

    def check_timeout(self) -> Iterator[Fault]:
        if self.timeout and self.timeout <= self.travel:
            yield Fault(
                "timeout", "is no longer than travel, so a sound valve would fail; raise it"
            )


class Discharge(Table):
    """The limits on `discharge_pressure`, for a wet well or a tank. All pressures are gauge."""

    high: _Gauge | None = None
    """A higher pressure while pumping means that the main is blocked."""
    low: _Gauge | None = None
    """A lower pressure while pumping means that the main has burst."""
    settle: Delay = 15.0
    """The pressure is ignored this long after a pump starts or stops."""
    delay: Delay = 30.0
    """How much longer the pressure must have been beyond a limit than within it."""
    stop_on_high: bool = True
    """Whether a blocked main stops the pumps, except at high level."""
    stop_on_low: bool = False
    """Whether a burst main stops the pumps, except at high level."""
    retry: Period = 600.0
    """Pumps that were stopped try again after this, unless they are reset sooner."""
    height: Level | None = None
    """The sensor's height above the floor. With it, the limits are checked against the curves."""

    def check_order(self) -> Iterator[Fault]:
        if self.high and self.low and self.low >= self.high:
            yield Fault("low", "must be below high; lower it")


class Mains(Table):
    """The limits on the measured supply."""

    voltage: Voltage | None = None
    """What `voltage_1` to `voltage_3` should read. The meter profiles give phase to neutral."""
    undervoltage: Fraction = 0.85
    """A lower share of `voltage` on any phase stops the pumps."""
    overvoltage: Percentage = 1.15
    """A higher share of `voltage` on any phase stops the pumps."""
    delay: Annotated[Delay, Field(le=60)] = 3.0
    """A shorter dip or swell is ignored."""
    recovery: Annotated[Delay, Field(le=600)] = 10.0
    """How long the voltage must be good again before the supply counts as back."""

    def check_limits(self) -> Iterator[Fault]:
        if self.undervoltage > 0.95:
            yield Fault("undervoltage", 'a sound supply is often lower; use "95 %" or less')
        if self.overvoltage < 1.05:
            yield Fault("overvoltage", 'a sound supply is often higher; use "105 %" or more')


class Probe(Table):
    """A conductive probe, whose rods are the signals `probe_1` and up."""

    rods: Annotated[tuple[Length, ...], Field(min_length=2, max_length=MOST_RODS)]
    """The height of each rod's tip above the floor, from `probe_1`, the lowest, upwards."""
    delay: Annotated[Delay, Field(le=30)] = 2.0
    """How long a rod must stay wet or dry, so that a splash or a wave does not count."""

    def signals(self) -> dict[str, float]:
        """The height of each rod, by its signal."""
        return {f"probe_{number}": height for number, height in enumerate(self.rods, 1)}

    def check_order(self) -> Iterator[Fault]:
        if any(upper <= lower for lower, upper in pairwise(self.rods)):
            yield Fault("rods", "list the heights from the lowest up, each once")
