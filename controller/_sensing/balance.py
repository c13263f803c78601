"""The water balance: one estimate of the level, carried forward from the inflow and the pumps."""

import math
from operator import add
from typing import NamedTuple

from controller._context import Context, Saved
from controller._sensing.flows import LAG, Flows, Terms
from controller._sensing.store import Store

_SPAN = 15.0  # s: the shortest time that is learned from
_HELD_SPAN = 300.0  # s, for slowed pumps: only their mean speed is modelled well
_STALE = 600.0  # s after which the last lesson's inflow says nothing
_USUAL_RUN = 120.0  # s for a pump to empty the first stage, where nothing says otherwise
_READING_ERROR = 0.01  # m


class Pumping(NamedTuple):
    pumps: int = 0
    flow: float = 0.0  # m³/s, by the data sheets
    spare: float = 0.0  # how much more they would give at full speed
    slowed: bool = False
    air: bool = False  # their current shows that they draw air
    starved: bool = False  # they seem to run in vain: several draw air, or the main has burst


class Balance:
    """Flows are in m³/s."""

    def __init__(self, context: Context, store: Store, saved: Saved) -> None:
        self._context, self._store = context, store
        guess = store.stage_volume / (context.config.control.backup_run or _USUAL_RUN)
        self.flows = Flows(context, store.rated or guess, bool(store.rated), saved)
        self.level: float = saved.get("level", context.marks.middle)
        self.area = store.area(self.level)
        self.pumping, self.inflow = Pumping(), self.flows.inflow(0.0)
        self.flow = self.spread = 0.0  # the bounds are `spread` either side of the level
        self.drawn = 0.0  # how far the pumps alone would have lowered it since it was last seen
        self._started = self._stopped = self._jolt = 0.0  # what is left of the last changes
        self._seen, self._unseen = self.level, 0.0  # the last sighting, and the last lesson's age
        self._latest = 0.0, 0.0  # the least inflow in that lesson, and the pumps' sheet flow
        self._span = self._stored = self._jolted = 0.0  # since then
        self._sums = list(Terms())

    @property
    def pump(self) -> float:
        """One pump's flow."""
        return self.flows.pump

    @property
    def doubt(self) -> float:
        """The factor by which the pumps' flow may be out."""
        return 2.0 if self.flows.proven else 25.0

    @property
    def trail(self) -> float:
        """How far a sound sensor may trail the water."""
        return 0.5 * LAG * (self.pump + self.inflow) / self.area

    @property
    def slack(self) -> float:
        """How far two sound witnesses may differ."""
        return self._store.settings.tolerance + self.trail

    @property
    def fastest(self) -> float:
        """The rate of rise that no storm exceeds."""
        all_pumps = len(self._context.config.pumps) * self.pump * self.doubt
        return 2 * (all_pumps + self.inflow) / self.area

    def advance(self, pumping: Pumping, *, margin: float, flooded: bool) -> None:
        """`margin` is the share of a pump's spare flow that is added to the inflow."""
        dt, flows, pump, terms = self._context.dt, self.flows, self.pump, self._terms(pumping)
        self.inflow = inflow = flows.inflow(self._unseen)
        self.flow = max(-flows.net(Terms(*terms[:4])), 0.1 * pump) if pumping.flow else 0.0
        self.spread += (0.1 * pump + 0.3 * inflow if flows.watched else pump) * dt / self.area
        inflow += margin * max(pump - inflow % pump, 0.3 * pump)
        rise = (inflow + flows.net(terms)) / self.area
        if flooded:  # the inflow that was learned trails a storm that is still growing
            latest, pumped = self._latest if self._unseen < _STALE else (0.0, self._latest[1])
            untried = 0.25 * abs(pumping.flow - pumped) * pump / flows.rated
            rise = max(0.0, max(inflow, latest) + flows.net(terms) - untried) / self.area
        self.level = min(self.level + rise * dt, self._store.brim + self._store.metre / 2)
        self.drawn += self.flow * dt / self.area
        self._unseen, self._span = self._unseen + dt, self._span + dt
        self._sums = list(map(add, self._sums, [term * dt for term in terms]))
        self._jolted += self._jolt * dt

    def sight(self, level: float, *, learn: bool) -> None:
        """The water is at `level`. With `learn`, it was followed there from the last sighting."""
        area, span = self._store.area(level), self._span
        self._stored += (level - self._seen) * (area + self.area) / 2
        self.level = self._seen = level
        self.area, self.spread, self.drawn = area, 0.0, 0.0
        mean = Terms(*[total / (span or 1.0) for total in self._sums])
        # A float that only tips back shows its own travel, and nothing of the flows.
        whole_cycle = min(mean.started, mean.stopped) * span > self.flows.rated * LAG / 3
        telling = self._stored or whole_cycle
        if learn and not (telling and span >= (_HELD_SPAN if self.pumping.slowed else _SPAN)):
            return
        if learn:
            self._learn(mean, self._stored / span, span)
        self._span = self._stored = self._jolted = 0.0
        self._sums = list(Terms())

    def saved(self) -> Saved:
        return {"level": self.level, **self.flows.saved()}

    def _learn(self, mean: Terms, stored: float, span: float) -> None:
        flows, jolt = self.flows, self._jolted / span
        flows.learn(mean, stored, span, _READING_ERROR * self._store.metre * self.area / span, jolt)
        self.inflow, self._unseen = flows.inflow(0.0), 0.0
        self._latest = stored - flows.net(mean) - jolt * self.pump / flows.rated, -mean.pumps

    def _terms(self, pumping: Pumping) -> Terms:
        """Their means over this scan."""
        before, self.pumping, rated = self.pumping, pumping, self.flows.rated
        started = self._started + rated * (pumping.pumps > 0 == before.pumps)
        stopped = self._stopped + rated * (before.pumps > 0 == pumping.pumps)
        lags = max(self._context.dt, 1e-3) / (0.7 * LAG)
        left = math.exp(-lags)
        self._started, self._stopped, mean = started * left, stopped * left, (1 - left) / lags
        self._jolt = self._jolt * math.sqrt(left) + abs(pumping.flow - before.flow)
        crowd = max(0.0, pumping.flow - rated) * (pumping.pumps > 1)
        return Terms(rated, -pumping.flow, pumping.spare, crowd, started * mean, stopped * mean)
