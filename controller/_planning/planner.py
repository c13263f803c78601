"""The cheapest way through the next day and a half, by dynamic programming.

The state is the backlog: the volume that would have to be pumped to reach the stop level. Working
backwards, each step gets the least cost still to come from each of a few dozen backlogs. Working
forwards from the present backlog then gives the plan.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from controller._config.root import Config
from controller._planning.duties import Duty, duties
from controller._planning.messages import Brief, PlanStep, PumpingPlan
from controller.prices import Prices

_QUARTER, _HOUR, _DAY = 900.0, 3600.0, 86400.0
HORIZON = 36 * _HOUR
_FINE = 6 * _HOUR  # s that are planned by the quarter-hour; the rest are planned by the hour
_LIFE = 2 * _HOUR  # s for which a plan holds, if no other comes
_INTERVALS = 32  # between the backlogs that are worked out
_FORBIDDEN = 50.0  # times the dearest pumping: the cost of a cubic metre that breaks a limit
_START = 20.0  # s of pumping that a start or a stop must save
SMALLEST_STORE = _QUARTER  # s of the mean flow: a store that holds less is not planned

_Costs = Sequence[float]  # still to come, for each backlog


class _Slot(NamedTuple):
    start: float
    end: float
    price: float
    inflow: float


# The cost of this step and of all that follow, the backlog at its end, the way of pumping, the
# share of the step for which it runs, and whether it runs by choice. A plan weighs 50,000 of them.
_Move = tuple[float, float, Duty, float, bool]


def make_plan(config: Config, brief: Brief, prices: Prices) -> PumpingPlan:
    """`prices` should reach from a day before the brief to `HORIZON` after it."""
    slots = list(_slots(brief, prices))
    priced = [slot for slot in slots if prices.mean(slot.start, slot.end) is not None]
    if not priced or priced[0] != slots[0]:
        return PumpingPlan(brief=brief, expires=brief.time, declined="no_prices")
    sign = 1 if config.station.mode == "empty" else -1
    room = sign * (config.well.volume_at(brief.limit) - config.well.volume_at(brief.stop))
    if room <= SMALLEST_STORE * sum(brief.flows) / len(brief.flows):
        return PumpingPlan(brief=brief, expires=brief.time, declined="too_small")
    if not brief.stages:
        return PumpingPlan(brief=brief, expires=brief.time)
    guessed = next((slot.start for slot in slots if slot not in priced), slots[-1].end)
    steps = _Programme(config, brief, slots, sign, room).steps()
    return PumpingPlan(brief=brief, expires=min(brief.time + _LIFE, guessed), steps=tuple(steps))


def _slots(brief: Brief, prices: Prices) -> Iterator[_Slot]:
    """Where tomorrow's prices are not out yet, it is taken to be like today."""
    now = brief.time
    coarse = math.ceil((now + _FINE) / _HOUR) * _HOUR
    edges = [now, *_multiples(_QUARTER, now + 1, coarse), *_multiples(_HOUR, coarse, now + HORIZON)]
    for start, end in pairwise(edges):
        known = (prices.mean(start - days * _DAY, end - days * _DAY) for days in range(3))
        if (price := next((price for price in known if price is not None), None)) is None:
            return
        yield _Slot(start, end, price, brief.flows[int(start // _HOUR - now // _HOUR)])


def _multiples(step: float, start: float, end: float) -> list[float]:
    return [step * n for n in range(math.ceil(start / step), math.ceil(end / step))]


class _Programme:
    def __init__(
        self, config: Config, brief: Brief, slots: list[_Slot], sign: int, room: float
    ) -> None:
        self._well, self._brief, self._slots = config.well, brief, slots
        self._sign, self._room = sign, room
        self._backlogs = [room * i / _INTERVALS for i in range(_INTERVALS + 1)]
        self._duties = duties(config, brief, [self._level(b) for b in self._backlogs])
        energies = [d.power / d.flow for d in self._duties[_INTERVALS // 2] if d.flow > 0] or [1.0]
        dearest = max(abs(slot.price) for slot in slots) or 1.0
        self._penalty = _FORBIDDEN * dearest * max(energies)
        self._switch = _START * dearest * self._duties[0][0].power
        # What is left at the end must still be pumped, at an ordinary price.
        ordinary = sorted(slot.price for slot in slots)[len(slots) // 2]
        self._leftover = ordinary * min(energies)

    def steps(self) -> Iterator[PlanStep]:
        brief = self._brief
        free, owing = self._look_back()
        backlog = self._sign * (
            self._well.volume_at(brief.level) - self._well.volume_at(brief.stop)
        )
        backlog, running, emptied = min(max(backlog, 0.0), self._room), brief.running, False
        for slot, after, after_owing in zip(self._slots, free[1:], owing[1:], strict=True):
            ways = self._duties[round(backlog / self._room * _INTERVALS)]
            moves = self._moves(slot, backlog, ways, after if emptied else after_owing, after[0])
            _, backlog, (stages, flow, _), share, running = min(
                (cost + self._switch * (run != running), left, duty, share, run)
                for cost, left, duty, share, run in moves
            )
            emptied = emptied or not backlog
            level = self._level(backlog)
            yield PlanStep(*slot[:2], running, stages, flow, slot.price, share * flow, level)

    def _look_back(self) -> tuple[list[_Costs], list[_Costs]]:
        """The costs from each step on: once the well has been emptied, and while that is owed."""
        free: list[_Costs] = [[self._leftover * backlog for backlog in self._backlogs]]
        owing, due = list(free), self._brief.empty_by or math.inf
        for slot in reversed(self._slots):
            emptied = free[-1][0]
            free.append(self._least(slot, free[-1], emptied))
            if due >= self._slots[-1].end:
                owing.append(free[-1])
            elif slot.end > due:
                owing.append([free[-1][0] + self._penalty * b for b in self._backlogs])
            else:
                owing.append(self._least(slot, owing[-1], emptied))
        return free[::-1], owing[::-1]

    def _least(self, slot: _Slot, after: _Costs, emptied: float) -> _Costs:
        return [
            min(self._moves(slot, backlog, ways, after, emptied))[0]
            for backlog, ways in zip(self._backlogs, self._duties, strict=True)
        ]

    def _moves(
        self, slot: _Slot, backlog: float, ways: list[Duty], after: _Costs, emptied: float
    ) -> Iterator[_Move]:
        """Waiting, and each way of pumping. `emptied` is the cost on from the stop level."""
        span, room = slot.end - slot.start, self._room
        unpumped = backlog + slot.inflow * span
        if unpumped <= room:
            yield self._cost_at(unpumped, after), unpumped, ways[0], 0.0, False
        for duty in ways:
            most, bill = duty.flow * span, slot.price * duty.power * span
            if unpumped - most > room:
                excess = self._penalty * (unpumped - most - room)
                yield bill + excess + after[-1], room, duty, 1.0, True
                continue
            if unpumped > room:
                share = (unpumped - room) / most
                yield share * bill + after[-1], room, duty, share, False
            if most > unpumped:
                yield unpumped / most * bill + emptied, 0.0, duty, unpumped / most, True
            else:
                left = unpumped - most
                yield bill + self._cost_at(left, after), left, duty, 1.0, True

    def _cost_at(self, backlog: float, costs: _Costs) -> float:
        place = backlog / self._room * _INTERVALS
        below = min(int(place), _INTERVALS - 1)
        return costs[below] + (place - below) * (costs[below + 1] - costs[below])

    def _level(self, backlog: float) -> float:
        return self._well.level_at(self._well.volume_at(self._brief.stop) + self._sign * backlog)
