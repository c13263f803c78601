"""The status in Prometheus's format. A value that is not known is left out."""

from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, get_args

from fastapi import APIRouter, Response

from api.web._access import Viewer
from api.web._models import Station
from controller import Mode, Priority
from hydraulics.schema import value_at
from telemetry.hub import StationStatus

if TYPE_CHECKING:  # it takes over a megabyte, and few stations are scraped
    from prometheus_client import Metric

router = APIRouter(tags=["Status"])
# A name, its help, where the status has it, and the factor to Prometheus's base unit.
_STATION = [
    ("live", "1 while the controller answers", "live", 1),
    ("level_meters", "The level", "level_m", 1),
    ("pressure_pascals", "A booster set's pressure", "pressure_bar", 1e5),
    ("inflow_cubic_meters_per_second", "The inflow", "inflow_lps", 1e-3),
    ("outflow_cubic_meters_per_second", "The outflow", "outflow_lps", 1e-3),
    ("time_to_overflow_seconds", "At the present inflow", "metering.time_to_overflow_s", 1),
    ("pumped_cubic_meters_total", "The volume pumped", "metering.pumped_m3", 1),
    ("overflow_cubic_meters_total", "The volume spilt", "metering.overflow_m3", 1),
    ("energy_joules_total", "The energy used", "metering.energy_kwh", 3.6e6),
    ("spills_total", "Spills", "metering.spills", 1),
    ("scans_total", "Scans since start-up", "diagnostics.scans", 1),
    ("scan_seconds", "What the logic takes", "diagnostics.scan_ms", 1e-3),
    ("scan_gap_seconds", "The longest recent gap", "diagnostics.longest_gap_ms", 1e-3),
]
_PUMP = [
    ("pump_running", "1 while it runs", "pumps.*.running", 1),
    ("pump_available", "1 while it can be called", "pumps.*.available", 1),
    ("pump_starts_total", "Starts", "pumps.*.starts", 1),
    ("pump_run_seconds_total", "Time run", "pumps.*.run_hours", 3600),
    ("pump_current_amperes", "Motor current", "pumps.*.current_a", 1),
    ("pump_speed_ratio", "Speed, of nominal", "pumps.*.speed_pct", 0.01),
    ("pump_capacity_cubic_meters_per_second", "Alone", "metering.pumps.*.capacity_lps", 1e-3),
    ("pump_energy_joules_total", "The energy used", "metering.pumps.*.energy_kwh", 3.6e6),
]
_Sample = tuple[str, str, dict[str, str], float | None]


class _Text(Response):
    media_type = "text/plain; version=0.0.4; charset=utf-8"


class _Collector:
    def __init__(self, status: StationStatus) -> None:
        self._status = status

    def collect(self) -> list["Metric"]:
        from prometheus_client import Metric

        metrics: dict[str, Metric] = {}
        for short, text, labels, value in _samples(self._status):
            if value is not None:
                name = f"wetwell_{short}"
                kind = "counter" if name.endswith("_total") else "gauge"
                metric = metrics.setdefault(name, Metric(name.removesuffix("_total"), text, kind))
                metric.add_sample(name, {"station": self._status.station} | labels, value)
        return list(metrics.values())


@router.get("/metrics", include_in_schema=False)  # where Prometheus looks by default
@router.get("/api/v1/metrics", response_class=_Text)
async def metrics(hub: Station, _: Viewer) -> _Text:
    """For Prometheus. Also at /metrics."""
    from prometheus_client import generate_latest

    return _Text(generate_latest(_Collector(hub.status())))


def _samples(status: StationStatus) -> Iterator[_Sample]:
    for name, text, path, factor in _STATION:
        yield name, text, {}, _read(status, path, factor)
    for key, pump in status.pumps.items():
        for name, text, path, factor in _PUMP:
            yield name, text, {"pump": key}, _read(status, path.replace("*", key), factor)
        for mode in get_args(Mode):
            yield "pump_mode", "1 for its mode", {"pump": key, "mode": mode}, pump.mode == mode
    for way, signals in (("input", status.inputs), ("output", status.outputs)):
        for key, one in signals.items():
            name = f"{way}_total" if one.kind == "counter" else f"{way}_value"
            labels = {"name": key, "label": one.label, "unit": one.unit}
            yield name, f"An {way} of the user's, in its own unit", labels, one.value
    active = [alarm for alarm in status.alarms if alarm.active]
    counts = Counter(alarm.priority for alarm in active)
    for priority in get_args(Priority):
        yield "alarms_active", "Active alarms", {"priority": priority}, counts[priority]
    for alarm in active:
        yield "alarm", "1 for an active alarm", {"alarm": alarm.id, "priority": alarm.priority}, 1
    for device, up in status.diagnostics.links.items() if status.diagnostics else ():
        yield "link_up", "1 while the device answers", {"device": device}, up


def _read(value: object, path: str, factor: float) -> float | None:
    value = value_at(value, path)
    return value * factor if isinstance(value, int | float) else None
