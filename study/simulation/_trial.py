"""What a station is put through."""

from dataclasses import dataclass, field
from datetime import datetime, time, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

from controller.prices import Prices
from hydraulics.errors import InputError
from sim import Inflow, Scenario, Step

_MOST_STEPS = 400_000_000
_LONGEST_RUN = 20 * 365 * 86400.0


class Weather(NamedTuple):
    inflow: Inflow
    start: float | None = None  # of a file that has dates
    length: float | None = None  # of any file


@dataclass(frozen=True)
class Trial:
    weather: Weather
    duration: float
    step: Step = 1.0
    scenario: Scenario = field(default_factory=Scenario)
    seed: int = 0
    prices: Prices = field(default_factory=Prices)  # the tariff holds in their gaps

    def __post_init__(self) -> None:
        check_times(self.duration, self.step, "auto" if self.step == "auto" else f"{self.step:g} s")

    def start(self, zone: str) -> float | None:
        """That of the inflow's dates, or else the first midnight of the prices."""
        if self.weather.start is not None or not self.prices:
            return self.weather.start
        before = datetime.fromtimestamp(self.prices.spans[0].start - 1, ZoneInfo(zone))
        return datetime.combine(before + timedelta(days=1), time(), before.tzinfo).timestamp()

    def unpriced(self, zone: str) -> float:
        """For how long the tariff counts, for want of another price."""
        start = self.start(zone) or 0.0
        spans = self.prices.between(start, start + self.duration).spans
        return self.duration - sum(span.end - span.start for span in spans)


def check_times(duration: float, step: Step, step_text: str) -> None:
    """Refuses a run that would mean nothing, or never end."""
    if step == "auto":
        if duration < 1:
            raise InputError('--step: "auto" takes steps of 1 s or more; lengthen --duration')
        step = 1.0  # where it cannot see ahead
    if not 0.001 <= step <= min(60, duration):
        raise InputError(f'--step: "{step_text}" must be from 1 ms to 60 s, and within --duration')
    if duration > _LONGEST_RUN or duration / step > _MOST_STEPS:
        limit = f"20 years or {_MOST_STEPS:,} steps"
        raise InputError(f"--duration: over the limit of {limit}; shorten it, or lengthen --step")
