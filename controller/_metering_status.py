"""Metering as outsiders see it. What is not known is None.

An uncertainty is half the width of a 95 % interval. Stations of earlier releases give none.
"""

from datetime import datetime
from typing import Literal

from controller._commands import Message
from metering import Method, RemarkKind

EnergySource = Literal["meter", "estimated"]
FlowSource = Literal["meter", "level", "data_sheet"]


class EnergyStatus(Message):
    energy_kwh: float | None
    energy_source: EnergySource | None
    specific_energy_kwh_m3: float | None  # since the first run
    cost: float | None  # in the tariff's currency


class PumpMetering(EnergyStatus):
    flow_lps: float | None
    pumped_m3: float
    pumped_uncertainty_m3: float | None = None
    capacity_lps: float | None  # alone at nominal speed: the mean of its latest runs
    capacity_uncertainty_lps: float | None  # at 95 %
    expected_capacity_lps: float | None
    weak: bool  # it is kept last in the order
    service_in_run_hours: float | None  # negative when overdue
    service_in_starts: int | None
    service_in_days: float | None


class SpillStatus(Message):
    start: datetime
    end: datetime | None  # None while it lasts
    duration_s: float
    volume_m3: float | None  # provisional until `settled`
    volume_uncertainty_m3: float | None = None
    method: Method
    settled: bool
    rain_mm: float | None
    rain_before_mm: float | None  # in the day before it


class Note(Message):
    """Something that was found out about the station, or why an interval is wide."""

    kind: RemarkKind
    amount: float  # the number in its text
    text: str


class MeteringStatus(EnergyStatus):
    flow_source: FlowSource | None
    inflow_m3: float | None
    pumped_m3: float
    overflow_m3: float
    inflow_uncertainty_m3: float | None = None
    pumped_uncertainty_m3: float | None = None
    overflow_uncertainty_m3: float | None = None
    data_sheet_m3: float | None = None  # of `pumped_m3`, counted before any flow was measured
    notes: tuple[Note, ...] = ()
    unmeasured_hours: float  # in which the outflow was unknown, and is missing from the totals
    spilling: bool
    time_to_overflow_s: float | None  # at this inflow, allowing for the pumps that will start
    last_spill: SpillStatus | None
    spills: int
    spills_england: int
    spills_spain: int
    rain_mm: float | None
    price_per_kwh: float | None
    currency: str | None
    pumps: dict[str, PumpMetering]
