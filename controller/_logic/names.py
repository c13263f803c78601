"""Everything that a rule can read: its name, what it measures, and where its value comes from."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from controller._alarms.annunciator import Annunciator
from controller._config.root import Config
from controller._context import Context
from controller._fuse import MeterFuse
from controller._logic.language import sorts
from controller._logic.language.compiler import Drift, Name
from controller._logic.language.sorts import DURATION, NUMBER, TIME_OF_DAY, TRUTH, Sort, Value
from controller._process import Process
from controller._pump.pump import Pump
from hal import SIGNALS, Outputs, SignalKind, link_signal
from hydraulics.units import Kind

CALENDAR = ("time_of_day", "weekday", "day", "month")
METERED = ("inflow", "outflow")
_BAR = 1e5


@dataclass
class Station:
    """The parts that rules read. They change none of them."""

    context: Context
    alarms: Annunciator
    process: Process
    meter: MeterFuse
    pumps: list[Pump]
    outputs: Outputs = field(default_factory=dict)  # of the last scan
    reset: set[str] = field(default_factory=set)  # the pumps that someone has reset in this scan


class Scene:
    """The station at one moment. What is costly is worked out once, and only if it is read."""

    def __init__(self, station: Station) -> None:
        self.station, self.context, self.pumps = station, station.context, station.pumps

    @cached_property
    def process(self) -> dict[str, Any]:
        return self.station.process.status()

    @cached_property
    def clock(self) -> datetime:
        zone = ZoneInfo(self.context.config.station.timezone)
        return datetime.fromtimestamp(self.context.wall, zone)


Look = Callable[[Scene], Value]


class Entry(NamedTuple):
    sort: Sort
    look: Look
    drift: Drift = Drift.STEADY

    @property
    def name(self) -> Name:
        return Name(self.sort, self.drift)


def sort_of(kind: SignalKind) -> Sort:
    if kind.contact:
        return TRUTH
    written = kind.user_unit.text if kind.user_unit else ""
    return sorts.of_kind(kind.unit, written) if kind.unit else sorts.of_own_unit(written)


def catalogue(config: Config) -> list[str]:
    """Every signal that this station could have."""
    owned = (name.replace("PUMP", pump.id, 1) for pump in config.pumps for name in SIGNALS)
    return list(dict.fromkeys(owned))


def entries(config: Config, signals: Iterable[str], devices: Iterable[str]) -> dict[str, Entry]:
    """All but the values of other rules."""
    found = dict(_signals(config, [*signals, *(f"input.{name}" for name in config.input)]))
    devices = list(dict.fromkeys(devices))
    found |= {link_signal(name): Entry(TRUTH, _contact(link_signal(name))) for name in devices}
    found |= _of_the_process(config, found) | _OF_THE_STATION
    for place, pump in enumerate(config.pumps):
        own = {f"{pump.id}.{name}": entry for name, entry in _of_a_pump(place).items()}
        running = f"{pump.id}.running"
        found |= own | {running: Entry(TRUTH, _running(place, running))}
    for name in config.profile:
        found[f"profile.{name}"] = Entry(TRUTH, _in_force(name))
    for name in config.alarm_ids(devices):
        found[f"alarm.{name}"] = Entry(TRUTH, _alarm(name))
    return found


def _signals(config: Config, signals: Iterable[str]) -> Iterator[tuple[str, Entry]]:
    for name in signals:
        if not (kind := config.kind_of(name)) or (kind.user and kind.output):
            continue
        look = _written(name, kind) if kind.output else (_contact if kind.contact else _value)(name)
        # The plant itself asks for short steps while an input of the user's is moving.
        steady = kind.user or (kind.contact and name != "heartbeat")
        yield name, Entry(sort_of(kind), look, Drift.STEADY if steady else Drift.MOVING)


def _of_the_process(config: Config, signals: Mapping[str, Entry]) -> dict[str, Entry]:
    """`level` and `pressure` are what the controller believes, and not what one sensor says."""
    if config.pressure:
        return {"pressure": Entry(sorts.of_kind(Kind.PRESSURE), _pressure, Drift.MOVING)}
    level = Entry(sorts.of_kind(Kind.LENGTH), lambda scene: scene.process["level_m"], Drift.LEVEL)
    down = Entry(TRUTH, lambda scene: scene.process["activity"] == "pump_down")
    return {"pumping_down": down} | ({"level": level} if "level" in signals else {})


def _of_a_pump(place: int) -> dict[str, Entry]:
    def entry(sort: Sort, look: Callable[[Pump], Value], drift: Drift = Drift.STEADY) -> Entry:
        return Entry(sort, lambda scene: look(scene.pumps[place]), drift)

    return {
        "run": entry(TRUTH, lambda pump: pump.commanded),
        "available": entry(TRUTH, _available),
        "tripped": entry(TRUTH, lambda pump: bool(pump.protection.announced)),
        "in_hand": entry(TRUTH, lambda pump: pump.mode == "hand"),
        "off": entry(TRUTH, lambda pump: pump.mode == "off"),
        "starts": entry(NUMBER, lambda pump: float(pump.starts)),
        "run_time": entry(_HOURS, lambda pump: pump.run_seconds, Drift.MOVING),
        "reset": Entry(TRUTH, lambda scene: scene.pumps[place].id in scene.station.reset),
    }


def _available(pump: Pump) -> bool | None:
    return None if pump.blocked == "unread" else not pump.blocked


def _running(place: int, signal: str) -> Look:
    def look(scene: Scene) -> Value:
        wired = signal in scene.context.fitted
        return scene.context.contact(signal) if wired else scene.pumps[place].running

    return look


def _contact(signal: str) -> Look:
    return lambda scene: scene.context.contact(signal)


def _value(signal: str) -> Look:
    return lambda scene: scene.context.value(signal)


def _written(signal: str, kind: SignalKind) -> Look:
    form = bool if kind.contact else float
    return lambda scene: form(scene.station.outputs.get(signal, 0.0))


def _in_force(profile: str) -> Look:
    return lambda scene: scene.process["profile"] == profile


def _alarm(alarm_id: str) -> Look:
    return lambda scene: scene.station.alarms.stands(alarm_id)


def _pressure(scene: Scene) -> Value:
    bars: float | None = scene.process["pressure_bar"]
    return None if bars is None else bars * _BAR


def _time_of_day(scene: Scene) -> float:
    return 3600.0 * scene.clock.hour + 60 * scene.clock.minute + scene.clock.second


_HOURS = sorts.of_unit("h") or DURATION
_FLOW = sorts.of_kind(Kind.FLOW)
_OF_THE_STATION = {
    "inflow": Entry(_FLOW, lambda s: s.station.meter.use(lambda it: it.inflow), Drift.MOVING),
    "outflow": Entry(_FLOW, lambda s: s.station.meter.use(lambda it: it.outflow), Drift.MOVING),
    "pumps_running": Entry(NUMBER, lambda s: float(sum(pump.commanded for pump in s.pumps))),
    "any_alarm": Entry(TRUTH, lambda scene: bool(scene.station.alarms.active())),
    "unacknowledged_alarm": Entry(TRUTH, lambda scene: scene.station.alarms.any_unacknowledged),
    "time_of_day": Entry(TIME_OF_DAY, _time_of_day, Drift.CLOCK),
    "weekday": Entry(NUMBER, lambda scene: float(scene.clock.isoweekday())),
    "day": Entry(NUMBER, lambda scene: float(scene.clock.day)),
    "month": Entry(NUMBER, lambda scene: float(scene.clock.month)),
}
