"""The usual inflow or demand in each hour of the day and of the week."""

import math
from datetime import datetime
from zoneinfo import ZoneInfo

from controller._context import Saved

HOUR = 3600.0
_ENOUGH = 22  # hours of the day that must have been seen
_LEAST_SEEN = 900.0  # s of an hour
_DAYS, _WEEKS = 7, 3  # that are remembered
_TODAY = 4.0  # hours over which today is compared with the usual day
_FADE = 12.0  # hours after which little of that difference is expected
_MOST_DIFFERENT = 1.4


class Pattern:
    """Flows are in m³/s. A day of the week is kept as its departure from the usual day."""

    def __init__(self, zone: str, saved: Saved) -> None:
        self._zone = ZoneInfo(zone)
        self._daily: list[float] = list(saved.get("daily", [0.0] * 24))
        self._days: list[int] = list(saved.get("days", [0] * 24))
        self._weekly: list[float] = list(saved.get("weekly", [0.0] * 168))
        self._hour, self._volume, self._seen = 0, 0.0, 0.0
        self._lately = self._usual_lately = 0.0

    @property
    def learned(self) -> bool:
        return sum(map(bool, self._days)) >= _ENOUGH

    def usual(self, wall: float) -> float:
        slot = self._slot(int(wall // HOUR))
        if self._days[slot % 24]:
            return max(0.0, self._daily[slot % 24] + self._weekly[slot])
        return sum(self._daily) / max(1, sum(map(bool, self._days)))

    def forecast(self, wall: float, hours: int) -> tuple[float, ...]:
        """For the hour of `wall`, and each next."""
        ratio = self._lately / self._usual_lately if self._usual_lately else 1.0
        excess = min(max(ratio, 1 / _MOST_DIFFERENT), _MOST_DIFFERENT) - 1
        return tuple(
            self.usual(wall + hour * HOUR) * (1 + excess * math.exp(-hour / _FADE))
            for hour in range(hours)
        )

    def add(self, wall: float, flow: float, span: float) -> None:
        """Takes the mean flow of the `span` around `wall`."""
        if (hour := int(wall // HOUR)) != self._hour:
            if self._seen >= _LEAST_SEEN:
                self._learn(max(0.0, self._volume / self._seen))
            self._hour, self._volume, self._seen = hour, 0.0, 0.0
        self._volume += flow * span
        self._seen += span

    def saved(self) -> Saved:
        def short(flows: list[float]) -> list[float]:
            return [float(f"{flow:.3g}") for flow in flows]

        return {"daily": short(self._daily), "days": self._days[:], "weekly": short(self._weekly)}

    def _learn(self, flow: float) -> None:
        slot = self._slot(self._hour)
        hour = slot % 24
        if self._days[hour]:
            self._lately += (flow - self._lately) / _TODAY
            self._usual_lately += (self.usual(self._hour * HOUR) - self._usual_lately) / _TODAY
        self._days[hour] = min(self._days[hour] + 1, _DAYS)
        self._daily[hour] += (flow - self._daily[hour] - self._weekly[slot]) / self._days[hour]
        self._weekly[slot] += (flow - self._daily[hour] - self._weekly[slot]) / _WEEKS

    def _slot(self, hour: int) -> int:
        """People keep to the clock on the wall, in summer and in winter."""
        local = datetime.fromtimestamp((hour + 0.5) * HOUR, self._zone)
        return 24 * local.weekday() + local.hour
