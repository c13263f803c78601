"""What the scan and the planner say to each other. Times are in seconds since 1970."""

from typing import Literal, NamedTuple

from controller._commands import Message

Declined = Literal["no_prices", "too_small"]
PlanningState = Literal["following", "learning", "no_plan", "surge", "doubt"] | Declined


class Brief(Message):
    """All that a plan is made from, beside the station's settings and the prices."""

    time: float
    level: float
    stop: float
    limit: float  # the level at which waiting ends, just short of the first start level
    flows: tuple[float, ...]  # the inflow or demand to expect in this hour, and in each next
    stages: tuple[tuple[str, ...], ...]  # the pumps that one stage would run, then two, and so on
    running: bool
    trim: float  # see `FlowModel`
    gain: float  # see `Gauge`
    empty_by: float | None  # when a wet well must next have been at its stop level


class PlanStep(NamedTuple):
    start: float
    end: float
    run: bool  # otherwise it waits, and pumps only what would take the level past its limit
    stages: int  # how many it calls, whenever it calls any
    flow: float  # and what their pumps then give together
    price: float
    pumped: float  # the mean flow that is expected
    level: float  # that is expected at its end


class PumpingPlan(Message):
    """Advice. It has no steps if the planner has `declined`."""

    brief: Brief
    expires: float
    steps: tuple[PlanStep, ...] = ()
    declined: Declined | None = None


class Pause(NamedTuple):
    """Why the pumps wait."""

    reason: Literal["cheaper_power", "planned"]
    until: float


class PlanningStatus(Message):
    state: PlanningState
    saved_cost: float | None  # an estimate, against plain level control, since the first plan
