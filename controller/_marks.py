"""The start, stop and alarm marks in force, all pointing the same way."""

from dataclasses import dataclass, replace

from controller._config.profile import Profile
from controller._config.root import Config


@dataclass(frozen=True, slots=True)
class Marks:
    """Levels or pressures, each multiplied by `sign`, so that higher always calls more pumps.

    A tank and a booster set are a wet well upside down, and this lets them share its logic.
    """

    sign: int
    starts: tuple[float, ...]
    stops: tuple[float, ...]  # one for each start
    call_all: float  # every pump is called, and the limits on starting yield
    stop_all: float | None  # pumps stop without waiting for their minimum run
    middle: float  # of the first stage

    @classmethod
    def of(cls, config: Config, profile: Profile | None = None) -> "Marks":
        table = config.pressure or config.levels
        starts = (profile and profile.start) or table.start
        stops = (profile and profile.stop) or table.stop
        if config.station.mode == "empty":
            sign, stop_all = 1, table.low_alarm
            call_all = table.high_alarm or (max(*starts, *table.start) + config.well.overflow) / 2
        else:
            sign, call_all = -1, table.low_alarm or min(*starts, *table.start) / 2
            stop_all = table.high_alarm or (max(*stops, *table.stop) + config.well.overflow) / 2
        return cls(
            sign,
            tuple(sign * start for start in starts),
            tuple(sign * stops[min(stage, len(stops) - 1)] for stage in range(len(starts))),
            sign * call_all,
            None if stop_all is None else sign * stop_all,
            sign * (starts[0] + stops[0]) / 2,
        )

    @property
    def stage(self) -> float:
        """The height of the first stage."""
        return self.starts[0] - self.stops[0]

    def starting_at(self, level: float, deadband: float) -> "Marks":
        """With the first start as near `level` as is safe, and the later ones kept beyond it."""
        usual, furthest = self.starts[0], self.call_all - 2 * deadband
        first = min(max(self.sign * level, self.stops[0] + self.stage / 4), max(usual, furthest))
        later = (max(own, min(own + first - usual, furthest)) for own in self.starts[1:])
        return replace(self, starts=(first, *later), middle=(first + self.stops[0]) / 2)

    def stages(self, value: float, called: int, early: float = 0.0) -> int:
        """How many stages `value` calls, given how many it did. The first starts `early` sooner."""
        starts, stops = self.starts, self.stops
        while called < len(starts) and value >= starts[called] - (0 if called else early):
            called += 1
        while called and value <= stops[min(called, len(stops)) - 1]:
            called -= 1
        return called

    def shown(self) -> tuple[float | None, list[float], list[float], float | None]:
        """The low alarm, stops, starts and high alarm, the right way up."""
        ends = [None if end is None else self.sign * end for end in (self.stop_all, self.call_all)]
        low, high = ends[:: self.sign]
        stops = [self.sign * stop for stop in dict.fromkeys(self.stops)]
        return low, stops, [self.sign * start for start in self.starts], high
