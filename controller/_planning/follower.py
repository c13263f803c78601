"""Follows a plan, between the stop level and the first start level and nowhere else."""

import math
from collections.abc import Callable

from controller._alarms.annunciator import Annunciator
from controller._context import Context, Saved
from controller._outlook import Outlook
from controller._planning.adviser import Adviser
from controller._planning.messages import (
    Brief,
    Pause,
    PlanningState,
    PlanningStatus,
    PlanStep,
    PumpingPlan,
)
from controller._planning.saving import saving
from controller._planning.watch import Watch
from controller._process import Need
from controller._sequencer import Sequencer
from controller._speed.model import FlowModel, has_curves
from controller._speed.regulator import Course, Regulator
from controller._timers import LONG_AGO, OnDelay, age, moment

_FORECAST = 38  # hours
_SHORTEST_CYCLE = 900.0  # s from one start to the next, unless the start limit asks for more
_SHORTEST_RUN = 120.0  # s that are worth a start, unless `min_run` asks for more
_LEAST_BAND, _BAND_SHARE = 0.02, 0.01  # m, and of the first stage
_EMPTY_EARLY, _LAST_RUN = 600.0, 1800.0  # s before a well is due to be emptied


class Follower:
    """Levels point the way of `Marks`. `hold` tells the well how many stages are now called."""

    def __init__(
        self,
        context: Context,
        alarms: Annunciator,
        sequencer: Sequencer,
        model: FlowModel,
        regulator: Regulator,
        hold: Callable[[int], None],
        saved: Saved,
    ) -> None:
        self._adviser = Adviser(context, alarms, saved)
        self._watch = Watch(context, model, sequencer.pumps, saved)
        self._context, self._sequencer, self._hold = context, sequencer, hold
        self._pumps = sequencer.pumps
        self._model, self._regulator = model, regulator
        self._disagreement = alarms.add("level_disagreement")
        self._saved_cost: float = saved.get("saved_cost", 0.0)
        self._emptied_at = moment(saved.get("emptied", 0.0), context.now)
        self._step: PlanStep | None = None
        self._value = self._limit = 0.0
        self._called, self._started_at = 0, LONG_AGO
        self._draining = False  # this run goes on to the stop level, whatever the plan says
        self._scouring = OnDelay(context.wait)

    def amend(
        self, need: Need, value: float | None, *, doubted: bool, early: float, cleaning: bool
    ) -> Need:
        """`value` is None when the level is unknown or high. Plain control starts `early`."""
        context = self._context
        value = None if doubted or self._disagreement.condition else value
        self._observe(need, value, early)
        bar, was_following = self._bar(need, value), self._step is not None
        grounds = (
            context.marks,
            context.config,
            context.prices,
            [not p.blocked for p in self._pumps],
        )
        step = self._adviser.update(bar, grounds)
        self._step = None if cleaning or need.spent else step
        stages, course = need.stages, None
        if self._step:
            stages, course = self._follow(self._step, need.stages)
        elif was_following and bar == "surge" and value is not None:
            # The plan may have used the room that plain control would have had.
            stages = max(stages, not need.at_stop and not need.spent)
        if stages != need.stages:
            self._hold(stages)
            need = need._replace(stages=stages)
        if stages and not self._called:
            self._started_at = context.now
        self._called = stages
        self._regulator.steer(course)
        return need

    @property
    def following(self) -> bool:
        return self._adviser.state == "following"

    def brief(self, afresh: bool) -> Brief | None:
        """What to make a new plan from, if one is wanted now."""
        if not self._adviser.wants_plan(afresh):
            return None
        context, marks, config = self._context, self._context.marks, self._context.config
        teams = [self._sequencer.for_stages(n) for n in range(1, len(marks.starts) + 1)]
        most = config.control.max_running
        every = min(self._longest_standing, config.cleaning_times.pump_down_every or math.inf)
        left = self._emptied_at + every - context.now - _EMPTY_EARLY
        return Brief(
            time=context.wall,
            level=marks.sign * self._value,
            stop=marks.sign * marks.stops[0],
            limit=marks.sign * self._limit,
            flows=self._watch.pattern.forecast(context.wall, _FORECAST),
            stages=tuple(tuple(pump.id for pump in team[:most]) for team in teams if team),
            running=bool(self._called),
            trim=round(self._model.trim, 2),
            gain=self._watch.gauge.gain,
            empty_by=context.wall + left if marks.sign > 0 and math.isfinite(left) else None,
        )

    def advise(self, plan: PumpingPlan) -> None:
        self._adviser.take(plan)

    def pause(self) -> Pause | None:
        """Until when the plan keeps the pumps waiting, if it does."""
        plan, now = self._adviser.plan, self._step
        if not (plan and now) or now.run or self._called:
            return None
        for step in plan.steps:
            if step.start >= now.end and step.pumped:
                cheaper = step.price < now.price and not math.isclose(step.price, now.price)
                return Pause("cheaper_power" if cheaper else "planned", step.start)
        return None

    def narrow(self, outlook: Outlook) -> Outlook:
        """Adds the levels at which it would start or stop a pump."""
        if not self._step:
            return outlook
        sign, band = self._context.marks.sign, self._band
        if self._called:
            ends = [self._limit - band]
        else:
            ends = [self._limit, *[self._context.marks.stops[0] + self._run_depth] * self._step.run]
        level, levels = sign * self._value, [sign * end for end in ends]
        return Outlook(
            outlook.time,
            max([outlook.lowest, *(end for end in levels if end < level)]),
            min([outlook.highest, *(end for end in levels if end > level)]),
        )

    def status(self) -> PlanningStatus:
        saved = round(self._saved_cost, 2) if has_curves(self._context.config) else None
        return PlanningStatus(state=self._adviser.state, saved_cost=saved)

    def saved(self) -> Saved:
        emptied = age(self._emptied_at, self._context.now)
        own = {"saved_cost": round(self._saved_cost, 6), "emptied": emptied}
        return own | self._watch.saved() | self._adviser.saved()

    @property
    def _band(self) -> float:
        """Enough of the level that noise cannot cross it."""
        return max(_LEAST_BAND, _BAND_SHARE * self._context.marks.stage)

    @property
    def _run_depth(self) -> float:
        """How far from its stop level a pump may start by choice, so as not to run past it."""
        if self._must_empty_soon:
            return self._band
        config = self._context.config
        volume = self._model.typical * max(_SHORTEST_RUN, config.control.min_run)
        return self._band + volume / config.well.area_at(abs(self._context.marks.stops[0]))

    @property
    def _must_empty_soon(self) -> bool:
        return self._context.passed(self._longest_standing - _LAST_RUN, self._emptied_at)

    @property
    def _reserve(self) -> float:
        """How much sooner than without it a tank's reserve calls each stage."""
        marks, settings = self._context.marks, self._context.config.planning
        if not settings or settings.reserve is None:
            return 0.0
        return max(0.0, marks.starts[0] - marks.sign * settings.reserve)

    @property
    def _longest_standing(self) -> float:
        settings = self._context.config.planning
        longest = settings.longest_standing if settings and self._context.marks.sign > 0 else 0.0
        return longest or math.inf

    def _observe(self, need: Need, value: float | None, early: float) -> None:
        context = self._context
        window = self._watch.update(value)
        if window and self._adviser.has_planned and self._adviser.state != "too_small":
            gain = self._watch.gauge.gain
            self._saved_cost += saving(window, gain, context, self._model, self._sequencer)
        if need.at_stop:
            self._emptied_at, self._draining = context.now, False
        self._limit = context.marks.starts[0] - max(early, self._reserve) - self._band
        if value is not None:
            self._value = value

    def _bar(self, need: Need, value: float | None) -> PlanningState | None:
        if not self._watch.pattern.learned:
            return "learning"
        if need.urgent or self._watch.surging or self._regulator.activity == "storm":
            return "surge"
        return "doubt" if value is None else None

    def _follow(self, step: PlanStep, called: int) -> tuple[int, Course | None]:
        """The stages to call, and the course for drives. The level alone has `called` so many."""
        context, value, limit = self._context, self._value, self._limit
        stop, band = context.marks.stops[0], self._band
        self._draining |= bool(called) and not self._called and value < limit  # by `max_off`
        # A run that the plan ended just short of the stop level would leave the well overdue.
        self._draining |= bool(called) and self._must_empty_soon
        overdue = context.passed(self._longest_standing, self._emptied_at)
        run = step.run or self._draining or overdue
        starts = context.config.control.max_starts_per_hour
        rested = context.passed(max(_SHORTEST_CYCLE, 3600 / (starts or 60)), self._started_at)
        stop_at = stop if run or not rested else max(stop, limit - band)
        chosen = run and rested and value > stop + self._run_depth
        if called:
            # A slowed pump ends its run at full speed, as it would at the stop level.
            is_holding = value >= limit - 2 * band
            scour = 0.0 if is_holding else context.config.cleaning_times.full_speed_before_stop
            if self._scouring.update(value <= stop_at, context.now, scour):
                return 0, None
        elif value <= stop or (value < limit and not chosen):
            return 0, None
        else:
            self._scouring.reset()
        # A well that is overdue must get to its stop level, whatever flow was planned.
        limit = stop - band if overdue else limit
        course = Course(limit, step.flow / self._watch.gauge.gain, stop_at)
        return self._stages(step, called, limit), course

    def _stages(self, step: PlanStep, called: int, limit: float) -> int:
        marks, value = self._context.marks, self._value
        # A stage is not called near its own stop level, and the level's own call is let finish.
        allowed = sum(
            value > stop + (stages * self._run_depth if stages > called else 0.0)
            for stages, stop in enumerate(marks.stops, 1)
        )
        planned = max(1, min(step.stages, allowed))
        if value <= limit - self._band:
            return planned
        return max(planned, called, sum(value >= start - self._reserve for start in marks.starts))
