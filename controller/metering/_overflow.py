"""How long a well has until it spills, if the inflow stays as it is and the pumps start as set."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from controller._marks import Marks
from controller._pump.pump import Pump
from metering import Speeds

# The well's volume up to a level, and the pumps' flows at a level and some speeds, if known.
Volume = Callable[[float], float]
Flows = Callable[[float, Speeds], Sequence[float] | None]


class Reserve(NamedTuple):
    """The pumps that the level can still call."""

    available: Sequence[Pump] = ()  # in the order in which they would be asked
    cap: int = 0  # the most that may run
    inhibited: bool = False  # so they wait for the high level


class Stage(NamedTuple):
    level: float
    speeds: Speeds  # from that level up


def stages(marks: Marks, reserve: Reserve, pumps: Sequence[Pump], speeds: Speeds) -> list[Stage]:
    """Each change of pumping that a rising level would bring, lowest first."""
    flat_out, found = [max(speed, 1.0) if speed else 0.0 for speed in speeds], []
    starts = () if reserve.inhibited else marks.starts
    mains = [pump for pump in reserve.available if not pump.spec.jockey]
    jockeys = [pump for pump in reserve.available if pump.spec.jockey][:1]
    if mains and any(pump.spec.jockey for pump in pumps):
        # The first stage calls one pump. From the second on, only the main pumps count.
        if starts and not any(speeds):
            first = (jockeys or mains)[0]
            found.append(Stage(starts[0], tuple(float(pump is first) for pump in pumps)))
        flat_out = [speed * (not p.spec.jockey) for p, speed in zip(pumps, flat_out, strict=True)]
        starts = starts[1:]
    waiting = [index for index in map(pumps.index, mains or jockeys) if not speeds[index]]
    most = reserve.cap if mains else min(reserve.cap, 1)
    for running, pump in zip(range(sum(map(bool, flat_out)), most), waiting, strict=False):
        flat_out[pump] = 1.0
        level = starts[running] if running < len(starts) else marks.call_all
        found.append(Stage(level, tuple(flat_out)))
    if not found and tuple(flat_out) != speeds:  # drives that still have speed in hand
        found.append(Stage(marks.call_all, tuple(flat_out)))
    return found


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
        if self.net <= self.least:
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
