"""Registers 0 to 999, apart from the alarms and the pumps' bits."""

from collections.abc import Iterator
from functools import partial

from controller import Config
from telemetry.scada._map.point import Point, Snapshot, Value, shown

_QUALITIES = ("good", "stale", "bad", "not_fitted")
_SOURCES = ("sensor", "second_sensor", "floats", "timer", "probe")
_ACTIVITIES = "none", "flush", "final_flush", "main_flush", "pump_down", "snore", "storm", "asleep"
_FLOW_SOURCES = ("meter", "level", "data_sheet")


def _activity(snapshot: Snapshot) -> Value:
    return snapshot.status.activity or "none"


def _profile(snapshot: Snapshot) -> Value:
    return [None, *snapshot.config.profile].index(snapshot.status.profile)


def _maintenance(snapshot: Snapshot) -> Value:
    return snapshot.status.site.maintenance_by is not None


def _voltage(phase: int) -> Point:
    def read(snapshot: Snapshot) -> Value:
        measured = snapshot.status.site.voltage_v
        return measured[phase - 1] if phase <= len(measured) else None

    meaning = f"The supply's voltage on phase {phase}"
    return Point(86 + 2 * phase, f"voltage_{phase}_v", "float32", meaning, read, "V")


def _time(snapshot: Snapshot) -> Value:
    return int(snapshot.status.time.timestamp())


_FIXED = (
    shown(0, "float32", "level_m", "The level above the floor", "m"),
    shown(2, "float32", "pressure_bar", "A booster set's outlet pressure", "bar"),
    shown(4, "float32", "inflow_lps", "The inflow", "L/s"),
    shown(6, "float32", "outflow_lps", "What the pumps deliver", "L/s"),
    shown(8, "float32", "metering.time_to_overflow_s", "The time to overflow, if expected", "s"),
    shown(10, "uint32", "diagnostics.scans", "The scan counter, from start-up"),
    Point(12, "time_s", "uint32", "The last scan's time, from 1970 UTC", _time, "s", kept=True),
    shown(14, "bit", "live", "The controller is scanning", bit=0, kept=True),
    shown(14, "bit", "site.supply_ok", "The supply is good", bit=1),
    shown(14, "bit", "site.on_generator", "On the generator", bit=2),
    shown(14, "bit", "site.inhibited", "Inhibited from downstream", bit=3),
    Point(14, "maintenance", "bit", "In maintenance", _maintenance, bit=4),
    shown(14, "bit", "metering.spilling", "The well is spilling", bit=5),
    shown(14, "bit", "floats.low_float", "The water is above the low float", bit=6),
    shown(14, "bit", "floats.high_float", "The water is above the high float", bit=7),
    shown(15, "uint16", "level_quality", "The level's quality", codes=_QUALITIES, kept=True),
    shown(16, "uint16", "level_source", "What the pumps run on", codes=_SOURCES),
    Point(17, "activity", "uint16", "The routine under way", _activity, codes=_ACTIVITIES),
    Point(18, "profile", "uint16", "The profile in force: its place in the file, or 0", _profile),
    shown(19, "uint16", "metering.flow_source", "What the flows rest on", codes=_FLOW_SOURCES),
    shown(70, "uint32", "metering.pumped_m3", "The volume pumped", "m³", scale=0.1),
    shown(72, "uint32", "metering.inflow_m3", "The volume that came in", "m³", scale=0.1),
    shown(74, "uint32", "metering.overflow_m3", "The volume spilt", "m³", scale=0.1),
    shown(76, "uint32", "metering.energy_kwh", "The energy used", "kWh", scale=0.1),
    shown(78, "uint32", "metering.spills", "The number of spills"),
    shown(80, "uint32", "metering.rain_mm", "The rainfall", "mm", scale=0.1),
    shown(82, "uint32", "metering.unmeasured_hours", "Time left out of volumes", "h", scale=0.01),
    shown(84, "float32", "metering.specific_energy_kwh_m3", "Energy for each m³", "kWh/m³"),
    shown(86, "float32", "discharge_pressure_bar", "The pressure in the rising main", "bar"),
    *map(_voltage, (1, 2, 3)),
)


def station_points(config: Config) -> Iterator[Point]:
    yield from _FIXED
    table, unit, base = ("pressure", "bar", 400) if config.pressure else ("levels", "m", 300)
    marks = [(0, "low_alarm", 0, "The low alarm"), (2, "high_alarm", 0, "The high alarm")]
    for n in range(1, len(config.pumps) + 1):
        marks.append((4 * n, "start", n, f"Where stage {n} starts"))
        marks.append((4 * n + 2, "stop", n, f"Where stage {n} stops"))
    if config.pressure:
        marks.append((40, "setpoint", 0, "What the drives hold"))
    for offset, key, number, meaning in marks:
        name = f"{key}_{number}_{unit}" if number else f"{key}_{unit}"
        setting, stage = f"{table}.{key}", max(0, number - 1)
        yield Point(
            *(base + offset, f"settings.{name}", "float32", f"{meaning}, as set"),
            partial(_as_set, setting, stage),
            unit,
            command="setting",
            subject=setting,
            stage=stage,
        )
        read = partial(
            _in_force, f"{'pressures' if config.pressure else table}.{key}_{unit}", stage
        )
        yield Point(base + 50 + offset, f"marks.{name}", "float32", f"{meaning}, now", read, unit)
    if not config.pressure:
        read = partial(_in_force, "levels.overflow_m", 0)
        yield Point(390, "marks.overflow_m", "float32", "The overflow level", read, unit)


def _as_set(key: str, stage: int, snapshot: Snapshot) -> Value:
    marks = snapshot.setting(key)
    return marks[stage] if stage < len(marks) else None


def _in_force(path: str, stage: int, snapshot: Snapshot) -> Value:
    marks = snapshot.at(path)
    marks = marks if isinstance(marks, list) else [marks]
    return marks[stage] if stage < len(marks) else None
