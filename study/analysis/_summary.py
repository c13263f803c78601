"""The figures of an analysis, as JSON and as tables."""

from datetime import UTC, datetime
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from hydraulics.reader import READER
from study.analysis._analysis import Analysis

_HOUR = 3600.0
_UNKNOWN = "–"
_METHODS = {
    "weir": "the weir",
    "level": "the level over the crest",
    "balance": "inflow less pumping",
}


class Section(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]


def as_json(analysis: Analysis) -> dict[str, Any]:
    found = analysis.findings

    def stamp(time: float | None) -> str | None:
        if time is None or analysis.elapsed:
            return None
        return f"{datetime.fromtimestamp(time, UTC):%Y-%m-%dT%H:%M:%SZ}"

    return {
        "start": stamp(found.start),
        "end": stamp(found.end),
        "coverage_pct": _rounded(found.coverage, 100),
        "inflow_m3": _rounded(found.inflow),
        "pumped_m3": _rounded(found.pumped),
        "overflow_m3": _rounded(found.overflow),
        "inflow_uncertainty_m3": _doubt(found.inflow, found.inflow_uncertainty),
        "pumped_uncertainty_m3": _doubt(found.pumped, found.pumped_uncertainty),
        "overflow_uncertainty_m3": _doubt(found.overflow, found.overflow_uncertainty),
        "first_hour": stamp(found.first_hour),
        "hourly_inflow_m3": [_rounded(volume) for volume in found.hourly_inflow],
        "hourly_inflow_uncertainty_m3": list(
            map(_doubt, found.hourly_inflow, found.hourly_inflow_uncertainty)
        ),
        "pumps": {
            name: {
                "starts": analysis.duties[name].starts,
                "run_hours": _rounded(analysis.duties[name].run_time, 1 / _HOUR),
                "pumped_m3": _rounded(pump.pumped),
                "pumped_uncertainty_m3": _doubt(pump.pumped, pump.pumped_uncertainty),
                "capacity_lps": _rounded(pump.capacity, 1000),
                "capacity_uncertainty_lps": _rounded(pump.uncertainty, 1000),
                "expected_lps": _rounded(pump.expected, 1000),
                "runs_from": analysis.sources[name],
            }
            for name, pump in found.pumps.items()
        },
        "unnamed_capacities_lps": [_rounded(flow, 1000) for flow in analysis.unnamed_capacities],
        "spills": [
            {
                "start": stamp(spill.start),
                "end": stamp(spill.end),
                "duration_s": round(spill.duration),
                "volume_m3": _rounded(spill.volume),
                "volume_uncertainty_m3": _doubt(spill.volume, spill.uncertainty),
            }
            for spill in found.spills
        ],
        "notes": list(analysis.cautions),
    }


def _rounded(value: float | None, scale: float = 1.0) -> float | None:
    return None if value is None else round(value * scale, 3) + 0.0


def _doubt(volume: float | None, uncertainty: float | None) -> float | None:
    return None if volume is None else _rounded(uncertainty)


def title_of(analysis: Analysis) -> str:
    return analysis.config.station.name or analysis.config.station.id


def period_of(analysis: Analysis) -> str:
    found = analysis.findings
    zone = "" if analysis.elapsed else f" ({analysis.config.station.timezone})"
    return f"{_when(analysis, found.start)} to {_when(analysis, found.end)}{zone}"


def _when(analysis: Analysis, time: float | None) -> str:
    if time is None:
        return _UNKNOWN
    if analysis.elapsed:
        return f"{time / _HOUR:.2f} h"
    zone = ZoneInfo(analysis.config.station.timezone)
    return f"{datetime.fromtimestamp(time, zone):%Y-%m-%d %H:%M}"


def _figure(value: float | None, scale: float = 1.0, digits: int = 1, unit: str = "") -> str:
    return _UNKNOWN if value is None else READER.get().number(value * scale, unit, digits)


def _flow(flow: float | None) -> str:
    return _figure(flow, 1000, unit="L/s")


def _volume(volume: float | None, uncertainty: float | None) -> str:
    spread = f" ± {_figure(uncertainty, unit='m³')}" if volume and uncertainty else ""
    return _figure(volume, unit="m³") + spread


def _section(title: str, header: list[str], rows: list[list[str]]) -> Section:
    return Section(title, [READER.get().label(heading)[0] for heading in header], rows)


def volumes(analysis: Analysis) -> Section:
    found = analysis.findings
    header = ["Inflow, m³", "Pumped, m³", "Spilled, m³", "Time covered, %"]
    row = [
        _volume(found.inflow, found.inflow_uncertainty),
        _volume(found.pumped, found.pumped_uncertainty),
        _volume(found.overflow, found.overflow_uncertainty),
        _figure(found.coverage, 100, 0),
    ]
    return _section("Volumes", header, [row])


def pumps(analysis: Analysis) -> Section:
    rows = []
    for name, pump in analysis.findings.pumps.items():
        duty = analysis.duties[name]
        spread = f" ± {_flow(pump.uncertainty)}" if pump.uncertainty else ""
        share = pump.capacity / pump.expected if pump.capacity and pump.expected else None
        rows.append(
            [
                name,
                _figure(duty.starts, digits=0),
                _figure(duty.run_time, 1 / _HOUR),
                _volume(pump.pumped, pump.pumped_uncertainty),
                _flow(pump.capacity) + spread,
                _flow(pump.expected),
                _figure(share, 100, 0),
            ]
        )
    header = ["Pump", "Starts", "Hours", "Pumped, m³", "Capacity, L/s", "Expected, L/s", "Ratio, %"]
    return _section("Pumps", header, rows)


def spills(analysis: Analysis) -> Section:
    rows = [
        [
            _when(analysis, spill.start),
            _figure(spill.duration, 1 / 60, 0),
            _volume(spill.volume, spill.uncertainty),
            _METHODS.get(spill.method, ""),
        ]
        for spill in analysis.findings.spills
    ]
    return _section("Spills", ["Spill from", "Minutes", "Volume, m³", "Measured by"], rows)


def spill_count(analysis: Analysis) -> str:
    found = analysis.findings
    if not found.spills:
        return f"No logged level reached the overflow, {analysis.config.well.overflow:g} m."
    return (
        f"{len(found.spills)} spill(s): {found.spills_england} by the English count, and "
        f"{found.spills_spain} by the Spanish."
    )
