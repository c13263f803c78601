"""A reading that stands still is doubted, and the smallest change of pumping settles it."""

import math
from enum import Enum

from controller._context import Context
from controller._process import Need
from controller._sensing.balance import Balance
from controller._sensing.flows import LAG
from controller._sensing.sensor import Sensor
from controller._sensing.store import Store

_LEAST_RUN = 15.0  # s before a damped sensor shows that a pump has started


class Test(Enum):
    PUMP = "one more pump, or full speed"
    REST = "no pump"


# How many times later a test may come, after others have passed. Each rest lets the water rise.
_MOST_PATIENCE = {Test.PUMP: 9.0, Test.REST: 81.0}


class Trial:
    def __init__(self, context: Context, store: Store, balance: Balance) -> None:
        self.test: Test | None = None
        self._stages = 0  # that the test needs
        self._context, self._store, self._balance = context, store, balance
        self._patience = self._flat_patience = 1.0  # each grows when a doubt proves idle
        self._was_flat = self._may_rest = False
        self._tested_from = -math.inf  # the reading, at the last test that had no room
        self._began = self._flow_before = self._value_before = self._dose = self._waited = 0.0

    def cancel(self) -> None:
        self.test = None

    def amend(self, need: Need) -> Need:
        if self.test is Test.REST:
            return need._replace(stages=0, spent=True, urgent=False)
        if self.test and (self._store.may_overpump or not need.spent):
            return need._replace(stages=max(need.stages, self._stages), speed=None, spent=False)
        return need

    def consider(self, sensor: Sensor, value: float, *, denied: bool) -> None:
        """Begins a test if one is due. A reading is `denied` by a witness that sees less water."""
        context, balance, settings = self._context, self._balance, self._store.settings
        marks, still, slowed = context.marks, context.now - sensor.moved_at, balance.pumping.slowed
        if value <= marks.stops[0] and sensor.moved < 0:
            self._patience = 1.0
        if self.test is Test.PUMP and denied and self._may_rest:
            self.test = None
        if self.test or not settings.frozen_after or still < _LEAST_RUN or value > self._store.top:
            return
        gap, spread = 3 * sensor.band + balance.trail, balance.spread / self._patience
        due = still >= settings.frozen_after / 5 * self._patience
        # A rest proves nothing unless the inflow must be there, to have held the level up.
        held_up = balance.flow > 0 and balance.drawn > gap * balance.doubt / 2
        wary = settings.tolerance if balance.level > marks.stops[0] else 0.0
        has_fallen = balance.flows.watched > 0 and balance.level < value - gap - wary
        has_filled = balance.flows.watched > 0 and balance.level > max(value + gap, marks.starts[0])
        may_be_high = balance.level + spread >= marks.call_all
        may_be_empty = held_up and balance.level - spread <= marks.stops[0] - marks.stage / 2
        flat_for = context.now - sensor.flat_since
        self._was_flat = flat_for >= settings.frozen_after * self._flat_patience
        rest_rise = min(2 * balance.trail, (marks.call_all - marks.starts[-1]) / 2)
        may_rest = held_up and value + rest_rise < marks.call_all
        if (held_up and denied) or (may_rest and has_fallen and due):
            self._begin(Test.PUMP if slowed and not denied else Test.REST)
        elif has_filled:
            self.insist(value)
        elif self._was_flat or (due and (may_be_high or may_be_empty)):
            if slowed or self._has_room(value, for_a_spill=may_be_high):
                self._begin(Test.PUMP)
            elif may_rest:
                self._begin(Test.REST)

    def insist(self, value: float, *, by_float: bool = False) -> bool:
        """Pumps even below the stop level, but only once until the water has come back."""
        if not self._has_room(value, for_a_spill=by_float):
            if value < self._tested_from and not self._balance.flow:
                return False
            self._tested_from = value
        self._begin(Test.PUMP)
        if by_float and self.test is Test.PUMP:
            # The well may be full, so no rest follows. What counts is the gain on the inflow.
            self._may_rest = False
            self._flow_before = min(self._balance.inflow, 0.75 * self._balance.flow)
        return True

    def has_failed(self, sensor: Sensor, value: float) -> bool:
        """True once the change of pumping must have moved a sound sensor."""
        if not self.test:
            self._value_before = value
            return False
        context, balance = self._context, self._balance
        more = balance.flow - self._flow_before
        self._dose += max(0.0, more if self.test is Test.PUMP else -more) * context.dt
        if self._dose >= 2.5 * sensor.band * balance.area * balance.doubt + self._store.priming:
            # A reading that creeps gets longer: the inlet sewer may be storing the water.
            creeps = abs(value - self._value_before) > sensor.band / 2
            self._waited += context.dt / (4 if creeps else 1)
        futile = not self._dose or balance.level <= context.marks.stops[0]
        futile &= context.now - self._began > 2 * LAG
        if self.test is Test.PUMP and self._may_rest and (futile or self._waited > LAG):
            # A second pump may add little on a narrow main. Only a rest is sure to show.
            self.test, self._dose, self._waited = Test.REST, 0.0, 0.0
        return self._waited > LAG

    def acquit(self) -> None:
        """The reading has moved."""
        if self.test:
            self._patience = min(3 * self._patience, _MOST_PATIENCE[self.test])
            self._flat_patience *= 4 if self._was_flat else 1
            self.test = None

    def _has_room(self, value: float, *, for_a_spill: bool) -> bool:
        """A test ends above the stop level. If a spill is feared, above the low alarm will do."""
        balance, marks = self._balance, self._context.marks
        bottom = marks.stops[0]
        if for_a_spill and marks.stop_all is not None:
            bottom = min(bottom, marks.stop_all + balance.slack)
        run = max(self._context.config.control.min_run, _LEAST_RUN)
        return value - run * balance.pump / balance.area > bottom

    def _begin(self, test: Test) -> None:
        if self.test is None:
            self.test, self._began = test, self._context.now
            self._flow_before, self._dose, self._waited = self._balance.flow, 0.0, 0.0
            self._may_rest = self._balance.flow > 0
            pumping, pumps = self._balance.pumping, self._context.config.pumps
            # A jockey may only match the inflow, so its stage is passed over.
            least = 2 if any(pump.jockey for pump in pumps) else 1
            self._stages = max(least, pumping.pumps + (not pumping.slowed))
