"""Constant-level and least-energy control.

The loop works in flow, and the model turns flow into speed. It is a PI loop whose integral is
the estimated inflow: the flow really being pumped plus what the well is storing. So it cannot
wind up at a limit, and a pump that joins or leaves causes no bump.
"""

import math
from typing import NamedTuple

from controller._context import Context
from controller._pump.pump import Pump
from controller._sequencer import Sequencer
from controller._speed.model import FlowModel, Range, has_curves
from controller._timers import LONG_AGO, OnDelay
from controller.metering import Meter

_UPDATES = 30  # in each time constant of the loop
_FEWEST_UPDATES = 2  # with which it still behaves the same
_REVIEW = 15.0  # s between looks at the number of pumps, and at the weather
_GLIDE = 1200.0  # s: the least time in which the setpoint crosses the whole band
_SURPLUS = 1 / 3  # of one pump's flow: the most that a gliding setpoint adds to the inflow
_DWELL = 120.0  # s that another number of pumps must look better before it is chosen
_MARGIN = 0.03  # by which it must look better
_USUAL_FLOW_MEMORY = 1800.0  # s
_RIPPLE = 0.015  # m: a surge that lifts the level by less in one time constant may be noise
_STARTS_AN_HOUR = 10  # where the file sets no limit


class Course(NamedTuple):
    """What a plan asks of the drives, in place of a level to hold."""

    limit: float  # the level that they must not let it pass
    flow: float  # the least
    stop_at: float


class Regulator:
    def __init__(self, context: Context, model: FlowModel, sequencer: Sequencer) -> None:
        self.speed: float | None = None  # None is full speed
        self.inflow = 0.0
        self.range: Range | None = None  # of the pumps that run
        self.stop_at = -math.inf  # where this cycle will end
        self.course: Course | None = None
        self._context, self._model = context, model
        self._sequencer, self._called = sequencer, 0
        self._last: tuple[float, float] | None = None  # the time and the volume
        self._running: list[Pump] = []
        self._due = self._reviewed_at = LONG_AGO
        self._observed = 0.0  # s
        self._usual_inflow = 0.0
        self._setpoint = math.inf
        self._storm = False
        self._restage = OnDelay(context.wait)

    @property
    def activity(self) -> str | None:
        return "storm" if self._storm else None

    @property
    def crossing_time(self) -> float:
        """How long the level takes from start to stop, if it is drawn down without waste."""
        marks, well = self._context.marks, self._context.config.well
        start, stop = (well.volume_at(marks.sign * m[0]) for m in (marks.starts, marks.stops))
        surplus = _SURPLUS * self._model.typical
        return max(_GLIDE, abs(start - stop) / surplus if surplus else 0.0)

    def steer(self, course: Course | None) -> None:
        self.course = course

    def update(self, value: float | None, called: int, pumping_down: bool) -> int:
        """The stages to call instead. `value` is None when the level is unknown or high."""
        self._called = called
        self._regulate(value, pumping_down)
        return self._called

    def _regulate(self, value: float | None, pumping_down: bool) -> None:
        context = self._context
        if value is None:
            self.speed = self.range = self._last = None
            return
        running = [pump for pump in self._sequencer.pumps if pump.commanded and pump.speed >= 0.0]
        if running:
            context.wait(context.config.drives.response / _FEWEST_UPDATES)
        if self._last and context.now < self._due and running == self._running:
            return
        self._due = context.now + context.config.drives.response / _UPDATES
        review = context.now - self._reviewed_at >= _REVIEW
        self._reviewed_at = context.now if review else self._reviewed_at
        level = context.marks.sign * value
        dt = self._observe(level)
        self._running = running
        self.range = self._model.range(running, level) if running else None
        least_energy = context.config.control.speed == "least-energy"
        if review:
            self._watch_for_storm(value, least_energy)
        if self._storm or self.range is None:
            self._setpoint, self.stop_at = value, context.marks.stops[0]
            # A pump that is about to start does so gently.
            self.speed = None if self._storm else 0.0
            return
        if self.course:
            self._keep_course(self.course, self.range, value, review)
            return
        self._move_setpoint(value, dt, least_energy, pumping_down)
        flow = self._flow_towards(self._setpoint, value)
        floor = self.range.best_flow if least_energy else self.range.flows[0]
        self.speed = self.range.speed_for(max(flow, floor))
        if review:
            self._stage(value, flow, least_energy)
        self.stop_at = context.marks.stops[0]
        if least_energy and not pumping_down:
            self.stop_at = max(
                self.stop_at, context.marks.starts[0] - self._band(self.range, level)
            )
            if value <= self.stop_at:
                self._called = 0

    def _keep_course(self, course: Course, pumps: Range, value: float, review: bool) -> None:
        # Without curves, nothing says at what speed the pumps stop lifting.
        planned = course.flow if has_curves(self._context.config) else pumps.full_flow
        needed = self._flow_towards(course.limit, value)
        self.speed = pumps.speed_for(max(planned, needed))
        self._setpoint, self.stop_at = value, course.stop_at
        if review and needed > pumps.flows[-1]:
            self._stage(value, needed, least_energy=False)
        elif review:
            self._restage.reset()

    def _flow_towards(self, setpoint: float, value: float) -> float:
        config = self._context.config
        error = config.well.area_at(self._context.marks.sign * value) * (value - setpoint)
        return self.inflow + error / config.drives.response

    def learn(self, meter: Meter) -> None:
        """Corrects the model from the pumped flow, where that has been measured."""
        if self._reviewed_at != self._context.now or not self.range:
            return
        speed = self._drive_speed()
        steady = self.speed is not None and abs(speed - self.speed) < 0.02
        if steady and (measured := meter.measured_outflow):
            self._model.learn(self.range, speed, measured, _REVIEW)

    def _drive_speed(self) -> float:
        return max((pump.speed for pump in self._running if pump.spec.drive), default=0.0)

    def _observe(self, level: float) -> float:
        context = self._context
        volume = context.marks.sign * context.config.well.volume_at(level)
        last, self._last = self._last, (context.now, volume)
        if last is None or (dt := context.now - last[0]) <= 0:
            return 0.0
        pumped = self.range.flow_at(self._drive_speed() or 1.0) if self.range else 0.0
        self._observed += dt
        seen = pumped + (volume - last[1]) / dt
        self.inflow += (seen - self.inflow) * self._share(dt, context.config.drives.response)
        self._usual_inflow += (seen - self._usual_inflow) * self._share(dt, _USUAL_FLOW_MEMORY)
        return dt

    def _share(self, dt: float, memory: float) -> float:
        """A plain mean at first, so that an estimate does not have to climb up from zero."""
        return max(dt / self._observed, -math.expm1(-dt / memory))

    def _watch_for_storm(self, value: float, least_energy: bool) -> None:
        """A full well has no room for a storm, so at the first sign it is emptied at full speed."""
        marks, pumps = self._context.marks, self._sequencer.roles()
        if not (least_energy and pumps):
            self._storm = False
            return
        level, stages = marks.sign * marks.starts[0], len(marks.starts)
        # A flow that is much for a jockey is no storm.
        teams = map(self._sequencer.for_stages, (1 + bool(self._sequencer.teams.jockeys), stages))
        one, all_stages = (self._model.capacity(team, level) for team in teams)
        surge = (self.inflow - self._usual_inflow) / one if one else 0.0
        if self._storm:
            self._storm = surge > 0.1 or self.inflow > 0.8 * all_stages
        else:
            config = self._context.config
            noise = _RIPPLE * config.well.area_at(level) / config.drives.response
            sudden = surge > 0.2 and surge * one > noise and self.inflow > 0.6 * one
            # In a wide well, a ripple alone can look like all that the pumps can give.
            surely = max(self.inflow - noise, self._usual_inflow)
            self._storm = sudden or surely > 0.9 * all_stages
        if self._storm and value >= marks.middle:
            self._called = max(self._called, stages if self.inflow > 0.8 * one else 1)

    def _move_setpoint(self, value: float, dt: float, least_energy: bool, down: bool) -> None:
        marks, chosen = self._context.marks, self._context.config.drives.level
        stop, start = marks.stops[0], marks.starts[0]
        target = start if least_energy else marks.middle
        if chosen is not None and stop < marks.sign * chosen <= marks.starts[-1]:
            target = marks.sign * chosen
        if down:
            target, self._setpoint = 2 * stop - start, min(self._setpoint, value)
        if target < self._setpoint:
            # It glides only inside the band: a start level that is lowered is meant at once.
            self._setpoint = min(self._setpoint, start) - marks.stage * dt / self.crossing_time
        self._setpoint = max(target, self._setpoint)

    def _stage(self, value: float, flow: float, least_energy: bool) -> None:
        marks, called, pumps = self._context.marks, self._called, self._sequencer.roles()
        most = min(len(marks.starts), len(pumps))
        if not called or most < 2:
            return

        def cost(count: int) -> float:
            team = self._sequencer.for_stages(count)
            candidate = self._model.range(team, marks.sign * value)
            # Fewer pumps than now must keep up with something to spare.
            if flow > candidate.flows[-1] * (0.9 if count < called else 1.0):
                return 1e12 / count
            by_energy = least_energy and not team[0].spec.jockey  # the first stage is its own
            return candidate.energy_at(max(flow, candidate.best_flow)) if by_energy else count

        costs = {
            n: cost(n) for n in range(max(1, min(called, most) - 1), min(called + 1, most) + 1)
        }
        best = min(costs, key=costs.__getitem__)
        better = costs[best] < (1 - _MARGIN) * costs.get(called, math.inf)
        if self._restage.update(better, self._context.now, _DWELL):
            self._called = marks.stages(value, best)
            self._restage.reset()

    def _band(self, pumps: Range, level: float) -> float:
        """How far to draw down when the best flow outruns the inflow.

        A narrow band keeps the lift low. It is widened for the start limit, and for the energy
        that each stop's run at full speed wastes.
        """
        config = self._context.config
        area, best = config.well.area_at(level), pumps.energy_at(pumps.best_flow)
        starts = 0.8 * (config.control.max_starts_per_hour or _STARTS_AN_HOUR) / 3600
        scour = pumps.flows[-1] * config.cleaning_times.full_speed_before_stop
        narrowest = (pumps.best_flow / (4 * starts) + scour) / area
        if not scour:
            return narrowest
        wasted = scour * (pumps.energy_at(pumps.flows[-1]) - best)
        lift_cost = 9800 / 0.6  # J/m³ for each metre, at an ordinary overall efficiency
        return max(narrowest, math.sqrt(2 * max(wasted, 0.0) / (area * lift_cost)))
