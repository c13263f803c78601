"""A tank's pump that runs and moves no water. In a wet well, metering finds this."""

from collections import Counter
from typing import NamedTuple

from controller._alarms.annunciator import Annunciator
from controller._context import Context
from controller._pump.pump import Pump
from controller._sensing.flows import LAG
from controller._sensing.level import Level
from controller._sensing.store import Store

_NOTHING = 0.3  # of a pump's flow: less is not delivering
_STRIKES = 2  # in a row: a short, large draw may begin just as the pump starts


class _Spell(NamedTuple):
    pump: Pump
    began: float
    level: float
    demand: float  # before it started


class DeliveryWatch:
    """Judges a pump that runs alone at full speed, against the demand of the rest before it."""

    def __init__(self, context: Context, alarms: Annunciator, store: Store, level: Level) -> None:
        self._context, self._alarms, self._store, self._level = context, alarms, store, level
        self._spell: _Spell | None = None
        self._strikes = Counter[str]()
        self._rested = False

    def update(self, pumps: list[Pump]) -> None:
        """`pumps` are those that turn."""
        balance, value, now = self._level.balance, self._level.value, self._context.now
        rested, self._rested = self._rested, not pumps
        if len(pumps) != 1 or value is None or balance.pumping.slowed:
            self._spell = None
        elif rested and balance.flows.proven and balance.flows.watched:
            self._spell = _Spell(pumps[0], now, value, balance.inflow)
        elif self._spell and self._spell.pump is pumps[0]:
            self._judge(self._spell, value)

    def _judge(self, spell: _Spell, value: float) -> None:
        balance, sensor, now = self._level.balance, self._level.sensor, self._context.now
        due = balance.flow * (now - spell.began - LAG) - self._store.priming
        enough = due >= self._store.settings.tolerance * balance.area
        if not (enough and sensor and sensor.moved_at > spell.began + LAG):
            return
        delivered = spell.demand * (now - spell.began) - (value - spell.level) * balance.area
        name, alarm = spell.pump.id, self._alarms.add(f"{spell.pump.id}.not_delivering")
        if delivered > _NOTHING * due:
            self._strikes[name], self._spell = 0, None
            alarm.set(False)
            return
        self._strikes[name] += delivered > -_NOTHING * due  # less still is a new, large draw
        self._spell = spell._replace(began=now, level=value)
        if self._strikes[name] >= _STRIKES:
            alarm.set(True)
