"""A wet well that the pumps empty, or a tank that they fill."""

from collections.abc import Sequence

from controller import Config
from sim._hydraulics import Delivery

_INTAKE = 0.15  # m: a well's pumps draw air below this


class Basin:
    pressure = 0.0

    def __init__(self, config: Config, level: float | None) -> None:
        levels, self._well, self._config = config.levels, config.well, config
        self.level = (levels.stop[0] + levels.start[0]) / 2 if level is None else level
        self.lowest = self.highest = self.level
        self.spilling, self.spilt, self.unmet = False, 0.0, 0.0
        self.volume = self.first_volume = self._well.volume_at(self.level)
        self._is_tank = config.station.mode == "fill"
        self._full = self._well.volume_at(self._well.overflow)
        self._empty = max(0.0, self._well.volume_at(0.0))
        self._least = self._well.volume_at(min(_INTAKE, (levels.low_alarm or levels.stop[0]) / 2))

    def draw(
        self, delivery: Delivery, speeds: tuple[float, ...], flow: float, dt: float
    ) -> tuple[Sequence[float], bool]:
        """Each pump's flow, and whether they are drawing air."""
        if self._is_tank:
            return delivery.flows(self._config.suction_level(self.level), speeds), False
        flows = delivery.flows(self.level, speeds)
        wanted, reachable = sum(flows), flow + (self.volume - self._least) / dt
        if wanted <= reachable or not wanted:
            return flows, False
        return [own * max(0.0, reachable) / wanted for own in flows], True

    def settle(self, pumped: float, flow: float, dt: float) -> None:
        """`flow` comes into a well, and is drawn from a tank."""
        volume = self.volume + (pumped - flow if self._is_tank else flow - pumped) * dt
        self.spilling = volume > self._full
        if self.spilling:
            self.spilt += volume - self._full
            volume = self._full
        elif volume < self._empty:
            self.unmet += self._empty - volume
            volume = self._empty
        self.volume = volume
        self.level = level = self._well.level_at(volume)
        if level < self.lowest:
            self.lowest = level
        elif level > self.highest:
            self.highest = level

    def extremes(self) -> dict[str, float | None]:
        return {"min_level_m": self.lowest, "max_level_m": self.highest}
