"""Measures against sludge and grease in the well, and silt in the main."""

from controller._context import Context, Saved
from controller._process import Need
from controller._speed.regulator import Regulator
from controller._timers import LONG_AGO, age, moment

_GOLDEN = 0.6180339887  # its multiples spread evenly over 0-1 and never repeat
_PATIENCE = 1.5  # crossing times before every pump joins in; after as long again it is put off
_LEAD = 3600.0  # s: the least time that is allowed for a pump-down
_RETRY = 7200.0  # s
_MEASURING_PAUSE = 3 * 3600.0  # s between pump-downs that are made only to measure the flow


class WellCleaning:
    def __init__(self, context: Context, regulator: Regulator, saved: Saved) -> None:
        now = context.now
        self.early_start = 0.0
        self.snored = False  # the level is below the stop level on purpose
        self.activity: str | None = None
        self._context, self._regulator = context, regulator
        self._measured_at = LONG_AGO
        self._cycles: int = saved.get("cycles", 0)
        self._cycle_began: float | None = None
        # Nothing is known of a new station's well, so its first pump-down comes early.
        unknown = context.config.cleaning_times.pump_down_every / 2
        self._emptied_at = moment(saved.get("emptied", unknown), now)
        self._snored_at = moment(saved.get("snored", 0.0), now)
        self._main_flushed_at = moment(saved.get("main_flushed", 0.0), now)
        self._began, self._mixing, self._planned = LONG_AGO, False, False

    @property
    def under_way(self) -> bool:
        asked = self._context.asked.pump_down
        return bool(self.activity or self.snored or self.early_start or self._mixing or asked)

    @property
    def pumping_down(self) -> bool:
        return self.activity == "pump_down"

    @property
    def emptying(self) -> bool:
        return self.activity in ("pump_down", "main_flush")

    def amend(
        self,
        need: Need,
        level: float | None,
        running: bool,
        drawing_air: bool,
        *,
        measure: bool,
        planned: bool,
    ) -> Need:
        """`level` is None when it is unknown or high. With `measure`, metering wants a drawdown."""
        self._planned = planned
        self._count_cycles(need, running)
        need = need._replace(mixing=True) if self._mixing else need
        if level is None:
            self.activity = None
            return need
        now = self._context.now
        if need.at_stop:
            self._emptied_at = now
            self._context.asked.end_pump_down()
        else:
            self.snored = False
        if need.at_stop and self.activity != "snore":
            self.activity = None
            if running and self._is_due(self._snored_at, self._context.config.cleaning.snore_every):
                self._snored_at, self.snored = now, True
                self._begin("snore")
        elif self.activity is None:
            self._choose(need, measure and not planned)  # a plan stops the pumps anyway
        if self.activity == "snore":
            return self._snore(need, drawing_air)
        return self._empty(need) if self.emptying else need

    def saved(self) -> Saved:
        now = self._context.now
        return {
            "cycles": self._cycles,
            "emptied": age(self._emptied_at, now),
            "snored": age(self._snored_at, now),
            "main_flushed": age(self._main_flushed_at, now),
        }

    def _count_cycles(self, need: Need, running: bool) -> None:
        context, settings = self._context, self._context.config.cleaning
        if running and self._cycle_began is None:
            self._cycle_began = context.now
            self._cycles += 1
            room = (context.marks.starts[0] - context.marks.stops[0]) / 2
            self.early_start = min(settings.start_variation, room) * (self._cycles * _GOLDEN % 1)
        elif not running:
            self._cycle_began = None
        self._mixing = (
            self._cycle_began is not None
            and not context.passed(settings.mixer_time, self._cycle_began)
            and self._cycles % settings.mixer_cycles == 0
            and not need.urgent
        )

    def _is_due(self, last: float, every: float) -> bool:
        return every > 0 and self._context.passed(every, last)

    def _begin(self, measure: str) -> None:
        self.activity, self._began = measure, self._context.now
        self._context.emit("cleaning", measure=measure)

    def _choose(self, need: Need, measure: bool) -> None:
        config, crossing = self._context.config, self._regulator.crossing_time
        if need.stages and self._is_due(self._main_flushed_at, config.cleaning.main_flush_every):
            self._main_flushed_at = self._context.now
            self._begin("main_flush")
        elif self._context.asked.pump_down or self._is_due(self._emptied_at, self._pause()):
            self._begin("pump_down")
        elif measure and self._is_due(self._measured_at, max(_MEASURING_PAUSE, 4 * crossing)):
            self._measured_at = self._context.now
            self._begin("pump_down")

    def _pause(self) -> float:
        """From the stop level to the next pump-down, which begins early so as to end in time."""
        every = self._context.config.cleaning_times.pump_down_every
        if self._planned:  # the plan empties the well in time
            return every
        return max(every - max(_LEAD, self._regulator.crossing_time), every / 2)

    def _empty(self, need: Need) -> Need:
        context, effort = self._context, _PATIENCE * self._regulator.crossing_time
        if context.passed(2 * effort, self._began):
            # The inflow is too strong, so it is tried again later.
            self._emptied_at = max(self._emptied_at, context.now - max(self._pause() - _RETRY, 0))
            self.activity = None
            context.asked.end_pump_down()
            return need
        if self.activity == "main_flush" or context.passed(effort, self._began):
            return need._replace(stages=len(context.config.pumps), speed=None)
        return need._replace(stages=max(need.stages, 1))

    def _snore(self, need: Need, drawing_air: bool) -> Need:
        context = self._context
        if drawing_air or context.passed(context.config.cleaning.snore_time, self._began):
            self.activity = None
            return need._replace(spent=True)
        return need._replace(stages=1, spent=False, speed=None)
