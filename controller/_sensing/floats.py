"""The float switches, and the votes against those that are stuck."""

import math
from dataclasses import dataclass

from controller._alarms.annunciator import Annunciator
from controller._context import Context

ALL = 99  # stages, for the float that calls every pump


@dataclass(slots=True)
class Float:
    signal: str
    height: float
    stages: int  # how many pumps it calls when wet: none for a low or stop float
    wet: bool | None = None
    stuck_at: bool | None = None  # ignored until it reads otherwise

    @property
    def calls_in_time(self) -> bool:
        return self.stages > 0 and self.signal != "overflow_float"

    @property
    def vote(self) -> bool | None:
        return self.wet if self.stuck_at is None else None


def _stages(signal: str, sign: int) -> int:
    if signal.startswith("start_float_"):
        return int(signal.removeprefix("start_float_"))
    return (
        ALL if signal in (("high_float", "overflow_float") if sign > 0 else ("low_float",)) else 0
    )


class Floats:
    """A dry float is outvoted by any source that sees water above it. A wet one takes two."""

    def __init__(self, context: Context, alarms: Annunciator) -> None:
        heights = context.config.levels.float_heights()
        sign = context.marks.sign
        if sign > 0:
            heights["overflow_float"] = context.config.well.overflow
        fitted = [
            Float(s, sign * h, _stages(s, sign)) for s, h in heights.items() if s in context.fitted
        ]
        self.all = sorted(fitted, key=lambda switch: switch.height)
        self._stoppers = [switch for switch in self.all if not switch.stages]
        self._signals = [switch.signal for switch in self.all]
        self._agreed: tuple[float | None, ...] | None = None
        self._water_limit = math.inf
        self._upside_down = sign < 0
        self.highest_wet: Float | None = None  # among those that are believed
        self.lowest_dry: Float | None = None
        self._context = context
        self._alarm = alarms.add("float_fault", *heights)

    def update(self, readings: list[float]) -> None:
        """`readings` are those of the sensors that have no fault of their own."""
        states = tuple(map(self._context.value, self._signals))
        if states == self._agreed and (not readings or max(readings) <= self._water_limit):
            return
        self.highest_wet = self.lowest_dry = None
        for switch, state in zip(self.all, states, strict=True):
            switch.wet = None if state is None else (state > 0) != self._upside_down
            if switch.wet is not None and switch.wet != switch.stuck_at:
                switch.stuck_at = None
            if switch.wet is False and self.lowest_dry is None:
                self.lowest_dry = switch
        for switch in self.all:
            if switch.vote and self._votes_against(switch, readings) >= 2:
                switch.stuck_at = True
                self.believe_dry_floats()
            elif switch.vote:
                self.highest_wet = switch
        self._outvote_dry_floats(readings)
        # While all agree, only a float that tips or water above a dry one can change the vote.
        self._agreed = None if self._alarm.condition else states
        dry_height = self.lowest_dry.height if self.lowest_dry else math.inf
        self._water_limit = dry_height + self._context.config.levels.tolerance

    def believe_dry_floats(self) -> None:
        """For when the source that outvoted them turns out to be wrong."""
        for switch in self.all:
            if switch.stuck_at is False:
                switch.stuck_at = None

    @property
    def can_call(self) -> bool:
        return any(s.calls_in_time and s.vote is not None for s in self.all)

    @property
    def can_call_all(self) -> bool:
        return any(s.stages == ALL and s.calls_in_time and s.vote is not None for s in self.all)

    @property
    def stop_vote(self) -> bool | None:
        """True if a low or stop float is dry, False if all are wet, None if there is none."""
        empty = None
        for switch in self._stoppers:
            if (wet := switch.vote) is not None:
                empty = empty or not wet
        return empty

    def ignore_as_stuck_wet(self) -> None:
        """For when the pumps have run far longer than the stop float should take to drop."""
        switch = [s for s in self._stoppers if s.vote][-1]
        switch.stuck_at, self._agreed = True, None

    def _votes_against(self, switch: Float, readings: list[float]) -> int:
        if self.lowest_dry is None or self.lowest_dry.height >= switch.height:
            return 0  # sensors alone never silence a float that calls for pumping
        dry = [s for s in self.all if s.wet is False and s.height < switch.height]
        # Only a sensor that agrees with the dry float counts: one that is lost has no vote.
        limit = dry[0].height + self._context.config.levels.tolerance
        return len(dry) + any(reading <= min(limit, switch.height) for reading in readings)

    def _outvote_dry_floats(self, readings: list[float]) -> None:
        water = max(readings, default=-math.inf) - self._context.config.levels.tolerance
        if self.highest_wet:
            water = max(water, self.highest_wet.height)
        stuck = []
        for switch in self.all:
            if switch.wet is False and switch.height < water:
                switch.stuck_at = False
            if switch.stuck_at is not None:
                reads = "dry" if switch.stuck_at == self._upside_down else "wet"
                stuck.append(f"{switch.signal} reads {reads}")
        self._alarm.set(bool(stuck), ", ".join(stuck))
