"""The tables together, and the checks that span them."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import AfterValidator, Field, ValidationInfo

from controller._alarms.definitions import definitions
from controller._config import checks
from controller._config.booster import Pressures, Source
from controller._config.control import Control, Site
from controller._config.levels import Levels
from controller._config.metering import Metering
from controller._config.panel import Discharge, Mains, Probe, Valve
from controller._config.planning import Planning
from controller._config.profile import Profile
from controller._config.protection import Protection
from controller._config.rules import AlarmSettings, Rule
from controller._config.speed import Cleaning, Drives
from controller._config.steps import MOST_PUMPS
from controller._config.zones import Zone
from hal import Fallback, UserTables
from hydraulics.errors import InputError
from hydraulics.pipes import RisingMain
from hydraulics.pump import Pump
from hydraulics.reader import Units
from hydraulics.schema import ID_PATTERN, Fault, Id, Period, Table, suggest
from hydraulics.well import Well


def _sane_scan(period: float) -> float:
    if not 0.005 <= period <= 10:
        raise ValueError('should be from "5 ms" to "10 s"')
    return period


class Place(Table):
    """Where a station is, for the control centre's plan."""

    latitude: Annotated[float, Field(ge=-90, le=90, strict=True)] | None = None
    """Degrees north, for the control centre's plan."""
    longitude: Annotated[float, Field(ge=-180, le=180, strict=True)] | None = None
    """Degrees east."""

    def check_coordinates(self) -> Iterator[Fault]:
        if (self.latitude is None) != (self.longitude is None):
            missing = "latitude" if self.latitude is None else "longitude"
            yield Fault(missing, "missing; give both latitude and longitude")


class Identity(Place):
    """Which station this is."""

    id: Id
    """Its name in topics and files: letters, digits, `-` and `_`."""
    name: Annotated[str, Field(max_length=200)] = ""
    """Its name for people."""
    timezone: Zone = "UTC"
    """The IANA zone of schedules and reports."""
    units: Units = "metric"
    """The units of all that people read. Without it, they are those of the levels."""
    mode: Literal["empty", "fill", "pressure"] = "empty"
    """Whether the pumps empty a wet well, fill a tank or hold a pressure."""
    scan: Annotated[Period, AfterValidator(_sane_scan)] = 0.1
    """How often the inputs are polled and the logic runs."""


class StationPump(Pump):
    """A pump, and its place in the station."""

    storm: bool = False
    """Keeps it out of the rotation: it runs only when the others are not enough."""
    jockey: bool = False
    """It takes the first stage alone, and stops when another pump is called."""
    reversible: bool = False
    """Whether its maker allows it to run backwards. Nothing reverses it otherwise."""
    permit: str | None = None
    """A [rule](logic.md#permits). The pump runs only while it is true, even at high level."""
    permit_fallback: Fallback | None = None
    """What `permit` counts as while an input is not good, or `"last"`."""


class CleaningTimes(NamedTuple):
    flush_every: float
    full_speed_before_stop: float
    pump_down_every: float


def _on_its_geometry(main: RisingMain | None, info: ValidationInfo) -> RisingMain | None:
    with suppress(AttributeError, KeyError):  # what could not be read is reported already
        if main and info.data["station"].mode == "fill":
            return main.filling_a_tank(info.data["source"].level)
    return main


def _unless_booster(table: object, info: ValidationInfo) -> object:
    if table is None and info.data.get("pressure", True) is None:
        raise ValueError("missing; add it")
    return table


class Config(UserTables):
    """All that the control logic and the plant model need to know of a station."""

    station: Identity
    pressure: Pressures | None = None
    well_table: Annotated[Well | None, AfterValidator(_unless_booster)] = Field(
        None, alias="well", validate_default=True
    )
    levels_table: Annotated[Levels | None, AfterValidator(_unless_booster)] = Field(
        None, alias="levels", validate_default=True
    )
    profile: dict[Id, Profile] = {}
    source: Source = Source.model_construct()
    control: Control = Control.model_construct()
    drives: Drives = Drives.model_construct()
    cleaning: Cleaning = Cleaning.model_construct()
    protection: Protection = Protection.model_construct()
    site: Site = Site.model_construct()
    supply: Mains = Mains.model_construct()
    valve: Valve = Valve.model_construct()
    discharge: Discharge = Discharge.model_construct()
    probe: Probe | None = None
    metering: Metering = Metering.model_construct()
    planning: Planning | None = None
    alarm: dict[str, AlarmSettings] = {}
    rule: dict[Id, Rule] = {}
    rising_main: Annotated[RisingMain | None, AfterValidator(_on_its_geometry)] = None
    pumps: tuple[StationPump, ...] = Field(alias="pump", min_length=1, max_length=MOST_PUMPS)

    @cached_property
    def well(self) -> Well:
        if self.well_table is None:
            raise InputError(f"{self.station.id} is a booster set; this needs a well or a tank")
        return self.well_table

    @cached_property
    def levels(self) -> Levels:
        if self.levels_table is None:
            raise InputError(f"{self.station.id} is a booster set; this needs a well or a tank")
        return self.levels_table

    @cached_property
    def cleaning_times(self) -> CleaningTimes:
        """The measures that a slowed pump cannot do without are on unless the file says not."""
        given = [getattr(self.cleaning, name) for name in CleaningTimes._fields]
        usual = (0.0, 0.0, 0.0) if self.control.speed == "full" else (3600.0, 30.0, 86400.0)
        return CleaningTimes(*(u if g is None else g for g, u in zip(given, usual, strict=True)))

    @cached_property
    def cleans_well(self) -> bool:
        own = self.cleaning
        timed = own.snore_every or own.main_flush_every or self.cleaning_times.pump_down_every
        return bool(timed or own.mixer_time or own.start_variation)

    @cached_property
    def user_alarms(self) -> dict[str, AlarmSettings]:
        return {name: table for name, table in self.alarm.items() if table.when is not None}

    def alarm_changes(self, kind: str) -> AlarmSettings | None:
        """To a built-in alarm. One of the user's own may have the same name."""
        return None if kind in self.user_alarms else self.alarm.get(kind)

    def alarm_ids(self, devices: Iterable[str]) -> list[str]:
        """Every alarm that this station could have."""
        owners = {"PUMP": [pump.id for pump in self.pumps], "DEVICE": list(devices), "": [""]}
        rows = definitions().items()
        built_in = [f"{owner}.{kind}".lstrip(".") for kind, row in rows for owner in owners[row.of]]
        return [*built_in, *(f"user.{name}" for name in self.user_alarms)]

    @property
    def stale_after(self) -> float:
        """The age at which an input goes stale. Under three scans, jitter alone would reach it."""
        return max(self.control.stale_after, 3 * self.station.scan)

    @property
    def most_running(self) -> int:
        """The most pumps that ever run together."""
        mains = sum(not pump.jockey for pump in self.pumps)
        return min(self.control.max_running or mains, mains)

    def suction_level(self, level: float) -> float:
        """The level to give `duty_point` when the well or the tank stands at `level`."""
        if self.station.mode == "empty":
            return level
        inlet = self.rising_main.discharge_level if self.rising_main else 0.0
        return self.source.level - max(0.0, level - inlet)

    def check_mode(self) -> Iterator[Fault]:
        booster, read = self.station.mode == "pressure", checks.readable(self)
        if "pressure" in read and booster != (self.pressure is not None):
            rule = 'this table and mode = "pressure" go together; give both or neither'
            yield Fault("pressure", rule)
        if booster and any(map(read.get, ("well_table", "levels_table", "profile", "rising_main"))):
            rule = "a booster set has no well, levels, profile or rising_main; remove them"
            yield Fault("station.mode", rule)

    def check_cleaning_mode(self) -> Iterator[Fault]:
        return checks.cleaning_faults(self.station.mode, self.cleaning)

    def check_lost_link(self) -> Iterator[Fault]:
        if self.control.stop_on_lost_link and self.station.mode != "fill":
            yield Fault("control.stop_on_lost_link", 'is for a tank, with mode = "fill"; remove it')

    def check_mark_order(self) -> Iterator[Fault]:
        falling = self._readable("station").get("mode") == "fill"
        overflow = self._readable("well_table").get("overflow")
        return checks.mark_faults(self._mark_tables(), falling=falling, overflow=overflow)

    def check_stage_count(self) -> Iterator[Fault]:
        return checks.stage_faults(self._mark_tables(), len(self.pumps))

    def check_speed_mode(self) -> Iterator[Fault]:
        return checks.speed_mode_faults(self.control.speed, self.station.mode)

    def check_speed_data(self) -> Iterator[Fault]:
        return checks.speed_data_faults(self.control.speed, self.pumps, self.rising_main)

    def check_held_level(self) -> Iterator[Fault]:
        if self.control.speed != "full" and self.drives.level is not None and self.levels_table:
            yield from checks.held_level_faults(self.drives.level, self.levels_table)

    def check_planning(self) -> Iterator[Fault]:
        if self.planning:
            mode = self.station.mode
            yield from self.planning.misfits(mode, self.levels_table, self.pumps, self.rising_main)

    def check_reversing(self) -> Iterator[Fault]:
        reverses = self.cleaning.reverse_before_start or self.cleaning.unclog_attempts
        if reverses and not any(pump.reversible for pump in self.pumps):
            yield Fault("cleaning", "no pump may reverse; set reversible = true where it may")

    def check_pump_ids(self) -> Iterator[Fault]:
        for name, count in Counter(pump.id for pump in self.pumps).items():
            if count > 1:
                yield Fault("pump", f'{count} pumps have the id "{name}"; give each its own')

    def check_pump_ids_against_user_signals(self) -> Iterator[Fault]:
        for number, pump in enumerate(self.pumps, 1):
            if pump.id in ("input", "output") and getattr(self, pump.id):
                cause = f"its signals could not be told from those of [{pump.id}]"
                yield Fault(f"pump[{number}].id", f"{cause}; give the pump another id")

    def check_jockeys(self) -> Iterator[Fault]:
        if all(pump.jockey for pump in self.pumps):
            remedy = "write jockey = false for the main pumps, as `like` copies it"
            yield Fault("pump", f"every pump is a jockey; {remedy}")
        for number, pump in enumerate(self.pumps, 1):
            if pump.jockey and pump.storm:
                yield Fault(f"pump[{number}].jockey", "a storm pump cannot be one; remove either")

    def check_metered_pumps(self) -> Iterator[Fault]:
        pumps = [pump.id for pump in self.pumps]
        for name in self.metering.capacity:
            if name not in pumps:
                yield Fault(f"metering.capacity.{name}", f"no such pump; {suggest(name, pumps)}")

    def check_alarm_names(self) -> Iterator[Fault]:
        for name, table in self.alarm.items():
            if table.when is not None and not re.fullmatch(ID_PATTERN, name):
                yield Fault(f"alarm.{name}", "name it with up to 64 letters, digits, - and _")
            elif name not in definitions() and table.when is None and not table.message:
                remedy = suggest(name, definitions(), "add when, for an alarm of your own")
                yield Fault(f"alarm.{name}", f"unknown alarm; {remedy}")

    def check_requests(self) -> Iterator[Fault]:
        return checks.request_faults(self.station.mode, self.rule)

    def _readable(self, table: str) -> dict[str, Any]:
        return checks.readable(vars(self).get(table))

    def _mark_tables(self) -> checks.MarkTables:
        profiles = vars(self).get("profile", {})
        usual = {"levels": self._readable("levels_table"), "pressure": self._readable("pressure")}
        return usual | {f"profile.{name}": vars(table) for name, table in profiles.items()}
