"""From the level to a number of pumps and a speed."""

from typing import Any, Literal

from controller._alarms.annunciator import Annunciator
from controller._cleaning.flush import Flush
from controller._cleaning.well import WellCleaning
from controller._context import Context, Saved
from controller._outlook import Outlook
from controller._planning.follower import Follower
from controller._process import Need, Process, Sighting, turning
from controller._pump.pump import Pump
from controller._sensing.level import Level
from controller._sensing.store import Store
from controller._sequencer import Sequencer
from controller._speed.model import FlowModel
from controller._speed.regulator import Regulator
from controller._status import LevelMarks, LevelSource
from controller._well.air import AirWatch
from controller._well.delivery import DeliveryWatch
from controller._well.demand import Demand
from controller._well.limits import Limits
from controller._well.outlook import foresee
from controller._well.profiles import Profiles
from controller.metering import Meter
from hal import Quality


class Well(Process):
    def __init__(
        self, context: Context, alarms: Annunciator, sequencer: Sequencer, saved: Saved
    ) -> None:
        self._context = context
        self._pumps: list[Pump] = sequencer.pumps
        self._teams = sequencer.teams
        self._profiles = Profiles(context, saved.get("profiles", {}))
        self._model = FlowModel(context, saved.get("model", {}))
        store = Store(context, self._model)
        self._level = Level(context, alarms, store, saved.get("level", {}))
        self._demand = Demand(context, alarms, store, self._level, saved.get("demand", {}))
        self._limits = Limits(context, alarms, self._level)
        self._regulator = Regulator(context, self._model, sequencer)
        self._cleaning = WellCleaning(context, self._regulator, saved.get("cleaning", {}))
        self._flush = Flush(context, self._regulator)
        self._air = AirWatch(context, alarms, self._pumps)
        self._planning: Follower | None = None
        if context.config.planning:
            helpers = sequencer, self._model, self._regulator, self._demand.hold
            self._planning = Follower(context, alarms, *helpers, saved.get("planning", {}))
        self._delivery = DeliveryWatch(context, alarms, store, self._level)
        self._regulated = self._proving = False
        self._measure = False  # a drive that holds the level never shows its flow

    @property
    def planned(self) -> Follower | None:
        return self._planning

    def update(self) -> Need:
        level, demand, cleaning = self._level, self._demand, self._cleaning
        self._profiles.update()
        pumps, is_well = turning(self._pumps, self._context), self._context.marks.sign > 0
        size, starved = self._teams.size_of(pumps), is_well and self._air.starved
        level.update(pumps, size, regulated=self._regulated, starved=starved)
        self._limits.update(low_expected=cleaning.snored)
        need = demand.update(self._limits, cleaning.early_start)
        # Cleaning and saving energy yield to a spill.
        value = None if need.urgent else level.value
        need = self._qualify(need, value)
        if self._planning:
            doubted = bool(level.trial.test or level.floats.disputed)
            need = self._planning.amend(
                need, value, doubted=doubted, early=cleaning.early_start, cleaning=cleaning.emptying
            )
        if self._context.config.control.speed != "full":
            need = self._regulate(need, value)
        if is_well:
            self._air.update(level.balance.pumping.starved, need.at_stop)
            need = self._clean(need, value)
        else:
            self._delivery.update(pumps)
        self._regulated = need.speed is not None
        return need

    def outlook(self) -> Outlook:
        called, early = self._demand.called, self._cleaning.early_start
        ends = (self._context.marks.stops[0], self._regulator.stop_at, self._flush.finish_at)
        running = any(pump.commanded for pump in self._pumps)
        found = foresee(self._context, self._level, self._limits, called, early, ends * running)
        return self._planning.narrow(found) if self._planning else found

    def learn(self, meter: Meter) -> None:
        self._regulator.learn(meter)
        self._measure = meter.wants_measurement

    def reset(self) -> None:
        self._level.reset()

    def select_profile(self, name: str | None, duration: float) -> None:
        self._profiles.select(name, duration)

    def status(self) -> dict[str, Any]:
        level, marks = self._level, self._context.marks
        low, stops, starts, high = marks.shown()
        quality = self._quality()
        return {
            "level_m": round(marks.sign * (level.value or 0.0), 4) if quality == "good" else None,
            "level_quality": quality,
            "level_source": self._source(),
            "floats": {s.signal: self._context.contact(s.signal) for s in level.floats.all},
            "levels": LevelMarks(
                low_alarm_m=low,
                stop_m=stops,
                start_m=starts,
                high_alarm_m=high,
                overflow_m=self._context.config.well.overflow,
            ),
            "profile": self._profiles.active,
            "activity": self._cleaning.activity or self._flush.activity or self._regulator.activity,
        }

    def saved(self) -> Saved:
        return {
            "profiles": self._profiles.saved(),
            "model": self._model.saved(),
            "level": self._level.saved(),
            "demand": self._demand.saved(),
            "cleaning": self._cleaning.saved(),
            **({"planning": self._planning.saved()} if self._planning else {}),
        }

    def _qualify(self, need: Need, value: float | None) -> Need:
        """Adds what the pumps and metering need to know of the level."""
        level, marks = self._level, self._context.marks
        return need._replace(
            at_stop=value is not None and value <= marks.stops[0],
            may_exercise=value is not None and value > marks.middle and not level.trial.test,
            may_be_dry=level.value is None or need.spent or self._cleaning.snored,
            blind=level.value is None and self._source() == "timer",
            sighting=self._sighting() if marks.sign > 0 else Sighting(),
        )

    def _sighting(self) -> Sighting:
        level, limits = self._level, self._limits
        if level.sensor is None or limits.over_range:
            return Sighting(overflowing=limits.overflowing)
        return Sighting(level.value, level.sensor.value, limits.overflowing)

    def _regulate(self, need: Need, value: float | None) -> Need:
        before = self._demand.called
        called = self._regulator.update(value, before, self._cleaning.pumping_down)
        self._demand.hold(called)
        # Without curves, only a run at full speed shows the flow that a blind station relies on.
        unproven = self._level.balance.flows.error > 0.1 and not self._model.has_curves
        above = value is not None and value > self._context.marks.middle
        self._proving = unproven and above and (self._proving or not before)
        if self._level.trial.test or self._proving:
            return need
        # Only at full speed does the current show whether a pump has water.
        speed = None if self._air.dry else self._regulator.speed
        return need._replace(stages=need.stages if called == before else called, speed=speed)

    def _clean(self, need: Need, value: float | None) -> Need:
        cleaning, pumping = self._cleaning, self._level.balance.pumping
        if need.speed is not None and value is not None:
            speed, step_change = self._flush.apply(need.speed, value)
            if step_change:
                need = need._replace(speed=speed, step_change=True)
        if self._context.config.cleans_well or cleaning.under_way or self._measure:
            value = None if self._level.trial.test else value
            planned = bool(self._planning and self._planning.following)
            need = cleaning.amend(
                need, value, pumping.pumps > 0, pumping.air, measure=self._measure, planned=planned
            )
            if cleaning.emptying:
                self._demand.hold(max(self._demand.called, 1))
        return need

    def _quality(self) -> Literal["good", "stale", "bad"]:
        if self._level.sensor and not self._limits.over_range:
            return "good"
        silent = self._level.sensors and self._context.reading("level").quality is Quality.STALE
        return "stale" if silent else "bad"

    def _source(self) -> LevelSource:
        if sensor := self._level.sensor:
            return "sensor" if sensor.signal == "level" else "second_sensor"
        return "floats" if any(switch.starts for switch in self._level.floats.believed) else "timer"
