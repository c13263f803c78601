"""Asks for plans, and holds one for as long as it may be trusted."""

import math

from controller._alarms.annunciator import Annunciator
from controller._context import Context, Saved
from controller._planning.messages import PlanningState, PlanStep, PumpingPlan
from controller._timers import LONG_AGO

_REPLAN = 3600.0  # s
_ASK_AGAIN = 300.0  # s, if no answer has come
_CLOCK_SLACK = 60.0  # s


class Adviser:
    """A plan is not saved: after a restart, control is plain until there is a new one."""

    def __init__(self, context: Context, alarms: Annunciator, saved: Saved) -> None:
        self.plan: PumpingPlan | None = None
        self.state: PlanningState = "learning"
        self.has_planned: bool = saved.get("has_planned", False)
        self._context, self._alarm = context, alarms.add("no_plan")
        self._ask_at, self._clock_offset = LONG_AGO, 0.0
        self._grounds: object = None
        self._answer: PlanningState = "no_plan"
        self._barred = True

    def update(self, bar: PlanningState | None, grounds: object) -> PlanStep | None:
        """The step to follow. `bar` ends the plan, and new `grounds` call for another."""
        context = self._context
        clock_offset = context.wall - context.now
        if bar or abs(clock_offset - self._clock_offset) > _CLOCK_SLACK:
            self._end(bar or "no_plan")
            self._clock_offset, self._ask_at, self._answer = clock_offset, LONG_AGO, "no_plan"
        if grounds != self._grounds:
            self._grounds, self._ask_at = grounds, LONG_AGO
        if self.plan and not context.wait(self.plan.expires - context.wall):
            self._end("no_plan")
        steps = self.plan.steps if self.plan else ()
        step = next((step for step in steps if context.wait(step.end - context.wall)), None)
        self.state = bar or ("following" if step else self._answer)
        self._barred = bool(bar)
        self._alarm.set(self.state in ("no_plan", "no_prices"))
        context.wait(math.inf if bar else self._ask_at - context.now)
        return step

    def wants_plan(self, afresh: bool) -> bool:
        """It is true once for each time that the planner should be asked."""
        if afresh:
            self._ask_at = LONG_AGO
        if self._barred or self._context.now < self._ask_at:
            return False
        self._ask_at = self._context.now + _ASK_AGAIN
        return True

    def take(self, plan: PumpingPlan) -> None:
        context = self._context
        if self._barred or not -_CLOCK_SLACK <= context.wall - plan.brief.time <= _ASK_AGAIN:
            return
        self.plan, self._answer = plan if plan.steps else None, plan.declined or "no_plan"
        self.has_planned |= bool(plan.steps)
        if self._ask_at != LONG_AGO:  # or its grounds have changed since it was asked for
            self._ask_at = context.now + _REPLAN - context.wall % _REPLAN
        context.wait(1.0)

    def saved(self) -> Saved:
        return {"has_planned": self.has_planned}

    def _end(self, why: PlanningState) -> None:
        if self.plan:
            self._context.emit("plan_ended", reason=why)
        self.plan = None
