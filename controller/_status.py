"""The station as outsiders see it. A value that is not known to be good is None."""

from datetime import datetime
from typing import Literal

from controller._alarms.definitions import Priority, definitions
from controller._commands import Message, Mode
from controller._metering_status import MeteringStatus
from controller._planning.messages import PlanningStatus
from hal import Quality

AlarmState = Literal[
    "normal", "unacknowledged", "acknowledged", "cleared", "shelved", "suppressed", "out_of_service"
]
Role = Literal["duty", "assist", "standby", "storm", "jockey", "unavailable"]
ValveState = Literal["closed", "opening", "open", "closing", "fault"]
LevelSource = Literal["sensor", "second_sensor", "floats", "timer", "probe"]


class AlarmStatus(Message):
    id: str
    active: bool
    acknowledged: bool
    priority: Priority
    message: str
    cause: str
    advice: str
    state: AlarmState
    since: datetime | None
    shelved_for_s: float | None

    @property
    def is_users(self) -> bool:
        """A pump or a device may be called "user" too, but each of its alarms names it."""
        subject, _, kind = self.id.rpartition(".")
        row = definitions().get(kind)
        return subject == "user" and not (row and row.of and "user" in self.message)

    @property
    def kind(self) -> str:
        """Its row in the table of alarms. A user's alarm has none, whatever its name."""
        return self.id if self.is_users else self.id.rpartition(".")[2]


class Trend(Message):
    """A slowly changing measurement, in `unit`, and its drift over the last month."""

    value: float | None
    unit: str
    change_per_day: float | None
    days_to_trip: float | None


class PumpStatus(Message):
    mode: Mode
    running: bool | None
    starts: int
    run_hours: float
    commanded: bool
    available: bool
    role: Role
    reason: str  # a code, such as "min_off"
    reason_text: str
    wait_s: float | None
    trips: list[str]
    speed_pct: float | None
    current_a: float | None
    condition: dict[str, Trend]
    valve: ValveState | None = None  # its motorised discharge valve


class SiteStatus(Message):
    supply_ok: bool
    on_generator: bool
    inhibited: bool
    held_by: str | None = None  # also while the hold yields
    hold_left_s: float | None = None
    maintenance_by: str | None
    maintenance_left_s: float | None
    check_in_left_s: float | None
    horn: bool | None = None  # whether it sounds for an alarm; None if there is none
    lamp_test: bool | None = None  # whether one is under way; None if there is nothing to test
    voltage_v: list[float | None] = []  # of each phase that is measured


class ProbeStatus(Message):
    rods: list[bool | None]  # whether each reads wet, from the lowest
    covered: int | None  # how many are believed to be under water
    above_m: float | None  # the height of the highest of those
    failed: list[int]  # the rods that are not believed, from 1


class LevelMarks(Message):
    """The levels in force, for drawing the well."""

    low_alarm_m: float | None
    stop_m: list[float]
    start_m: list[float]
    high_alarm_m: float | None
    overflow_m: float


class PressureMarks(Message):
    low_alarm_bar: float
    start_bar: list[float]
    setpoint_bar: float | None
    stop_bar: list[float]
    high_alarm_bar: float


class SignalStatus(Message):
    device: str
    value: float | None  # in SI; 0 or 1 for a contact or a relay
    quality: Quality
    age_s: float | None  # None for an output, or an input that was never read


class UserSignalStatus(Message):
    """One of the user's own inputs or outputs."""

    label: str
    kind: Literal["contact", "analogue", "counter", "relay"]
    unit: str
    value: bool | float | None  # in `unit`; true or false for a contact or a relay
    quality: Quality


class RuleValue(Message):
    """A name that a rule reads, or one of its timers, latches and counters."""

    value: bool | float | str | None  # in `unit`; text for a time of day
    unit: str = ""
    elapsed_s: float | None = None  # while a timer runs
    count: int | None = None


class RuleStatus(Message):
    text: str
    state: Literal["good", "fallback", "starting"]
    value: bool | float | str | None  # in `unit`; None if it is unknown and declares no fallback
    unit: str
    values: dict[str, RuleValue] = {}


class Diagnostics(Message):
    scans: int  # since start-up
    scan_ms: float  # what the logic took, as a recent mean
    longest_gap_ms: float  # between two scans, in the last minute or two
    links: dict[str, bool | None]
    errors_pct: dict[str, float] = {}  # of each Modbus device's recent requests
    signals: dict[str, SignalStatus]


class Status(Message):
    station: str
    name: str
    timezone: str
    time: datetime
    mode: Literal["empty", "fill", "pressure"]
    # A well or a tank has these,
    level_m: float | None = None
    level_quality: Literal["good", "stale", "bad", "not_fitted"] = "not_fitted"
    level_source: LevelSource | None = None
    floats: dict[str, bool | None] = {}
    probe: ProbeStatus | None = None
    discharge_pressure_bar: float | None = None
    levels: LevelMarks | None = None
    profile: str | None = None
    # and a booster set these.
    pressure_bar: float | None = None
    pressures: PressureMarks | None = None
    activity: str | None  # such as "flush", "pump_down" or "asleep"
    inflow_lps: float | None
    outflow_lps: float | None
    pumps: dict[str, PumpStatus]
    alarms: list[AlarmStatus]  # active or not yet acknowledged, worst first
    silenced_alarms: list[AlarmStatus]  # shelved, suppressed or out of service
    site: SiteStatus
    metering: MeteringStatus | None  # None while it is out of order
    planning: PlanningStatus | None = None
    changed_settings: dict[str, object]  # those that differ from the station file
    inputs: dict[str, UserSignalStatus] = {}
    outputs: dict[str, UserSignalStatus] = {}
    rules: dict[str, RuleStatus] = {}
    test: str | None = None  # "pulse" or "drawdown", while one is under way
    diagnostics: Diagnostics | None = None  # only in real time
