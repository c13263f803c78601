"""A pump's bits in registers 20 to 25, and its hundred registers from 1000."""

from collections.abc import Callable, Iterator
from typing import Any

from controller import PumpStatus
from telemetry.scada._map.point import Point, Type, shown

_MODES = ("auto", "off", "hand")
_ROLES = ("duty", "assist", "standby", "storm", "unavailable", "jockey")
_REASONS = (
    *("idle", "called", "hand", "off", "tripped", "unread", "link_lost", "selector", "supply"),
    *("flood", "dry_source", "over_pressure", "burst_main", "reverse_run", "unclog", "min_run"),
    *("stop_stagger", "power_up", "start_stagger", "min_off", "start_limit", "cap", "inhibited"),
    "permit",
    *("test_run", "test_rest"),
    *("blocked_main", "valve_opening", "valve_closing", "jockey"),
    "permit_rest",
    "valve_wait",
)
_VALVE_STATES = ("closed", "opening", "open", "closing", "fault")
_GAUGES = (
    (20, "insulation", "Insulation resistance", "MΩ"),
    (22, "water_in_oil", "Water in the seal oil", "%"),
    (24, "winding_temperature", "Winding temperature", "°C"),
    (26, "bearing_temperature", "Bearing temperature", "°C"),
    (28, "vibration", "Vibration", "mm/s"),
)


def pump_base(place: int) -> int:
    return 1000 + 100 * place


def pump_points(place: int, pump: str) -> Iterator[Point]:
    base, ours = pump_base(place), f"pumps.{pump}"

    def flag(address: int, name: str, meaning: str, test: Callable[[PumpStatus], bool]) -> Point:
        return Point(
            address, f"{ours}.{name}", "bit", meaning, lambda s: test(s.at(ours)), bit=place
        )

    def own(offset: int, type: Type, name: str, *words: str, **more: Any) -> Point:
        return shown(base + offset, type, f"{ours}.{name}", *words, **more)

    def metered(offset: int, type: Type, name: str, *words: str, **more: Any) -> Point:
        return shown(base + offset, type, f"metering.{ours}.{name}", *words, **more)

    yield shown(20, "bit", f"{ours}.running", "Running", bit=place)
    yield flag(21, "running_known", "Whether it runs is known", lambda p: p.running is not None)
    yield flag(22, "commanded", "Told to run", lambda p: p.commanded)
    yield flag(23, "available", "Able to run", lambda p: p.available)
    yield flag(24, "tripped", "Tripped", lambda p: bool(p.trips))
    yield flag(25, "in_auto", "In auto", lambda p: p.mode == "auto")

    yield own(0, "uint16", "mode", "Its mode", codes=_MODES, command="mode", subject=pump)
    yield own(1, "uint16", "role", "Its place in the order", codes=_ROLES)
    yield own(2, "uint16", "reason", "Why it runs or does not", codes=_REASONS)
    yield own(3, "uint16", "valve", "Its motorised discharge valve", codes=_VALVE_STATES)
    yield own(4, "float32", "speed_pct", "Speed, of nominal", "%")
    yield own(6, "float32", "current_a", "Motor current", "A")
    yield metered(8, "float32", "flow_lps", "What it delivers", "L/s")
    yield metered(10, "float32", "capacity_lps", "Measured capacity", "L/s")
    yield metered(12, "float32", "expected_capacity_lps", "Expected capacity", "L/s")
    yield metered(14, "float32", "specific_energy_kwh_m3", "Energy for each m³", "kWh/m³")
    yield metered(16, "float32", "service_in_run_hours", "Running time to its service", "h")
    for offset, name, meaning, unit in _GAUGES:
        yield _gauge(base + offset, f"{ours}.condition.{name}", meaning, unit)
    yield own(40, "uint32", "starts", "The number of starts")
    yield own(42, "uint32", "run_hours", "Running time", "h", scale=0.01)
    yield metered(44, "uint32", "pumped_m3", "The volume pumped", "m³", scale=0.1)
    yield metered(46, "uint32", "energy_kwh", "The energy used", "kWh", scale=0.1)
    meaning = "Write 1 to reset its trips"
    yield Point(base + 80, f"{ours}.reset", "uint16", meaning, command="reset", subject=pump)


def _gauge(address: int, path: str, meaning: str, unit: str) -> Point:
    return Point(
        address, path, "float32", meaning, lambda s: s.at(f"{path}.value"), unit, series=path
    )
