"""The steps of the drawdown test: each pump alone, timed against the well's own volume."""

import math
from abc import ABC, abstractmethod
from collections.abc import Generator, Mapping
from typing import Literal, NamedTuple, TypeVar

from controller import Config, PumpStatus, Status
from hal import Quality, Reading
from study.commissioning._flow import FEWEST, Result, Samples, measure

_T = TypeVar("_T")
Steps = Generator[None, None, _T]  # yields once for each status
Step = Literal["inflow", "filling", "pumping"]
Trouble = Literal["interrupted", "no_level", "too_little", "too_brief", "level_failed", "alarm"]
_LEAST_BAND = 0.25  # of the way from stop to start: less water is not worth measuring


class Limits(NamedTuple):
    rest: float  # s in which the inflow is measured
    wait: float  # s that the well may take to fill
    run: float  # s that a pump may run


class _StopError(Exception):
    pass


class Procedure(ABC):
    """It does no I/O: give it each status until it is `done`. A subclass switches the pumps."""

    _status: Status

    def __init__(self, station: Config, held: Mapping[str, str], limits: Limits) -> None:
        """`held` has each pump to be tested, and why it may not run, or nothing."""
        self.results = {p: Result(why or self._word("interrupted")) for p, why in held.items()}
        self.done = False
        self._waiting = [pump for pump, why in held.items() if not why]
        self._station, self._limits = station, limits
        self._steps = self._procedure()

    def advance(self, status: Status, level: Reading, now: float) -> None:
        self._now, self._status, self._reading = now, status, level
        self._level = level.value if level.quality is Quality.GOOD else math.nan
        self.done = next(self._steps, True) is True

    @abstractmethod
    def _word(self, trouble: Trouble) -> str: ...

    @abstractmethod
    def _announce(self, step: Step, pump: str = "") -> None: ...

    @abstractmethod
    def _switch(self, pump: str, *, on: bool) -> None: ...

    @abstractmethod
    def _was_released(self, pump: PumpStatus) -> bool:
        """Whether the logic has ended a run that the test began."""

    def _after_stopping(self, why: str) -> Steps[None]:
        yield from ()

    def _procedure(self) -> Steps[None]:
        if not self._waiting:
            return
        try:
            yield from self._until_level_known()
            before = yield from self._rest(refill=True)
            while self._waiting:
                pump = self._waiting[0]
                run, currents, note = yield from self._run(pump)
                after = yield from self._rest(refill=len(self._waiting) > 1)
                case = self._station, pump, (before, after), run, currents, self._limits.rest
                self.results[self._waiting.pop(0)] = Result(note) if note else measure(*case)
                before = after
        except _StopError as stop:
            self.results |= dict.fromkeys(self._waiting, Result(str(stop)))
            yield from self._after_stopping(str(stop))

    def _until_level_known(self) -> Steps[None]:
        limit = self._now + self._station.stale_after + 10
        while not self._is_measured():
            if self._now > limit:
                raise _StopError(self._word("no_level"))
            yield

    def _rest(self, *, refill: bool) -> Steps[Samples]:
        """Ends early if the water is getting too far."""
        self._announce("filling" if refill else "inflow")
        began, limits, samples = self._now, self._limits, Samples()
        too_far = (1 + self._share(self._alarm_level())) / 2
        while True:
            yield from self._sample(samples)
            if any(pump.commanded for pump in self._status.pumps.values()):
                began, samples = self._now, Samples()  # it waits for its stop stagger
            elapsed, share = self._now - began, self._share(self._level)
            ready = not refill or share >= 1 or elapsed >= limits.wait
            enough = len(samples) >= 2 * FEWEST
            if enough and (share >= too_far or (ready and elapsed >= limits.rest)):
                return samples

    def _run(self, pump: str) -> Steps[tuple[Samples, list[float], str]]:
        samples, currents, note = Samples(), list[float](), ""
        if self._share(self._level) < _LEAST_BAND:
            return samples, currents, self._word("too_little")
        self._announce("pumping", pump)
        self._switch(pump, on=True)
        began = self._now
        while not note and self._share(self._level) > 0 and self._now - began < self._limits.run:
            fresh = Samples()
            yield from self._sample(fresh)
            state = self._status.pumps[pump]
            if not state.available and state.reason != "unread":
                note = state.reason_text
            elif self._was_released(state):
                break
            elif state.commanded and state.running:
                samples += fresh
                currents += [] if state.current_a is None else [state.current_a]
        self._switch(pump, on=False)
        if not note and len(samples) < 2 * FEWEST:
            note = self._word("too_brief")
        return samples, currents, note

    def _sample(self, samples: Samples) -> Steps[None]:
        yield
        if not self._is_measured():
            raise _StopError(self._word("level_failed"))
        if self._in_alarm():
            raise _StopError(self._word("alarm"))
        if not samples or self._reading.time > samples[-1][0]:
            samples.append((self._reading.time, self._level))

    def _is_measured(self) -> bool:
        by_sensor = self._status.level_quality == "good" and self._status.level_source != "probe"
        return by_sensor and not math.isnan(self._level)

    def _share(self, level: float) -> float:
        """0 at the stop level and 1 at the start level, in a well or a tank."""
        stop, start = self._station.levels.stop[0], self._station.levels.start[0]
        return (level - stop) / (start - stop)

    def _alarm_level(self) -> float:
        levels = self._station.levels
        if self._station.station.mode == "fill":
            return levels.low_alarm or levels.start[-1] / 2
        return levels.high_alarm or (levels.start[-1] + self._station.well.overflow) / 2

    def _in_alarm(self) -> bool:
        alarm = "high_level" if self._station.station.mode == "empty" else "low_level"
        past = self._share(self._level) >= self._share(self._alarm_level())
        return past or any(each.id == alarm and each.active for each in self._status.alarms)
