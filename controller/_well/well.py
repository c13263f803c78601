"""From the level to a number of pumps and a speed."""

from typing import Any, Literal

from controller._alarms.annunciator import Annunciator
from controller._cleaning.flush import Flush
from controller._cleaning.well import WellCleaning
from controller._context import Context, Saved
from controller._process import Process
from controller._pump.pump import Pump
from controller._sensing.level import Level, Pumping
from controller._sequencer import Sequencer
from controller._speed.model import FlowModel
from controller._speed.regulator import Regulator
from controller._status import LevelMarks
from controller._well.air import AirWatch
from controller._well.demand import Demand
from controller._well.profiles import Profiles
from controller.metering import Meter
from hal import Quality


class Well(Process):
    def __init__(
        self, context: Context, alarms: Annunciator, sequencer: Sequencer, saved: Saved
    ) -> None:
        self._context = context
        self._pumps: list[Pump] = sequencer.pumps
        self._profiles = Profiles(context, saved.get("profiles", {}))
        self._level = Level(context, alarms)
        self._demand = Demand(context, alarms, self._level, saved.get("demand", {}))
        self._cleaning = WellCleaning(context, saved.get("cleaning", {}))
        self._model = FlowModel(context, saved.get("model", {}))
        self._regulator = Regulator(context, self._model, sequencer, self._demand)
        self._refilling = False  # from its low alarm, past a high float that must be stuck
        self._flush = Flush(context, self._regulator)
        self._air = AirWatch(context, alarms, self._level, self._pumps)

    def update(self) -> None:
        level, demand, cleaning = self._level, self._demand, self._cleaning
        self._profiles.update()
        running, pumping = self._survey_pumps()
        level.update(pumping, low_expected=cleaning.snored)
        demand.update(running, pumping, cleaning.early_start)
        value = None if level.high else level.value  # cleaning and saving energy yield to a spill
        self._ask(value)
        if self._context.config.control.speed != "full":
            self._regulate(value)
        if self._context.marks.sign < 0:
            self._guard_tank()
            return
        self.well_level, self.well_reading = level.value, level.reading
        self._air.update(pumping == "drawing_air", self.at_stop)
        if self.speed is not None and value is not None:
            unproven = pumping == "loaded" and self._regulator.at_floor and level.uncorroborated
            self.speed, self.step_change = self._flush.apply(self.speed, value, unproven)
        if self._context.config.cleans_well or cleaning.under_way or self.mixing:
            cleaning.update(self, demand, value, running > 0, pumping == "drawing_air")

    def learn(self, meter: Meter) -> None:
        self._regulator.learn(meter)

    def select_profile(self, name: str | None, duration: float) -> None:
        self._profiles.select(name, duration)

    def status(self) -> dict[str, Any]:
        level, marks = self._level, self._context.marks
        low, stops, starts, high = marks.shown()
        return {
            "level_m": None if level.value is None else round(marks.sign * level.value, 4),
            "level_quality": self._quality(),
            "level_source": level.source,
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
            "demand": self._demand.saved(),
            "cleaning": self._cleaning.saved(),
        }

    def _survey_pumps(self) -> tuple[int, Pumping]:
        running, air, load = 0, False, False
        for pump in self._pumps:
            if pump.running:
                running += 1
                air |= pump.protection.drawing_air
                load |= pump.protection.loaded
        if not running:
            return 0, "stopped"
        if self._context.marks.sign < 0 or not (air or load):  # a tank's pumps do not feel it
            return running, "running"
        return running, "loaded" if load else "drawing_air"

    def _ask(self, value: float | None) -> None:
        """What the level alone asks for, at full speed."""
        level, demand, marks = self._level, self._demand, self._context.marks
        self.stages, self.spent, self.urgent = demand.stages, demand.spent, level.high
        self.speed, self.step_change = None, False
        self.blind = level.value is None and not level.floats.can_call_all
        self.losing = level.value is None and demand.losing
        self.at_stop = value is not None and value <= marks.stops[0]
        self.may_exercise = value is not None and value > marks.middle
        self.may_be_dry = level.doubted or demand.spent or demand.on_trial or self._cleaning.snored

    def _regulate(self, value: float | None) -> None:
        called = self._demand.called
        self._regulator.update(value, self._cleaning.pumping_down)
        # Only at full speed does the current show whether a pump has water.
        self.speed = None if self._demand.on_trial or self._air.dry else self._regulator.speed
        if self._demand.called != called:  # the regulator wants more pumps, or fewer
            self.stages = self._demand.called

    def _guard_tank(self) -> None:
        """A wet high float stops the filling whatever the sensor says, short of an empty tank."""
        full = self._context.contact("high_float") or self._context.contact("overflow_float")
        self._refilling = self.urgent or (self._refilling and self.stages > 0)
        if full and not self._refilling:
            self.stages, self.spent = 0, True

    def _quality(self) -> Literal["good", "stale", "bad"]:
        if self._level.value is not None:
            return "good"
        silent = self._level.has_sensor and self._context.reading("level").quality is Quality.STALE
        return "stale" if silent else "bad"
