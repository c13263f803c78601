"""What the pumps serve: a well, a tank or a pressure main. It asks; it switches nothing."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple, Protocol

from controller._commands import RefusedError
from controller._context import Context, Saved
from controller._outlook import Outlook
from controller._planning.messages import Brief, Pause, PlanningStatus, PumpingPlan
from controller._pump.pump import Pump
from controller.metering import Meter


def turning(pumps: list[Pump], context: Context) -> list[Pump]:
    """Those that have pumped since the last scan. Their feedback trails a switching."""
    lately = context.now - 2.5 * context.dt
    return [
        pump
        for pump in pumps
        if (pump.commanded if pump.switched_at >= lately else pump.running)
        and pump.speed >= 0
        and not pump.throttled
    ]


class Sighting(NamedTuple):
    """What metering may use of a wet well."""

    level: float | None = None  # smoothed
    reading: float | None = None
    overflowing: bool | None = None  # where more than the reading tells


class Need(NamedTuple):
    """What the process asks of the pumps in one scan."""

    stages: int = 0  # how many pumps
    speed: float | None = None  # for drives, as a fraction of nominal; None is full speed
    urgent: bool = False  # at high level: the limits on starting, and all cleaning, yield
    spent: bool = False  # pumps must stop without waiting for their minimum run
    at_stop: bool = False  # it has reached its stop mark
    may_exercise: bool = False  # a short run that nobody called would do no harm
    may_be_dry: bool = False  # a pump that draws air is not to blame
    unguarded: bool = False  # a high level might go unseen, so an inhibit yields
    blind: bool = False  # the pumps follow the estimate alone
    sighting: Sighting = Sighting()
    held: str = ""  # why no pump may run, or nothing
    step_change: bool = False  # the speed is wanted without a ramp
    mixing: bool = False


class Planned(Protocol):
    """The part of a process that follows a plan."""

    def brief(self, afresh: bool) -> Brief | None: ...

    def advise(self, plan: PumpingPlan) -> None: ...

    def pause(self) -> Pause | None: ...

    def status(self) -> PlanningStatus: ...


class Process(ABC):
    @property
    def planned(self) -> Planned | None:
        return None

    @abstractmethod
    def update(self) -> Need: ...

    @abstractmethod
    def status(self) -> dict[str, Any]:
        """Its fields of the station's status."""

    @abstractmethod
    def saved(self) -> Saved: ...

    def outlook(self) -> Outlook:
        """How far the level may go before it asks for anything new."""
        return Outlook()

    def learn(self, meter: Meter) -> None:  # noqa: B027
        """Takes what metering has measured."""

    def reset(self) -> None:  # noqa: B027
        """Someone has reset a pump."""

    def select_profile(self, name: str | None, duration: float) -> None:
        raise RefusedError("unknown", "this station has no profiles")
