"""Joins `metering` to the scan: its signals, its alarms and its saved state."""

from controller._config.metering import Metering
from controller._metering_status import MeteringStatus
from controller.metering._meter import Meter
from controller.metering._overflow import Reserve
from metering import Findings, PumpFindings, Spill, Survey

__all__ = [
    "Findings",
    "Meter",
    "Metering",
    "MeteringStatus",
    "PumpFindings",
    "Reserve",
    "Spill",
    "Survey",
]
