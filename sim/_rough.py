"""The scenario tables that make a plant as rough as the field. Everything is off by default."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Literal

from pydantic import Field

from controller import Config
from hydraulics.schema import (
    ONE_OR_MANY,
    Delay,
    Distance,
    Fault,
    Length,
    Period,
    Pressure,
    Table,
    Volume,
    suggest,
)

_Gauge = Annotated[Pressure, Field(gt=0)]
_Interval = Annotated[Period, Field(ge=1)]
_Ramp = Annotated[Delay, Field(le=600)]


class _Transmitter(Table):
    damping: Delay = 0.0
    """The time constant of its own smoothing. It also calms the noise and the waves."""
    live_zero: bool = True
    """Without its supply it gives a fault, as 4-20 mA does. If false it reads zero, like 0-10 V."""


class LevelSensor(_Transmitter):
    """How a level sensor differs from a perfect one. `[sensor.level_2]` takes the same keys."""

    resolution: Length | None = None
    """It reads in whole steps of this size."""
    top: Length | None = None
    """The end of its range. It reads no more than this, and no less than zero."""
    mounted_at: Length | None = None
    """The height of an ultrasonic sensor's face."""
    dead_band: Distance = 0.0
    """It has no echo from water that is nearer to its face than this."""
    no_echo: Literal["hold", "full", "empty", "fault"] = "hold"
    """Without an echo it reads its last value, `mounted_at`, zero, or 22 mA."""
    wraps_below: Length | None = None
    """Below this level its count of millimetres turns negative, and reads as about 65 m."""
    foam_every: _Interval | None = None
    """The mean time between false echoes from foam."""
    foam_lasts: Period = 1.0
    """How long each false echo lasts."""
    foam_height: Length = 1.5
    """How much too high it reads then."""

    def check_face(self) -> Iterator[Fault]:
        if not self.mounted_at and (self.dead_band or self.no_echo == "full"):
            yield Fault("mounted_at", 'missing; a dead_band and no_echo = "full" need it')
        elif self.mounted_at and self.dead_band >= self.mounted_at:
            yield Fault("dead_band", "reaches the floor; make it less than mounted_at")


class PressureSensor(_Transmitter):
    """How a booster set's sensor differs from a perfect one."""

    resolution: _Gauge | None = None
    """It reads in whole steps of this size."""
    top: _Gauge | None = None
    """The end of its range. It reads no more than this, and no less than zero."""


class Sensors(Table):
    """Each sensor has a table of its own, named after its signal."""

    level: LevelSensor | None = None
    level_2: LevelSensor | None = None
    pressure: PressureSensor | None = None


class Waves(Table):
    """Waves move the sensors' readings and the floats. They spill nothing."""

    height: Length
    """The highest crest, above the mean level."""
    period: Period = 3.0
    """The time between two crests."""


class Floats(Table):
    """How the floats misbehave while they are sound."""

    bounce: Delay = 0.0
    """A float's contact chatters for this long after it tips over."""
    splash_every: _Interval | None = None
    """The mean time between splashes on each float. A splashed float reads wet."""
    splash_lasts: Period = 0.5
    """How long each splash lasts."""


class Panel(Table):
    """The relays and the starters."""

    mains_fed_relays: bool = False
    """Each pump's `protection_ok`, `thermal_ok` and `moisture_ok` open when the supply fails."""
    relay_drop: Delay = 0.0
    """How long those relays hold on after the supply fails."""
    relay_pick_up: Annotated[tuple[Delay, ...], ONE_OR_MANY] = ()
    """How long they take to close after it returns: one time, or one for each pump."""
    phase_relay_drop: Delay = 0.0
    """How long `phase_ok` holds on after the supply fails. It misses a shorter dip."""
    phase_relay_pick_up: Delay = 0.0
    """How long it takes to close after the supply returns."""
    contactor_delay: Delay = 0.0
    """The time from a `run` output to the start of the motor."""
    feedback_delay: Delay = 0.0
    """How long the `running` contact lags the motor."""
    ramp_up: _Ramp = 0.0
    """The time that a soft starter or a drive takes from rest to the wanted speed."""
    ramp_down: _Ramp = 0.0
    """The time that it takes back to rest. A trip or a power cut stops the motor at once."""
    on_24v: Annotated[tuple[str, ...], ONE_OR_MANY] = ()
    """The inputs that `blown_fuse` cuts off. By default, the level or pressure and the floats."""


class Main(Table):
    """The water in the rising main."""

    inertia: bool = False
    """The water takes time to speed up and to stop. It needs curves, and the main's size."""
    drain_back: Volume = 0.0
    """This much runs back each time that the pumps stop: into a well, or to a tank's source."""
    drain_time: Period = 20.0
    """The time constant with which it runs back."""


class Sewer(Table):
    """The inlet sewer, which stores water once the well backs up into it."""

    invert: Distance
    """The level at which it starts to fill."""
    full: Length | None = None
    """The level at which it is full. By default, the overflow."""
    volume: Volume
    """What it holds when it is full."""


class Roughness(Table):
    """All the ways in which a sound plant differs from a perfect one."""

    sensor: Sensors = Sensors.model_construct()
    waves: Waves | None = None
    floats: Floats | None = None
    panel: Panel | None = None
    main: Main | None = None
    sewer: Sewer | None = None

    def misfits(self, config: Config, fitted: Mapping[str, str]) -> Iterator[Fault]:
        """What this station does not have, so that it would do nothing."""
        for name, sensor in self.sensor:
            if sensor and name not in fitted:
                yield Fault(f"sensor.{name}", "this station has no such signal; remove the table")
        if self.panel:
            yield from _panel_misfits(self.panel, config, fitted)
        if self.floats and not any("_float" in name for name in fitted):
            yield Fault("floats", "this station has no floats; remove the table")
        if self.sewer and config.station.mode != "empty":
            yield Fault("sewer", "only a wet well has an inlet sewer; remove the table")
        elif self.sewer and self.sewer.invert >= (self.sewer.full or config.well.overflow):
            yield Fault("sewer.invert", "must be below full, which is the overflow by default")
        for name in ("waves", "main") if config.pressure else ():
            if getattr(self, name):
                yield Fault(name, "does not apply to a booster set; remove the table")
        sized = config.rising_main and config.rising_main.volume
        if self.main and self.main.inertia and not (sized and all(p.curve for p in config.pumps)):
            needs = "every pump's curve, and the main's length and diameter"
            yield Fault("main.inertia", f"needs {needs}; add them to the station file")


def _panel_misfits(panel: Panel, config: Config, fitted: Mapping[str, str]) -> Iterator[Fault]:
    if len(panel.relay_pick_up) not in (0, 1, len(config.pumps)):
        yield Fault("panel.relay_pick_up", "give one time, or one for each pump")
    if not panel.mains_fed_relays and (panel.relay_drop or any(panel.relay_pick_up)):
        yield Fault("panel.mains_fed_relays", "must be true for the relays' delays to matter")
    inputs = config.inputs_among(fitted)
    for name in panel.on_24v:
        if name not in inputs:
            yield Fault("panel.on_24v", f'no input "{name}" here; {suggest(name, inputs)}')
