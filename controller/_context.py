"""What every part of the logic shares during a scan."""

import math
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from typing import Any, NamedTuple

from controller._asked import Asked
from controller._config.root import Config
from controller._marks import Marks
from controller.prices import Prices
from hal import NEVER_READ, Inputs, Quality, Reading
from metering import Saved as Saved

_GOOD = Quality.GOOD


class Event(NamedTuple):
    """Something for the journal. `time` is in seconds since 1970, and `detail` is plain JSON."""

    time: float
    kind: str
    detail: dict[str, Any]


def utc(wall: float) -> datetime:
    return datetime.fromtimestamp(wall, UTC)


class Context:
    """The settings, the frozen inputs and the time, and where events are put."""

    # A signal's value, or None unless it is fitted and good.
    value: Callable[[str], float | None]
    marks: Marks  # kept up to date by the process

    def __init__(self, config: Config, fitted: Mapping[str, str], now: float, wall: float) -> None:
        self.config = config
        self.fitted = fitted  # the device that holds each signal
        self.prices = Prices()  # from outside; the tariff holds in their gaps
        self.inputs: Inputs = {}
        self._good: dict[str, float] = {}
        self.value = self._good.get
        self.all_good = False
        self.now = now  # monotonic, for timers
        self.wall = wall  # for stamps and schedules only: it may jump
        self.dt = 0.0
        self.idle = 0.0  # s from this scan until the first timer runs out
        self.settled = False  # every device has had time to answer since start-up
        self.asked = Asked()
        self.events: list[Event] = []
        self._started = now

    def begin(self, inputs: Inputs, now: float, wall: float) -> None:
        self._good = good = {name: one[0] for name, one in inputs.items() if one[1] is _GOOD}
        self.inputs, self.value, self.all_good = inputs, good.get, len(good) == len(inputs)
        self.dt = now - self.now
        self.now = now
        self.wall = wall
        self.settled = self.settled or now - self._started > self.config.stale_after
        self.idle = math.inf if self.settled else 0.0

    def derive(self, readings: Inputs) -> None:
        """Adds inputs that are worked out from the others."""
        good = {name: one.value for name, one in readings.items() if one.quality is _GOOD}
        self.inputs = {**self.inputs, **readings}
        self._good |= good

    def wait(self, left: float) -> bool:
        """Whether any of a wait is `left`. If so, a scan is wanted when it is over."""
        if 0 < left < self.idle:
            self.idle = left
        return left > 0

    def passed(self, span: float, since: float) -> bool:
        """Whether `span` has passed. If not, a scan is wanted when it has."""
        return not self.wait(span - (self.now - since))

    def price_at(self, wall: float) -> float | None:
        if (price := self.prices.at(wall)) is not None:
            return price
        return self.config.metering.price_at(wall, self.config.station.timezone)

    def reading(self, signal: str) -> Reading:
        return self.inputs.get(signal, NEVER_READ)

    def contact(self, signal: str) -> bool | None:
        """As `value`, for a contact."""
        value = self.value(signal)
        return None if value is None else value > 0

    def emit(self, kind: str, /, **detail: Any) -> None:
        self.events.append(Event(self.wall, kind, detail))

    def take_events(self) -> list[Event]:
        events, self.events = self.events, []
        return events
