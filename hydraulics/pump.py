"""A pump, its motor and its drive. Speed is a fraction of nominal, by the affinity laws."""

import math
from collections.abc import Callable, Iterator, Sequence
from copy import copy
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Self

from pydantic import BeforeValidator

from hydraulics._polyline import Polyline
from hydraulics._polynomial import points_of
from hydraulics.numeric import interpolate, smooth
from hydraulics.pipes import Pipe
from hydraulics.schema import (
    Current,
    Distance,
    Efficiency,
    Fault,
    Flow,
    Fraction,
    Frequency,
    Level,
    Power,
    PumpId,
    Reach,
    Table,
)
from hydraulics.water import DENSITY, GRAVITY

__all__ = ["CurvePoint", "Drive", "Pump", "PumpCurve"]

_SAMPLES = 200
_ASSUMED_EFFICIENCY = 0.7


class CurvePoint(Table):
    """One point of the data sheet, at nominal speed."""

    flow: Flow
    """The flow through the pump."""
    head: Distance
    """The head that it makes at that flow."""
    efficiency: Fraction | None = None
    """Of the pump alone, without its motor."""
    npsh: Distance | None = None
    """The net positive suction head that it needs."""


class PumpCurve:
    """A smooth curve through data-sheet points, carried on to shut-off and to zero head."""

    def __init__(self, points: Sequence[CurvePoint]) -> None:
        if len(points) == 1:
            points = _around(points[0])
        # Head is nearly straight against flow squared, so three points already give a good curve.
        squares, heads = [p.flow**2 for p in points], [p.head for p in points]
        head = smooth(squares, heads)
        self.max_flow = math.sqrt(interpolate(heads[:-3:-1], squares[:-3:-1], 0.0))
        self._flows = [self.max_flow * i / _SAMPLES for i in range(_SAMPLES + 1)]
        self._heads = [head(flow**2) for flow in self._flows]
        self._powers = Polyline(self._flows, self._sample_powers(points))
        self._npsh = {p.flow: p.npsh for p in points if p.npsh is not None}
        self._keep_stable_side()
        self.best_flow = max(self._flows, key=self.efficiency)

    def after(self, loss: Callable[[float], float]) -> Self:
        """What is left past short pipework, whose `loss` goes with the square of the flow."""
        left = copy(self)
        left._heads = [head - loss(q) for q, head in zip(self._flows, self._heads, strict=True)]
        left._keep_stable_side()
        return left

    def head(self, flow: float, speed: float = 1.0) -> float:
        return speed**2 * interpolate(self._flows, self._heads, flow / speed)

    def flow(self, head: float, speed: float = 1.0) -> float:
        """The flow against `head`: zero when the check valve stays shut."""
        square = speed**2
        if speed <= 0.0 or head >= square * self.max_head:
            return 0.0
        return speed * self._stable_flows.at(head / square)

    def shaft_power(self, flow: float, speed: float = 1.0) -> float:
        return speed**3 * self._powers.at(min(flow / speed, self.max_flow))

    def efficiency(self, flow: float, speed: float = 1.0) -> float:
        return DENSITY * GRAVITY * flow * self.head(flow, speed) / self.shaft_power(flow, speed)

    def npsh(self, flow: float, speed: float = 1.0) -> float | None:
        """The suction head that it needs, or None if no point gives one."""
        if not self._npsh:
            return None
        flows, needs = list(self._npsh), list(self._npsh.values())
        need = interpolate(flows, needs, max(flow / speed, flows[0])) if flows[1:] else needs[0]
        return speed**2 * max(need, min(needs))

    def _keep_stable_side(self) -> None:
        # Where a curve droops towards shut-off, the pump settles on the falling side.
        stable = [(self._heads[-1], self.max_flow)]
        for flow, sample in zip(self._flows[::-1], self._heads[::-1], strict=True):
            if sample > stable[-1][0]:
                stable.append((sample, flow))
        self._stable_flows = Polyline(*zip(*stable, strict=True))
        self.max_head: float = stable[-1][0]

    def _sample_powers(self, points: Sequence[CurvePoint]) -> list[float]:
        known = [(p.flow, p.efficiency) for p in points if p.efficiency and p.flow and p.head]
        if len(known) < 2:
            best, peak = known[0] if known else (0.6 * self.max_flow, _ASSUMED_EFFICIENCY)
            flows = [best * i / 6 for i in range(3, 9) if i <= 6 or best * i / 6 < self.max_flow]
            known = [(q, peak * (1 - (1 - q / best) ** 2)) for q in flows]
        flows, efficiencies = [q for q, _ in known], [e for _, e in known]
        efficiency = smooth(flows, efficiencies, rounded=True)  # its peak may lie between points
        lowest = min(efficiencies)

        def within(flow: float) -> float:
            return DENSITY * GRAVITY * flow * self.head(flow) / max(efficiency(flow), lowest)

        powers = [within(flow) for flow in flows]
        # Past the points it is power that carries on: efficiency says nothing of it at shut-off.
        return [
            max(
                within(flow) if flows[0] < flow < flows[-1] else interpolate(flows, powers, flow),
                min(powers) / 2,
                DENSITY * GRAVITY * flow * head,
            )
            for flow, head in zip(self._flows, self._heads, strict=True)
        ]


def _around(duty: CurvePoint) -> list[CurvePoint]:
    """EPANET's curve for one point: a third more head at shut-off, and none at twice the flow."""
    return [
        CurvePoint(flow=0, head=duty.head * 4 / 3),
        duty,
        CurvePoint(flow=2 * duty.flow, head=0),
    ]


def _read_curve(value: object) -> object:
    if isinstance(value, dict) and "flow" in value:
        return [value]
    if isinstance(value, dict):
        return [CurvePoint(flow=q, head=h, efficiency=e) for q, h, e in points_of(value)]
    return value


class Drive(Table):
    """A variable-speed drive."""

    nominal: Frequency = 50.0
    """The frequency at which the pump's curve holds."""
    min: Frequency
    """The lowest frequency that the drive may run at."""
    max: Frequency
    """The highest."""
    efficiency: Efficiency = 0.97
    """Output power over input power."""

    def check_range(self) -> Iterator[Fault]:
        if self.min > self.max:
            yield Fault("min", "is above max; swap them")


class Pump(Table):
    """What the data sheet and the nameplate say."""

    id: PumpId
    """The pump's name in signals, alarms and routes, such as `"P1"` or `"1.1"`."""
    rated_flow: Flow | None = None
    """The flow that it was bought for, running alone."""
    rated_current: Current | None = None
    """Full-load current, from the nameplate."""
    motor_power: Power | None = None
    """The motor's rated output, from the nameplate."""
    motor_efficiency: Efficiency = 0.88
    """Shaft power over electrical power."""
    drive: Drive | None = None
    """Its variable-speed drive, if it has one."""
    curve: Annotated[tuple[CurvePoint, ...], BeforeValidator(_read_curve), Reach.FILE] = ()
    """Points of `{ flow, head, efficiency, npsh }` by rising flow, a polynomial, or a CSV file."""
    suction: Pipe | None = None
    """Its own suction pipe, if it has one."""
    branch: Pipe | None = None
    """Its own discharge pipework, up to the rising main."""
    inlet_level: Level = 0.0
    """The height of the impeller's eye above the well's floor, or above a source's water."""

    @cached_property
    def performance(self) -> PumpCurve | None:
        """The smooth curve, or None for a pump that has no points."""
        return PumpCurve(self.curve) if self.curve else None

    @cached_property
    def installed(self) -> PumpCurve | None:
        """`performance` as the main sees it: less the loss in the pump's own pipes."""
        curve, pipes = self.performance, [pipe for pipe in (self.suction, self.branch) if pipe]
        if curve is None or not pipes:
            return curve
        return curve.after(lambda flow: sum(pipe.loss(flow) for pipe in pipes))

    @property
    def electrical_efficiency(self) -> float:
        """Shaft power over the power drawn from the supply."""
        return self.motor_efficiency * (self.drive.efficiency if self.drive else 1.0)

    @property
    def usual_flow(self) -> float:
        """Roughly, and zero if the data sheet does not say."""
        return self.rated_flow or (self.performance.best_flow if self.performance else 0.0)

    def check_curve(self) -> Iterator[Fault]:
        if len(self.curve) == 1:
            if not (self.curve[0].flow and self.curve[0].head):
                yield Fault("curve", "a single point needs a flow and a head above zero")
        elif any(b.flow <= a.flow for a, b in pairwise(self.curve)):
            yield Fault("curve", "list the points by rising flow, each flow once")
        elif self.curve and self.curve[-1].head >= self.curve[-2].head:
            yield Fault(
                "curve", "the head must fall towards the highest flow; check the last point"
            )
