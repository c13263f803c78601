"""One named value, and the moment of the station that it is read from."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Literal

from controller import AlarmStatus, Config, alarm_definitions
from hydraulics.schema import value_at
from hydraulics.units import Kind, from_si

if TYPE_CHECKING:
    from telemetry.hub import StationStatus

REGISTERS = 2000  # of the built-in points. Those that hold none read 0
USER_REGISTERS = 30_000  # the same, at a station that has points of the user's
Value = float | str | None
Type = Literal["float32", "uint32", "uint16", "bit"]
_RECORDED = (
    *("level_m", "pressure_bar", "discharge_pressure_bar", "inflow_lps", "outflow_lps"),
    *("running", "speed_pct", "current_a", "flow_lps", "capacity_lps"),
)

# The one alarm that the controller cannot raise for itself.
SILENT = AlarmStatus.model_construct(
    id="controller_silent",
    active=True,
    acknowledged=True,
    priority="critical",
    message="The controller is not answering",
    cause="The control process has stopped or frozen.",
    advice="Go to the station: only the panel's backup circuit can run the pumps.",
    state="acknowledged",
    since=None,
    shelved_for_s=None,
)


@dataclass
class Snapshot:
    config: Config  # in force
    status: "StationStatus"

    @cached_property
    def alarms(self) -> list[AlarmStatus]:
        return self.status.alarms + [SILENT] * (not self.status.live)

    @cached_property
    def by_bit(self) -> dict[str, list[AlarmStatus]]:
        """The alarms by the name of their bit. All devices share one for each kind."""
        found: dict[str, list[AlarmStatus]] = {}
        for alarm in self.alarms:
            kind = alarm.kind
            of_pump = kind in alarm_definitions() and alarm_definitions()[kind].of == "PUMP"
            found.setdefault(alarm.id if of_pump else kind, []).append(alarm)
        return found

    def at(self, path: str) -> Any:
        """What lies at a path in the status, such as "pumps.P1.running", or None."""
        return value_at(self.status, path)

    def setting(self, key: str) -> list[float]:
        """The marks under a key such as "levels.start", in m or bar, before any profile."""
        table, _, name = key.partition(".")
        kind, unit = (Kind.PRESSURE, "bar") if table == "pressure" else (Kind.LENGTH, "m")
        given = getattr(getattr(self.config, table), name)
        marks = given if isinstance(given, tuple) else () if given is None else (given,)
        return [from_si(mark, unit, kind) for mark in marks]


@dataclass(frozen=True)
class Point:
    address: int
    name: str
    type: Type
    meaning: str
    read: Callable[[Snapshot], Value] | None = None  # None for a command that holds no value
    unit: str = ""
    bit: int | None = None
    scale: float = 1  # the value of one count
    codes: tuple[str, ...] = ()  # numbered from 1
    path: str = ""  # in the status, where that is not its name
    series: str = ""  # its name in the history, if it has one
    kept: bool = False  # while the controller is silent
    command: Literal["", "mode", "reset", "acknowledge", "acknowledge_all", "setting"] = ""
    subject: str = ""  # the command's pump, or its setting's key
    stage: int = 0  # the mark's place in that setting

    @property
    def size(self) -> int:
        return 2 if self.type.endswith("32") else 1

    @property
    def is_users(self) -> bool:
        return self.address >= REGISTERS

    @property
    def discrete_input(self) -> int | None:
        return None if self.bit is None else 16 * self.address + self.bit

    def value(self, snapshot: Snapshot) -> Value:
        """None unless it is known to be good."""
        return self.read(snapshot) if self.read and (snapshot.status.live or self.kept) else None


def shown(address: int, type: Type, path: str, meaning: str, unit: str = "", **more: Any) -> Point:
    """A point that lies in the status. Its name is its path, less the first step of some."""
    name = path.removeprefix("metering.").removeprefix("site.").removeprefix("diagnostics.")
    series = path if path.rpartition(".")[2] in _RECORDED else ""
    read = partial(Snapshot.at, path=path)
    return Point(address, name, type, meaning, read, unit, path=path, series=series, **more)
