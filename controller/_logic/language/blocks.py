"""Timers, latches, edges and counters. Each call in a rule is a block with a memory of its own.

While an input is unknown, a block keeps its memory, and its output is unknown too.
"""

import math
from collections.abc import Callable
from typing import Any, ClassVar

from controller._logic.language.sorts import Value

_JITTER = 1e-6  # s: keeps rounding from costing a whole scan


class Moment:
    """The scan's clock. The rules tell it how long they can do without a scan."""

    def __init__(self, now: float = 0.0) -> None:
        self.changed_memory = False  # a latch or a counter has something new to save
        self.begin(now)

    def begin(self, now: float) -> None:
        self.now, self.idle = now, math.inf

    def wait(self, left: float) -> bool:
        """As `Context.wait`."""
        if left <= _JITTER:
            return False
        if left < self.idle:
            self.idle = left
        return True


class Block:
    """`since` is when its timer began. All else that it remembers is named in `kept`."""

    step: Callable[..., Value]  # one scan
    kept: ClassVar[tuple[str, ...]] = ()
    since: float | None = None
    output: Value = None

    def __init__(self, moment: Moment) -> None:
        self._moment = moment

    @property
    def elapsed(self) -> float | None:
        return None if self.since is None else round(self._moment.now - self.since, 3)

    def saved(self) -> list[Any]:
        return [self.elapsed, *(getattr(self, name) for name in self.kept)]

    def restore(self, saved: list[Any]) -> None:
        """The time spent switched off is unknown, so it counts as none."""
        elapsed, *values = saved
        self.since = None if elapsed is None else self._moment.now - elapsed
        for name, value in zip(self.kept, values, strict=True):
            setattr(self, name, type(getattr(self, name))(value))

    def _runs(self, span: float) -> bool:
        return self.since is not None and self._moment.wait(span - (self._moment.now - self.since))


class OnDelay(Block):
    kept = ("done",)
    done = False

    def step(self, on: bool | None, delay: float | None) -> Value:
        if on is False:
            self.since, self.done = None, False
            return False
        if on is None or delay is None:
            return None
        if self.since is None:
            self.since = self._moment.now
        self.done = self.done or not self._runs(delay)
        return self.done


class OffDelay(Block):
    kept = ("was_on",)
    was_on = False

    def step(self, on: bool | None, delay: float | None) -> Value:
        if on:
            self.since, self.was_on = None, True
            return True
        if on is None or delay is None:
            return None
        if self.was_on:
            self.since, self.was_on = self._moment.now, False
        if not self._runs(delay):
            self.since = None
        return self.since is not None


class Pulse(Block):
    kept = ("was_on",)
    was_on = False

    def step(self, on: bool | None, length: float | None) -> Value:
        if length is None:
            return None
        if on and not self.was_on and self.since is None:
            self.since = self._moment.now
        if not self._runs(length):
            self.since = None
        if on is None:
            return None
        self.was_on = on
        return self.since is not None


class Blink(Block):
    def step(self, on: bool | None, lit: float | None, dark: float | None) -> Value:
        if on is False:
            self.since = None
            return False
        if on is None or lit is None or dark is None or lit + dark <= 0:
            return None
        moment = self._moment
        if self.since is None:
            self.since = moment.now
        phase = (moment.now - self.since + _JITTER) % (lit + dark)
        moment.idle = min(moment.idle, (lit if phase < lit else lit + dark) - phase)
        return phase < lit


class Edge(Block):
    kept = ("was_on",)
    was_on = False
    to: ClassVar[bool]

    def step(self, on: bool | None) -> Value:
        if on is None:
            return None
        fires, self.was_on = on is self.to and on is not self.was_on, on
        if fires:
            self._moment.idle = 0.0
        return fires


class RisingEdge(Edge):
    to = True


class FallingEdge(Edge):
    to = False


class Latch(Block):
    """An unknown input leaves it known if it could not have changed it."""

    kept = ("latched",)
    latched = False

    def _settle(self, may_be_on: bool, may_be_off: bool) -> Value:
        if may_be_on and may_be_off:
            return None
        if may_be_on is not self.latched:
            self.latched, self._moment.changed_memory = may_be_on, True
        return may_be_on


class SetWins(Latch):
    def step(self, set_: bool | None, reset: bool | None) -> Value:
        return self._settle(
            set_ is not False or (self.latched and not reset),
            not set_ and (reset is not False or not self.latched),
        )


class ResetWins(Latch):
    def step(self, set_: bool | None, reset: bool | None) -> Value:
        return self._settle(
            not reset and (set_ is not False or self.latched),
            reset is not False or not (set_ or self.latched),
        )


class Counter(Block):
    kept = ("was_on", "count")
    was_on = False
    count = 0.0

    def _advance(self, on: bool | None, by: int, load: bool | None, start: float) -> float | None:
        count = self.count
        if load:
            count = start
        elif on and not self.was_on:
            count = max(0.0, count + by)
        if count != self.count:
            self.count, self._moment.changed_memory = count, True
        if on is not None:
            self.was_on = on
        return count if load or None not in (on, load) else None


class Count(Counter):
    def step(self, on: bool | None, reset: bool | None = False) -> Value:
        return self._advance(on, 1, reset, 0.0)


class CountUp(Counter):
    def step(self, on: bool | None, reset: bool | None, preset: float | None) -> Value:
        count = self._advance(on, 1, reset, 0.0)
        return None if count is None or preset is None else count >= preset


class CountDown(Counter):
    def step(self, on: bool | None, load: bool | None, preset: float | None) -> Value:
        if preset is None:
            return None
        count = self._advance(on, -1, load, preset)
        return None if count is None else count <= 0
