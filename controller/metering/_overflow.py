"""How long a well has until it spills, if the inflow stays as it is and the pumps start as set."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from controller._marks import Marks
from controller._pump.pump import Pump
from metering import Speeds

# The well's volume up to a level, and the pumps' flows at a level and some speeds, if known.
Volume = Callable[[float], float]
Flows = Callable[[float, Speeds], Sequence[float] | None]
_AT_REST = 0.1  # of the least rise that counts: with no pump running, no pump's flow is in doubt


class Reserve(NamedTuple):
    """The pumps that the level can still call."""

    for_stages: Callable[[int], Sequence[Pump]] = lambda _: ()  # those that so many would run
    cap: int = 0  # the most that may run
    inhibited: bool = False  # so they wait for the high level


class Stage(NamedTuple):
    level: float
    speeds: Speeds  # from that level up


def stages(marks: Marks, reserve: Reserve, pumps: Sequence[Pump], speeds: Speeds) -> list[Stage]:
    """Each change of pumping that a rising level would bring, lowest first."""
    running = [pump for pump, speed in zip(pumps, speeds, strict=True) if speed]
    starts, found = () if reserve.inhibited else marks.starts, []

    def flat_out() -> Speeds:
        pairs = zip(pumps, speeds, strict=True)
        return tuple(max(speed, _top(pump)) if pump in running else 0.0 for pump, speed in pairs)

    for stage in range(len(pumps)):
        called = reserve.for_stages(stage + 1)[: reserve.cap]
        if new := [pump for pump in called if pump not in running]:
            team = running + new
            running = [pump for pump in team if not pump.spec.jockey] or team  # a jockey gives way
            found.append(
                Stage(starts[stage] if stage < len(starts) else marks.call_all, flat_out())
            )
    if not found and flat_out() != speeds:  # drives that still have speed in hand
        found.append(Stage(marks.call_all, flat_out()))
    return found


def _top(pump: Pump) -> float:
    drive = pump.spec.drive
    return drive.max / drive.nominal if drive else 1.0


class Rise(NamedTuple):
    """A well as it is now. `net` is its inflow less its outflow, and less than `least` is none."""

    level: float
    speeds: Speeds
    net: float
    least: float

    def time_to(
        self, brim: float, ahead: list[Stage], volume: Volume, flows: Flows
    ) -> float | None:
        """None if the pumps will hold it, or if the flow of those to come is not known."""
        if self.net <= self.least * (1.0 if any(self.speeds) else _AT_REST):
            return None
        present = flows(self.level, self.speeds) if ahead else ()
        seconds, level, net = 0.0, self.level, self.net
        for index, stage in enumerate(ahead):
            reached = min(max(stage.level, level), brim)
            seconds, level = seconds + (volume(reached) - volume(level)) / net, reached
            top = ahead[index + 1].level if index + 1 < len(ahead) else brim
            lifted = flows((level + max(level, top)) / 2, stage.speeds)
            if present is None or lifted is None:
                return None
            # By the difference, so that an error in the flow of those that run cancels out.
            net = self.net - (sum(lifted) - sum(present))
            if net <= self.least:
                return None
        return seconds + max(0.0, volume(brim) - volume(level)) / net
